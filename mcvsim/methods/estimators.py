"""The estimators of `inference` as methods of a study."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mcvsim.choices import ESTIMATE_FIELDS
from mcvsim.errors import check_choice
from mcvsim.inference.intervals.asymptotic import Asymptotic, InvertibleInterval
from mcvsim.inference.intervals.bulk import BulkEstimate
from mcvsim.inference.intervals.estimator import IntervalEstimator, Settings
from mcvsim.inference.intervals.jackknife import JackknifeInterval
from mcvsim.inference.intervals.normal import ExactNormal
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, Estimating

_INTERVALS: dict[str, type[InvertibleInterval]] = {
    "jackknife": JackknifeInterval,
    "asymptotic": Asymptotic,
    "normal": ExactNormal,
}


def interval_called(name: str, variant: str) -> InvertibleInterval:
    return _INTERVALS[check_choice("interval", name, _INTERVALS)](variant)


class BuiltInEstimator(Estimating):
    @property
    @abstractmethod
    def estimator(self) -> IntervalEstimator: ...

    @cached_property
    def traits(self) -> Traits:
        return self.estimator.traits

    def check(self, design: Design) -> None:
        self.estimator.check(self.traits.view_of(design.shape))

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {} if self.traits.bulk else {"confidence": design.confidence, **self.estimator.algorithm}

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        intervals = self.estimator.for_groups(samples, Settings(design.confidence, design.resamples, seeds))
        by_parameter = [intervals.fields(parameter) for parameter in self.traits.parameters]
        fields = {name: np.stack([arrays[name] for arrays in by_parameter], axis=-1) for name in ESTIMATE_FIELDS}
        return Outcome(fields, warnings=dict(intervals.fallbacks)).fail_targets(intervals.failures)

    def seconds(self, design: Design) -> float:
        return self.estimator.seconds_per_group * len(design.sizes)


@dataclass(frozen=True)
class WithInterval(BuiltInEstimator):
    """The jackknife's corrected estimate with its interval, or else the paper's estimate with the interval named."""

    interval: str
    variant: str = "vn"
    version = 1

    @property
    def estimator(self) -> IntervalEstimator:
        return interval_called(self.interval, self.variant)


@dataclass(frozen=True)
class OfTheBulk(BuiltInEstimator):
    """The estimate of per_robust, which has no interval."""

    variant: str = "vn"
    version = 1

    @property
    def estimator(self) -> IntervalEstimator:
        return BulkEstimate(self.variant)
