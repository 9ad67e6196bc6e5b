"""Exactly uniform random row indices, one sequence for each lane.

The stream is SplitMix64: each word is a function of its number, so a whole block of words is drawn in vector
registers. A word gives two bounded indices, by multiplication with rejection (Lemire).
"""

from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mcvsim.compiled.jit import helper, kernel
from mcvsim.compiled.lanes import INDEX, LANES

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_HALF = np.uint64(32)
_LOW = np.uint64(2**32 - 1)


@helper
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * _MIX[0]
    word = (word ^ (word >> np.uint64(27))) * _MIX[1]
    return word ^ (word >> np.uint64(31))


@helper
def child_seed(seed: np.uint64, number: int) -> np.uint64:
    """Return the seed of a numbered stream under `seed`, found without running the streams before it."""
    return scramble(scramble(seed) + np.uint64(number) * _STEP)


@kernel
def _fill_child_seeds(seeds: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(seeds)):
        for j in range(len(numbers)):
            out[i, j] = child_seed(seeds[i], numbers[j])


def spawn(seeds: Any, numbers: Any) -> np.ndarray:
    """Return seeds of shape (len(seeds), len(numbers))."""
    out = np.empty((len(seeds), len(numbers)), np.uint64)
    _fill_child_seeds(np.array(seeds, np.uint64), np.array(numbers, np.int64), out)
    return out


def index_table(n: int) -> np.ndarray:
    """Return room for n indices in each lane."""
    return np.zeros((n, LANES), np.uint32)


@helper
def draw_below(out: np.ndarray, bounds: np.ndarray, state: np.uint64) -> None:
    """Fill the index table `out` with indices below those of `bounds`, from the stream that starts at `state`."""
    pairs = out.reshape(-1).view(np.uint64)
    limits = bounds.reshape(-1).view(np.uint64)
    suspects = np.uint64(0)
    for i in range(len(pairs)):
        state += _STEP
        word = scramble(state)
        first, second = limits[i] & _LOW, limits[i] >> _HALF
        low, high = (word & _LOW) * first, (word >> _HALF) * second
        pairs[i] = (low >> _HALF) | (high & ~_LOW)
        suspects |= ((low & _LOW) - first) | ((high & _LOW) - second)
    if suspects >> _HALF:
        _redraw_biased(out.reshape(-1), bounds.reshape(-1), state)


@helper
def _redraw_biased(out: np.ndarray, bounds: np.ndarray, state: np.uint64) -> None:
    """Take the rejection step for the words just drawn, which a small sample needs once in thousands of blocks."""
    start = state - np.uint64(len(out) // 2) * _STEP
    for i in range(len(out)):
        bound = np.uint64(bounds[i])
        word = scramble(start + np.uint64(i // 2 + 1) * _STEP)
        product = (word >> _HALF if i % 2 else word & _LOW) * bound
        while product & _LOW < bound and product & _LOW < (_LOW + np.uint64(1)) % bound:
            state += _STEP
            product = (scramble(state) & _LOW) * bound
        out[i] = product >> _HALF


@intrinsic
def _insert(typing: Any, out: Any, picks: Any, position: Any, item: Any) -> Any:
    """Set out[position] = out[pick] in each lane, and then out[pick] = item.

    Stores bound a shuffle's speed, and this needs nine where a loop over the lanes needs sixteen.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells, rows = (context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 1))
        moved = ir.Constant(ir.VectorType(arguments[3].type, LANES), ir.Undefined)
        places = []
        for lane in map(INDEX, range(LANES)):
            row = builder.zext(builder.load(builder.gep(rows, [lane])), INDEX)
            places.append(builder.gep(builder.gep(cells, [builder.mul(row, INDEX(LANES))]), [lane]))
            moved = builder.insert_element(moved, builder.load(places[-1]), lane)
        builder.store(moved, builder.gep(builder.bitcast(cells, moved.type.as_pointer()), [arguments[2]]), align=1)
        for place in places:
            builder.store(arguments[3], place)
        return context.get_dummy_value()

    return types.none(out, picks, types.uint64, out.dtype), generate


@helper
def shuffle(out: np.ndarray, items: np.ndarray, picks: np.ndarray) -> None:
    """Deal the items into each lane of `out`, by the last len(picks) steps of an inside-out Fisher-Yates shuffle.

    The pick for position i is at most i. The positions before the steps get a uniform random subset in no
    particular order, which is all that one group needs.
    """
    kept = len(out) - len(picks)
    for i in range(kept):
        item = items[i]
        for lane in range(LANES):
            out[i, lane] = item
    for step in range(len(picks)):
        position = np.uint64(kept + step)  # unsigned, or numba checks the index for a minus sign
        _insert(out, picks[np.uint64(step)], position, items[position])


@helper
def shuffle_in_order(out: np.ndarray, items: np.ndarray, picks: np.ndarray, labelling: tuple[Any, ...]) -> None:
    """Shuffle so that each group gets its items in their own order, in which large data can be read quickly.

    It is the groups' labels that are shuffled: `labelling` comes from the function of that name.
    """
    labels, starts, dealt, cursors = labelling
    shuffle(dealt, labels, picks)
    for group in range(len(starts)):
        for lane in range(LANES):
            cursors[group, lane] = starts[group]
    for i in range(len(items)):
        for lane in range(LANES):
            group = dealt[i, lane]
            out[cursors[group, lane], lane] = items[i]
            cursors[group, lane] += 1


def labelling(starts: np.ndarray, n: int) -> tuple[Any, ...]:
    """Return the memory of `shuffle_in_order`, for groups that start at these ascending positions."""
    labels = np.repeat(np.arange(len(starts), dtype=np.uint16), np.diff(starts, append=n))
    return labels, starts.astype(np.uint32), np.zeros((n, LANES), np.uint16), index_table(len(starts))


@lru_cache(maxsize=16)
def shuffle_bounds(n: int, kept: int) -> np.ndarray:
    """Return the bounds of the picks with which `shuffle` orders n rows."""
    return np.arange(kept + 1, n + 1, dtype=np.uint32).repeat(LANES).reshape(-1, LANES)
