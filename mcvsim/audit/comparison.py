"""The whole audit: from a file and our results to comparison.csv and a section of the report."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from mcvsim.audit import accounts, figure, verdict
from mcvsim.audit.differences import NOTABLE_Z, Difference, differences, far_by_chance
from mcvsim.audit.matching import AT_ANOTHER_LEVEL, match
from mcvsim.audit.ours import POSITIVE
from mcvsim.audit.printed import are_proportions
from mcvsim.audit.rows import Against
from mcvsim.audit.scores import is_rate, scored
from mcvsim.audit.table import PublishedTable, read_table
from mcvsim.audit.vocabulary import METHOD, Vocabulary
from mcvsim.errors import InputError
from mcvsim.render.canvas import Drawing
from mcvsim.reporting.cells import columns
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.page.sections import Section, method_colours

SECTION = "Comparison"
AGREEMENT = "agreement"  # the table of verdicts in that section
_LEFT_OUT = "left_out"
_FAR_BY_CHANCE = "the value is far from ours, but with such heavy tails or ties that can be chance"
_OF_ESTIMATORS = ["estimator", "estimand", "group", "parameter", "replications", "failures"]


@dataclass(frozen=True)
class Audit:
    """`comparison` is the content of comparison.csv."""

    comparison: pd.DataFrame
    section: Section


def audit(against: Against, results: Results) -> Audit:
    name = against.name
    table = read_table(against, Vocabulary(results.manifests))
    matches = match(table, results)
    cells = matches.cells
    if cells.empty:
        reasons = [*accounts.left_out_warnings(table.values, name), *accounts.other_levels_note(table.values, name)]
        raise InputError(
            " ".join([f"No row of {name} matches just one cell of the results.", *reasons, *table.warnings])
        )
    notes = [f"The {usual} of {name} is taken for our {POSITIVE[usual]}." for usual in matches.renamed]
    notes += _to_per_cent(cells, name)
    cells = _without_the_incomparable(scored(cells), table)
    notes += accounts.other_levels_note(table.values, name)
    warnings = table.warnings
    if not against.is_known_to_be_larger:
        notes += table.notes
        warnings = [*accounts.left_out_warnings(table.values, name), *warnings]
    section = _section(cells.dropna(subset="z"), name, table, results)
    section.verdict += [*notes, *(f"Warning: {text}" for text in warnings)]
    if left_out := accounts.left_out_table(table.values, name):
        section.tables[_LEFT_OUT] = replace(left_out, left_aligned=frozenset(["columns", "reason"]))
        section.requested.append(_LEFT_OUT)
        section.unprinted.append(left_out.title)
    return Audit(_as_file(cells, results), section)


def _to_per_cent(cells: pd.DataFrame, name: str) -> list[str]:
    """Convert the published rates that are proportions, in place, and return a note of it.

    Small rates cannot show their unit, so they have that of the coverages, or else of the rejection rates.
    """
    converted = []
    units: dict[str, int] = {}  # by the kind of method
    rates = [MEASURES[measure] for measure in cells["measure"].unique() if MEASURES[measure].in_per_cent]
    for measure in sorted(rates, key=lambda measure: not measure.is_judged):
        chosen = cells["measure"] == measure.name
        if measure.kind in units and is_rate(measure):
            cells.loc[chosen & (cells["unit"] == 0), "unit"] = units[measure.kind]
        is_converted = are_proportions(cells[chosen])
        if measure.is_judged:
            units[measure.kind] = 100 if is_converted else 1
        if is_converted:
            numbers = ["published", "last_digit"]
            cells.loc[chosen, numbers] = (100 * cells.loc[chosen, numbers]).round(10)
            converted.append(measure.name)
    return [f"No {' or '.join(converted)} in {name} exceeds 1, so they are read as proportions."] if converted else []


def _without_the_incomparable(cells: pd.DataFrame, table: PublishedTable) -> pd.DataFrame:
    """Return the cells with no z where the level differs, and give each value without a z its reason."""
    values = [table.values[index] for index in cells["value"]]
    for value, z, ours in zip(values, cells["z"], cells["ours"], strict=True):
        if np.isnan(z) and not value.left_out:
            value.left_out = "we have no value" if np.isnan(ours) else "a few extreme replications make our mean"
    z = cells["z"].mask(np.array([value.left_out == AT_ANOTHER_LEVEL for value in values]))
    sound = cells[z.notna() & (cells["misprint"] == "")]
    excused = far_by_chance(sound, _keys_of_parts(sound, table))
    for index in cells["value"][excused]:
        table.values[index].left_out = _FAR_BY_CHANCE
    return cells.assign(z=z.mask(z.index.isin(excused)))


def _keys(cells: pd.DataFrame, table: PublishedTable) -> list[str]:
    return [key for key in (*table.keys, *["alpha"] * (cells["alpha"].nunique() > 1)) if key in cells]


def _keys_of_parts(cells: pd.DataFrame, table: PublishedTable) -> list[str]:
    """Return the keys whose values may each have a shift of their own."""
    return [key for key in dict.fromkeys(["table", METHOD, "kind", *_keys(cells, table)]) if key in cells]


def _as_file(cells: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Return the content of comparison.csv.

    Rows of tests have the columns of summary.csv, and those of estimators the keys of estimates.csv.
    """
    is_test = cells["measure"].map(lambda name: MEASURES[name].kind == METHOD)
    names = list(results.summary.columns) if is_test.any() else []
    if not is_test.all():
        own_columns = list(results.estimates_summary)
        extras = own_columns[len(columns.ESTIMATES) : own_columns.index(columns.FURTHER_ESTIMATES[0])]
        names += ["table", *columns.SCENARIO_KEYS, *_OF_ESTIMATORS, *extras]
    levels = ["alpha"] if cells["alpha"][is_test].nunique() > 1 else []
    frame = cells.reindex(
        columns=list(dict.fromkeys([*names, "published", "z", "misprint", "measure", "ours", *levels]))
    )
    counts = [name for name in ("bold", "rejections") if name in frame and frame[name].dtype == float]
    return frame.astype(dict.fromkeys(counts, "Int64"))  # they are empty for estimators


