"""Compiled Wald statistics for C and B, from blocks of estimates."""

from typing import Any

import numpy as np

from mcvsim.compiled.elementary import log_ratio
from mcvsim.compiled.jit import helper, kernel
from mcvsim.compiled.lanes import Lanes, LaneTable, fill, sqrt, table, where
from mcvsim.compiled.linalg import COLLINEAR


@helper
def _weighted_spread(theta: LaneTable, variance: LaneTable, weight: LaneTable, k: int) -> Lanes:
    """Return the statistic for equality of all groups."""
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
def _quadratic_form(basis: np.ndarray, theta: LaneTable, variance: LaneTable, rows: LaneTable, signed: bool) -> Lanes:
    """Return (Hθ)'(H diag(variance) H')⁻¹(Hθ), or for one contrast its signed root.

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


@helper
def _correlated_form(
    basis: np.ndarray, theta: LaneTable, covariance: LaneTable, rows: LaneTable, signed: bool
) -> Lanes:
    """Return the quadratic form for a full covariance V.

    Row rank + a of `rows` holds V times the finished contrast a.
    """
    rank, k = basis.shape
    statistic = fill(0.0)
    for a in range(rank):
        uncorrelated = fill(0.0)
        for g in range(k):
            rows[a, g] = basis[a, g]
            uncorrelated += basis[a, g] * basis[a, g] * covariance[g, g]
        for b in range(a):
            overlap = fill(0.0)
            for g in range(k):
                overlap += rows[a, g] * rows[rank + b, g]
            for g in range(k):
                rows[a, g] -= overlap * rows[b, k] * rows[b, g]
        effect = spread = fill(0.0)
        for g in range(k):
            entry = fill(0.0)
            for h in range(k):
                entry += covariance[g, h] * rows[a, h]
            rows[rank + a, g] = entry
            effect += rows[a, g] * theta[g]
            spread += rows[a, g] * entry
        rows[a, k] = where(spread > COLLINEAR * uncorrelated, 1.0 / spread, np.nan)
        statistic += effect * sqrt(rows[a, k]) if signed else effect * effect * rows[a, k]
    return statistic


@helper
def _transform(given: LaneTable, k: int, of_b: bool, logarithmic: bool, theta: LaneTable, slope: LaneTable) -> None:
    """Store θ, which is C, B or the logarithm of either, and the size of its derivative by ln C."""
    for g in range(k):
        if logarithmic:
            log_mcv = log_ratio(given[0, g], fill(1.0))
            theta[g] = 0.0 - log_mcv if of_b else log_mcv
            slope[g] = fill(1.0)
        else:
            theta[g] = slope[g] = 1.0 / given[0, g] if of_b else given[0, g]


@kernel
def independent(estimates: np.ndarray, hypotheses: tuple[Any, ...], work: np.ndarray, out: np.ndarray) -> None:
    """Fill out[s, hypothesis, parameter, block, lane] from estimates[s, block].

    Hypothesis h has the rows ends[h] to ends[h + 1] of `bases`. A degenerate group makes every statistic of its
    resample NaN. `work` has shape (largest rank + 3, k + 1, LANES).
    """
    bases, ends, logarithmic, signed = hypotheses
    k = bases.shape[1]
    theta = table(work[0])
    slope = table(work[1])
    variance = table(work[2])
    scratch = table(work[3:])
    for s in range(estimates.shape[0]):
        for block in range(estimates.shape[1]):
            given = table(estimates[s, block])
            for parameter in range(2):
                for h in range(len(ends) - 1):
                    if h == 0 or logarithmic[h] != logarithmic[h - 1]:
                        _transform(given, k, parameter == 1, logarithmic[h], theta, slope)
                        for g in range(k):
                            variance[g] = slope[g] * slope[g] * given[1, g]
                    basis = bases[ends[h] : ends[h + 1]]
                    if len(basis) == k - 1 and not signed:
                        statistic = _weighted_spread(theta, variance, scratch, k)
                    else:
                        statistic = _quadratic_form(basis, theta, variance, scratch, signed)
                    table(out[s, h, parameter])[block] = statistic


@kernel
def correlated(estimates: np.ndarray, hypotheses: tuple[Any, ...], work: np.ndarray, out: np.ndarray) -> None:
    """Store the Wald statistics as `independent` does, but for a full covariance.

    `work` has shape (k + 2·largest rank + 2, k + 1, LANES).
    """
    bases, ends, logarithmic, signed = hypotheses
    k = bases.shape[1]
    theta = table(work[0])
    slope = table(work[1])
    covariance = table(work[2:])
    for s in range(estimates.shape[0]):
        for block in range(estimates.shape[1]):
            given = table(estimates[s, block])
            for parameter in range(2):
                for h in range(len(ends) - 1):
                    if parameter == 1 and logarithmic[h]:  # ln B = −ln C
                        table(out[s, h, 1])[block] = table(out[s, h, 0])[block] * (-1.0 if signed else 1.0)
                        continue
                    _transform(given, k, parameter == 1, logarithmic[h], theta, slope)
                    for a in range(k):
                        for b in range(k):
                            covariance[a, b] = slope[a] * slope[b] * given[1 + a, b]
                    basis = bases[ends[h] : ends[h + 1]]
                    scratch = table(work[2 + k :])
                    table(out[s, h, parameter])[block] = _correlated_form(basis, theta, covariance, scratch, signed)


@kernel
def count_reaching(
    null: np.ndarray, count: int, data_sets: np.ndarray, thresholds: np.ndarray, reached: np.ndarray, failed: np.ndarray
) -> None:
    """Add the first `count` resamples of null[s] to the counts of data_sets[s]: those that reach, and the NaNs."""
    for s, data_set in enumerate(data_sets):
        for h in range(null.shape[1]):
            for parameter in range(null.shape[2]):
                reaching = 0
                undefined = 0
                threshold = thresholds[data_set, h, parameter]
                for resample in range(count):
                    value = null[s, h, parameter, resample]
                    reaching += value >= threshold
                    undefined += value != value
                reached[data_set, h, parameter] += reaching
                failed[data_set, h, parameter] += undefined
