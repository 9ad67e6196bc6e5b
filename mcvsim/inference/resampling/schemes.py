"""Schemes: how the groups are redrawn from the pooled rows. A new one needs only `draw`."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mcvsim.compiled.indices import index_table, labelling, shuffle_bounds
from mcvsim.compiled.lanes import LANES
from mcvsim.compiled.tiles import tiling
from mcvsim.inference.kernels import schemes as kernels
from mcvsim.inference.samples import Samples, starts_of

# Data beyond this size would miss the cache at every row, so their permutations keep each group's rows in order.
_IN_ORDER_ABOVE_BYTES = 2**21


class Blocks(NamedTuple):
    """Blocks of LANES resamples: the data set that each belongs to, and its random stream."""

    items: np.ndarray  # what stands for each row, as [data set, row]; a single row serves all data sets
    owners: np.ndarray
    streams: np.ndarray


@lru_cache(maxsize=64)
def spans_of(sizes: tuple[int, ...], first: int = 0) -> np.ndarray:
    """Return where each group starts and stops, when the groups are rotated so that the given one comes first."""
    starts = (starts_of(sizes) - starts_of(sizes)[first]) % sum(sizes)
    return np.column_stack([starts, starts + sizes])


class Scheme(ABC):
    """Group g of a resample takes the rows at the positions spans[g, 0] to spans[g, 1]."""

    def __init__(self, design: Samples) -> None:
        self.sizes = design.sizes
        self.n = sum(design.sizes)
        self.spans = spans_of(design.sizes)

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Return one resample: for each position, the number of the pooled row that comes there."""

    def deal(self, blocks: Blocks, dealt: np.ndarray) -> None:
        """Fill dealt[block, position, lane] with the items of the rows drawn. A subclass may do so faster."""
        for block, (owner, stream) in enumerate(zip(blocks.owners, blocks.streams, strict=True)):
            rng = np.random.default_rng(stream)
            items = blocks.items[owner % len(blocks.items)]
            for lane in range(LANES):
                dealt[block, :, lane] = items[self.draw(rng)]

    def least_pvalue(self, symmetric: bool) -> float:
        """Return the share of resamples that repeat any one statistic; `symmetric` if it ignores the groups' order."""
        return 0.0


def _log_factorials(*counts: int) -> float:
    return sum(math.lgamma(count + 1) for count in counts)


class Permutation(Scheme):
    def __init__(self, design: Samples) -> None:
        super().__init__(design)
        # The largest group comes first in the shuffled order, where its rows need no random numbers.
        self.spans = spans_of(self.sizes, design.largest)
        self._bounds = shuffle_bounds(self.n, max(self.sizes))
        self._picks = index_table(len(self._bounds))
        large = design.d > 1 and 8 * self.n * tiling(design.d)[1] > _IN_ORDER_ABOVE_BYTES
        self._labelling = labelling(np.sort(self.spans[:, 0]), self.n) if large else None

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return rng.permutation(self.n)

    def deal(self, blocks: Blocks, dealt: np.ndarray) -> None:
        if self._labelling:
            kernels.permute_in_order(tuple(blocks), self._picks, self._bounds, self._labelling, dealt)
        else:
            kernels.permute(tuple(blocks), self._picks, self._bounds, dealt)

    def least_pvalue(self, symmetric: bool) -> float:
        swaps = Counter(self.sizes).values() if symmetric else ()
        return math.exp(_log_factorials(*self.sizes, *swaps) - _log_factorials(self.n))


class OrderedPermutation(Permutation):
    """The same groups, with the rows of each in random order too. Only a statistic that sees rows can tell."""

    def __init__(self, design: Samples) -> None:
        super().__init__(design)
        unordered = self.spans if self._labelling else self.spans[[design.largest]]
        bounds = [(start, shuffle_bounds(stop - start, 1)) for start, stop in unordered.tolist()]
        self._shuffles = [(start, index_table(len(group_bounds)), group_bounds) for start, group_bounds in bounds]

    def deal(self, blocks: Blocks, dealt: np.ndarray) -> None:
        super().deal(blocks, dealt)
        for start, picks, bounds in self._shuffles:
            kernels.reorder(blocks.streams, start, picks, bounds, dealt)


class Bootstrap(Scheme):
    def __init__(self, design: Samples) -> None:
        super().__init__(design)
        self.spans = spans_of(self.sizes, design.largest)  # a seed's resamples depend on this
        self._picks = index_table(self.n)
        self._bounds = index_table(self.n) + np.uint32(self.n)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self.n, size=self.n)

    def deal(self, blocks: Blocks, dealt: np.ndarray) -> None:
        kernels.bootstrap(tuple(blocks), self._picks, self._bounds, dealt)


class GroupBootstrap(Scheme):
    """Each group is drawn from its own rows. Paired groups draw the same subjects."""

    def __init__(self, design: Samples) -> None:
        super().__init__(design)
        conditions = design.layout.conditions
        cohorts = np.array(self.sizes[::conditions])
        first_subjects = (np.cumsum(cohorts) - cohorts).repeat(conditions)
        self._starts = design.starts.repeat(self.sizes).astype(np.uint32)  # of each position's group
        self._subjects = (first_subjects.repeat(self.sizes) + np.arange(self.n) - self._starts).astype(np.uint32)
        self._picks = index_table(cohorts.sum())
        self._bounds = self._picks + cohorts.repeat(cohorts).astype(np.uint32)[:, None]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self._starts + rng.integers(self._bounds[:, 0])[self._subjects]

    def deal(self, blocks: Blocks, dealt: np.ndarray) -> None:
        kernels.bootstrap_groups(tuple(blocks), self._picks, self._bounds, (self._starts, self._subjects), dealt)


class SubjectPermutation(Scheme):
    """For paired data: each subject's rows are permuted among the conditions, and whole subjects among the cohorts.

    A cohort is a run of groups that hold the same subjects.
    """

    def __init__(self, design: Samples) -> None:
        super().__init__(design)
        conditions = design.layout.conditions
        self._cohorts = self.sizes[::conditions]
        starts = design.starts.reshape(-1, conditions)
        rows = [first + np.arange(n)[:, None] for first, n in zip(starts, self._cohorts, strict=True)]
        self._places = np.concatenate(rows).astype(np.uint32)  # [subject, condition]
        count = len(self._places)
        among = shuffle_bounds(count, self._cohorts[0])
        within = np.tile(shuffle_bounds(conditions, 1), (count, 1))
        between = np.arange(count, dtype=np.uint32), index_table(count), index_table(len(among)), among
        self._memory: tuple[Any, ...] = between, (index_table(len(within)), within)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        order = np.empty(self.n, dtype=int)
        order[self._places] = rng.permuted(rng.permutation(self._places), axis=1)
        return order

    def deal(self, blocks: Blocks, dealt: np.ndarray) -> None:
        kernels.permute_subjects(tuple(blocks), self._places, *self._memory, dealt)

    def least_pvalue(self, symmetric: bool) -> float:
        subjects, conditions = self._places.shape
        swaps = (*Counter(self._cohorts).values(), *[conditions] * len(self._cohorts)) if symmetric else ()
        orders = _log_factorials(subjects) + subjects * _log_factorials(conditions)
        return math.exp(_log_factorials(*self._cohorts, *swaps) - orders)
