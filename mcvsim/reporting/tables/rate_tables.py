"""The tables of one study's tests: rejection rates, size-adjusted power, paired differences and time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import INCOMPLETE
from mcvsim.reporting.cells.labels import marked_up
from mcvsim.reporting.measures.results import Results, View
from mcvsim.reporting.tables.layout import arrange
from mcvsim.text import plural

_BANDS = {
    "binomial": "the 95% binomial interval",
    "bradley": "Bradley's liberal band",
    "bradley_stringent": "Bradley's stringent band",
}


def shown_cells(view: View) -> View:
    return view.where(~view.cells["supporting"])


def rates_table(view: View, title: str) -> Table:
    with_errors = view.layout.get("mcse", False)
    view = shown_cells(view)
    contents = [Entry(_rate_text(cell, with_errors), bool(cell.bold)) for cell in view.cells.itertuples()]
    notes = [*reading_notes(view.cells, with_errors), *problem_notes(view.cells)]
    return as_float(arrange(f"{view.title}: {title or 'sizes and powers'}", view, contents, notes), view.layout)


def as_float(table: Table, layout: dict[str, Any], part: str = "") -> Table:
    """Return the table with the caption and the label that the layout asks for.

    A `part` of the study gets a label of its own.
    """
    if "caption" not in layout and "label" not in layout:
        return table
    caption = marked_up(layout["caption"]) if "caption" in layout and not part else table.title.partition(": ")[2]
    label = f"{layout['label']}{f'-{part}' if part else ''}" if "label" in layout else ""
    return replace(table, caption=caption[:1].upper() + caption[1:], label=label)


def _rate_text(cell: Any, with_error: bool) -> str:
    if np.isnan(cell.percent):
        text = "n/a"
    else:
        text = f"{cell.percent:.1f}{'†' if cell.kind == 'power' and cell.match < 0 else ''}"
        text += f" ({cell.mcse:.1f})" if with_error else ""
    return with_problems(text, cell)


def with_problems(text: str, cell: Any) -> str:
    problems = [f"{count:,} {what}" for count, what in ((cell.failures, "failed"), (cell.warnings, "warned")) if count]
    return f"{text} ({', '.join(problems)})" if problems else text


def replication_count(cells: pd.DataFrame) -> str:
    fewest = cells["replications"].min()
    most = cells["replications"].max()
    return plural(most, "replication") if fewest == most else f"{fewest:,} to {most:,} replications"


def reading_notes(cells: pd.DataFrame, with_errors: bool = False) -> list[str]:
    first = cells.iloc[0]
    fullest = cells.loc[cells["valid"].idxmax()]
    limits = "" if np.isnan(fullest.low) else f" ({fullest.low:.3g} to {fullest.high:.3g})"
    errors = ", with Monte Carlo errors in brackets" if with_errors else ""
    notes = [
        f"Rejection rates in % at α = {first.alpha:g}, from {replication_count(cells)}{errors}.",
        f"Bold: a size outside {_BANDS[first.rule]}{limits}, or a power whose matching size is above it.",
    ]
    if cells["inside"].any():
        notes.append("Some sizes lie inside a one-sided null hypothesis, off its boundary, and are rightly below α.")
    return notes


def problem_notes(cells: pd.DataFrame) -> list[str]:
    notes = []
    if (incomplete := cells[cells["replications"] < cells["planned"]]).size:
        notes.append(
            f"Incomplete: {incomplete['planned'].max():,} replications were planned. Repeat the run's "
            "command to finish."
        )
    if "kind" in cells and ((cells["kind"] == "power") & (cells["match"] < 0)).any():
        notes.append("† No matching null scenario was simulated, so a power may be inflated. Add one to grid.mcv.")
    counted = [column for column in ("failures", "warnings", "degenerate") if column in cells]
    if INCOMPLETE in cells:
        for method, method_cells in cells[cells[INCOMPLETE] > 0].groupby("contender", sort=False):
            n_incomplete = method_cells.groupby("case")[INCOMPLETE].max().sum()
            notes.append(
                f"{method}: {plural(n_incomplete, 'replication')} failed to give the "
                "interval or the standard error. Only the estimates of those enter the figures."
            )
        cells = cells.assign(failures=cells["failures"] - cells[INCOMPLETE])
    for method, method_cells in cells[cells[counted].any(axis=1)].groupby("contender", sort=False):
        worst = method_cells.groupby("case")[counted].max().sum()
        if worst["failures"] or worst["warnings"]:
            cause = method_cells.at[method_cells["failures"].idxmax(), "error"]
            warning = method_cells.at[method_cells["warnings"].idxmax(), "warning"]
            said = (
                f"{cause.rstrip('.')}. The most frequent warning: {warning}" if cause and warning else cause or warning
            )
            notes.append(
                f"{method}: {plural(worst['failures'], 'replication')} failed and {worst['warnings']:,} warned "
                f"(see `mcvsim replay`). Failures are left out of the figures. Most often: {said}"
            )
        if worst.get("degenerate"):
            notes.append(f"{method}: {plural(worst['degenerate'], 'resample')} had no statistic.")
    return notes


def adjusted_table(view: View) -> Table | None:
    view = view.where((view.cells["kind"] == "power") & ~view.cells["supporting"])
    if view.cells["adjusted_power"].isna().all():
        return None
    pairs = zip(view.cells["adjusted_power"], view.cells["adjusted_mcse"], strict=True)
    contents = [Entry("n/a" if np.isnan(power) else f"{power:.1f} ({error:.1f})") for power, error in pairs]
    note = (
        "Power in % (Monte Carlo error) at the p-value threshold that holds α in the matching null scenario. "
        "n/a: there is none, or the threshold lies above stop_above."
    )
    return as_float(arrange(f"{view.title}: size-adjusted power", view, contents, [note]), view.layout, "adjusted")


def power_differences(results: Results, view: View) -> pd.DataFrame:
    """Return the paired differences in which both cells are powers, with what is compared."""
    powers = view.cells[view.cells["kind"] == "power"]
    pairs = results.rates.pairs
    pairs = pairs[pairs["first"].isin(powers.index) & pairs["second"].isin(powers.index)]
    first = {key: pairs["first"].map(powers[key]) for key in ("data", "contender")}
    return pairs.assign(
        **first, other=pairs["second"].map(powers["contender"]), parameter=pairs["first"].map(view.labels["parameter"])
    )


def mean_difference(pairs: pd.DataFrame) -> tuple[float, float]:
    """Return the mean over cells, and its error. The errors of cells that share their data are added in full."""
    by_data = pairs.groupby("data")["mcse"].sum()
    return float(pairs["difference"].mean()), float(np.sqrt((by_data**2).sum()) / len(pairs))


def paired_table(results: Results, view: View) -> Table | None:
    rows = []
    for keys, pairs in power_differences(results, view).groupby(["parameter", "contender", "other"], sort=False):
        mean, error = mean_difference(pairs)
        differences = pairs["difference"]
        rows.append([*keys, f"{mean:+.1f}", f"{error:.2f}", f"{differences.min():+.1f}", f"{differences.max():+.1f}"])
    header = ["parameter", "method", "minus", "mean", "MC error", "least", "greatest"]
    note = "In percentage points, on the same data, not adjusted for size. paired.csv has every scenario."
    rows.sort(key=lambda row: list(view.labels["parameter"].unique()).index(row[0]))
    return Table.plain(f"{view.title}: paired differences in power", header, 3, rows, [note]) if rows else None


def time_table(view: View) -> Table:
    rows = []
    for method, method_cells in view.cells.drop_duplicates(["case", "contender"]).groupby("contender", sort=False):
        times = method_cells["milliseconds"]
        error = np.sqrt((method_cells["milliseconds_mcse"] ** 2).sum(skipna=False)) / len(method_cells)
        figures = (times.mean(), times.sem() if np.isnan(error) else error, times.min(), times.max())
        rows.append([method, *("n/a" if np.isnan(value) else f"{value:.3g}" for value in figures)])
    note = "Milliseconds for one replication on one core. The error comes from the spread of chunks, else of scenarios."
    return Table.plain(f"{view.title}: time", ["method", "mean", "error", "least", "greatest"], 1, rows, [note])
