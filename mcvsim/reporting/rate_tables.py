"""The tables of one study: rejection rates, size-adjusted power, paired differences and time."""

import numpy as np
import pandas as pd

from mcvsim.reporting.layout import arrange
from mcvsim.reporting.results import Results
from mcvsim.reporting.table import Cell, Table
from mcvsim.text import plural

_BANDS = {
    "binomial": "the 95% binomial interval",
    "bradley": "Bradley's liberal band",
    "bradley_stringent": "Bradley's stringent band",
}


def rates_table(results: Results, name: str) -> Table:
    study, cells = results.studies[name], results.of(name).query("not supporting")
    contents = [Cell(_rate_text(cell), bool(cell.bold)) for cell in cells.itertuples()]
    title = f"{name}: {study.title or 'sizes and powers'}"
    return arrange(title, cells, contents, study.layout, [*_reading_notes(cells), *problem_notes(cells)])


def _rate_text(cell: pd.Series) -> str:
    text = "n/a" if np.isnan(cell.percent) else f"{cell.percent:.1f}"
    text += "†" * bool(cell.kind == "power" and cell.match < 0 and text != "n/a")
    problems = [f"{count:,} {what}" for count, what in ((cell.failures, "failed"), (cell.warnings, "warned")) if count]
    return f"{text} ({', '.join(problems)})" if problems else text


def _reading_notes(cells: pd.DataFrame) -> list[str]:
    first, fewest, most = cells.iloc[0], cells["replications"].min(), cells["replications"].max()
    counts = plural(most, "replication") if fewest == most else f"{fewest:,} to {most:,} replications"
    fullest = cells.loc[cells["valid"].idxmax()]
    limits = "" if np.isnan(fullest.low) else f" ({fullest.low:.3g} to {fullest.high:.3g})"
    notes = [
        f"Rejection rates in % at α = {first.alpha:g}, from {counts}.",
        f"Bold: a size outside {_BANDS[first.rule]}{limits}, or a power whose matching size is above it.",
    ]
    if (cells["replications"] < cells["planned"]).any():
        notes.append(f"Incomplete: {first.planned:,} replications were planned. Repeat the run's command to finish.")
    return notes


def problem_notes(cells: pd.DataFrame) -> list[str]:
    notes = []
    if ((cells["kind"] == "power") & (cells["match"] < 0)).any():
        notes.append("† No matching null scenario was simulated, so a power may be inflated. Add one to grid.mcv.")
    for method, own in cells.groupby("method", sort=False):
        worst = own.groupby(["job", "scenario"])[["failures", "warnings", "degenerate"]].max().sum()
        if worst.failures or worst.warnings:
            message = own.loc[(own["failures"] + own["warnings"]).idxmax(), "message"]
            notes.append(
                f"{method}: {plural(worst.failures, 'replication')} failed and are left out of the rates, "
                f"{worst.warnings:,} warned (see `mcvsim replay`). Most often: {message}"
            )
        if worst.degenerate:
            notes.append(f"{method}: {plural(worst.degenerate, 'resample')} had no statistic.")
    return notes


def adjusted_table(results: Results, name: str) -> Table | None:
    cells = results.of(name).query("kind == 'power' and not supporting")
    if cells["adjusted_power"].isna().all():
        return None
    pairs = zip(cells["adjusted_power"], cells["adjusted_mcse"], strict=True)
    contents = [Cell("n/a" if np.isnan(power) else f"{power:.1f} ({error:.1f})") for power, error in pairs]
    note = (
        "Power in % (Monte Carlo error) at the p-value threshold that holds α in the matching null scenario. "
        "n/a: there is none, or the threshold lies above stop_above."
    )
    return arrange(f"{name}: size-adjusted power", cells, contents, results.studies[name].layout, [note])


def power_differences(results: Results, name: str) -> pd.DataFrame:
    """The paired differences in which both methods' cells are powers."""
    keys = ["table", "job", "scenario", "hypothesis", "parameter"]
    powers = results.of(name).query("kind == 'power'")[[*keys, "method"]]
    return results.paired.merge(powers).merge(powers.rename(columns={"method": "other"}))


def mean_difference(pairs: pd.DataFrame) -> tuple[float, float]:
    """The mean over cells, and its error. Hypotheses of one scenario share data, so their errors are added in full."""
    by_scenario = pairs.groupby(["job", "scenario"])["mcse"].sum()
    return float(pairs["difference"].mean()), float(np.sqrt((by_scenario**2).sum()) / len(pairs))


def paired_table(results: Results, name: str) -> Table | None:
    rows = []
    for keys, pairs in power_differences(results, name).groupby(["parameter", "method", "other"], sort=False):
        (mean, error), differences = mean_difference(pairs), pairs["difference"]
        rows.append([*keys, f"{mean:+.1f}", f"{error:.2f}", f"{differences.min():+.1f}", f"{differences.max():+.1f}"])
    header = ["parameter", "method", "minus", "mean", "MC error", "least", "greatest"]
    note = "In percentage points, on the same data, not adjusted for size. paired.csv has every scenario."
    rows.sort(key=lambda row: row[0] != "C")
    return Table.plain(f"{name}: paired differences in power", header, 3, rows, [note]) if rows else None


def time_table(results: Results, name: str) -> Table:
    rows = []
    for method, own in results.of(name).drop_duplicates(["job", "scenario", "method"]).groupby("method", sort=False):
        times, error = own["milliseconds"], np.sqrt((own["milliseconds_mcse"] ** 2).sum(skipna=False)) / len(own)
        figures = (times.mean(), times.sem() if np.isnan(error) else error, times.min(), times.max())
        rows.append([method, *("n/a" if np.isnan(value) else f"{value:.3g}" for value in figures)])
    note = "Milliseconds for one replication on one core. The error comes from the spread of chunks, else of scenarios."
    return Table.plain(f"{name}: time", ["method", "mean", "error", "least", "greatest"], 1, rows, [note])
