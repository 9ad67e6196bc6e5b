"""The rows that the kernel draws for a seed."""

import numpy as np
from numba import njit

from mcvsim.compiled.indices import draw_below, shuffle, shuffle_bounds, spawn


@njit
def _draw(picks, bounds, seed):
    draw_below(picks, bounds, seed)


@njit
def _shuffle(order, picks):
    shuffle(order, np.arange(len(order)), picks)


def picks_below(bounds, seed):
    picks = np.empty_like(bounds)
    _draw(picks, bounds, np.uint64(seed))
    return picks


def resample_rows(n, kept, scheme, seed, count):
    """Row numbers [resample, position]."""
    blocks = []
    for block_seed in spawn([seed], range(-(-count // 8)))[0]:
        if scheme == "bootstrap":
            order = picks_below(np.full((n, 8), n, np.uint32), block_seed)
        else:
            order = np.empty((n, 8), np.int64)
            _shuffle(order, picks_below(shuffle_bounds(n, kept), block_seed))
        blocks.append(order.T)
    return np.concatenate(blocks)[:count]
