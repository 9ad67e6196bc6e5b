"""The base classes of the estimators."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcvsim.choices import RATIO
from mcvsim.errors import InputError
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.estimators import Classical
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.intervals.mover import mover, mover_name
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.resampling.resampler import estimate_groups, seconds_per_resample
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.inference.traits import Traits

_ORDINARY = 1e20  # no power that a kernel takes of such a value, or of its reciprocal, leaves the range of floats


@dataclass(frozen=True)
class IntervalEstimator(ABC):
    """A new one needs `for_groups`, and `declared` for its traits. MOVER then gives it the other estimands."""

    variant: str = "vn"
    version = 1  # raise it whenever the results change, so that stored ones are computed again
    declared = Traits()

    @property
    def traits(self) -> Traits:
        return replace(self.declared, variant=self.variant)

    @property
    def algorithm(self) -> dict[str, Any]:
        """Return the version, as the key of stored results holds it."""
        return {"algorithm": self.version} if self.version > 1 else {}

    def applies_to(self, design: Samples) -> bool:
        """Say whether what it estimates exists in this design."""
        return True

    def check(self, design: Samples) -> None:
        """Raise InputError if the interval does not suit data of this shape."""
        if self.traits.univariate and design.d > 1:
            raise InputError(f"it takes one variable, not {design.d}")
        Classical(self.variant).check(design)
        design.require_subjects()

    @abstractmethod
    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        """Return each group's estimate of C and its interval."""

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        """Return the intervals for a ratio, a difference or a common value.

        Override it together with `construction`.
        """
        return mover(self.for_groups(samples.unpaired(), settings), estimand, samples, self.variant)

    def construction(self, design: Samples, estimand: Estimand) -> str:
        """Return how `for_estimand` makes its intervals, in a few words."""
        return mover_name(design)

    def draws_resamples(self, estimand: Estimand) -> bool:
        return self.traits.resampling is not None

    def values_in_a_resample(self, design: Samples, estimand: Estimand) -> int:
        """Return how many numbers it is sure to hold for each resample, of all resamples at once."""
        return 0

    def seconds(self, design: Samples, estimand: Estimand, n_resamples: int) -> float:
        """Return a rough time for one data set, for sizing chunks."""
        resampling = 3 * seconds_per_resample(sum(design.sizes), design.d) * n_resamples + 1e-4
        return 1e-8 * (100 + sum(design.sizes) * design.d**2) + (resampling if self.draws_resamples(estimand) else 0)


class SummaryInterval(IntervalEstimator):
    """An interval for one variable that needs only each group's size and CV. A new one needs only `for_summaries`."""

    declared = Traits(
        univariate=True, assumes_normal=True, caveat="assumes normal data, and is too short if the tails are heavier"
    )

    @property
    def traits(self) -> Traits:
        return replace(super().traits, of_summaries=True)

    @abstractmethod
    def for_summaries(self, n: np.ndarray, cvs: np.ndarray, settings: Settings) -> Intervals:
        """Return the intervals from the sizes [group] and the CVs [data set, group], with the divisor n − 1."""

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        cvs, failures = sample_mcvs(samples, self.variant)
        return replace(self.for_summaries(np.array(samples.sizes), cvs, settings), failures=failures)


class RatioInterval(IntervalEstimator):
    """An interval for the ratio of two CVs alone. A new one needs `for_estimand` and `construction`."""

    declared = replace(SummaryInterval.declared, estimands=(RATIO,))

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        raise InputError("it is an interval for the ratio of two CVs, and has none for one group")


def sample_mcvs(samples: Samples, variant: str) -> tuple[np.ndarray, dict[tuple[int, int], str]]:
    """Return the MCVs [data set, group] with the divisor n − 1, and the cause for each degenerate group."""
    estimates = samples.shared.get(("estimates", variant), lambda: _estimates_in_any_unit(samples, variant))
    n = np.array(samples.sizes)
    return estimates.mcv * np.sqrt(n / (n - 1)), estimates.causes(samples)


class _Unscaled(Classical):
    has_units = True


def _estimates_in_any_unit(samples: Samples, variant: str) -> GroupEstimates:
    """Scaling by powers of two changes no digit, so it is spared for ordinary values of one variable."""
    if samples.d == 1 and not samples.layout.has_subjects:
        sizes = samples.values if samples.values.min(initial=1) > 0 else np.abs(samples.values)
        if sizes.min(initial=1) > 1 / _ORDINARY and sizes.max(initial=1) < _ORDINARY:
            return estimate_groups(samples, _Unscaled(variant))
    return sample_estimates(samples.balanced(), variant)
