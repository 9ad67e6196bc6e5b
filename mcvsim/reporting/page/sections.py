"""One study as a part of the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from mcvsim.digests import digest
from mcvsim.render.canvas import Drawing, Palette, palette
from mcvsim.render.table import Table
from mcvsim.reporting.cells.labels import named_keys, study_title
from mcvsim.reporting.figures.estimate_figures import estimate_drawings
from mcvsim.reporting.figures.rate_figures import rate_drawings
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.page.description import components_table, description
from mcvsim.reporting.page.requested import requested_figure, requested_table, unmet_wishes
from mcvsim.reporting.tables import overview
from mcvsim.reporting.tables.usual import detail_tables, main_tables, part_name
from mcvsim.reporting.tables.verdict import verdict
from mcvsim.storage.files import file_stem
from mcvsim.storage.manifest import StoredStudy

LONGEST_TABLE = 120  # rows; in a terminal, an overview stands in for a longer one
_LONGEST_ON_THE_PAGE = 1000  # unless its layout was asked for


@dataclass
class Section:
    """Tables are keyed by their file names; `details` are folded away in the report. `searchable` holds JSON.

    `name` stands in the page's navigation. `verdicts` are the answer, and the sentences of `verdict` follow them.
    """

    name: str
    heading: str
    verdict: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    drawings: list[Drawing] = field(default_factory=list)
    description: list[tuple[str, str]] = field(default_factory=list)
    components: Table | None = None
    searchable: dict[str, str] = field(default_factory=dict)
    verdicts: list[Table] = field(default_factory=list)
    requested: list[str] = field(default_factory=list)  # the tables that the page shows whatever their length
    unmet: list[str] = field(default_factory=list)  # warnings of wishes that could not be met
    unprinted: list[str] = field(default_factory=list)  # the titles of tables that a terminal does without
    concludes_in_notes: bool = True  # below its verdicts, where the page then sets them in bold

    @property
    def short_tables(self) -> list[Table]:
        return [table for table in self.tables.values() if len(table.rows) <= LONGEST_TABLE]

    @property
    def page_tables(self) -> list[Table]:
        shown = {stem for stem, table in self.tables.items() if len(table.rows) <= _LONGEST_ON_THE_PAGE}
        return [table for stem, table in self.tables.items() if stem in {*shown, *self.requested}]

    @property
    def short_details(self) -> list[Table]:
        short = [table for table in self.details.values() if len(table.rows) <= LONGEST_TABLE]
        return [table for table in short if table not in self.verdicts]


def method_colours(results: Results) -> Palette:
    """Return the methods' colours, which are the same in all figures.

    A method along an axis also has a colour under its name alone.
    """
    views = [view for view in map(results.tests_of, results.studies) if len(view)]
    return palette(name for key in ("contender", "method") for view in views for name in view.labels[key].unique())


def study_sections(results: Results, with_figures: bool = True) -> list[Section]:
    """Return a section for each study and level α. A study that was run at several has one more, before those."""
    sections = []
    stems: set[str] = set()

    def stem_of(name: str) -> str:  # some systems ignore the case of file names
        stem = f"{file_stem(name)}-{digest(name, 4)}" if file_stem(name).casefold() in stems else file_stem(name)
        stems.add(stem.casefold())
        return stem

    for name in dict.fromkeys(study.name for study in results.studies.values()):
        tables = [table for table, study in results.studies.items() if study.name == name]
        stem = stem_of(name)
        parts = [_section(results, table, stem if table == name else stem_of(table), with_figures) for table in tables]
        study = max(results.sources, key=lambda source: (source.study.name == name, source.run.started)).study
        if tables != [name]:
            parts.insert(0, Section(study_title(name), f"{study_title(name)}: all levels"))
        if tables != [name] or "alpha" in study.layout:
            for view in _parts(
                results.view(name, "method", study.layout), results.view(name, "estimator", study.layout)
            ):
                _add_main_tables(parts[0], view, study.title, stem)
        _add_requested(parts[0], results, study, stem, with_figures)
        sections += parts
    return sections


def _parts(tests: View, estimates: View) -> list[View]:
    """Return the tests, and the estimators of each estimand."""
    estimands = estimates.cells["estimand"].unique() if len(estimates) else []
    return [tests] * bool(len(tests)) + [estimates.where(estimates.cells["estimand"] == name) for name in estimands]


def _add_requested(section: Section, results: Results, study: StoredStudy, stem: str, with_figures: bool) -> None:
    """Add the tables and figures that the study names. One with the name of a usual one takes its place."""
    unmet = list(unmet_wishes(results, study.name, study.layout, "layout")) if _has_wishes(study.layout) else []
    reasons = [drawing.unmet for drawing in section.drawings if drawing.unmet is not None]
    if reasons and all(reasons):
        unmet.append(f"No figure follows layout.x and layout.panels. {reasons[0]}")
    requested = {}
    for name, layout in study.layout.get("tables", {}).items():
        unmet += unmet_wishes(results, study.name, layout, f"tables.{name}")
        if table := requested_table(results, study.name, layout):
            requested[f"{stem}_{file_stem(name)}"] = table
        else:
            unmet.append(f"tables.{name} has no cells, and is not written.")
    section.tables = requested | {key: table for key, table in section.tables.items() if key not in requested}
    section.requested += requested
    figures = []
    for name, layout in study.layout.get("figures", {}).items() if with_figures else ():
        unmet += unmet_wishes(results, study.name, layout, f"figures.{name}")
        drawn = requested_figure(
            results, study.name, layout, f"{stem}_{file_stem(name)}", _colours(results, study.name)
        )
        unmet += [f"figures.{name}: {drawing.unmet}" for drawing in drawn if drawing.unmet]
        unmet += [] if drawn else [f"figures.{name} has no values, and is not drawn."]
        figures += drawn
    names = {drawing.name for drawing in figures}
    section.drawings = [*figures, *(drawing for drawing in section.drawings if drawing.name not in names)]
    section.unmet = [f"Warning: {text}" for text in dict.fromkeys(unmet)]


def _has_wishes(layout: dict[str, Any]) -> bool:
    return bool(named_keys(layout) or {"measures", "alpha", "digits"} & set(layout))


def _colours(results: Results, name: str) -> Palette:
    """Return the colours of a study's tests and estimators."""
    views = [results.estimates_of(table) for table, study in results.studies.items() if name in (table, study.name)]
    names = [name for key in ("contender", "estimator") for view in views if len(view) for name in view.labels[key]]
    return palette(names) | method_colours(results)