def _section(cells: pd.DataFrame, name: str, table: PublishedTable, results: Results) -> Section:
    section = Section(SECTION, "Ours against published")
    count = accounts.Count.of(table.values)
    sound = cells[cells["misprint"] == ""]
    if sound.empty:
        section.verdict.append(verdict.without_cells(name, count, misprints=len(cells)))
        return section
    findings = differences(sound, _keys_of_parts(cells, table))
    named_by = [key for key in _keys(cells, table) if key != "kind"]  # which follows from the others
    section.verdict += [*verdict.sentences(cells, findings, name, named_by, count), *_shifted_hints(cells, findings)]
    if findings and all(finding.part.cells["is_erratic"].mean() > 0.5 for finding in findings):
        section.verdict.append("Most of these cells have heavy tails or ties, so this may yet be chance.")
    section.tables[AGREEMENT] = verdict.agreement_table(cells, findings, name, count)
    if (cells["z"].abs() > NOTABLE_Z).any():
        section.tables["outlying_cells"] = verdict.outlying_table(cells, named_by)
    drawn = cells[np.maximum(cells["published"].abs(), cells["ours"].abs()) < figure.LARGEST]
    if len(drawn):
        section.drawings.append(_drawing(drawn, len(cells) - len(drawn), results))
    return section


def _shifted_hints(cells: pd.DataFrame, findings: list[Difference]) -> list[str]:
    differing = {name for finding in findings for name in cells["distribution"][finding.part.cells.index]}
    return [
        f"This may be why: our {name} is shifted to the scenario's mean, and what papers call {name} is our {positive}."
        for name, positive in POSITIVE.items()
        if name in differing
    ]


def _drawing(cells: pd.DataFrame, undrawn: int, results: Results) -> Drawing:
    caption = "Our values against the published ones"
    if any(is_rate(MEASURES[name]) for name in cells["measure"].unique()):
        caption += f". For rates, grey marks |z| ≤ {NOTABLE_Z} for the cells with the fewest replications"
    if (cells["misprint"] != "").any():
        caption += "; circles mark the known misprints"
    if undrawn:
        caption += f". Infinite and huge values are not drawn ({undrawn:,})"
    panel = np.where(cells["measure"] == "percent", cells.get("kind", ""), cells["measure"])
    draw = partial(figure.draw, cells.assign(panel=panel)[figure.COLUMNS], method_colours(results))
    return Drawing("comparison", f"{caption}.", draw)
