"""The tables of one study's estimators, for one estimand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import COMMON, DIFFERENCE, GROUP, OWN, RATIO
from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import INCOMPLETE, INTERVALS, POPULATION, WILD_ESTIMATES, WILD_WIDTHS
from mcvsim.reporting.measures.results import View
from mcvsim.reporting.tables.layout import arrange, varying
from mcvsim.reporting.tables.rate_tables import as_float, problem_notes, replication_count, with_problems
from mcvsim.text import listing

MEASURE_NAMES = {
    "bias": "bias",
    "empirical_se": "empirical standard error",
    "model_se": "model standard error",
    "rmse": "RMSE",
    "coverage": "coverage (%)",
    "width": "mean width of the interval",
}
_HEADINGS = {"rmse": "RMSE", "width": "mean width"}
_IN_PER_CENT = ("coverage", "too_low", "too_high", "unbounded")
_ESTIMANDS = {
    GROUP: "{}",
    RATIO: "the ratio of {}",
    DIFFERENCE: "the difference of {}",
    COMMON: "the common {}",
    OWN: "the true value that you define",
}
_MOST_ESTIMATORS_ACROSS = 3


def shown_cells(view: View) -> View:
    """Return each estimator's first parameter, and one of the targets that have one population.

    estimates.csv has all.
    """
    view = view.where(view.cells["parameter"] == view.cells.groupby("contender")["parameter"].transform("first"))
    return view.where(~view.cells.duplicated(["case", "contender", POPULATION]))


def subject_of(cells: pd.DataFrame) -> str:
    """Name what is estimated, such as "the ratio of C"."""
    quantities = cells["parameter"].where(cells["truth_mcse"] == 0, "your own functional").unique()
    return _ESTIMANDS[cells["estimand"].iloc[0]].format(" and ".join(quantities))


def stated_levels(cells: pd.DataFrame) -> str:
    return " or ".join(f"{100 * level:g}%" for level in cells["confidence"].dropna().unique())


def part_name(view: View, part: str, between: str = "_") -> str:
    """Return the name of a table or figure of one estimand. The default estimand is in no file's name and no label."""
    estimand = view.cells["estimand"].iloc[0]
    return part if estimand == GROUP else f"{estimand}{between}{part}"


def _entry(cell: Any, intervals: float, level: float, measure: str, decimals: int, with_error: bool) -> Entry:
    value = getattr(cell, measure)
    error = getattr(cell, f"{measure}_mcse")
    spec = ".3g" if abs(value) >= 1e4 else f"z.{decimals}f"
    text = f"{value:{spec}}" + (f" ({error:{spec}})" if with_error and math.isfinite(error) else "")
    if math.isnan(value):
        text = "n/a"
    elif value == math.inf:
        text = "∞"
    if measure != "coverage":
        return Entry(text)
    margin = 196 * math.sqrt(level * (1 - level) / intervals) if intervals else math.nan
    missing = f" ({cell.replications - intervals:,.0f} failed)" if cell.replications > intervals else ""
    return Entry(text + missing, abs(value - 100 * level) > margin)


def _entries(cells: pd.DataFrame, measure: str, with_errors: bool) -> list[Entry]:
    """Format a measure to the first digit of a small Monte Carlo error."""
    errors = cells[f"{measure}_mcse"]
    typical = errors[np.isfinite(errors) & (errors > 0)].quantile(0.25)
    decimals = 4 if math.isnan(typical) else max(0, -math.floor(math.log10(typical)))
    rows = zip(cells.itertuples(), cells[INTERVALS], cells["confidence"], strict=True)
    return [_entry(*row, measure, 1 if measure in _IN_PER_CENT else decimals, with_errors) for row in rows]


def _notes(cells: pd.DataFrame, with_errors: bool, with_coverage: bool) -> list[str]:
    errors = ", with Monte Carlo errors in brackets" if with_errors else ""
    notes = [f"For {subject_of(cells)}, from {replication_count(cells)}{errors}."]
    covering = cells[cells["coverage"].notna() & with_coverage]
    if covering["confidence"].notna().any():
        notes.append(f"Bold: a coverage outside the 95% binomial interval around {stated_levels(covering)}.")
    if unknown := list(covering["contender"][covering["confidence"].isna()].unique()):
        notes.append(f"The level of {listing(unknown)} is unknown, so that coverage is never bold.")
    for name, estimator_cells in cells[cells["truth_mcse"] > 0].groupby("contender", sort=False):
        notes.append(
            f"{name} is judged against its own true value, from a large sample, with a standard error of up to "
            f"{estimator_cells['truth_mcse'].max():.1g}."
        )
    return [*notes, *problem_notes(cells)]


