"""The Wald interval for ln C, with the estimate and the standard error of Ditzhaus and Smaga.

See "Intervals" in docs/methods.md.
"""

from abc import abstractmethod

import numpy as np
from scipy.special import ndtr, ndtri

from mcvsim.inference.intervals.estimator import IntervalEstimator
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.inference.traits import Traits

_LARGEST_LOG_DISTANCE = 500  # so that a mean near zero gives a huge interval and no overflow


def stretch(log_distance: np.ndarray) -> np.ndarray:
    """Return the factor between an estimate and a limit that lies this far from it on the log scale."""
    return np.exp(np.minimum(log_distance, _LARGEST_LOG_DISTANCE))


class InvertibleInterval(IntervalEstimator):
    """An interval that can also test a given value."""

    @abstractmethod
    def pvalues(self, samples: Samples, truth: np.ndarray) -> np.ndarray:
        """Return p-values [data set, group], which are at most α exactly if the 1 − α interval misses the true C."""


class Asymptotic(InvertibleInterval):
    declared = Traits(caveat="covers far less often than stated unless a group has hundreds of rows")

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        estimates = sample_estimates(samples.balanced(), self.variant)
        error = np.sqrt(estimates.log_variance)
        factor = stretch(ndtri(settings.tails[1]) * error)
        return Intervals(
            estimates.mcv, estimates.mcv / factor, estimates.mcv * factor, error, estimates.causes(samples)
        )

    def pvalues(self, samples: Samples, truth: np.ndarray) -> np.ndarray:
        estimates = sample_estimates(samples.balanced(), self.variant)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * ndtr(-np.abs(np.log(truth / estimates.mcv)) / np.sqrt(estimates.log_variance))
