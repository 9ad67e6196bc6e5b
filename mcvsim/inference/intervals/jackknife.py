"""The jackknife interval for ln C, whose upper limit allows for a tail that the sample has missed.

See "Intervals" in docs/methods.md, and "Ratios in an answer" there.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr, stdtrit

from mcvsim.choices import INTERVAL_VERSIONS, RATIO
from mcvsim.inference.estimation.estimates import undefined_jackknife
from mcvsim.inference.estimation.estimators import LeaveOneOut
from mcvsim.inference.estimation.normal_theory import normal_log_variance
from mcvsim.inference.estimation.subject_jackknife import jackknife_of
from mcvsim.inference.estimation.tied_groups import MOST_DF
from mcvsim.inference.intervals.asymptotic import InvertibleInterval, stretch
from mcvsim.inference.intervals.describing import may_be_zero
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.intervals.mover import log_distances
from mcvsim.inference.intervals.ratios import tukey_ratios
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.intervals.tied import NormalDespiteTies
from mcvsim.inference.resampling.resampler import estimate_groups, observed_blocks
from mcvsim.inference.results import PosthocResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import comparisons
from mcvsim.inference.testing.multiple_contrasts import Family
from mcvsim.inference.testing.specification import Specification, sample_estimates
from mcvsim.inference.traits import Traits
from mcvsim.layout import ANY_DEPENDENCE


@dataclass(frozen=True)
class _Fit:
    """Arrays have the shape (data sets, groups). The errors are NaN where the jackknife is undefined."""

    estimate: np.ndarray  # of C, corrected for bias
    error: np.ndarray  # the jackknife's standard error of ln C
    upper_error: np.ndarray  # the same, but at least that of normal data
    skewness_term: np.ndarray  # a/3 in docs/methods.md, which lengthens the upper quantile
    df: np.ndarray


def _skewness(centred: np.ndarray) -> np.ndarray:
    """Return the skewness of centred values, along the second axis."""
    return (centred * centred * centred).mean(axis=1) / (centred * centred).mean(axis=1) ** 1.5


class JackknifeInterval(InvertibleInterval):
    version = INTERVAL_VERSIONS["jackknife"]
    declared = Traits(dependence=ANY_DEPENDENCE, corrects_bias=True)

    def _fit(self, samples: Samples) -> _Fit:
        """Return the corrected estimates, their standard errors, and the skewness correction of the upper limit.

        A sample that missed the tail has a small C and a small standard error too, hence the two guards.
        """
        units, jackknife = jackknife_of(samples.unpaired(), self.variant)
        corrected = estimate_groups(units, jackknife)
        error = np.sqrt(corrected.log_variance)
        n = np.array(samples.units)
        (blocks,) = observed_blocks(units, LeaveOneOut(jackknife))
        with np.errstate(all="ignore"):
            by_group = [_skewness(-changes) for changes in np.split(blocks, units.starts[1:], axis=1)]
            skewness = np.stack(by_group, axis=-1).reshape(-1, len(n))[: len(samples)]
            correction = corrected.mcv / sample_estimates(samples.balanced(), self.variant).mcv
            normal_error = np.sqrt(normal_log_variance(samples, self.variant, correction))
        upper_error = np.fmax(error, normal_error)
        skewness_term = np.fmax(skewness, 0) / (3 * np.sqrt(n))
        return _Fit(corrected.mcv, error, upper_error, skewness_term, df=n - 1)

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        fit = self._fit(samples)
        t = stdtrit(fit.df, settings.tails[1])
        lower = fit.estimate / stretch(t * fit.error)
        upper = fit.estimate * stretch(t * (1 + fit.skewness_term * t) * fit.upper_error)

        undefined = {(i, g): undefined_jackknife(samples, g) for i, g in np.argwhere(np.isnan(fit.error)).tolist()}
        intervals = Intervals(fit.estimate, lower, upper, fit.error, undefined)
        if not undefined:
            return intervals
        if samples.layout.spread:  # no interval for independent rows can stand in
            causes = sample_estimates(samples.balanced(), self.variant).causes(samples)
            return replace(intervals, failures=undefined | causes)
        return self._with_fallback(intervals, samples, settings)

    def _with_fallback(self, intervals: Intervals, samples: Samples, settings: Settings) -> Intervals:
        is_undefined = np.isnan(intervals.relative_error)
        data_sets = np.flatnonzero(is_undefined.any(axis=1))
        stand_in = NormalDespiteTies(self.variant).for_groups(samples.select(data_sets), settings)
        arrays = []
        for name in ("estimate", "lower", "upper", "relative_error"):
            values = getattr(intervals, name).copy()
            values[is_undefined] = getattr(stand_in, name)[is_undefined[data_sets]]
            arrays.append(values)
        failures = {(int(data_sets[index]), group): cause for (index, group), cause in stand_in.failures.items()}
        remark = f"Its interval is that for normal data instead, with at most {MOST_DF} degrees of freedom."
        fallbacks = {place: f"{cause} {remark}" for place, cause in intervals.failures.items() if place not in failures}
        estimate, lower, upper, error = arrays
        return Intervals(estimate, lower, upper, error, failures, fallbacks)

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        if estimand.name != RATIO:
            return super().for_estimand(samples, estimand, settings)
        ratios = tukey_ratios(samples, Specification(variant=self.variant, estimator="jackknife"), settings)
        matrix = -comparisons("tukey", [""] * len(samples.sizes))[1]
        lower, upper = self.with_far_limits(samples, matrix, ratios, settings.confidence)
        return replace(ratios, lower=lower, upper=upper)

    def with_far_limits(
        self, samples: Samples, matrix: np.ndarray, ratios: Intervals, confidence: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the limits [data set, contrast] of some contrasts of ln C, as ratios.

        On skewed data, the limit of a permutation interval that lies farther from 1 is too near. It moves out to
        MOVER's, from the groups' intervals at Bonferroni's level. The near limit stays, and so agrees with the test.
        """
        groups = self.for_groups(samples.unpaired(), Settings(1 - (1 - confidence) / len(matrix)))
        down, up = log_distances(groups, matrix, samples, self.variant)
        is_above_one = ratios.estimate > 1
        with np.errstate(over="ignore"):
            lower = np.where(is_above_one, ratios.lower, np.fmin(ratios.lower, ratios.estimate / stretch(down)))
            upper = np.where(is_above_one, np.fmax(ratios.upper, ratios.estimate * stretch(up)), ratios.upper)
        return lower, upper

    def construction(self, design: Samples, estimand: Estimand) -> str:
        if estimand.name != RATIO:
            return super().construction(design, estimand)
        return "permutation and MOVER" + (", for all pairs at once" if len(design.sizes) > 2 else "")

    def draws_resamples(self, estimand: Estimand) -> bool:
        return estimand.name == RATIO

    def pvalues(self, samples: Samples, truth: np.ndarray) -> np.ndarray:
        fit = self._fit(samples)
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.log(truth / fit.estimate)
            # The t at which the upper limit is the truth solves a quadratic equation.
            t_above = 2 * gap / fit.upper_error / (1 + np.sqrt(1 + 4 * fit.skewness_term * gap / fit.upper_error))
            pvalues = 2 * stdtr(fit.df, -np.where(gap > 0, t_above, -gap / fit.error))
        if samples.layout.spread or not np.isnan(fit.error).any():
            return pvalues
        return np.where(np.isnan(fit.error), NormalDespiteTies(self.variant).pvalues(samples, truth), pvalues)


def posthoc_result(
    family: Family, labels: list[str], confidence: float, sample: Samples, matrix: np.ndarray, spec: Specification
) -> PosthocResult:
    """Return the family's comparisons, whose contrasts of ln C are `matrix`.

    The jackknife's get their far limits, and none if the mean of one of their groups may be zero.
    """
    result = family.result(labels, confidence)
    if spec.estimator != "jackknife":
        return result
    ratios = Intervals(result.estimate[None], result.lower[None], result.upper[None])
    (lower,), (upper,) = JackknifeInterval(spec.variant).with_far_limits(sample, matrix, ratios, confidence)
    is_open = ((matrix != 0) & may_be_zero(sample, 1 - confidence)).any(axis=1)
    return replace(result, lower=np.where(is_open, 0, lower), upper=np.where(is_open, np.inf, upper))
