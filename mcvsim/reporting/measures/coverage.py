"""Which of the intervals that hold their coverage is the shortest, and doubts about an estimator."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mcvsim.reporting.cells.columns import BATCH_WIDTHS, BRACKETING
from mcvsim.reporting.measures.performance import BATCHES
from mcvsim.reporting.measures.ranking import WRONG_WINNERS

# Two limits are in order always, and hold the truth mostly. An estimate and its standard error seldom do both.
_IN_ORDER = 0.99
_HOLDING_THE_TRUTH = 0.6
_FEWEST_REPLICATIONS = 20


def comparable(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells of the estimators of one quantity, in the scenarios that they share, with those in one order.

    The quantity is the one that most of them estimate.
    """
    places = ["case", "group"]
    shared = cells[cells.groupby(places)["contender"].transform("size") == cells["contender"].nunique()]
    shared = shared.sort_values(places, kind="stable")
    if shared.empty:
        return shared
    truths = shared.groupby("contender", sort=False)["truth"].agg(lambda values: values.round(9).to_csv(index=False))
    return shared[shared["contender"].map(truths) == truths.value_counts(sort=False).idxmax()]


def relative_widths(cells: pd.DataFrame) -> pd.Series:
    """Return each estimator's geometric mean of its median widths, over the least such mean. See `comparable`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        by_estimator = np.log(cells["median_width"]).groupby(cells["contender"], sort=False)
        logarithms = by_estimator.agg(lambda values: values.mean(skipna=False))  # pandas 2 groups cannot keep a NaN
        return np.exp(logarithms - logarithms.min())


def shortest(cells: pd.DataFrame) -> str:
    """Return a sentence on the estimators that hold their coverage."""
    if cells.empty:
        return "No interval is shown to cover often enough."
    if cells["confidence"].nunique() > 1:  # a lower level always gives a shorter interval
        by_level = reversed(list(cells.groupby("confidence")))
        return " ".join(f"At {100 * level:g}%: {shortest(level_cells)}" for level, level_cells in by_level)
    if cells["contender"].nunique() == 1:
        return f"Only {cells['contender'].iloc[0]} is shown to cover often enough."
    shared = comparable(cells)
    widths = relative_widths(shared).dropna().sort_values(kind="stable")
    if len(widths) < 2:
        return "Those that cover often enough have no scenario and true value in common, so no widths are compared."
    best, *others = widths.index
    with np.errstate(divide="ignore", invalid="ignore"):
        batches = {
            name: np.log(np.stack(estimator_cells)).mean(axis=0)
            for name, estimator_cells in shared.groupby("contender")[BATCH_WIDTHS]
        }
        errors = {name: np.std(batches[name] - batches[best], ddof=1) / np.sqrt(BATCHES) for name in others}
    # As for tests, an interval that is not the shortest must beat the shortest to be named.
    critical = stdtrit(BATCHES - 1, 1 - WRONG_WINNERS / len(widths))
    is_clear = {name: np.isinf(widths[name]) or np.log(widths[name]) > critical * errors[name] for name in others}
    rival = next((name for name in others if not is_clear[name]), others[0])
    margin = f" ± {100 * widths[rival] * errors[rival]:.2g}" if np.isfinite(errors[rival]) else ""
    lead = f"{rival} is {100 * (widths[rival] - 1):.1f}{margin}% wider than {best}"
    if np.isinf(widths[rival]):
        lead = f"{rival} is mostly unbounded in some scenario"
    if all(is_clear.values()):
        return f"Of those that cover often enough, {best} is the shortest: {lead}."
    return f"Of those that cover often enough, none is shown to be the shortest: {lead}, which is within chance."


def doubts_about(cells: pd.DataFrame) -> list[str]:
    """Return signs that the figures of a user's estimator do not mean what they seem to."""
    doubts = []
    for name, estimator_cells in cells.groupby("contender", sort=False) if len(cells) else ():
        in_order, holding = np.stack(estimator_cells[BRACKETING]).mean(axis=0)
        has_evidence = (
            estimator_cells["coverage"].isna().all() and estimator_cells["replications"].sum() >= _FEWEST_REPLICATIONS
        )
        if has_evidence and in_order > _IN_ORDER and holding > _HOLDING_THE_TRUTH:
            doubts.append(
                f"The two numbers that {name} returns look like a lower and an upper limit, but are read as an "
                "estimate and its standard error. For an interval, return (estimate, lower, upper)."
            )
        # The error of the bias holds that of the truth. Beyond half of its square, more replications hardly help.
        is_uncertain = 2 * estimator_cells["truth_mcse"] ** 2 > estimator_cells["bias_mcse"] ** 2
        if is_uncertain.any():
            worst = estimator_cells.loc[estimator_cells["truth_mcse"][is_uncertain].idxmax()]
            doubts.append(
                f"The true value for {name}, {worst.truth:.4g} ± {worst.truth_mcse:.2g}, is less certain than the "
                "mean of its estimates. That limits what its bias and coverage can show."
            )
    return doubts
