"""The tables and the verdict of one study's estimators."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import INCOMPLETE, INTERVALS
from mcvsim.reporting.measures.results import View
from mcvsim.reporting.tables.layout import arrange
from mcvsim.reporting.tables.rate_tables import as_float, problem_notes, replication_count, with_problems

MEASURE_NAMES = {
    "bias": "bias",
    "empirical_se": "empirical standard error",
    "model_se": "model standard error",
    "rmse": "RMSE",
    "coverage": "coverage (%)",
    "width": "mean width of the interval",
}
_SHORT_NAMES = {"bias": "bias", "rmse": "RMSE", "coverage": "coverage"}


def of_first_parameter(view: View) -> View:
    """Each estimator with its first parameter. estimates.csv has the others."""
    return view.where(view.cells["parameter"] == view.cells.groupby("contender")["parameter"].transform("first"))


def _entry(cell: Any, intervals: float, measure: str, decimals: int, with_error: bool) -> Entry:
    value, error = getattr(cell, measure), getattr(cell, f"{measure}_mcse")
    spec = ".3g" if abs(value) >= 1e4 else f"z.{decimals}f"
    text = f"{value:{spec}}" + (f" ({error:{spec}})" if with_error and math.isfinite(error) else "")
    text = "n/a" if math.isnan(value) else text
    if measure != "coverage":
        return Entry(text)
    margin = 196 * math.sqrt(cell.confidence * (1 - cell.confidence) / intervals) if intervals else math.nan
    missing = f" ({cell.replications - intervals:,.0f} failed)" if cell.replications > intervals else ""
    return Entry(text + missing, abs(value - 100 * cell.confidence) > margin)


def _entries(cells: pd.DataFrame, measure: str, with_errors: bool) -> list[Entry]:
    """To the first digit of a small Monte Carlo error."""
    errors = cells[f"{measure}_mcse"]
    typical = errors[np.isfinite(errors) & (errors > 0)].quantile(0.25)
    decimals = 1 if measure == "coverage" else 4 if math.isnan(typical) else max(0, -math.floor(math.log10(typical)))
    rows = zip(cells.itertuples(), cells[INTERVALS], strict=True)
    return [_entry(cell, intervals, measure, decimals, with_errors) for cell, intervals in rows]


def _notes(cells: pd.DataFrame, with_errors: bool, with_coverage: bool) -> list[str]:
    errors = ", with Monte Carlo errors in brackets" if with_errors else ""
    notes = [f"For {' and '.join(cells['parameter'].unique())}, from {replication_count(cells)}{errors}."]
    if with_coverage and (stated := cells["confidence"].dropna().unique()).size:
        levels = " or ".join(f"{100 * level:g}%" for level in stated)
        notes.append(f"Bold: a coverage outside the 95% binomial interval around {levels}.")
    return [*notes, *problem_notes(cells)]


def _columns(view: View) -> list[str]:
    return ["estimator", *(["parameter"] if view.cells["parameter"].nunique() > 1 else [])]


def main_table(view: View) -> Table:
    """Bias, RMSE and coverage side by side."""
    view, with_errors = of_first_parameter(view), view.layout.get("mcse", False)
    measures = [measure for measure in _SHORT_NAMES if view.cells[measure].notna().any()] or ["bias"]
    contents = [entry for measure in measures for entry in _entries(view.cells, measure, with_errors)]
    for i, cell in enumerate(view.cells.assign(failures=view.cells["failures"] - view.cells[INCOMPLETE]).itertuples()):
        contents[i] = Entry(with_problems(contents[i].text, cell), contents[i].bold)
    labels = pd.concat([view.labels.assign(measure=_SHORT_NAMES[measure]) for measure in measures])
    notes = _notes(view.cells, with_errors, "coverage" in measures)
    title = f"{view.name}: bias, root mean square error and coverage (%) of the estimators"
    table = arrange(title, replace(view, labels=labels), contents, notes, ["measure", *_columns(view)])
    return as_float(table, view.layout, "estimates")


def measure_table(view: View, measure: str) -> Table | None:
    view = of_first_parameter(view)
    if view.cells[measure].isna().all():
        return None
    contents, notes = _entries(view.cells, measure, True), _notes(view.cells, True, measure == "coverage")
    table = arrange(f"{view.name}: {MEASURE_NAMES[measure]}", view, contents, notes, _columns(view))
    return as_float(table, view.layout, measure.replace("_", "-"))


def estimator_sentences(view: View) -> list[str]:
    sentences = []
    for name, own in of_first_parameter(view).cells.groupby("contender", sort=False):
        if own["bias"].isna().all():
            sentences.append(f"The estimator {name} has no estimates.")
            continue
        parts = [f"a relative bias of {_span(100 * own['bias'] / own['truth'], '+.1f')}"]
        if own["coverage"].notna().any():
            stated = "" if own["confidence"].isna().any() else f" {100 * own['confidence'].iloc[0]:g}%"
            parts.append(f"its{stated} interval covers {_span(own['coverage'], '.1f')}{_where_it_exists(own)}")
        failed = f" It failed in {own['failures'].sum() / own['replications'].sum():.2%} of its replications."
        sentences.append(f"The estimator {name} has {', and '.join(parts)}.{failed if own['failures'].any() else ''}")
    return sentences


def _where_it_exists(cells: pd.DataFrame) -> str:
    share = cells[INTERVALS] / cells["replications"]
    if share.min() == 1:
        return ""
    of_all = (cells["coverage"] * share).where(share != 0, 0)
    return f" where it exists, and {_span(of_all, '.1f')} if a missing one is a miss"


def _span(percentages: pd.Series, spec: str) -> str:
    low, high = f"{percentages.min():{spec}}", f"{percentages.max():{spec}}"
    return f"{low}%" if low == high else f"{low}% to {high}%"
