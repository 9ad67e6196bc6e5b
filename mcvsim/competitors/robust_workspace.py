"""The memory of the robust searches, and the sorting network with which they rank distances."""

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


def workspace(n: int, d: int, rank: int) -> Workspace:
    """Memory for samples of one shape, in which the distance of the given rank (from 0) will be needed."""
    rows, terms = (-(-count // AT_ONCE) * AT_ONCE for count in (n, (d + 1) * (d + 2) // 2))
    bounds = np.ascontiguousarray(shuffle_bounds(n, 0)[::-1])
    tables = np.zeros((n, terms)), np.zeros((terms, rows)), allocate(3, rows), allocate(terms), allocate(d + 3, d)
    best = np.zeros((MOST_FINALISTS, n)), np.zeros(MOST_FINALISTS)
    return Workspace(*tables, index_table(n), index_table(n), bounds, _selection_network(n, rank), *best)


def _selection_network(n: int, rank: int) -> np.ndarray:
    """The comparisons of Batcher's merge exchange that bear on one position. Lanes cannot branch, so they sort so."""
    top, rounds = 1 << (n - 1).bit_length() - 1, []
    for p in (top >> shift for shift in range(top.bit_length())):
        for gap, wanted in [(p, 0), *(((top >> s) - p, p) for s in range((top // p).bit_length() - 1))]:
            low = np.flatnonzero(np.arange(n - gap) & p == wanted)
            rounds.append(np.column_stack([low, low + gap]).astype(np.uint32))
    needed, kept = np.arange(n) == rank, []
    for pairs in reversed(rounds):
        kept.append(pairs[needed[pairs].any(axis=1)])
        needed[kept[-1]] = True
    return np.concatenate(kept[::-1])
