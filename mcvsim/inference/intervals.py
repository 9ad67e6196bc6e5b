"""Confidence intervals for one group's MCV: the jackknife's, the asymptotic one, and the exact one for normal data."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit

from mcvsim.choices import INTERVAL_VERSIONS, INTERVALS
from mcvsim.errors import InputError, check_choice
from mcvsim.inference.estimates import undefined_jackknife
from mcvsim.inference.estimators import Skewness
from mcvsim.inference.normal_theory import normal_log_variance
from mcvsim.inference.recipes import sample_estimates
from mcvsim.inference.resampling import estimate_groups, observed_blocks
from mcvsim.inference.results import Estimate
from mcvsim.inference.samples import Samples
from mcvsim.inference.subjects import jackknife_of

_LARGEST_STRETCH = 500  # on the log scale: a mean near zero gives a huge interval and no overflow
_SERIES_UP_TO = 1e6  # the noncentrality beyond which SciPy's noncentral F is slow, and then fails
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)


def algorithm_of(kind: str) -> dict[str, int]:
    """For the recipe of stored results, which are then computed again, and never joined with the corrected ones."""
    return {"algorithm": INTERVAL_VERSIONS[kind]} if kind in INTERVAL_VERSIONS else {}


def as_seen_by(kind: str, samples: Samples) -> Samples:
    """In a study, an interval that knows no subjects takes their rows as independent."""
    return samples if kind == "jackknife" else samples.as_independent()


def check_interval(kind: str, variant: str, design: Samples) -> None:
    if check_choice("interval", kind, INTERVALS) == "normal" and design.d > 1 and variant != "vn":
        raise InputError(f"The exact interval for normal data exists for one variable or for vn, not for {variant}.")
    if design.layout.spread and kind != "jackknife":
        raise InputError(
            f"The {kind} interval is for independent rows. Subjects with several rows have the jackknife's."
        )
    design.require_subjects()


def normal_tail(estimate: np.ndarray, truth: np.ndarray, n: np.ndarray, d: int) -> np.ndarray:
    """P(Ĉ ≥ estimate) for normal data, under which (n − d)/(d·Ĉ²) is noncentral F with noncentrality n/C²."""
    from scipy.stats import ncf  # slow to import

    estimate, noncentrality, df = np.broadcast_arrays(estimate, n / truth**2, n - d)
    tail, small = np.zeros(estimate.shape), noncentrality <= _SERIES_UP_TO
    with np.errstate(invalid="ignore", divide="ignore"):
        tail[small] = ncf.cdf(df[small] / (d * estimate[small] ** 2), d, df[small], noncentrality[small])
    # SciPy gives NaN where its terms underflow, so far in the tail that the approximation below is exact too.
    small &= ~np.isnan(tail)
    # The numerator is as good as the square of one normal variable, over which we integrate.
    numerator = (np.sqrt(noncentrality[~small, None] + d - 1) + _NODES) ** 2
    tail[~small] = chdtrc(df[~small, None], numerator * estimate[~small, None] ** 2) @ _WEIGHTS / _WEIGHTS.sum()
    return tail


def normal_limit(estimate: np.ndarray, n: np.ndarray, d: int, tail: float) -> np.ndarray:
    """The C at which the estimate has this tail probability, by bisection; infinite if no C makes it so likely."""
    reach = 16.0
    low, high = np.full(estimate.shape, -reach), np.full(estimate.shape, reach)
    is_unknown = np.zeros(estimate.shape, dtype=bool)
    for _ in range(44):
        middle = (low + high) / 2
        reached = normal_tail(estimate, estimate * np.exp(middle), n, d)
        too_small, is_unknown = reached < tail, is_unknown | np.isnan(reached)
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    return np.where(is_unknown, np.nan, np.where(high < reach, estimate * np.exp(high), np.inf))


def normal_ratio_limits(estimates: np.ndarray, n: np.ndarray, tail: float) -> np.ndarray:
    """Of the first CV over the second. Zou and Donner's MOVER joins their exact limits, on the log scale."""
    lower, centre, upper = (np.log(normal_limit(estimates, n, 1, one)) for one in (tail, 0.5, 1 - tail))
    with np.errstate(invalid="ignore"):
        down, up = centre - lower, upper - centre
        return np.exp(centre[0] - centre[1] + np.array([-np.hypot(down[0], up[1]), np.hypot(up[0], down[1])]))


