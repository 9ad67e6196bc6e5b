"""Whether a method holds its level, judged from all of its sizes together."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, betainc, betaincinv, chdtrc

HOLDS = "holds"
CONSERVATIVE = "conservative"
LIBERAL = "liberal"
TOO_THIN = "not shown"
TOO_MANY_FAILURES = "not shown: failures"
UNEVEN = "not shown: uneven"
NO_NULL = "unknown"
NO_LEVEL = "not judged"  # of an interval whose confidence level is unknown

VALID = (HOLDS, CONSERVATIVE)
COLUMN = "its level"  # of a view's cells; no axis can have that name

_FALSE_ALARM = 0.005  # for each of the two ways to be called liberal, or conservative
_MATTERS = 0.2  # relative to α: with many replications a far smaller departure would be significant
_TOLERATED = 0.5  # relative to α: Bradley's liberal band
_CONFIDENCE = 0.95  # of the one-sided Clopper–Pearson limit for a rate
_JUDGED_BY = ["alpha", "hypothesis", "data", "inside", "replications", "valid", "rejections"]
RULE = (
    "A method is liberal if one size exceeds α beyond chance (0.5%, allowing for their number), or if their mean does "
    "and exceeds 1.2α. It is conservative if, beyond chance, their mean is below 0.8α or one size is below α/2. It "
    "holds its level only if a 95% bound puts the mean below 1.5α, even with its failures counted as rejections. Only "
    "sizes on the boundary of a one-sided hypothesis enter the mean."
)


class Judgement(NamedTuple):
    """`culprit` is the index of the one cell that decides, if one does. `mean` is the pooled rate that does else."""

    level: str
    culprit: Hashable | None = None
    mean: float = math.nan


def level(sizes: pd.DataFrame) -> str:
    return judge(sizes).level


def judge(sizes: pd.DataFrame) -> Judgement:
    """Judge whether a method holds its level.

    `sizes` are the cells of one method and parameter in which a rejection, or an interval's miss, is an error.
    """
    sizes = sizes[sizes["replications"] > 0]
    if sizes.empty:
        return Judgement(NO_NULL)
    alpha = sizes["alpha"].iloc[0]
    if math.isnan(alpha):
        return Judgement(NO_LEVEL)
    boundary = sizes[~sizes["inside"]]
    hypotheses = boundary["hypothesis"] if "hypothesis" in boundary else np.zeros(len(boundary))
    means = [_PooledSize(hypothesis_cells) for _, hypothesis_cells in boundary.groupby(hypotheses)]
    chance = _FALSE_ALARM / max(len(means), 1)
    # Exact binomial tests of the single sizes, with Bonferroni's correction for their number.
    upper_tails = bdtrc(sizes["rejections"] - 1, sizes["valid"], alpha)
    too_high = upper_tails * len(sizes) < _FALSE_ALARM
    if too_high.any():
        return Judgement(LIBERAL, (sizes["rejections"] / sizes["valid"])[too_high].idxmax())
    for mean in means:
        if mean.rate > (1 + _MATTERS) * alpha and mean.chance_above(alpha) < chance:
            return Judgement(LIBERAL, mean=mean.rate)
    if not means:
        return Judgement(NO_NULL)
    limit = (1 + _TOLERATED) * alpha
    if (bound := max(mean.upper_bound() for mean in means)) > limit:
        return Judgement(TOO_THIN if boundary["valid"].any() else TOO_MANY_FAILURES, mean=bound)
    if any(mean.upper_bound(counting_failures=True) > limit for mean in means):
        return Judgement(TOO_MANY_FAILURES)
    if any(mean.rate + mean.spread_beyond_chance() > limit for mean in means):
        return Judgement(UNEVEN)
    for mean in means:
        if mean.rate < (1 - _MATTERS) * alpha and mean.chance_below(alpha) < chance:
            return Judgement(CONSERVATIVE, mean=mean.rate)
    lower_tails = bdtr(boundary["rejections"], boundary["valid"], (1 - _TOLERATED) * alpha)
    too_low = lower_tails * len(boundary) < _FALSE_ALARM
    if too_low.any():
        return Judgement(CONSERVATIVE, (boundary["rejections"] / boundary["valid"])[too_low].idxmin())
    return Judgement(HOLDS)


def levels_of(cells: pd.DataFrame) -> pd.Series:
    """Return, for each cell of a study, the level of its method for its parameter."""
    keys = ["table", "contender", "parameter"]
    sizes = cells.loc[cells["kind"] == "size", [*keys, *_JUDGED_BY]]  # selecting rows costs by the column
    by_method = {key: level(method_sizes) for key, method_sizes in sizes.groupby(keys)}
    return pd.Series([by_method.get(key, NO_NULL) for key in zip(*map(cells.get, keys), strict=True)], cells.index)


def could_miss_one(sizes: pd.DataFrame) -> bool:
    """Say whether a single size of 2α would not be called liberal."""
    alpha = sizes["alpha"].iloc[0]
    valid = sizes["valid"].min()
    return bool(bdtrc(math.ceil(2 * alpha * valid) - 1, valid, alpha) * len(sizes) >= _FALSE_ALARM)


class _PooledSize:
    """The pooled size. Cells drawn from the same random numbers count as fully dependent."""

    def __init__(self, sizes: pd.DataFrame) -> None:
        self._sizes = sizes
        total = sizes["valid"].sum()
        # The design effect: the standard deviations of cells that share their data add up, and not their variances.
        independent_sds = np.sqrt(sizes["valid"]).groupby(sizes["data"]).sum()
        inflation = (independent_sds**2).sum() / total if total else 1.0
        self._rejections = sizes["rejections"].sum() / inflation
        self._valid = total / inflation
        self._failures = (sizes["replications"].sum() - total) / inflation
        self.rate = self._rejections / self._valid if total else math.nan

    def chance_above(self, alpha: float) -> float:
        """Return the chance of so many rejections or more, at the size α."""
        return float(betainc(self._rejections, self._valid - self._rejections + 1, alpha))

    def chance_below(self, alpha: float) -> float:
        return float(1 - betainc(self._rejections + 1, self._valid - self._rejections, alpha))

    def upper_bound(self, counting_failures: bool = False) -> float:
        """Return the upper Clopper–Pearson limit of the pooled size."""
        rejections = self._rejections + (self._failures if counting_failures else 0)
        others = self._valid - self._rejections
        return float(betaincinv(rejections + 1, others, _CONFIDENCE)) if others > 0 else 1.0

    def spread_beyond_chance(self) -> float:
        """Return the standard deviation of the true sizes, if they evidently differ; else 0."""
        sizes = self._sizes[self._sizes["valid"] > 0]
        valid = sizes["valid"]
        variance = self.rate * (1 - self.rate)
        if len(sizes) < 2 or not variance:
            return 0.0
        pearson = ((sizes["rejections"] - self.rate * valid) ** 2 / (variance * valid)).sum()
        if chdtrc(len(sizes) - 1, pearson) > _FALSE_ALARM:
            return 0.0
        return math.sqrt((pearson / (len(sizes) - 1) - 1) * variance / valid.mean())
