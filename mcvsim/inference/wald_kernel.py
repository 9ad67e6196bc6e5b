"""Compiled Wald statistics for C and B, from blocks of estimates."""

import numpy as np

from mcvsim.compiled.jit import helper, kernel
from mcvsim.compiled.lanes import Lanes, Table, fill, sqrt, table


@helper
def _weighted_spread(theta: Table, variance: Table, weight: Table, k: int) -> Lanes:
    """The statistic for equality of all groups."""
    total = centre = statistic = fill(0.0)
    for g in range(k):
        weight[g] = 1.0 / variance[g]
        total += weight[g]
        centre += weight[g] * theta[g]
    centre = centre / total
    for g in range(k):
        statistic += weight[g] * (theta[g] - centre) * (theta[g] - centre)
    return statistic


@helper
def _quadratic_form(basis: np.ndarray, theta: Table, variance: Table, rows: Table, signed: bool) -> Lanes:
    """(Hθ)'(H diag(variance) H')⁻¹(Hθ), or for one contrast its signed root.

    Gram-Schmidt makes the contrasts uncorrelated. Unlike a Cholesky factor, it keeps its digits when the groups'
    variances differ by many orders. Column k of `rows` holds a finished contrast's precision.
    """
    rank, k = basis.shape
    statistic = fill(0.0)
    for a in range(rank):
        for g in range(k):
            rows[a, g] = basis[a, g]
        for b in range(a):
            overlap = fill(0.0)
            for g in range(k):
                overlap += rows[a, g] * rows[b, g] * variance[g]
            for g in range(k):
                rows[a, g] -= overlap * rows[b, k] * rows[b, g]
        effect = spread = fill(0.0)
        for g in range(k):
            effect += rows[a, g] * theta[g]
            spread += rows[a, g] * rows[a, g] * variance[g]
        rows[a, k] = 1.0 / spread
        statistic += effect * sqrt(rows[a, k]) if signed else effect * effect * rows[a, k]
    return statistic


@kernel
def wald_blocks(
    estimates: np.ndarray, bases: np.ndarray, ends: np.ndarray, signed: bool, work: np.ndarray, out: np.ndarray
) -> None:
    """Fill out[s, hypothesis, parameter, block, lane]; hypothesis h has the rows ends[h] to ends[h + 1] of `bases`.

    A degenerate group makes every statistic of its resample NaN. `work` has shape (largest rank + 2, k + 1, LANES).
    """
    k = bases.shape[1]
    theta, variance, scratch = table(work[0]), table(work[1]), table(work[2:])
    for s in range(estimates.shape[0]):
        for block in range(estimates.shape[1]):
            given = table(estimates[s, block])
            for parameter in range(2):
                for g in range(k):
                    theta[g] = 1.0 / given[0, g] if parameter else given[0, g]
                    variance[g] = theta[g] * theta[g] * given[1, g]
                for h in range(len(ends) - 1):
                    basis = bases[ends[h] : ends[h + 1]]
                    if len(basis) == k - 1 and not signed:
                        statistic = _weighted_spread(theta, variance, scratch, k)
                    else:
                        statistic = _quadratic_form(basis, theta, variance, scratch, signed)
                    table(out[s, h, parameter])[block] = statistic


@kernel
def count_reaching(
    null: np.ndarray, count: int, data_sets: np.ndarray, thresholds: np.ndarray, reached: np.ndarray, failed: np.ndarray
) -> None:
    """Add the first `count` resamples of null[s] to the counts of data_sets[s]. A NaN reaches every threshold."""
    for s, data_set in enumerate(data_sets):
        for h in range(null.shape[1]):
            for parameter in range(2):
                below, threshold = 0, thresholds[data_set, h, parameter]
                for resample in range(count):
                    below += null[s, h, parameter, resample] < threshold
                reached[data_set, h, parameter] += count - below
        degenerate = 0
        for resample in range(count):
            degenerate += np.isnan(null[s, 0, 0, resample])
        failed[data_set] += degenerate
