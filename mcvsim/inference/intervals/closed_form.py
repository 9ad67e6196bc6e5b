"""Intervals for one variable that are a formula in the sample's size, mean and SD, or in those of its logarithms.

See "Intervals" in docs/methods.md.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri, ndtri

from mcvsim.inference.intervals.asymptotic import stretch
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.intervals.estimator import IntervalEstimator, RatioInterval, SummaryInterval, sample_mcvs
from mcvsim.inference.intervals.mover import by_target
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits


class Miller(SummaryInterval):
    """Miller (1991): the Wald interval with the variance that normal data give the CV. It is cut off at zero."""

    declared = replace(SummaryInterval.declared, caveat="assumes normal data, and is too short in small samples")

    def for_summaries(self, n: np.ndarray, cvs: np.ndarray, settings: Settings) -> Intervals:
        relative_error = np.sqrt((0.5 + cvs**2) / (n - 1))
        margin = ndtri(settings.tails[1]) * cvs * relative_error
        with np.errstate(invalid="ignore"):  # a mean of zero, which the caller reports
            return Intervals(cvs, np.maximum(cvs - margin, 0), cvs + margin, relative_error)


class McKay(SummaryInterval):
    """McKay (1932), by his χ² approximation. A limit that does not exist is infinite."""

    shift = 0  # of the χ² quantile in the first term

    def for_summaries(self, n: np.ndarray, cvs: np.ndarray, settings: Settings) -> Intervals:
        quantiles = [chdtri(n - 1, tail) for tail in settings.tails]  # the upper one gives the lower limit
        with np.errstate(all="ignore"):
            lower, upper = (
                cvs / np.sqrt(np.maximum(((u + self.shift) / n - 1) * cvs**2 + u / (n - 1), 0)) for u in quantiles
            )
        return Intervals(cvs, lower, upper)


class Vangel(McKay):
    """Vangel's (1996) modification of McKay's interval."""

    shift = 2


class Lognormal(IntervalEstimator):
    """The χ² interval for the variance v of ln x, as one for the geometric CV √(exp(v) − 1)."""

    declared = Traits(
        univariate=True,
        quantity="geometric CV",
        caveat="is exact for lognormal data, and can miss the CV of other shapes",
    )

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        df = np.array(samples.sizes) - 1
        groups = [x[..., 0] for x in samples.groups()]
        with np.errstate(all="ignore"):
            variances = np.column_stack([np.log(x / x[:, :1]).var(axis=1, ddof=1) for x in groups])
            factors = [1, *(df / chdtri(df, tail) for tail in settings.tails)]
            estimate, lower, upper = (np.sqrt(np.expm1(variances * factor)) for factor in factors)
        faults = {
            "has zero variance: all its values are equal.": variances == 0,
            "spans so many powers of ten that its geometric CV overflows.": np.isinf(estimate),
            "has a value of zero or less, and the lognormal interval needs positive ones.": np.column_stack(
                [x.min(axis=1) <= 0 for x in groups]
            ),
        }
        failures = {
            (index, group): f"{samples.describe(group)} {fault}"
            for fault, applies in faults.items()
            for index, group in np.argwhere(applies).tolist()
        }
        return Intervals(estimate, lower, upper, failures=failures)


class LnCvr(RatioInterval):
    """The logarithmic CV ratio of Nakagawa et al. (2015), with its variance for normal data."""

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        n = np.array(samples.sizes)
        cvs, failures = sample_mcvs(samples, self.variant)
        pairs = estimand.members(len(n))
        ratios = estimand.of(cvs * np.exp(1 / (2 * (n - 1))), n - 1)
        with np.errstate(all="ignore"):
            variances = (cvs**2 / n + 1 / (2 * (n - 1)))[:, pairs].sum(axis=-1)
            for target, (first, second) in enumerate(pairs):
                if first // samples.layout.conditions == second // samples.layout.conditions:  # the same subjects
                    r = _correlation(samples, first, second)
                    variances[:, target] -= 2 * r * cvs[:, first] * cvs[:, second] / n[first] + r**2 / (n[first] - 1)
            error = np.sqrt(np.maximum(variances, 0))
            factor = stretch(ndtri(settings.tails[1]) * error)
            return Intervals(ratios, ratios / factor, ratios * factor, error, by_target(failures, pairs))

    def construction(self, design: Samples, estimand: Estimand) -> str:
        return "its own formula"


def _correlation(samples: Samples, first: int, second: int) -> np.ndarray:
    """Return Pearson's correlation of two paired groups in each data set, after each is given a positive mean."""
    groups = samples.balanced().groups()
    x, y = (groups[group][..., 0] * np.sign(groups[group].sum(axis=1)) for group in (first, second))
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    return (x * y).sum(axis=1) / np.sqrt((x**2).sum(axis=1) * (y**2).sum(axis=1))
