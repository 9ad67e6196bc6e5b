"""The exact interval for normal data, by inverting the noncentral F distribution of 1/Ĉ².

See "Intervals" in docs/methods.md.
"""

import numpy as np
from scipy.special import chdtrc

from mcvsim.choices import INTERVAL_VERSIONS
from mcvsim.errors import InputError
from mcvsim.inference.intervals.asymptotic import InvertibleInterval
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.intervals.estimator import SummaryInterval
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.inference.traits import Traits

_SERIES_UP_TO = 1e6  # the noncentrality beyond which SciPy's noncentral F is slow, and then fails
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)


def normal_tail(estimate: np.ndarray, truth: np.ndarray, n: np.ndarray, d: int) -> np.ndarray:
    """Return P(Ĉ ≥ estimate) for normal data, under which (n − d)/(d·Ĉ²) is noncentral F with noncentrality n/C²."""
    from scipy.stats import ncf  # slow to import

    estimate, noncentrality, df = np.broadcast_arrays(estimate, n / truth**2, n - d)
    tail = np.zeros(estimate.shape)
    small = noncentrality <= _SERIES_UP_TO
    with np.errstate(invalid="ignore", divide="ignore"):
        tail[small] = ncf.cdf(df[small] / (d * estimate[small] ** 2), d, df[small], noncentrality[small])
    # SciPy gives NaN where its terms underflow, so far in the tail that the approximation below is exact too.
    small &= ~np.isnan(tail)
    # The numerator is as good as the square of one normal variable, over which we integrate.
    numerator = (np.sqrt(noncentrality[~small, None] + d - 1) + _NODES) ** 2
    tail[~small] = chdtrc(df[~small, None], numerator * estimate[~small, None] ** 2) @ _WEIGHTS / _WEIGHTS.sum()
    return tail


def normal_limit(estimate: np.ndarray, n: np.ndarray, d: int, tail: float) -> np.ndarray:
    """Return the C at which the estimate has this tail probability, by bisection; infinite if there is none."""
    reach = 16.0  # the search is for ln(C/estimate), within ± this
    low, high = np.full(estimate.shape, -reach), np.full(estimate.shape, reach)
    is_unknown = np.zeros(estimate.shape, dtype=bool)
    for _ in range(44):  # halvings, which leave a relative error of 2e-12
        middle = (low + high) / 2
        reached = normal_tail(estimate, estimate * np.exp(middle), n, d)
        too_small = reached < tail
        is_unknown = is_unknown | np.isnan(reached)
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    limit = np.where(high < reach, estimate * np.exp(high), np.inf)
    return np.where(is_unknown, np.nan, limit)


class ExactNormal(InvertibleInterval, SummaryInterval):
    version = INTERVAL_VERSIONS["normal"]
    declared = Traits(assumes_normal=True, caveat="is exact for normal data, and too short if the tails are heavier")

    def check(self, design: Samples) -> None:
        super().check(design)
        if design.d > 1 and self.variant != "vn":
            raise InputError(
                f"The exact interval for normal data exists for one variable or for vn, not for {self.variant}."
            )

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        estimates = sample_estimates(samples.balanced(), self.variant)
        lower, upper = (
            normal_limit(estimates.mcv, np.array(samples.sizes), samples.d, tail) for tail in settings.tails
        )
        return Intervals(estimates.mcv, lower, upper, np.sqrt(estimates.log_variance), estimates.causes(samples))

    def for_summaries(self, n: np.ndarray, cvs: np.ndarray, settings: Settings) -> Intervals:
        estimates = cvs * np.sqrt((n - 1) / n)
        tail = settings.alpha / 2
        return Intervals(estimates, normal_limit(estimates, n, 1, tail), normal_limit(estimates, n, 1, 1 - tail))

    def pvalues(self, samples: Samples, truth: np.ndarray) -> np.ndarray:
        estimates = sample_estimates(samples.balanced(), self.variant)
        tail = normal_tail(estimates.mcv, truth, np.array(samples.sizes), samples.d)
        return 2 * np.minimum(tail, 1 - tail)

    def seconds(self, design: Samples, estimand: Estimand, n_resamples: int) -> float:
        return 4e-4 * len(design.sizes)
