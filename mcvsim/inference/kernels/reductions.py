"""The groups' moments or rows, as a user's statistic gets them."""

from typing import Any

import numpy as np

from mcvsim.compiled.jit import kernel
from mcvsim.compiled.lanes import LANES, maximum, table
from mcvsim.compiled.moments import find_moments, group_at, sums_about_the_first


@kernel
def univariate_moments(dealt: np.ndarray, spans: np.ndarray, out: np.ndarray) -> None:
    for block in range(len(out)):
        for g in range(len(spans)):
            values = table(dealt[block, spans[g, 0] :])
            n = spans[g, 1] - spans[g, 0]
            first, second = sums_about_the_first(values, n)
            result = table(out[block, g])
            result[0] = values[0] + first / n
            result[1] = maximum(second - first * first / n, 0.0) / (n - 1)


@kernel
def moments(source: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    samples, owners, dealt, spans = source
    for block in range(len(out)):
        for g in range(len(spans)):
            group = group_at(samples[owners[block]], dealt[block][spans[g, 0] : spans[g, 1]], work)
            find_moments(group)
            result = table(out[block, g])
            place = group.d
            factor = group.n / (group.n - 1)
            for a in range(group.d):
                result[a] = group.mean[a]
                for b in range(a + 1):
                    result[place + b] = group.covariance[a, b] * factor
                place += a + 1


@kernel
def univariate_rows(dealt: np.ndarray, spans: np.ndarray, out: np.ndarray) -> None:
    for block in range(len(out)):
        row = 0
        for g in range(len(spans)):
            for position in range(spans[g, 0], spans[g, 1]):
                for lane in range(LANES):
                    out[block, lane, row, 0] = dealt[block, position, lane]
                row += 1


@kernel
def rows(source: tuple[Any, ...], out: np.ndarray) -> None:
    samples, owners, dealt, spans = source
    for block in range(len(out)):
        sample, row = samples[owners[block]].reshape(-1), np.uint64(0)  # unsigned, or numba checks for a minus sign
        for g in range(len(spans)):
            for position in range(spans[g, 0], spans[g, 1]):
                offsets = dealt[block, position]
                for a in range(np.uint64(out.shape[3])):
                    for lane in range(LANES):
                        out[block, lane, row, a] = sample[offsets[lane] + a]
                row += np.uint64(1)


@kernel
def pick(blocks: np.ndarray, picks: np.ndarray, out: np.ndarray) -> None:
    """Set out[i, block] = blocks[block, picks[i]]."""
    source = table(blocks)
    target = table(out)
    for i in range(len(picks)):
        for block in range(len(blocks)):
            target[i, block] = source[block, picks[i]]
