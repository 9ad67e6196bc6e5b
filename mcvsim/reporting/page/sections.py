"""One study as a part of the report."""

from dataclasses import dataclass, field, replace

import pandas as pd

from mcvsim.digests import digest
from mcvsim.render.canvas import Drawing, Palette, palette
from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import ESTIMATE_MEASURES
from mcvsim.reporting.figures.estimate_figures import estimate_drawings
from mcvsim.reporting.figures.rate_figures import rate_drawings
from mcvsim.reporting.measures.results import Results, View
from mcvsim.reporting.page.description import components_table, description
from mcvsim.reporting.tables import estimate_tables, overview, rate_tables
from mcvsim.reporting.tables.verdict import verdict
from mcvsim.storage.files import file_stem

LONGEST_TABLE = 120  # rows; a longer one goes only to its files, and an overview stands in for it
_RATE_FIGURES = {"percent": "%", "mcse": "MC error", "adjusted_power": "adjusted power", "failures": "failed"}


@dataclass
class Section:
    """Tables are keyed by their file names; `details` are folded away in the report. `searchable` holds JSON."""

    name: str
    heading: str
    verdict: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    details: dict[str, Table] = field(default_factory=dict)
    drawings: list[Drawing] = field(default_factory=list)
    description: list[tuple[str, str]] = field(default_factory=list)
    components: Table | None = None
    searchable: dict[str, str] = field(default_factory=dict)

    @property
    def short_tables(self) -> list[Table]:
        return [table for table in self.tables.values() if len(table.rows) <= LONGEST_TABLE]

    @property
    def short_details(self) -> list[Table]:
        return [table for table in self.details.values() if len(table.rows) <= LONGEST_TABLE]


def method_colours(results: Results) -> Palette:
    """The same in all figures. A method along an axis also has a colour under its name alone."""
    labels = results.rates.labels
    return palette([*labels.get("contender", ()), *labels.get("method", ())])


def study_sections(results: Results, with_figures: bool = True) -> list[Section]:
    stems: dict[str, str] = {}
    for name in results.studies:  # some systems ignore the case of file names
        is_taken = file_stem(name).casefold() in [stem.casefold() for stem in stems.values()]
        stems[name] = f"{file_stem(name)}-{digest(name, 4)}" if is_taken else file_stem(name)
    return [_section(results, name, stem, with_figures) for name, stem in stems.items()]


def _section(results: Results, name: str, stem: str, with_figures: bool) -> Section:
    title, warnings = results.studies[name].title, [f"Warning: {text}" for text in results.warnings(name)]
    section = Section(name, f"{name}: {title}" if title else name)
    if len(view := results.tests_of(name)):
        _add_tests(section, results, view, stem)
        section.drawings += rate_drawings(view, stem, method_colours(results)) if with_figures else []
    if len(view := results.estimates_of(name)):
        _add_estimators(section, view, stem)
        colours = palette([*view.labels["contender"], *view.labels["estimator"]])
        section.drawings += estimate_drawings(view, results.estimates, stem, colours) if with_figures else []
    first = next(iter(section.tables))
    section.tables[first] = replace(section.tables[first], notes=[*section.tables[first].notes, *warnings])
    section.verdict += [*warnings, "The figures and the verdict may be affected by that."] if warnings else []
    section.details = {key: table for key, table in section.details.items() if table and table.rows}
    if with_figures:
        section.description, section.components = description(results, name), components_table(results, name)
    return section


def _add_tests(section: Section, results: Results, view: View, stem: str) -> None:
    judged, shown = verdict(results, view.name), rate_tables.shown_cells(view)
    table = section.tables[stem] = rate_tables.rates_table(view, results.studies[view.name].title)
    section.verdict += judged.sentences
    details = {
        "verdict": judged.table,
        "adjusted": rate_tables.adjusted_table(view),
        "paired": rate_tables.paired_table(results, view),
        "time": rate_tables.time_table(view),
    }
    section.details |= {f"{stem}_{key}": detail for key, detail in details.items() if detail}
    if len(table.rows) > LONGEST_TABLE:
        cells = shown.cells
        averages = overview.averages_table(shown, cells["percent"], cells["kind"], "rejection rate in %")
        notes = [*averages.notes, rate_tables.reading_notes(cells)[0], *rate_tables.problem_notes(cells)]
        section.tables[f"{stem}_averages"] = replace(
            averages, notes=[note for note in notes if not note.startswith("†")]
        )
        distance = (cells["percent"] - 100 * cells["alpha"]).abs().where((cells["kind"] == "size") & ~cells["inside"])
        if worst := overview.worst_table(shown, distance, "percent", "the sizes farthest from α"):
            section.tables[f"{stem}_worst"] = worst
        section.searchable["All rejection rates"] = overview.searchable(shown, _RATE_FIGURES)


def _add_estimators(section: Section, view: View, stem: str) -> None:
    table = section.tables[f"{stem}_estimates"] = estimate_tables.main_table(view)
    section.verdict += estimate_tables.estimator_sentences(view)
    tables = {measure: estimate_tables.measure_table(view, measure) for measure in ESTIMATE_MEASURES}
    section.details |= {f"{stem}_{measure}": detail for measure, detail in tables.items() if detail}
    if len(table.rows) > LONGEST_TABLE:
        first = estimate_tables.of_first_parameter(view)
        cells = first.cells
        twice = replace(first, labels=pd.concat([first.labels] * 2, ignore_index=True))
        values = pd.concat([100 * cells["bias"] / cells["truth"], cells["coverage"]], ignore_index=True)
        measures = pd.Series(["relative bias"] * len(cells) + ["coverage"] * len(cells))
        section.tables[f"{stem}_estimates_averages"] = overview.averages_table(twice, values, measures, "in %")
        if worst := overview.worst_table(first, -cells["coverage"], "coverage", "the lowest coverages"):
            section.tables[f"{stem}_estimates_worst"] = worst
        figures = {key: key.replace("_", " ") for key in ("truth", *ESTIMATE_MEASURES, "failures")}
        section.searchable["All measures of the estimators"] = overview.searchable(view, figures)
