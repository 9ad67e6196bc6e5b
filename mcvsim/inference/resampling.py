"""Joins a scheme to an estimator: estimates of the observed data and of resamples, in pieces of bounded size."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from mcvsim.compiled.indices import spawn
from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.compiled.tiles import tiling
from mcvsim.errors import InputError
from mcvsim.inference.estimates import GroupEstimates
from mcvsim.inference.estimators import Estimator
from mcvsim.inference.samples import Samples
from mcvsim.inference.schemes import Blocks, Scheme, spans_of

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

# One call stays short enough for Ctrl-C. Its estimates, and the rows dealt at a time, stay in the cache.
_SECONDS_PER_CALL = 0.05
_ESTIMATES_PER_CALL = 32_768
_DEALT_BYTES = 2**19


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a non-negative integer or a numpy Generator, not {rng!r}.") from None


def seeds_from(rng: Seed) -> np.ndarray:
    """The kernels' seed for one data set."""
    return as_generator(rng).bit_generator.random_raw(1)


def seconds_per_resample(rows: int, d: int) -> float:
    """A rough cost, for sizing pieces of work."""
    return 1e-9 * rows * (1 + d * (d + 3) / 24)


def _padded(samples: Samples) -> np.ndarray:
    """The values as kernels read them: normalised, and with whole tiles of variables."""
    values, span = samples.normalised, tiling(samples.d)[1]
    if span > samples.d:
        values = np.concatenate([values, np.zeros((*values.shape[:2], span - samples.d))], axis=2)
    return np.ascontiguousarray(values)


def _items(values: np.ndarray) -> np.ndarray:
    """Single values are dealt out themselves; longer rows by their offsets in the sample."""
    if values.shape[2] == 1:
        return values.reshape(values.shape[:2])
    return np.arange(0, values[0].size, values.shape[2], dtype=np.uint32)[None]


def _rows_of_estimates(samples: Samples) -> int:
    return 1 + (len(samples.sizes) if samples.conditions > 1 else 1)


def observed_blocks(samples: Samples, estimator: Estimator, plain: bool = False) -> np.ndarray:
    """The estimator's output for the data as they are, with one data set in each lane."""
    estimator.check(samples)
    values, count = _padded(samples), -(-len(samples) // LANES)
    stacked = values.reshape(1, -1, values.shape[2])
    in_lanes = _items(stacked).reshape(len(samples), -1).take(np.arange(count * LANES), axis=0, mode="clip")
    dealt = np.ascontiguousarray(in_lanes.reshape(count, LANES, -1).swapaxes(1, 2))
    out = allocate(1, count, _rows_of_estimates(samples), len(samples.sizes))
    spans = spans_of(samples.sizes)
    fill = estimator.plain_filler(samples, spans) if plain else estimator.filler(samples, spans, observed=True)
    fill(stacked, np.zeros(count, np.intp), dealt, out[0])
    return out


def estimate_groups(samples: Samples, estimator: Estimator) -> GroupEstimates:
    return GroupEstimates.from_blocks(observed_blocks(samples, estimator), len(samples))


class Resampler:
    """Estimates on resamples of the pooled rows. Resample r of a data set depends only on its seed and on r."""

    def __init__(
        self, pool: Samples, scheme: Scheme, estimator: Estimator, seeds: np.ndarray, plain: bool = False
    ) -> None:
        n, k = sum(pool.sizes), len(pool.sizes)
        self._values, self._seeds, self._scheme = _padded(pool), seeds, scheme
        self._items, self._shape = _items(self._values), (_rows_of_estimates(pool), k)
        self._fill = (estimator.plain_filler if plain else estimator.filler)(pool, scheme.spans)
        at_a_time = max(1, _DEALT_BYTES // (n * LANES * self._items.itemsize))
        self._dealt = allocate(at_a_time, n, dtype=self._items.dtype, zeroed=False)
        per_call = min(_SECONDS_PER_CALL / seconds_per_resample(n, pool.d), _ESTIMATES_PER_CALL / k)
        self.resamples_per_call = max(1, int(per_call / (self._shape[0] - 1)) // LANES) * LANES

    def blocks(self, data_sets: np.ndarray, first: int, count: int) -> np.ndarray:
        """The estimator's output [data set, block, ...] for `count` resamples from `first`, a multiple of LANES."""
        numbers = np.arange(first // LANES, -(-(first + count) // LANES))
        owners, streams = data_sets.repeat(len(numbers)), spawn(self._seeds[data_sets], numbers).ravel()
        out = allocate(len(owners), *self._shape)
        for start in range(0, len(owners), len(self._dealt)):
            some = slice(start, start + len(self._dealt))
            self._scheme.deal(Blocks(self._items, owners[some], streams[some]), self._dealt)
            self._fill(self._values, owners[some], self._dealt, out[some])
        return out.reshape(len(data_sets), len(numbers), *out.shape[1:])

    def pieces(self, n_resamples: int) -> Iterator[tuple[np.ndarray, int]]:
        """The blocks of the first data set, call by call, with the number of resamples in each piece."""
        for first in range(0, n_resamples, self.resamples_per_call):
            count = min(self.resamples_per_call, n_resamples - first)
            yield self.blocks(np.arange(1), first, count), count
