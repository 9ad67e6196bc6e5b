"""Which of some tests rejects most at the stated level, and whether its lead is beyond chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mcvsim.text import plural

WRONG_WINNERS = 0.05  # the chance of wrongly naming a test the most powerful, or an interval the shortest
RANKING_RULE = (
    "A test is valid if it holds its level or is conservative. The valid ones are ranked by how often they reject at "
    "α. One is named the most powerful only if it leads all "
    f"others beyond chance, which names a wrong one in at most {WRONG_WINNERS:.0%} of studies. The size-adjusted "
    "power is an aside, which no user of the test gets."
)


class _Lead(NamedTuple):
    """In percentage points. `z` is corrected for continuity."""

    points: float
    error: float
    z: float


def most_powerful(cells: pd.DataFrame, pairs: pd.DataFrame) -> str:
    """Return a clause on the tests that hold their level, in the alternatives that they share.

    A failure is no rejection.
    """
    if cells.empty:
        return "no test is shown to be valid"
    powers = cells[cells["kind"] == "power"]
    methods_in_scenario = powers.groupby(["case", "hypothesis"])["contender"].transform("size")
    shared = powers[methods_in_scenario == powers["contender"].nunique()]
    if shared.empty:
        reason = "the tests share no alternative" if len(powers) else "no alternative was simulated"
        return f"{reason}, so power is not compared"
    shared = shared.assign(rate=shared["rejections"] / shared["replications"]).sort_values(["case", "hypothesis"])
    by_method = dict(list(shared.groupby("contender")))
    means = {name: 100 * method_cells["rate"].mean() for name, method_cells in by_method.items()}
    best, *others = sorted(means, key=lambda name: -means[name])
    average = f"on average over {plural(len(by_method[best]), 'alternative')}"
    if not others:
        return f"only {best} is shown to be valid, with a power of {means[best]:.1f}% {average}"
    discordant = {frozenset(pair): count for *pair, count in pairs[["first", "second", "discordant"]].to_numpy()}
    leads = {name: _lead(by_method[best], by_method[name], discordant) for name in others}
    # A method that is not the best must beat the best to be named. So each of them gets its share of the risk.
    doubtful = [name for name in others if leads[name].z < ndtri(1 - WRONG_WINNERS / len(means))]
    rival = (doubtful or others)[0]
    margin = f"{leads[rival].points:.1f} ± {leads[rival].error:.1f} points"
    if doubtful:
        return (
            f"no valid test is shown to be the most powerful: {best} leads {rival} by "
            f"{margin} {average}, which is within chance"
        )
    return f"{best} has most power among the valid tests: it leads {rival} by {margin} {average}"


def _lead(first: pd.DataFrame, second: pd.DataFrame, discordant: dict[frozenset[int], int]) -> _Lead:
    """Return the first method's lead in power, with its standard error.

    The error is McNemar's where both saw the same replications, and else the most that it could be.
    """
    counts = np.array([discordant.get(frozenset(pair), np.nan) for pair in zip(first.index, second.index, strict=True)])
    n_first, n_second = (cells["replications"].to_numpy(dtype=float) for cells in (first, second))
    rate_first, rate_second = (cells["rate"].to_numpy(dtype=float) for cells in (first, second))
    are_complete = (n_first == first["planned"].to_numpy()) & (n_second == second["planned"].to_numpy())
    is_paired = are_complete & (n_first == n_second) & ~np.isnan(counts)
    mcnemar_error = np.sqrt(counts) / n_first
    largest_error = np.sqrt(rate_first * (1 - rate_first) / n_first)
    largest_error += np.sqrt(rate_second * (1 - rate_second) / n_second)
    errors = pd.Series(np.where(is_paired, mcnemar_error, largest_error))
    # The errors of cells that share their data are added in full.
    independent_errors = errors.groupby(first["data"].to_numpy()).sum()
    error = 100 * float(np.sqrt((independent_errors**2).sum())) / len(first)
    points = 100 * float((rate_first - rate_second).mean())
    step = 100 / min(n_first.min(), n_second.min()) / first["data"].nunique()  # the continuity correction
    if not error:
        return _Lead(points, error, np.inf if points > step else 0.0)
    return _Lead(points, error, (points - step) / error)
