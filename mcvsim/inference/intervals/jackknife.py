"""The jackknife interval for ln C, whose upper limit allows for a tail that the sample has missed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from mcvsim.choices import INTERVAL_VERSIONS, RATIO
from mcvsim.inference.estimates import undefined_jackknife
from mcvsim.inference.estimators import LeaveOneOut
from mcvsim.inference.intervals.asymptotic import Asymptotic, InvertibleInterval, stretch
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.intervals.ratios import tukey_ratios
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.normal_theory import normal_log_variance
from mcvsim.inference.recipes import Recipe, sample_estimates
from mcvsim.inference.resampling import estimate_groups, observed_blocks
from mcvsim.inference.samples import Samples
from mcvsim.inference.subjects import jackknife_of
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
    """Along the second axis."""
    return (centred * centred * centred).mean(axis=1) / (centred * centred).mean(axis=1) ** 1.5


class JackknifeInterval(InvertibleInterval):
    version = INTERVAL_VERSIONS["jackknife"]
    declared = Traits(dependence=ANY_DEPENDENCE, caveat="can be too short if the data are skewed or heavy-tailed")

    def _fit(self, samples: Samples) -> _Fit:
        """A sample that missed the tail has a small C and a small standard error too, hence the two guards."""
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
        return _Fit(corrected.mcv, error, np.fmax(error, normal_error), np.fmax(skewness, 0) / (3 * np.sqrt(n)), n - 1)

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        fit = self._fit(samples)
        t = stdtrit(fit.df, settings.tails[1])
        lower = fit.estimate / stretch(t * fit.error)
        upper = fit.estimate * stretch(t * (1 + fit.skewness_term * t) * fit.upper_error)

        stand_in = Asymptotic(self.variant).for_groups(samples, settings)
        is_defined = ~np.isnan(fit.error)
        undefined = {(i, g): undefined_jackknife(samples, g) for i, g in np.argwhere(~is_defined).tolist()}
        if samples.layout.spread:  # no interval for independent rows can stand in
            return Intervals(fit.estimate, lower, upper, fit.error, undefined | stand_in.failures)
        remark = "Its interval is the asymptotic one instead, which is too narrow in small samples."
        return Intervals(
            np.where(is_defined, fit.estimate, stand_in.estimate),
            np.where(is_defined, lower, stand_in.lower),
            np.where(is_defined, upper, stand_in.upper),
            np.where(is_defined, fit.error, stand_in.relative_error),
            stand_in.failures,
            {place: f"{cause} {remark}" for place, cause in undefined.items() if place not in stand_in.failures},
        )

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        if estimand.name != RATIO:
            return super().for_estimand(samples, estimand, settings)
        return tukey_ratios(samples, Recipe(variant=self.variant, estimator="jackknife"), settings)

    def construction(self, design: Samples, estimand: Estimand) -> str:
        if estimand.name != RATIO:
            return super().construction(design, estimand)
        return "permutation" if len(design.sizes) == 2 else "permutation, for all pairs at once"

    def draws_resamples(self, estimand: Estimand) -> bool:
        return estimand.name == RATIO

    def pvalues(self, samples: Samples, truth: np.ndarray) -> np.ndarray:
        fit = self._fit(samples)
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.log(truth / fit.estimate)
            # The t at which the upper limit is the truth solves a quadratic equation.
            t_above = 2 * gap / fit.upper_error / (1 + np.sqrt(1 + 4 * fit.skewness_term * gap / fit.upper_error))
            pvalues = 2 * stdtr(fit.df, -np.where(gap > 0, t_above, -gap / fit.error))
        return np.where(np.isnan(fit.error), Asymptotic(self.variant).pvalues(samples, truth), pvalues)
