"""One study as a part of the report."""

from dataclasses import dataclass, field, replace

import pandas as pd

from mcvsim.digests import digest
from mcvsim.render.canvas import Drawing, Palette, palette
from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import ESTIMATE_MEASURES, FURTHER_MEASURES, INTERVALS, WILD_ESTIMATES
from mcvsim.reporting.cells.labels import study_title
from mcvsim.reporting.figures.estimate_figures import estimate_drawings
from mcvsim.reporting.figures.rate_figures import rate_drawings
from mcvsim.reporting.measures.results import Results, View
from mcvsim.reporting.page.description import components_table, description
from mcvsim.reporting.tables import estimate_tables, overview, rate_tables
from mcvsim.reporting.tables.verdict import interval_verdict, verdict
from mcvsim.storage.files import file_stem

LONGEST_TABLE = 120  # rows; a longer one goes only to its files, and an overview stands in for it
_RATE_FIGURES = {"percent": "%", "mcse": "MC error", "adjusted_power": "adjusted power", "failures": "failed"}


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
        _add_tests(section, results, view, stem)
        section.drawings += rate_drawings(view, stem, method_colours(results)) if with_figures else []
    if len(view := results.estimates_of(name)):
        colours = palette([*view.labels["contender"], *view.labels["estimator"]])
        for estimand in view.cells["estimand"].unique():
            of_estimand = view.where(view.cells["estimand"] == estimand)
            _add_estimators(section, of_estimand, stem)
            section.drawings += estimate_drawings(of_estimand, results.estimates, stem, colours) if with_figures else []
    section.verdict += results.left_out(name)
    first = next(iter(section.tables))
    section.tables[first] = replace(section.tables[first], notes=[*section.tables[first].notes, *warnings])
    section.verdict += [*warnings, "The figures and the verdict may be affected by that."] if warnings else []
    section.details = {key: table for key, table in section.details.items() if table and table.rows}
    if with_figures:
        section.description = description(results, name)
        section.components = components_table(results, name)
    return section


def _add_tests(section: Section, results: Results, view: View, stem: str) -> None:
    judged = verdict(results, view.name)
    shown = rate_tables.shown_cells(view)
    table = section.tables[stem] = rate_tables.rates_table(view, results.studies[view.name].title)
    section.verdicts += [judged.table] if judged else []
    details = {
        "verdict": judged and judged.details,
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
    """Add the tables and the verdict of one estimand."""
    shown = estimate_tables.shown_cells(view)
    cells = shown.cells

    def named(part: str) -> str:
        return f"{stem}_{estimate_tables.part_name(view, part)}"

    main = {}
    if len(with_intervals := shown.where(cells[INTERVALS].notna())):
        main[named("intervals")] = estimate_tables.intervals_table(with_intervals, is_main=not section.tables)
    main[named("estimates")] = estimate_tables.estimates_table(shown)
    section.tables |= main
    if len(main) > 1:  # the verdict has the bias, and the other table the coverage
        section.unprinted.append(main[named("estimates")].title)
    if judged := interval_verdict(shown):
        is_said = any(earlier.opening == judged.table.opening for earlier in section.verdicts)
        section.verdicts.append(replace(judged.table, opening=[]) if is_said else judged.table)
        section.details[named("intervals_verdict")] = section.verdicts[-1]
    tables = {measure: estimate_tables.measure_table(shown, measure) for measure in ESTIMATE_MEASURES}
    section.details |= {named(measure): detail for measure, detail in tables.items() if detail}
    if max(len(table.rows) for table in main.values()) > LONGEST_TABLE:
        twice = replace(shown, labels=pd.concat([shown.labels] * 2, ignore_index=True))
        bias = "median_bias" if cells[WILD_ESTIMATES].any() else "bias"
        relative = 100 * cells[bias] / cells["truth"].where(cells["truth"] != 0)
        values = pd.concat([relative, cells["coverage"]], ignore_index=True)
        measures = pd.Series([f"relative {bias.replace('_', ' ')}"] * len(cells) + ["coverage"] * len(cells))
        section.tables[named("estimates_averages")] = overview.averages_table(twice, values, measures, "in %")
        if worst := overview.worst_table(shown, -cells["coverage"], "coverage", "the lowest coverages"):
            section.tables[named("estimates_worst")] = worst
        figures = {key: key.replace("_", " ") for key in ("truth", *ESTIMATE_MEASURES, *FURTHER_MEASURES, "failures")}
        heading = f"All measures of the estimators of {estimate_tables.subject_of(view.cells)}"
        section.searchable[heading] = overview.searchable(view, figures)
