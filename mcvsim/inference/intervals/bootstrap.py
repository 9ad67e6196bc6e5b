"""Bootstrap intervals, from resamples of each group's own rows (Efron and Tibshirani 1993, chapters 12 to 14)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from mcvsim.choices import DIFFERENCE
from mcvsim.inference.estimation.estimates import GroupEstimates, undefined_jackknife
from mcvsim.inference.estimation.estimators import Classical, Estimator, Jackknife, LeaveOneOut
from mcvsim.inference.estimation.subject_jackknife import jackknife_of
from mcvsim.inference.intervals.estimands import EachGroup, Estimand
from mcvsim.inference.intervals.estimator import IntervalEstimator, sample_mcvs
from mcvsim.inference.intervals.mover import by_target
from mcvsim.inference.intervals.quantiles import simulated_limits
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.resampling.resampler import Resampler, estimate_groups, observed_blocks
from mcvsim.inference.resampling.schemes import GroupBootstrap
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.inference.traits import Traits
from mcvsim.layout import ANY_DEPENDENCE, PAIRED

_DRAWS_AT_ONCE = 2**16  # of all targets and data sets, so that they stay in the cache


def _resampled(
    samples: Samples, estimator: Estimator, settings: Settings, targets: int
) -> Iterator[tuple[np.ndarray, GroupEstimates]]:
    """Yield the numbers of some data sets at a time, with their resamples' estimates as [data set, group, resample]."""
    resampler = Resampler(samples.unpaired(), GroupBootstrap(samples), estimator, settings.seeds)
    count = settings.n_resamples
    step = resampler.resamples_per_call
    together = max(1, min(step, _DRAWS_AT_ONCE // targets) // count)
    for start in range(0, len(samples), together):
        data_sets = np.arange(start, min(start + together, len(samples)))
        pieces = [resampler.blocks(data_sets, first, min(step, count - first)) for first in range(0, count, step)]
        blocks = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
        mcv, variance = blocks.transpose(2, 0, 3, 1, 4).reshape(2, len(data_sets), len(samples.sizes), -1)
        yield data_sets, GroupEstimates(mcv[..., :count], variance[..., :count])


class Percentile(IntervalEstimator):
    """The quantiles of the resampled estimates, whose covariance has the divisor n − 1."""

    declared = Traits(
        dependence=frozenset([PAIRED]),
        resampling="bootstrap",
        caveat="covers far less often than stated unless a group has hundreds of rows",
    )

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        return self.for_estimand(samples.unpaired(), EachGroup(), settings)

    def construction(self, design: Samples, estimand: Estimand) -> str:
        return "resampling subjects" if design.layout.is_paired else "resampling each group"

    def values_in_a_resample(self, design: Samples, estimand: Estimand) -> int:
        return 2 * (len(design.sizes) + len(estimand.targets(len(design.sizes))))

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        n = np.array(samples.sizes)
        samples = samples.balanced()
        mcvs, failures = sample_mcvs(samples, self.variant)
        estimate = estimand.of(mcvs, n - 1)
        acceleration, undefined = self._acceleration(samples, mcvs, estimand)
        lower, upper = np.empty((2, *estimate.shape))
        least = -np.inf if estimand.name == DIFFERENCE else 0.0
        for data_sets, resampled in _resampled(samples, Classical(self.variant), settings, estimate.shape[1]):
            # A resample without spread has the MCV zero, where the kernels give NaN.
            resampled_mcvs = np.fmax(resampled.mcv, 0) * np.sqrt(n / (n - 1))[:, None]
            draws = np.ascontiguousarray(estimand.of(resampled_mcvs.swapaxes(1, 2), n - 1).swapaxes(1, 2))
            levels = self._levels(draws, estimate[data_sets], acceleration[data_sets], settings)
            lower[data_sets], upper[data_sets] = simulated_limits(draws, *levels, least)
        return Intervals(estimate, lower, upper, failures=by_target(undefined | failures, estimand.members(len(n))))

    def _acceleration(
        self, samples: Samples, mcvs: np.ndarray, estimand: Estimand
    ) -> tuple[np.ndarray, dict[tuple[int, int], str]]:
        """Return the acceleration [data set, target], with the cause for each group that leaves it undefined."""
        return np.zeros((len(samples), 1)), {}

    def _levels(
        self, draws: np.ndarray, estimate: np.ndarray, acceleration: np.ndarray, settings: Settings
    ) -> tuple[np.ndarray | float, np.ndarray | float]:
        """Return the levels of the quantiles that are the two limits."""
        return settings.tails


class Bca(Percentile):
    """Efron's bias-corrected and accelerated interval. The acceleration is the jackknife's, for several samples."""

    declared = replace(Percentile.declared, caveat="covers less often than stated unless a group has hundreds of rows")

    def _acceleration(
        self, samples: Samples, mcvs: np.ndarray, estimand: Estimand
    ) -> tuple[np.ndarray, dict[tuple[int, int], str]]:
        n = np.array(samples.sizes)
        conditions = samples.layout.conditions
        (blocks,) = observed_blocks(samples.unpaired(), LeaveOneOut(Jackknife(self.variant)))
        changes = blocks.swapaxes(1, 2).reshape(-1, n.sum())[: len(samples)]
        undefined = np.argwhere(np.isnan(np.add.reduceat(changes, samples.starts, axis=1))).tolist()
        squares, cubes = np.zeros((2, len(samples), len(estimand.members(len(n)))))
        with np.errstate(all="ignore"):
            factors = np.split(np.exp(changes / 2), samples.starts[1:], axis=1)
            for first in range(0, len(n), conditions):  # each subject is left out of all its groups at once
                without = np.repeat(mcvs[:, None], n[first], axis=1)
                without[..., first : first + conditions] *= np.stack(factors[first : first + conditions], axis=-1)
                targets = np.ascontiguousarray(estimand.of(without, n - 1).swapaxes(1, 2))
                influence = np.nan_to_num(targets.mean(axis=2, keepdims=True) - targets) * (n[first] - 1) / n[first]
                squares += (influence * influence).sum(axis=2)
                cubes += (influence * influence * influence).sum(axis=2)
            return cubes / (6 * squares**1.5), {(i, g): undefined_jackknife(samples, g) for i, g in undefined}

    def _levels(
        self, draws: np.ndarray, estimate: np.ndarray, acceleration: np.ndarray, settings: Settings
    ) -> tuple[np.ndarray, np.ndarray]:
        with np.errstate(all="ignore"):
            # A resample that repeats the data is not below the estimate, however it was rounded.
            below = np.count_nonzero(draws < (estimate - 1e-9 * np.abs(estimate))[..., None], axis=-1)
            bias = ndtri(np.clip(below, 0.5, draws.shape[-1] - 0.5) / draws.shape[-1])
            z = bias + ndtri(settings.tails)[:, None, None]
            lower, upper = ndtr(bias + z / np.maximum(1 - np.nan_to_num(acceleration) * z, 0))
        return lower, upper


class BootstrapT(IntervalEstimator):
    """The studentized bootstrap of ln C, with the jackknife's estimate and standard error in each resample."""

    declared = Traits(
        dependence=ANY_DEPENDENCE,
        resampling="bootstrap",
        caveat="is too short if the data are skewed or heavy-tailed",
    )

    def values_in_a_resample(self, design: Samples, estimand: Estimand) -> int:
        return 3 * len(design.sizes)

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        units, jackknife = jackknife_of(samples.unpaired(), self.variant)
        observed = estimate_groups(units, jackknife)
        error = np.sqrt(observed.log_variance)
        plug_in = sample_estimates(samples.balanced(), self.variant)  # the true value for the resamples
        low, high = np.empty((2, *error.shape))
        with np.errstate(all="ignore"):
            for data_sets, resampled in _resampled(units, jackknife, settings, len(samples.sizes)):
                t = np.log(resampled.mcv / plug_in.mcv[data_sets, :, None]) / np.sqrt(resampled.log_variance)
                low[data_sets], high[data_sets] = simulated_limits(t, *settings.tails, -np.inf)
            lower, upper = observed.mcv * np.exp(-high * error), observed.mcv * np.exp(-low * error)
        undefined = {(i, g): undefined_jackknife(samples, g) for i, g in np.argwhere(np.isnan(error)).tolist()}
        return Intervals(observed.mcv, lower, upper, error, undefined | plug_in.causes(samples))