def _section(results: Results, name: str, stem: str, with_figures: bool) -> Section:
    title = results.studies[name].title
    warnings = [f"Warning: {text}" for text in results.warnings(name)]
    label = study_title(name)
    section = Section(label, f"{label}: {title}" if title else label)
    for view in _parts(results.tests_of(name), results.estimates_of(name)):
        _add_tables(section, results, view, stem)
        if with_figures and view.kind == "method":
            section.drawings += rate_drawings(view, stem, method_colours(results))
        elif with_figures:
            section.drawings += estimate_drawings(view.shown(), results.estimates, stem, _colours(results, name))
    section.verdict += results.left_out(name)
    for first, table in list(section.tables.items())[: results.studies[name].layout.get("notes", True)]:
        section.tables[first] = replace(table, notes=[*table.notes, *warnings])
    section.verdict += [*warnings, "The figures and the verdict may be affected by that."] if warnings else []
    section.details = {key: table for key, table in section.details.items() if table and table.rows}
    if with_figures:
        section.description = description(results, name)
        section.components = components_table(results, name)
    return section


def _named(stem: str, tables: Mapping[str, Table | None]) -> dict[str, Table]:
    return {f"{stem}_{part}" if part else stem: table for part, table in tables.items() if table}


def _add_main_tables(section: Section, view: View, title: str, stem: str) -> list[Table]:
    is_first = view.kind == "method" or list(section.tables)[:1] in ([], [f"{stem}_{part_name(view, 'intervals')}"])
    main = _named(stem, main_tables(view.shown(named_keys(view.layout)), title, is_first))
    section.tables |= main
    section.requested += list(main)[:1] if {"rows", "columns", "measures"} & set(view.layout) else []
    section.unprinted += [table.title for table in list(main.values())[1:]]  # the verdict has the bias
    return list(main.values())


def _add_tables(section: Section, results: Results, view: View, stem: str) -> None:
    """Add the tables and the verdict of a study's tests, or of one estimand."""
    named = partial(_named, stem)
    shown = view.shown()
    main = _add_main_tables(section, view, results.studies[view.name].title, stem)
    if judged := verdict(view if view.kind == "method" else shown, results.rates.pairs):
        is_said = view.kind == "estimator" and any(said.opening == judged.table.opening for said in section.verdicts)
        section.verdicts.append(replace(judged.table, opening=[]) if is_said else judged.table)
        part = "verdict" if judged.details else part_name(view, "intervals_verdict")
        section.details |= named({part: judged.details or section.verdicts[-1]})
    section.details |= named(detail_tables(view.shown(named_keys(view.layout))))
    if view.kind == "method":
        section.details |= named(
            {"paired": overview.paired_table(results.rates.pairs, view), "time": overview.time_table(view)}
        )
    if max((len(table.rows) for table in main), default=0) > LONGEST_TABLE:
        prefix = "" if view.kind == "method" else part_name(view, "estimates_")
        section.tables |= named(
            {f"{prefix}averages": overview.averages(shown), f"{prefix}worst": overview.worst(shown)}
        )
        section.searchable |= overview.searchable(shown if view.kind == "method" else view)
