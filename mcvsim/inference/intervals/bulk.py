"""The estimate of the MCV of the bulk, which has no interval, and the rows that it weights down."""

import numpy as np
from scipy.special import chdtri

from mcvsim.formulas import ROBUST_DF
from mcvsim.generators.bulk import normal_scatter
from mcvsim.inference.estimation.estimates import undefined_robust_fit
from mcvsim.inference.estimation.robust import Robust, robust_weights
from mcvsim.inference.intervals.estimator import IntervalEstimator
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits

OUTLYING = 0.001  # a row is an outlier if one of normal data would lie as far out with this probability


class BulkEstimate(IntervalEstimator):
    """Scaled so that it estimates C for normal data."""

    declared = Traits(bulk=True)

    def check(self, design: Samples) -> None:
        Robust(self.variant).check(design)

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        fit = estimate_groups(samples.as_independent().balanced(), Robust(self.variant))
        failures = {
            (i, g): undefined_robust_fit(samples, g) for i, g in np.argwhere(np.isnan(fit.log_variance)).tolist()
        }
        no_limit = np.full(fit.mcv.shape, np.nan)
        return Intervals(fit.mcv / normal_scatter(samples.d) ** 0.5, no_limit, no_limit, failures=failures)


def outliers(sample: Samples) -> list[dict[int, float]]:
    """Return, for each group of one data set, the weights of its outlying rows by their positions, the least first."""
    weights = robust_weights(sample.balanced())[0]
    threshold = (ROBUST_DF + sample.d) / (ROBUST_DF + chdtri(sample.d, OUTLYING) / normal_scatter(sample.d))
    spans = zip(sample.starts, sample.sizes, strict=True)
    orders = [start + np.argsort(weights[start : start + n], kind="stable") for start, n in spans]
    return [{row: weights[row] for row in order[weights[order] < threshold].tolist()} for order in orders]
