"""One study as a part of the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mcvsim.digests import digest
from mcvsim.render.canvas import Drawing, Palette, palette
from mcvsim.render.table import Table
from mcvsim.reporting.cells.labels import study_title
from mcvsim.reporting.figures.estimate_figures import estimate_drawings
from mcvsim.reporting.figures.rate_figures import rate_drawings
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.page.description import components_table, description
from mcvsim.reporting.tables import overview
from mcvsim.reporting.tables.usual import detail_tables, main_tables, part_name
from mcvsim.reporting.tables.verdict import verdict
from mcvsim.storage.files import file_stem

LONGEST_TABLE = 120  # rows; a longer one goes only to its files, and an overview stands in for it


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
    unprinted: list[str] = field(default_factory=list)  # the titles of tables that a terminal does without

    @property
    def short_tables(self) -> list[Table]:
        return [table for table in self.tables.values() if len(table.rows) <= LONGEST_TABLE]

    @property
    def short_details(self) -> list[Table]:
        short = [table for table in self.details.values() if len(table.rows) <= LONGEST_TABLE]
        return [table for table in short if table not in self.verdicts]


def method_colours(results: Results) -> Palette:
    """Return the methods' colours, which are the same in all figures.

    A method along an axis also has a colour under its name alone.
    """
    labels = results.rates.labels
    return palette([*labels.get("contender", ()), *labels.get("method", ())])


def study_sections(results: Results, with_figures: bool = True) -> list[Section]:
    stems: dict[str, str] = {}
    for name in results.studies:  # some systems ignore the case of file names
        is_taken = file_stem(name).casefold() in [stem.casefold() for stem in stems.values()]
        stems[name] = f"{file_stem(name)}-{digest(name, 4)}" if is_taken else file_stem(name)
    return [_section(results, name, stem, with_figures) for name, stem in stems.items()]


def _section(results: Results, name: str, stem: str, with_figures: bool) -> Section:
    title = results.studies[name].title
    warnings = [f"Warning: {text}" for text in results.warnings(name)]
    label = study_title(name)
    section = Section(label, f"{label}: {title}" if title else label)
    if len(view := results.tests_of(name)):
        _add_tables(section, results, view, stem)
        section.drawings += rate_drawings(view, stem, method_colours(results)) if with_figures else []
    if len(view := results.estimates_of(name)):
        colours = palette([*view.labels["contender"], *view.labels["estimator"]])
        for estimand in view.cells["estimand"].unique():
            of_estimand = view.where(view.cells["estimand"] == estimand)
            _add_tables(section, results, of_estimand, stem)
            section.drawings += (
                estimate_drawings(of_estimand.shown(), results.estimates, stem, colours) if with_figures else []
            )
    section.verdict += results.left_out(name)
    first = next(iter(section.tables))
    section.tables[first] = replace(section.tables[first], notes=[*section.tables[first].notes, *warnings])
    section.verdict += [*warnings, "The figures and the verdict may be affected by that."] if warnings else []
    section.details = {key: table for key, table in section.details.items() if table and table.rows}
    if with_figures:
        section.description = description(results, name)
        section.components = components_table(results, name)
    return section


def _add_tables(section: Section, results: Results, view: View, stem: str) -> None:
    """Add the tables and the verdict of a study's tests, or of one estimand."""

    def named(tables: Mapping[str, Table | None]) -> dict[str, Table]:
        return {f"{stem}_{part}" if part else stem: table for part, table in tables.items() if table}

    shown = view.shown()
    main = main_tables(shown, results.studies[view.name].title, is_first=not section.tables)
    section.tables |= named(main)
    section.unprinted += [table.title for table in list(main.values())[1:]]  # the verdict has the bias
    if judged := verdict(view if view.kind == "method" else shown, results.rates.pairs):
        is_said = view.kind == "estimator" and any(said.opening == judged.table.opening for said in section.verdicts)
        section.verdicts.append(replace(judged.table, opening=[]) if is_said else judged.table)
        part = "verdict" if judged.details else part_name(view, "intervals_verdict")
        section.details |= named({part: judged.details or section.verdicts[-1]})
    section.details |= named(detail_tables(shown))
    if view.kind == "method":
        section.details |= named(
            {"paired": overview.paired_table(results.rates.pairs, view), "time": overview.time_table(view)}
        )
    if max(len(table.rows) for table in main.values()) > LONGEST_TABLE:
        prefix = "" if view.kind == "method" else part_name(view, "estimates_")
        section.tables |= named(
            {f"{prefix}averages": overview.averages(shown), f"{prefix}worst": overview.worst(shown)}
        )
        section.searchable |= overview.searchable(shown if view.kind == "method" else view)
