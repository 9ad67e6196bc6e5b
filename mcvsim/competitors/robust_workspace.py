"""The memory of the robust searches, and the sorting network with which they rank distances."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcvsim.compiled.indices import index_table, shuffle_bounds
from mcvsim.compiled.lanes import (
    allocate,
)

MOST_FINALISTS = 10
AT_ONCE = 8  # sums that the kernel forms together; the tables are padded to multiples of it


class Workspace(NamedTuple):
    terms: np.ndarray  # [row, term]
    transposed: np.ndarray  # [term, row]
    per_row: np.ndarray  # weights, distances, sorted distances
    per_term: np.ndarray
    small: np.ndarray  # mean, floor, column, then the covariance
    order: np.ndarray
    picks: np.ndarray
    bounds: np.ndarray
    network: np.ndarray
    finalists: np.ndarray  # [finalist, row]: weights
    scores: np.ndarray


def search_workspace(n: int, d: int, rank: int) -> Workspace:
    """Return memory for samples of one shape, in which the distance of the given rank (from 0) will be needed."""
    rows = _whole_batches(n)
    terms = _whole_batches((d + 1) * (d + 2) // 2)
    bounds = np.ascontiguousarray(shuffle_bounds(n, 0)[::-1])
    tables = np.zeros((n, terms)), np.zeros((terms, rows)), allocate(3, rows), allocate(terms), allocate(d + 3, d)
    best = np.zeros((MOST_FINALISTS, n)), np.zeros(MOST_FINALISTS)
    return Workspace(*tables, index_table(n), index_table(n), bounds, _selection_network(n, rank), *best)


def _whole_batches(count: int) -> int:
    return math.ceil(count / AT_ONCE) * AT_ONCE


def _sorting_rounds(n: int) -> Iterator[np.ndarray]:
    """Return the rounds of Batcher's merge exchange.

    Each round lists pairs of positions to compare, and no position twice.
    """
    powers_of_two = [2**exponent for exponent in reversed(range((n - 1).bit_length()))]
    for bit in powers_of_two:
        merges = [(larger - bit, bit) for larger in powers_of_two if larger > bit]
        for gap, wanted in [(bit, 0), *merges]:
            low = np.flatnonzero((np.arange(n - gap) & bit) == wanted)
            yield np.column_stack([low, low + gap]).astype(np.uint32)


def _selection_network(n: int, rank: int) -> np.ndarray:
    """Return the comparisons that bear on one position of the sorted order.

    Lanes cannot branch, so they sort this way.
    """
    rounds = list(_sorting_rounds(n))
    needed = np.arange(n) == rank
    kept = []
    for pairs in reversed(rounds):
        kept.append(pairs[needed[pairs].any(axis=1)])
        needed[kept[-1]] = True
    return np.concatenate(kept[::-1])
