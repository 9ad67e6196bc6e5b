"""Feeds the estimation kernel: observed data, permutations or the pooled bootstrap, in pieces of bounded size."""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.compiled.indices import index_table, labelling, shuffle_bounds
from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.compiled.tiles import tiling
from mcvsim.errors import InputError
from mcvsim.inference.estimate_kernel import BOOTSTRAP, OBSERVED, PERMUTATION, estimate_blocks, workspace
from mcvsim.inference.samples import Samples, starts_of

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
SCHEMES = {"permutation": PERMUTATION, "bootstrap": BOOTSTRAP}

# One call of a kernel stays short enough for Ctrl-C, and its output small enough for the cache.
_SECONDS_PER_CALL = 0.05
_ESTIMATES_PER_CALL = 32_768
_NO_SEED = np.zeros(1, np.uint64)
# Data beyond this size would miss the cache at every row, so their permutations keep each group's rows in order.
_IN_ORDER_ABOVE_BYTES = 2**21
_NO_LABELLING = labelling(np.zeros(1, int), 0)


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a non-negative integer or a numpy Generator, not {rng!r}.") from None


def seeds_from(rng: Seed) -> np.ndarray:
    """The kernel's seed for one data set."""
    return as_generator(rng).bit_generator.random_raw(1)


def seconds_per_resample(rows: int, d: int) -> float:
    """A rough cost, for sizing pieces of work."""
    return 1e-9 * rows * (1 + d * (d + 3) / 24)


def _padded(samples: Samples) -> np.ndarray:
    values, span = samples.normalised, tiling(samples.d)[1]
    if span > samples.d:
        values = np.concatenate([values, np.zeros((*values.shape[:2], span - samples.d))], axis=2)
    return np.ascontiguousarray(values)


@lru_cache(maxsize=64)
def _spans(sizes: tuple[int, ...], first: int) -> np.ndarray:
    """The positions of each group, when the groups are rotated so that the given one comes first."""
    starts = (starts_of(sizes) - starts_of(sizes)[first]) % sum(sizes)
    return np.column_stack([starts, starts + sizes])


def _offsets(values: np.ndarray) -> np.ndarray:
    return np.arange(0, values[0].size, values.shape[2], dtype=np.uint32)


def observed_blocks(samples: Samples, variant: str) -> np.ndarray:
    """The kernel's output for the data as they are, with one data set in each lane."""
    values, sizes = _padded(samples), samples.sizes
    stacked, order = values.reshape(1, -1, values.shape[2]), index_table(values.shape[1])
    out = allocate(1, -(-len(samples) // LANES), 2, len(sizes))
    memory = (_offsets(stacked), order, order, order), _NO_LABELLING, workspace(sizes, samples.d)
    estimate_blocks(stacked, _spans(sizes, 0), VARIANTS.index(variant), OBSERVED, _NO_SEED, 0, *memory, out)
    return out


class Resampler:
    """Estimates on resamples of the pooled rows. Resample r of a data set depends only on its seed and on r."""

    def __init__(self, samples: Samples, variant: str, scheme: str, seeds: np.ndarray) -> None:
        sizes, n = samples.sizes, sum(samples.sizes)
        self._values, self._seeds = _padded(samples), seeds
        # The largest group comes first in the shuffled order, where its rows need no random numbers.
        self._spans = _spans(sizes, sizes.index(max(sizes)))
        self._choice = VARIANTS.index(variant), SCHEMES[scheme]
        bounds = shuffle_bounds(n, max(sizes)) if scheme == "permutation" else index_table(n) + np.uint32(n)
        indices = _offsets(self._values), index_table(n), index_table(len(bounds)), bounds
        in_order = scheme == "permutation" and samples.d > 1 and self._values[0].nbytes > _IN_ORDER_ABOVE_BYTES
        labels = labelling(np.sort(self._spans[:, 0]), n) if in_order else _NO_LABELLING
        self._memory: tuple[Any, ...] = indices, labels, workspace(sizes, samples.d)
        per_call = min(_SECONDS_PER_CALL / seconds_per_resample(n, samples.d), _ESTIMATES_PER_CALL / len(sizes))
        self.resamples_per_call = max(1, int(per_call) // LANES) * LANES

    def blocks(self, data_sets: np.ndarray, first: int, count: int) -> np.ndarray:
        """The kernel's output for `count` resamples from number `first`, a multiple of LANES."""
        out = allocate(len(data_sets), -(-count // LANES), 2, len(self._spans))
        values = self._values if len(data_sets) == len(self._values) else self._values[data_sets]
        estimate_blocks(values, self._spans, *self._choice, self._seeds[data_sets], first // LANES, *self._memory, out)
        return out
