"""Reductions: what a statistic gets to see of each group. Estimators are one kind; the others serve users."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.compiled.moments import workspace
from mcvsim.inference.kernels import reductions as kernels
from mcvsim.inference.samples import Samples

# (values, owners, dealt, out), as the package `kernels` describes them.
BlockFiller: TypeAlias = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], None]


class Reduction(ABC):
    cost = 1.0  # of one resample, relative to the paper's estimator
    has_units = True  # else the kernels may see the values times a power of two
    values_per_call = 2**17  # so that they stay in the cache

    def check(self, design: Samples) -> None:
        design.require_rows(2, "a statistic")

    @abstractmethod
    def shape(self, design: Samples) -> tuple[int, ...]:
        """Return the shape of the output for one resample."""

    @abstractmethod
    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        """Return the function that reduces blocks of resamples, or of the `observed` data."""

    def plain_filler(self, design: Samples, spans: np.ndarray) -> BlockFiller:
        """Return the NumPy twin of `filler`, where there is one."""
        return self.filler(design, spans)

    def room(self, design: Samples, blocks: int) -> np.ndarray:
        return allocate(blocks, *self.shape(design))

    def resamples_per_call(self, design: Samples) -> float:
        return self.values_per_call / math.prod(self.shape(design))


@dataclass(frozen=True)
class EachAlone(Reduction):
    """Another reduction, which treats paired groups as it would independent ones."""

    inner: Reduction
    has_units = False

    def check(self, design: Samples) -> None:
        self.inner.check(design)

    def shape(self, design: Samples) -> tuple[int, ...]:
        return self.inner.shape(design.unpaired())

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        return self.inner.filler(design.unpaired(), spans, observed)


class Moments(Reduction):
    """For each group its mean, and then the lower triangle of its covariance by rows, with the divisor n − 1."""

    def shape(self, design: Samples) -> tuple[int, ...]:
        return len(design.sizes), design.d * (design.d + 3) // 2

    def room(self, design: Samples, blocks: int) -> np.ndarray:
        return allocate(blocks, *self.shape(design), zeroed=False)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        if design.d == 1:
            return lambda values, owners, dealt, out: kernels.univariate_moments(dealt, spans, out)
        work = workspace(design.sizes, design.d)
        return lambda values, owners, dealt, out: kernels.moments((values, owners, dealt, spans), work, out)


@dataclass(frozen=True)
class Rows(Reduction):
    """No reduction at all: out[block, lane, row, variable], with the groups one after another.

    With `side_by_side`, the resamples lie next to each other in memory, as in `by_resample`.
    """

    side_by_side: bool = False

    def shape(self, design: Samples) -> tuple[int, ...]:
        return sum(design.sizes), design.d

    def room(self, design: Samples, blocks: int) -> np.ndarray:
        if self.side_by_side:
            return np.empty((*self.shape(design), blocks, LANES)).transpose(2, 3, 0, 1)
        return np.empty((blocks, LANES, *self.shape(design)))

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        if design.d == 1:
            return lambda values, owners, dealt, out: kernels.univariate_rows(dealt, spans, out)
        return lambda values, owners, dealt, out: kernels.rows((values, owners, dealt, spans), out)


def by_resample(blocks: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """Return a new array [resample, *picks.shape] of the entries at these flat positions of each resample's output.

    The resamples lie next to each other in memory, where NumPy is several times faster along the short axes.
    """
    flat = blocks.reshape(-1, math.prod(blocks.shape[2:-1]), LANES)
    out = allocate(picks.size, len(flat), zeroed=False)
    kernels.pick(flat, picks.ravel(), out)
    return out.reshape(*picks.shape, len(flat) * LANES).transpose(picks.ndim, *range(picks.ndim))
