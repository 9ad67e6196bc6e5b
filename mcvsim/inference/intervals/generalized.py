"""The generalized confidence interval of Tian (2005) for the CV of normal data."""

from dataclasses import replace

import numpy as np

from mcvsim.choices import COMMON, DIFFERENCE
from mcvsim.inference.intervals.estimands import EachGroup, Estimand
from mcvsim.inference.intervals.estimator import SummaryInterval, sample_mcvs
from mcvsim.inference.intervals.mover import by_target
from mcvsim.inference.intervals.quantiles import simulated_limits
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples


class Generalized(SummaryInterval):
    """Its pivots are independent, so paired groups get MOVER."""

    declared = replace(SummaryInterval.declared, resampling="parametric")

    def for_summaries(self, n: np.ndarray, cvs: np.ndarray, settings: Settings) -> Intervals:
        return _from_pivots(n, cvs, EachGroup(), settings)

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        if samples.layout.is_paired:
            return super().for_estimand(samples, estimand, settings)
        cvs, failures = sample_mcvs(samples, self.variant)
        intervals = _from_pivots(np.array(samples.sizes), cvs, estimand, settings)
        return replace(intervals, failures=by_target(failures, estimand.members(len(samples.sizes))))

    def values_in_a_resample(self, design: Samples, estimand: Estimand) -> int:
        k = len(design.sizes)
        return 2 * k + (k if design.layout.is_paired else len(estimand.targets(k)))

    def construction(self, design: Samples, estimand: Estimand) -> str:
        return super().construction(design, estimand) if design.layout.is_paired else "its pivots"


def _from_pivots(n: np.ndarray, cvs: np.ndarray, estimand: Estimand, settings: Settings) -> Intervals:
    df = n - 1

    def targets_of(values: np.ndarray) -> np.ndarray:
        if estimand.name == COMMON:  # Tian's is the arithmetic mean
            return (values * estimand.weights(df)).sum(axis=-1, keepdims=True)
        return estimand.of(values, df)

    estimate = targets_of(cvs)
    lower, upper = np.empty((2, *estimate.shape))
    least = -np.inf if estimand.name == DIFFERENCE else 0.0
    for index, seed in enumerate(settings.seeds.tolist()):
        rng = np.random.default_rng(seed)
        shape = (settings.n_resamples, len(n))
        reciprocals = np.sqrt(rng.chisquare(df, shape) / df) / cvs[index] - rng.standard_normal(shape) / np.sqrt(n)
        with np.errstate(divide="ignore"):
            pivots = 1 / np.maximum(reciprocals, 0)
        lower[index], upper[index] = simulated_limits(targets_of(pivots).T.copy(), *settings.tails, least)
    return Intervals(estimate, lower, upper)