class GroupIntervals:
    """Intervals of one kind for all groups of many data sets. Arrays have shape (data sets, groups).

    Where the jackknife of rows is undefined, the asymptotic interval stands in for it. `classical` is the estimate
    without a correction; for subjects it has the jackknife's variance.
    """

    def __init__(self, samples: Samples, variant: str, kind: str) -> None:
        check_interval(kind, variant, samples)
        self._samples, self._variant, self._kind, self._n = samples, variant, kind, np.array(samples.units)
        self._units, self._estimator = jackknife_of(samples.unpaired(), variant)
        self.classical = sample_estimates(samples.balanced(), variant)
        self.jackknife = estimate_groups(self._units, self._estimator)
        self._defined = ~np.isnan(self.jackknife.log_variance)
        self._jackknifed = self._defined & (kind == "jackknife")
        self.causes = self.classical.causes(samples)
        if samples.layout.spread:
            lacking = {(i, g): undefined_jackknife(samples, g) for i, g in np.argwhere(~self._defined).tolist()}
            self.causes = lacking | self.causes
            self.classical = replace(self.classical, log_variance=self.jackknife.log_variance)
        self.centre = np.where(self._jackknifed, self.jackknife.mcv, self.classical.mcv)
        self.log_error = np.sqrt(np.where(self._jackknifed, self.jackknife.log_variance, self.classical.log_variance))

    @property
    def failures(self) -> dict[int, str]:
        """For each data set without an interval, the first cause."""
        return {index: cause for (index, _), cause in sorted(self.causes.items(), reverse=True)}

    @cached_property
    def _upwards(self) -> tuple[np.ndarray, np.ndarray]:
        """The error above the centre, and the bend of its quantile.

        A sample that missed the tail has a small C and a small error too, so the error is at least that of normal
        data. Skewed pseudo-values show a tail that may be longer still.
        """
        if self._kind != "jackknife":
            return self.log_error, np.zeros(self.log_error.shape)
        blocks = observed_blocks(self._units, Skewness(self._estimator))[0]
        skewness = blocks.swapaxes(1, 2).reshape(-1, len(self._n))[: len(self._samples)]
        with np.errstate(all="ignore"):
            floor = np.sqrt(normal_log_variance(self._samples, self._variant, self.centre / self.classical.mcv))
        bend = np.where(self._jackknifed, np.fmax(skewness, 0) / (3 * np.sqrt(self._n)), 0)
        return np.where(self._jackknifed, np.fmax(self.log_error, floor), self.log_error), bend

    def limits(self, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """For C."""
        if self._kind == "normal":
            tails = (1 - confidence) / 2, (1 + confidence) / 2
            lower, upper = (normal_limit(self.centre, self._n, self._samples.d, tail) for tail in tails)
            return lower, upper
        level, (error, bend) = (1 + confidence) / 2, self._upwards
        quantile = np.where(self._jackknifed, stdtrit(self._n - 1, level), ndtri(level))
        down, up = np.exp(
            np.minimum([quantile * self.log_error, quantile * (1 + bend * quantile) * error], _LARGEST_STRETCH)
        )
        return self.centre / down, self.centre * up

    def pvalues(self, truth: np.ndarray) -> np.ndarray:
        """At most α exactly if the interval of confidence 1 − α misses the true C."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self._kind == "normal":
                tail = normal_tail(self.centre, truth, self._n, self._samples.d)
                return 2 * np.minimum(tail, 1 - tail)
            gap, (error, bend) = np.log(truth / self.centre), self._upwards
            distance = np.where(
                gap > 0, 2 * gap / error / (1 + np.sqrt(1 + 4 * bend * gap / error)), -gap / self.log_error
            )
        return 2 * np.where(self._jackknifed, stdtr(self._n - 1, -distance), ndtr(-distance))

    def fallbacks(self) -> dict[tuple[int, int], str]:
        """A warning for each data set and group whose interval is not of the kind asked for."""
        if self._kind != "jackknife":
            return {}
        remark = "Its interval is the asymptotic one instead, which is too narrow in small samples."
        lacking = np.argwhere(~self._defined & ~np.isnan(self.classical.log_variance)).tolist()
        return {(index, g): f"{undefined_jackknife(self._samples, g)} {remark}" for index, g in lacking}

    def estimates(self, parameter: str, confidence: float) -> list[Estimate]:
        """For each group of the first data set."""
        lower, upper = (limit[0] for limit in self.limits(confidence))
        if parameter == "B":
            lower, upper = 1 / upper, 1 / lower
        values, errors = self.classical.values(parameter)[0], self.classical.standard_errors(parameter)[0]
        corrected = np.where(self._defined[0], self.jackknife.values(parameter)[0], math.nan)
        fallbacks = self.fallbacks()
        kinds = ["asymptotic" if (0, group) in fallbacks else self._kind for group in range(len(self._n))]
        figures = np.column_stack([values, errors, lower, upper, corrected]).tolist()
        return [Estimate(*row, kind) for row, kind in zip(figures, kinds, strict=True)]  # type: ignore[call-arg]
