"""The built-in estimators of a study."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mcvsim.generators.bulk import normal_scatter
from mcvsim.inference.estimates import GroupEstimates, undefined_robust_fit
from mcvsim.inference.estimators import Classical
from mcvsim.inference.intervals import GroupIntervals, algorithm_of, as_seen_by, check_interval
from mcvsim.inference.resampling import estimate_groups
from mcvsim.inference.robust import Robust
from mcvsim.inference.samples import Samples
from mcvsim.methods.estimating import Estimating
from mcvsim.methods.protocol import Design, Outcome


def _outcome(mcv: np.ndarray, log_error: Any, lower: Any, upper: Any) -> Outcome:
    with np.errstate(divide="ignore", invalid="ignore"):
        fields = mcv, mcv * log_error, lower, upper, 1 / mcv, log_error / mcv, 1 / upper, 1 / lower
    return Outcome(np.stack(np.broadcast_arrays(*fields), axis=-1))


def _failing(outcome: Outcome, causes: dict[tuple[int, int], str]) -> Outcome:
    for place, cause in causes.items():
        outcome.values[place], outcome.errors[place] = np.nan, cause
    return outcome


@dataclass(frozen=True)
class WithInterval(Estimating):
    """The jackknife's corrected estimate with its interval, or else the paper's estimate with the interval named."""

    interval: str
    variant: str = "vn"
    version = 1

    def check(self, design: Design) -> None:
        Classical(self.variant).check(design.shape)
        check_interval(self.interval, self.variant, as_seen_by(self.interval, design.shape))

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {"confidence": design.confidence, **algorithm_of(self.interval)}

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        intervals = GroupIntervals(as_seen_by(self.interval, samples), self.variant, self.interval)
        outcome = _outcome(intervals.centre, intervals.log_error, *intervals.limits(design.confidence))
        outcome.warnings.update(intervals.fallbacks())
        return _failing(outcome, intervals.causes)

    def seconds(self, design: Design) -> float:
        return 4e-4 * len(design.sizes) if self.interval == "normal" else 2e-5


def robust_estimates(samples: Samples, variant: str) -> GroupEstimates:
    """Scaled so that they estimate C for normal data. Their variances only mark the degenerate groups."""
    found = estimate_groups(Samples(samples.values, samples.sizes).balanced(), Robust(variant))
    return GroupEstimates(found.mcv / normal_scatter(samples.d) ** 0.5, found.log_variance)


@dataclass(frozen=True)
class OfTheBulk(Estimating):
    """The estimate of per_robust, which has no interval."""

    variant: str = "vn"
    version = 1

    def check(self, design: Design) -> None:
        Robust(self.variant).check(design.shape)

    def true_values(self, design: Design, parameter: str) -> np.ndarray:
        return design.bulk_values(self.variant, parameter)

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        found = robust_estimates(samples, self.variant)
        failed = np.argwhere(np.isnan(found.log_variance)).tolist()
        causes = {(i, g): undefined_robust_fit(samples, g) for i, g in failed}
        return _failing(_outcome(found.mcv, np.nan, np.nan, np.nan), causes)
