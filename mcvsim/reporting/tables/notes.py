"""The notes below a table: how to read it, and what went wrong in its cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcvsim.choices import COMMON, DIFFERENCE, GROUP, OWN, RATIO
from mcvsim.reporting.cells.columns import BASE_MCV, INCOMPLETE, OWN_TRUTH
from mcvsim.reporting.measures.views import View
from mcvsim.text import listing, plural

_BANDS = {
    "binomial": "the 95% binomial interval",
    "bradley": "Bradley's liberal band",
    "bradley_stringent": "Bradley's stringent band",
}
_ESTIMANDS = {
    GROUP: "{}",
    RATIO: "the ratio of {}",
    DIFFERENCE: "the difference of {}",
    COMMON: "the common {}",
    OWN: "the true value that you define",
}


def subject_of(cells: pd.DataFrame) -> str:
    """Name what is estimated, such as "the ratio of C"."""
    quantities = " and ".join(cells["parameter"].mask(cells[OWN_TRUTH], "your own functional").unique())
    return listing([_ESTIMANDS[estimand].format(quantities) for estimand in cells["estimand"].unique()])


def stated_levels(cells: pd.DataFrame) -> str:
    return " or ".join(f"{100 * level:g}%" for level in cells["confidence"].dropna().unique())


def replication_count(cells: pd.DataFrame) -> str:
    fewest = cells["replications"].min()
    most = cells["replications"].max()
    return plural(most, "replication") if fewest == most else f"{fewest:,} to {most:,} replications"


def reading_notes(view: View, names: Sequence[str], sign: str = "") -> list[str]:
    """Return what a reader needs in order to read these measures. `sign` says how errors are written, if they are."""
    cells = view.cells
    errors = {"": "", "()": ", with Monte Carlo errors in brackets", "±": ", with ± their Monte Carlo errors"}[sign]
    basis = f"from {replication_count(cells)}{errors}."
    band = _BANDS[cells["rule"].iloc[0]]
    unit, scale = ("as proportions", 0.01) if view.layout.get("proportions") else ("in %", 1)
    notes = [f"For {subject_of(cells)}, {basis}"] if view.kind == "estimator" else []
    if "percent" in names:
        fullest = [alike.iloc[alike["valid"].argmax()] for _, alike in cells.groupby("alpha", sort=False)]
        bands = [f"{scale * cell.low:.3g} to {scale * cell.high:.3g}" for cell in fullest if not np.isnan(cell.low)]
        limits = f" ({listing(bands)})" if bands else ""
        notes.append(f"Rejection rates {unit} at α = {listing([f'{cell.alpha:g}' for cell in fullest])}, {basis}")
        notes.append(f"Bold: a size outside {band}{limits}, or a power whose matching size is above it.")
        if cells["inside"].any():
            notes.append(
                "Some sizes lie inside a one-sided null hypothesis, off its boundary, and are rightly below α."
            )
    elif view.kind == "method":
        notes.append(f"At α = {listing([f'{alpha:g}' for alpha in cells['alpha'].unique()])}, {basis}")
    if "adjusted_power" in names:
        notes.append(
            f"Power {unit}{' (Monte Carlo error)' * (sign == '()')} at the p-value threshold that holds α in the "
            "matching null scenario. n/a: there is none, or the threshold lies above stop_above."
        )
    if "milliseconds" in names:
        notes.append("The time is that of one replication on one core, and differs from run to run.")
    if {"too_low", "too_high"} & set(names):
        notes.append("An interval is too low or too high if it lies wholly below or above the true value.")
    if "coverage" in names:
        covering = cells[cells["coverage"].notna()]
        if covering["confidence"].notna().any():
            notes.append(f"Bold: a coverage outside {band} around {stated_levels(covering)}.")
        if unknown := list(covering["contender"][covering["confidence"].isna()].unique()):
            notes.append(f"The level of {listing(unknown)} is unknown, so that coverage is never bold.")
    for name, estimator_cells in cells[cells[OWN_TRUTH]].groupby("contender", sort=False) if OWN_TRUTH in cells else ():
        error = estimator_cells["truth_mcse"].max()
        uncertainty = f", with a standard error of up to {error:.1g}" if error > 0 else ""
        notes.append(f"{name} is judged against its own true value, from a large sample{uncertainty}.")
    return notes


def problem_notes(cells: pd.DataFrame, measures: Sequence[Sequence[str]] = (("percent",),)) -> list[str]:
    notes = []
    if (incomplete := cells[cells["replications"] < cells["planned"]]).size:
        notes.append(
            f"Incomplete: {incomplete['planned'].max():,} replications were planned. Repeat the run's "
            "command to finish."
        )
    has_rates = "kind" in cells and any("percent" in names for names in measures)
    if has_rates and len(unmatched := cells[(cells["kind"] == "power") & (cells["match"] < 0)]):
        is_of_patterns = BASE_MCV in cells and unmatched[BASE_MCV].notna().all()
        remedy = "Add 1 to grid.effect." if is_of_patterns else "Add one to grid.mcv."
        notes.append(f"† No matching null scenario was simulated, so a power may be inflated. {remedy}")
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
