"""Joins a scheme to an estimator or another reduction: for the data and their resamples, in pieces of bounded size."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from mcvsim.compiled.indices import spawn
from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.compiled.tiles import tiling
from mcvsim.errors import InputError
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.estimators import Estimator
from mcvsim.inference.estimation.reductions import Reduction
from mcvsim.inference.resampling.schemes import Blocks, Scheme, spans_of
from mcvsim.inference.samples import Samples

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

# One call stays short enough for Ctrl-C. The rows dealt at a time stay in the cache.
_SECONDS_PER_CALL = 0.05
_DEALT_BYTES = 2**19


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a non-negative integer or a numpy Generator, not {rng!r}.") from None


def seeds_from(rng: Seed) -> np.ndarray:
    """Return the kernels' seed for one data set."""
    return as_generator(rng).bit_generator.random_raw(1)


def seconds_per_resample(rows: int, d: int) -> float:
    """Return a rough cost, for sizing pieces of work."""
    return 1e-9 * rows * (1 + d * (d + 3) / 24)


def _padded(samples: Samples, reduction: Reduction) -> np.ndarray:
    """Return the values as kernels read them: with whole tiles of variables."""
    values = samples.values if reduction.has_units else samples.normalised
    span = tiling(samples.d)[1]
    if span > samples.d:
        values = np.concatenate([values, np.zeros((*values.shape[:2], span - samples.d))], axis=2)
    return np.ascontiguousarray(values)


def _items(values: np.ndarray) -> np.ndarray:
    """Return what is dealt out: single values themselves, and longer rows by their offsets in the sample."""
    if values.shape[2] == 1:
        return values.reshape(values.shape[:2])
    return np.arange(0, values[0].size, values.shape[2], dtype=np.uint32)[None]


def observed_blocks(samples: Samples, reduction: Reduction, plain: bool = False) -> np.ndarray:
    """Return the reduction's output for the data as they are, with one data set in each lane."""
    reduction.check(samples)
    values = _padded(samples, reduction)
    count = math.ceil(len(samples) / LANES)
    stacked = values.reshape(1, -1, values.shape[2])
    by_data_set = _items(stacked).reshape(len(samples), -1)
    if len(samples) % LANES:  # the last one fills up its block
        by_data_set = by_data_set.take(np.arange(count * LANES), axis=0, mode="clip")
    dealt = np.array(by_data_set.reshape(count, LANES, -1).swapaxes(1, 2), order="C")
    out = reduction.room(samples, count)
    spans = spans_of(samples.sizes)
    fill = reduction.plain_filler(samples, spans) if plain else reduction.filler(samples, spans, observed=True)
    fill(stacked, np.zeros(count, np.intp), dealt, out)
    return out[None]


def estimate_groups(samples: Samples, estimator: Estimator) -> GroupEstimates:
    return GroupEstimates.from_blocks(observed_blocks(samples, estimator), len(samples))


def resamples_per_call(design: Samples, reduction: Reduction) -> int:
    """Return the number of resamples in one call of a kernel, in whole blocks.

    Where a stopped replication ends depends on this, and so its count of degenerate resamples.
    """
    per_call = min(
        _SECONDS_PER_CALL / seconds_per_resample(sum(design.sizes), design.d), reduction.resamples_per_call(design)
    )
    return max(1, int(per_call / (len(design.sizes) if design.layout.is_paired else 1)) // LANES) * LANES


class Resampler:
    """Reductions of resamples of the pooled rows. Resample r of a data set depends only on its seed and on r."""

    def __init__(
        self, pool: Samples, scheme: Scheme, reduction: Reduction, seeds: np.ndarray, plain: bool = False
    ) -> None:
        n = sum(pool.sizes)
        self._values = _padded(pool, reduction)
        self._seeds = seeds
        self._scheme = scheme
        self._items = _items(self._values)
        self._room = partial(reduction.room, pool)
        self._fill = (reduction.plain_filler if plain else reduction.filler)(pool, scheme.spans)
        at_a_time = max(1, _DEALT_BYTES // (n * LANES * self._items.itemsize))
        self._dealt = allocate(at_a_time, n, dtype=self._items.dtype, zeroed=False)
        self.resamples_per_call = resamples_per_call(pool, reduction)

    def blocks(self, data_sets: np.ndarray, first: int, count: int) -> np.ndarray:
        """Return the reductions [data set, block, ...] of `count` resamples from `first`, a multiple of LANES."""
        numbers = np.arange(first // LANES, math.ceil((first + count) / LANES))
        owners = data_sets.repeat(len(numbers))
        streams = spawn(self._seeds[data_sets], numbers).ravel()
        out = self._room(len(owners))
        for start in range(0, len(owners), len(self._dealt)):
            some = slice(start, start + len(self._dealt))
            self._scheme.deal(Blocks(self._items, owners[some], streams[some]), self._dealt)
            self._fill(self._values, owners[some], self._dealt, out[some])
        return out.reshape(len(data_sets), len(numbers), *out.shape[1:])

    def pieces(self, n_resamples: int) -> Iterator[tuple[np.ndarray, int]]:
        """Yield the blocks of the first data set, call by call, with the number of resamples in each piece."""
        for first in range(0, n_resamples, self.resamples_per_call):
            count = min(self.resamples_per_call, n_resamples - first)
            yield self.blocks(np.arange(1), first, count), count
