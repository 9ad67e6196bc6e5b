"""The estimators of `inference` as methods of a study."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcvsim.choices import DIFFERENCE, ESTIMATE_FIELDS, GROUP
from mcvsim.errors import check_choice
from mcvsim.inference.intervals.asymptotic import Asymptotic, InvertibleInterval
from mcvsim.inference.intervals.bulk import BulkEstimate
from mcvsim.inference.intervals.estimator import IntervalEstimator, SummaryInterval
from mcvsim.inference.intervals.jackknife import JackknifeInterval
from mcvsim.inference.intervals.normal import ExactNormal
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.layout import PAIRED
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

    @property
    def traits(self) -> Traits:
        traits = self.estimator.traits
        if self.estimand.name == GROUP:
            return traits
        # MOVER allows for the pairing. A difference of B is no function of that of C, and is left out.
        parameters = ("C",) if self.estimand.name == DIFFERENCE else traits.parameters
        return replace(traits, parameters=parameters, dependence=traits.dependence | {PAIRED})

    def with_options(self, variant: str, alternative: str, model: dict[str, Any]) -> "BuiltInEstimator":
        return OfInference(replace(self.estimator, variant=variant))

    def check(self, design: Design) -> None:
        super().check(design)
        self.estimator.check(self.traits.view_of(design.shape))

    def applies_to(self, design: Design) -> bool:
        return self.estimator.applies_to(design.shape)

    def depends_on(self, design: Design) -> dict[str, Any]:
        resamples = {"resamples": design.resamples} if self.estimator.draws_resamples(self.estimand) else {}
        return {} if self.traits.bulk else {"confidence": design.confidence, **resamples, **self.estimator.algorithm}

    def least_pvalue(self, design: Design) -> float:
        """Return the least α for which the resamples have a quantile in each tail."""
        return 2 / (design.resamples + 1) if self.estimator.draws_resamples(self.estimand) else 0.0

    def _combination(self, design: Design) -> str:
        return self.estimator.construction(self.traits.view_of(design.shape), self.estimand)

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        settings = Settings(design.confidence, design.resamples, seeds)
        if self.estimand.name == GROUP:
            return outcome_of(self.estimator.for_groups(samples, settings), self.traits.parameters)
        return outcome_of(self.estimator.for_estimand(samples, self.estimand, settings), self.traits.parameters)

    def run_on_summaries(self, design: Design, seed: int) -> Outcome:
        assert isinstance(self.estimator, SummaryInterval) and design.summaries is not None
        settings = Settings(design.confidence, design.resamples, np.array([seed], np.uint64))
        intervals = self.estimator.for_summaries(np.array(design.sizes), design.summaries[None], settings)
        return outcome_of(intervals, self.traits.parameters)

    def least_memory(self, design: Design) -> int:
        return 8 * design.resamples * self.estimator.values_in_a_resample(design.shape, self.estimand)

    def seconds(self, design: Design) -> float:
        return self.estimator.seconds(design.shape, self.estimand, design.resamples)


def outcome_of(intervals: Intervals, parameters: tuple[str, ...]) -> Outcome:
    by_parameter = [intervals.fields(parameter) for parameter in parameters]
    fields = {name: np.stack([arrays[name] for arrays in by_parameter], axis=-1) for name in ESTIMATE_FIELDS}
    return Outcome(fields, warnings=dict(intervals.fallbacks), fallback="normal").fail_targets(intervals.failures)


@dataclass(frozen=True)
class OfInference(BuiltInEstimator):
    """For a config whose `_target_` is an `IntervalEstimator` itself."""

    wrapped: IntervalEstimator

    @property
    def estimator(self) -> IntervalEstimator:
        return self.wrapped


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