def _why_medians(cells: pd.DataFrame, sign: str, what: str) -> list[str]:
    names = list(cells["contender"][cells[sign]].unique())
    if not names:
        return []
    return [f"Medians are shown, since a few extreme {what} of {listing(names)} would make up the means."]


def _columns(view: View) -> list[str]:
    return ["estimator", *(["parameter"] if view.cells["parameter"].nunique() > 1 else [])]


def _side_by_side(view: View, measures: Sequence[str]) -> tuple[View, list[Entry]]:
    """Return the cells once for each measure, which becomes a key."""
    with_errors = view.layout.get("mcse", False)
    contents = [entry for measure in measures for entry in _entries(view.cells, measure, with_errors)]
    headings = [_HEADINGS.get(measure, measure.replace("_", " ")) for measure in measures]
    return replace(view, labels=pd.concat([view.labels.assign(measure=heading) for heading in headings])), contents


def estimates_table(view: View) -> Table:
    """Return the table of bias, RMSE and coverage side by side."""
    cells = view.cells
    of_estimates = ["median_bias"] if cells[WILD_ESTIMATES].any() else ["bias", "rmse"]
    measures = [measure for measure in (*of_estimates, "coverage") if cells[measure].notna().any()] or ["bias"]
    stacked, contents = _side_by_side(view, measures)
    _add_problems(contents, cells, ["failures", "warnings"])
    notes = _notes(cells, view.layout.get("mcse", False), "coverage" in measures)
    notes += _why_medians(cells, WILD_ESTIMATES, "estimates")
    what = "median bias" if "median_bias" in measures else "bias, root mean square error"
    title = f"{view.title}: {what} and coverage (%) of the estimators{_of_estimand(cells, 'of')}"
    table = arrange(title, stacked, contents, notes, ["measure", *_columns(view)])
    return as_float(table, view.layout, part_name(view, "estimates", "-"))


def _add_problems(contents: list[Entry], cells: pd.DataFrame, kinds: list[str]) -> None:
    """Note the failures beside the first measure. A missing interval is counted beside the coverage."""
    counts = cells.assign(failures=cells["failures"] - cells[INCOMPLETE])[kinds]
    for i, cell in enumerate(counts.reindex(columns=["failures", "warnings"], fill_value=0).itertuples()):
        contents[i] = Entry(with_problems(contents[i].text, cell), contents[i].bold)


def _of_estimand(cells: pd.DataFrame, preposition: str) -> str:
    return "" if cells["estimand"].iloc[0] == GROUP else f" {preposition} {subject_of(cells)}"


def intervals_table(view: View, is_main: bool) -> Table:
    """Return the table of coverage with its two tails, beside the width.

    The study's main table gets its caption and its label.
    """
    cells = view.cells
    width = "median_width" if cells[WILD_WIDTHS].any() else "width"
    measures = ["coverage", "too_low", "too_high", width, *(["unbounded"] if cells["unbounded"].any() else [])]
    stacked, contents = _side_by_side(view, measures)
    _add_problems(contents, cells, ["warnings"])
    notes = _notes(cells, view.layout.get("mcse", False), True)
    notes.insert(1, "An interval is too low or too high if it lies wholly below or above the true value.")
    notes += _why_medians(cells, WILD_WIDTHS, "widths")
    title = f"{view.title}: coverage (%) and width of the intervals{_of_estimand(cells, 'for')}"
    rows = view.layout.get("rows", []) if "estimator" in view.layout.get("rows", []) else []
    if not rows and cells["contender"].nunique() > _MOST_ESTIMATORS_ACROSS:
        rows = [*(key for key in varying(view) if key != "levels"), "estimator"]
    table = arrange(title, stacked, contents, notes, [*_columns(view), "measure"], rows)
    return as_float(table, view.layout, "" if is_main else part_name(view, "intervals", "-"))


def measure_table(view: View, measure: str) -> Table | None:
    if view.cells[measure].isna().all():
        return None
    contents = _entries(view.cells, measure, True)
    notes = _notes(view.cells, True, measure == "coverage")
    title = f"{view.title}: {MEASURE_NAMES[measure]}{_of_estimand(view.cells, 'for')}"
    table = arrange(title, view, contents, notes, _columns(view))
    return as_float(table, view.layout, part_name(view, measure.replace("_", "-"), "-"))
