"""The paper's estimator. The variance of ln C is the mean square of one influence value per row, over n.

Each variant returns C², NaN if the covariance is too singular for it, and the sum of squared influence values.
docs/methods.md has the formulas.
"""

from typing import Any

import numpy as np

from mcvsim.compiled.jit import helper, kernel, template
from mcvsim.compiled.lanes import Lanes, LaneTable, exp, fill, sqrt, table, where
from mcvsim.compiled.linalg import dot, log_determinant, solve
from mcvsim.compiled.moments import (
    CONSTANT,
    LARGEST_MCV,
    NO_INFLUENCE,
    Group,
    factor_covariance,
    find_distances,
    find_moments,
    group_at,
    load_batch,
    project,
    squared_length,
    tilt_mean,
    trace_of,
)

_CANCELLED = 1e-14  # a variance this small, relative to its terms, is rounding error


@helper
def _voinov_nikulin(group: Group) -> tuple[Lanes, Lanes]:
    n = group.n
    d = group.d
    mean = group.mean
    covariance = group.covariance
    v = group.vector
    u = group.projection
    singular = factor_covariance(covariance, mean, v, d)
    for a in range(d):
        v[a] = mean[a]
    solve(covariance, v, d)
    q = dot(mean, v, d)
    total = other = fill(0.0)
    for first in range(0, n, group.batch):
        count = load_batch(group, first)
        project(group, count, v, u)
        for i in range(count):
            influence = u[i] * (u[i] - 2.0) - q
            total, other = other + influence * influence, total  # two sums, so that neither waits for itself
    squared = 1.0 / q
    return where(singular > 0.0, np.nan, squared), 0.25 * (total + other) * squared * squared


@helper
def _van_valen(group: Group) -> tuple[Lanes, Lanes]:
    mean = group.mean
    along_mean = group.projection
    m = dot(mean, mean, group.d)
    trace = trace_of(group.covariance, group.d)
    total = fill(0.0)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, mean, along_mean)
        for i in range(count):
            influence = squared_length(group, i) * (0.5 / trace) - 0.5 - along_mean[i] * (1.0 / m)
            total += influence * influence
    return where(trace > CONSTANT * m, trace / m, np.nan), total


@helper
def _reyment(group: Group) -> tuple[Lanes, Lanes]:
    d = group.d
    mean = group.mean
    covariance = group.covariance
    along_mean = group.projection
    distance = group.second_projection
    singular = factor_covariance(covariance, mean, group.vector, d)
    m = dot(mean, mean, d)
    total = fill(0.0)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, mean, along_mean)
        find_distances(group, count, distance)
        for i in range(count):
            influence = distance[i] * (0.5 / d) - 0.5 - along_mean[i] * (1.0 / m)
            total += influence * influence
    return where(singular > 0.0, np.nan, exp(log_determinant(covariance, d) / d) / m), total


@helper
def _albert_zhang(group: Group) -> tuple[Lanes, Lanes]:
    d = group.d
    mean = group.mean
    tilted = group.vector
    along_mean = group.projection
    along_tilted = group.second_projection
    noise = tilt_mean(group.covariance, mean, tilted, d)
    m = dot(mean, mean, d)
    spread = dot(mean, tilted, d)
    total = fill(0.0)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, mean, along_mean)
        project(group, count, tilted, along_tilted)
        for i in range(count):
            along = along_mean[i]
            influence = (along * along + 2.0 * along_tilted[i]) * (0.5 / spread) - 0.5 - along * (2.0 / m)
            total += influence * influence
    squared = where(spread > noise, spread / (m * m), np.nan)
    return where(m > 0.0, squared, np.inf), total


@helper
def _one_variable(values: LaneTable, n: int) -> tuple[Lanes, Lanes]:
    """Return the estimate of one variable and its variance.

    For d = 1 the variants coincide, and one pass of power sums is enough.
    """
    origin = values[0]
    first = second = third = fourth = fill(0.0)
    for i in range(1, n):
        x = values[i] - origin
        square = x * x
        first += x
        second += square
        third += square * x
        fourth += square * square
    share = 1.0 / n
    centre = first * share
    second = second * share
    third = third * share
    fourth = fourth * share
    variance = second - centre * centre
    skew = third - centre * (second + 2.0 * variance)
    tails = fourth - centre * (4.0 * skew + centre * (second + 5.0 * variance))
    by_variance = 1.0 / variance
    by_mean = 1.0 / (origin + centre)
    squared = variance * by_mean * by_mean
    influence = 0.25 * (tails * by_variance * by_variance - 1.0) - skew * by_variance * by_mean + squared
    influence = where(influence > _CANCELLED * fourth * by_variance * by_variance, n * influence, 0.0)
    return where(squared > CONSTANT, squared, np.nan), influence


@helper
def _store(result: LaneTable, g: int, n: int, squared: Lanes, influence: Lanes) -> None:
    usable = (squared < LARGEST_MCV**2) & (influence > n * NO_INFLUENCE)
    result[0, g] = sqrt(squared)
    result[1, g] = where(usable, influence * (1.0 / (n * n)), np.nan)


@kernel
def univariate(dealt: np.ndarray, spans: np.ndarray, out: np.ndarray) -> None:
    """Estimate each group of one variable. Group g takes the positions spans[g, 0] to spans[g, 1]."""
    for block in range(len(out)):
        for g in range(len(spans)):
            start = spans[g, 0]
            n = spans[g, 1] - spans[g, 0]
            squared, influence = _one_variable(table(dealt[block, start:]), n)
            _store(table(out[block]), g, n, squared, influence)


@template
def _each_group(variant: Any, rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    samples, owners, dealt, spans = rows
    for block in range(len(out)):
        for g in range(len(spans)):
            group = group_at(samples[owners[block]], dealt[block][spans[g, 0] : spans[g, 1]], work)
            find_moments(group)
            squared, influence = variant(group)
            _store(table(out[block]), g, group.n, squared, influence)


# One kernel for each variant, so that only those in use are compiled.


@kernel
def vn(rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    _each_group(_voinov_nikulin, rows, work, out)


@kernel
def vv(rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    _each_group(_van_valen, rows, work, out)


@kernel
def rr(rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    _each_group(_reyment, rows, work, out)


@kernel
def az(rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    _each_group(_albert_zhang, rows, work, out)
