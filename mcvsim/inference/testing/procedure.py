"""A test is three choices: a scheme with its pooling, an estimator or another reduction, and a statistic."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcvsim import progress
from mcvsim.compiled.lanes import LANES
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.reductions import Reduction
from mcvsim.inference.kernels.wald import count_reaching
from mcvsim.inference.resampling.pooling import Pooling
from mcvsim.inference.resampling.resampler import Resampler, observed_blocks
from mcvsim.inference.resampling.schemes import Scheme
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.statistics import OfBlocks

_RESAMPLES_BETWEEN_STOPS = 32


@dataclass(frozen=True)
class Procedure:
    """A resample without a statistic counts as extreme, which can only raise the p-value.

    A `conditional` procedure leaves such resamples out instead. That is as valid, since it is never applied to data
    without a statistic, and it keeps its power when ties make them common.
    `plain` runs the estimator and the statistic in their NumPy forms, on the same resamples.
    """

    pooling: Pooling
    scheme: type[Scheme]
    estimator: Reduction
    statistic: OfBlocks
    conditional: bool = False
    plain: bool = False


class NullDistribution(NamedTuple):
    """The statistics [hypothesis, (C, B), resample] of one data set, and each hypothesis's least p-value."""

    statistics: np.ndarray
    least_pvalues: np.ndarray
    conditional: bool


def tie_threshold(observed: np.ndarray, usual: np.ndarray | float = 1.0) -> np.ndarray:
    """Return the least value that counts as reaching the observed statistic: a tie must not hinge on rounding.

    `usual` is the size of the statistic in general, whose rounding errors an observed zero has too.
    """
    return observed - 1e-9 * np.where(np.isfinite(observed), np.maximum(np.abs(observed), 1e-3 * usual), 0)


class Comparison:
    """A procedure applied to many data sets. `observed` has shape (data sets, hypotheses, parameters)."""

    def __init__(self, samples: Samples, procedure: Procedure) -> None:
        self._samples = samples
        self._procedure = procedure
        statistic = procedure.statistic
        self._statistics = statistic.plain_of_blocks if procedure.plain else statistic.of_blocks
        self._blocks = observed_blocks(samples, procedure.estimator, procedure.plain)
        (by_lane,) = self._statistics(self._blocks)  # the data sets lie in the lanes, with padding after them
        self.observed = by_lane.transpose(2, 0, 1)[: len(samples)].copy()

    @cached_property
    def estimates(self) -> GroupEstimates:
        return GroupEstimates.from_blocks(self._blocks, len(self._samples))

    def asymptotic_pvalues(self) -> np.ndarray:
        return self._procedure.statistic.asymptotic_pvalues(self.observed)

    def _resampler(self, seeds: np.ndarray) -> tuple[Resampler, np.ndarray]:
        """Return the resampler, and the least p-value of each hypothesis.

        If pooling changes the statistic, the data are not among their own resamples. A tiny sample could then beat all
        of its few rearrangements, and claim a p-value that so little data cannot give.
        """
        procedure = self._procedure
        scheme = procedure.scheme(self._samples)
        pool = procedure.pooling.apply(self._samples)
        bounded = procedure.pooling.changes_estimates
        least = [scheme.least_pvalue(symmetric) if bounded else 0.0 for symmetric in procedure.statistic.symmetric]
        return Resampler(pool, scheme, procedure.estimator, seeds, procedure.plain), np.array(least)

    def pvalues(
        self, n_resamples: int, seeds: np.ndarray, stop_above: float | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the p-values, and the number of degenerate resamples of each data set.

        A p-value is (1 + the number of resamples that reach the observed statistic)/(1 + the number of resamples).
        See "Wald tests" and "Degenerate data" in docs/methods.md.
        P-values above `stop_above` are reported as 1, and a data set stops once all of its own are certain to be.
        """
        resampler, least = self._resampler(seeds)
        failed = np.isnan(self.observed)
        reached = np.ones(self.observed.shape)  # the data themselves count
        degenerate = np.zeros(self.observed.shape)
        conditional = self._procedure.conditional
        step = min(resampler.resamples_per_call, _RESAMPLES_BETWEEN_STOPS if stop_above else n_resamples)
        data_sets_per_call = max(1, resampler.resamples_per_call // step)
        active = (~failed.all(axis=(1, 2))).nonzero()[0]
        thresholds = tie_threshold(self.observed, self._usual_size(resampler, active))
        with progress.stage("Resampling", n_resamples) as advance:
            for first in range(0, n_resamples, step):
                count = min(step, n_resamples - first)
                for start in range(0, len(active), data_sets_per_call):
                    data_sets = active[start : start + data_sets_per_call]
                    resampled = self._statistics(resampler.blocks(data_sets, first, count))
                    count_reaching(resampled, count, data_sets, thresholds, reached, degenerate)
                if stop_above:
                    extreme = reached[active] if conditional else reached[active] + degenerate[active]
                    active = active[(extreme / (n_resamples + 1) <= stop_above).any(axis=(1, 2))]
                advance(count)
        if conditional:
            pvalues = reached / (n_resamples + 1 - degenerate)
        else:
            pvalues = (reached + degenerate) / (n_resamples + 1)
        pvalues = np.maximum(pvalues, least[:, None])
        if stop_above:
            pvalues[pvalues > stop_above] = 1.0
        pvalues[failed] = np.nan
        return pvalues, degenerate[:, 0, 0].astype(int)

    def _usual_size(self, resampler: Resampler, active: np.ndarray) -> np.ndarray:
        """Return the size of a statistic with units, as its median over each data set's first resamples."""
        usual = np.ones(self.observed.shape)
        if self._procedure.statistic.has_units and len(active):
            sizes = np.abs(self._statistics(resampler.blocks(active, 0, LANES)))
            usual[active] = np.sort(np.where(np.isfinite(sizes), sizes, 0))[..., LANES // 2]
        return usual

    def null_distribution(self, n_resamples: int, seeds: np.ndarray) -> NullDistribution:
        resampler, least = self._resampler(seeds)
        pieces = []
        with progress.stage("Resampling for the comparisons", n_resamples) as advance:
            for blocks, count in resampler.pieces(n_resamples):
                pieces.append(self._statistics(blocks)[0, ..., :count])
                advance(count)
        return NullDistribution(np.concatenate(pieces, axis=-1), least, self._procedure.conditional)
