"""The jackknife of ln C, without refitting: leaving out a row changes the covariance by a matrix of rank one.

Each variant returns C², and puts into changes[i] the logarithm of (r/n)·C²₍ᵢ₎/C², where r = n − 1. Either is NaN where
the group is degenerate, with or without the row. In the symbols of docs/methods.md, with D = z'Σ⁻¹z, μᵢ = μ − z/r and
mᵢ = μᵢ'μᵢ, (r/n)·C²₍ᵢ₎ is:

    vn   1/(q − 2u/r + D/r² + (u − D/r)²/(r − D))
    vv   (tr Σ − z'z/r)/mᵢ
    rr   (det Σ·(1 − D/r))^(1/d)/mᵢ
    az   (μᵢ'Σμᵢ − (μᵢ'z)²/r)/mᵢ²
"""

from typing import Any

import numpy as np

from mcvsim.compiled.jit import helper, kernel, template
from mcvsim.compiled.lanes import Lanes, LaneTable, exp, fill, table, where
from mcvsim.compiled.leaving_out import change_of, store_covariances, store_estimate
from mcvsim.compiled.linalg import dot, log_determinant, solve
from mcvsim.compiled.moments import (
    CONSTANT,
    Group,
    factor_covariance,
    find_distances,
    find_moments,
    group_at,
    load_batch,
    project,
    squared_length,
    sums_about_the_first,
    tilt_mean,
    trace_of,
)


@helper
def _remaining_length(along_mean: Lanes, row_length: Lanes, by_m: Lanes, by_r: float) -> Lanes:
    """Return ‖μ − z/r‖²/‖μ‖²."""
    return 1.0 + (row_length * by_r - 2.0 * along_mean) * (by_m * by_r)


@helper
def _voinov_nikulin(group: Group, changes: LaneTable) -> Lanes:
    d = group.d
    mean = group.mean
    v = group.vector
    u = group.projection
    distance = group.second_projection
    singular = factor_covariance(group.covariance, mean, v, d)
    for a in range(d):
        v[a] = mean[a]
    solve(group.covariance, v, d)
    squared = 1.0 / dot(mean, v, d)
    by_r = 1.0 / (group.n - 1)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, v, u)
        find_distances(group, count, distance)
        for i in range(count):
            volume = 1.0 - distance[i] * by_r
            signal = volume + (u[i] * (u[i] - 2.0) + distance[i] * by_r) * (squared * by_r)
            changes[first + i] = change_of(volume, signal)
    return where(singular > 0.0, np.nan, squared)


@helper
def _van_valen(group: Group, changes: LaneTable) -> Lanes:
    mean = group.mean
    along_mean = group.projection
    by_r = 1.0 / (group.n - 1)
    m = dot(mean, mean, group.d)
    trace = trace_of(group.covariance, group.d)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, mean, along_mean)
        for i in range(count):
            row_length = squared_length(group, i)
            length = _remaining_length(along_mean[i], row_length, 1.0 / m, by_r)
            changes[first + i] = change_of(1.0 - row_length * (by_r / trace), length)
    return where(trace > CONSTANT * m, trace / m, np.nan)


@helper
def _reyment(group: Group, changes: LaneTable) -> Lanes:
    d = group.d
    mean = group.mean
    along_mean = group.projection
    distance = group.second_projection
    singular = factor_covariance(group.covariance, mean, group.vector, d)
    m = dot(mean, mean, d)
    by_r = 1.0 / (group.n - 1)
    unity = fill(1.0)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, mean, along_mean)
        for i in range(count):
            changes[first + i] = change_of(
                unity, _remaining_length(along_mean[i], squared_length(group, i), 1.0 / m, by_r)
            )
        find_distances(group, count, distance)
        for i in range(count):
            changes[first + i] += change_of(1.0 - distance[i] * by_r, unity) * (1.0 / d)
    return where(singular > 0.0, np.nan, exp(log_determinant(group.covariance, d) / d) / m)


@helper
def _albert_zhang(group: Group, changes: LaneTable) -> Lanes:
    d = group.d
    mean = group.mean
    covariance = group.covariance
    by_r = 1.0 / (group.n - 1)
    tilted = group.vector
    along_mean = group.projection
    along_tilted = group.second_projection
    noise = tilt_mean(covariance, mean, tilted, d)
    m = dot(mean, mean, d)
    spread = dot(mean, tilted, d)
    for first in range(0, group.n, group.batch):
        count = load_batch(group, first)
        project(group, count, mean, along_mean)
        project(group, count, tilted, along_tilted)
        for i in range(count):
            row_length = squared_length(group, i)
            length = _remaining_length(along_mean[i], row_length, 1.0 / m, by_r)
            along = along_mean[i] - row_length * by_r
            lost = 2.0 * along_tilted[i] - _covariance_form(group, i) * by_r + along * along
            change = change_of(1.0 - lost * (by_r / spread), fill(1.0))
            changes[first + i] = change + 2.0 * change_of(fill(1.0), length)
    return where(m > 0.0, where(spread > noise, spread / (m * m), np.nan), np.inf)


@helper
def _covariance_form(group: Group, i: int) -> Lanes:
    """Return z_i'Σz_i."""
    total = fill(0.0)
    for a in range(group.d):
        z = group.rows[i, a] - group.centre[a]
        below = fill(0.0)
        for b in range(a):
            below += group.covariance[a, b] * (group.rows[i, b] - group.centre[b])
        total += z * (2.0 * below + group.covariance[a, a] * z)
    return total


@helper
def _one_variable(values: LaneTable, n: int, changes: LaneTable) -> Lanes:
    origin = values[0]
    first, second = sums_about_the_first(values, n)
    centre = first * (1.0 / n)
    variance = second * (1.0 / n) - centre * centre
    mean = origin + centre
    by_variance = 1.0 / (variance * (n - 1))
    by_mean = 1.0 / (mean * (n - 1))
    for i in range(n):
        z = values[i] - origin - centre
        rest = 1.0 - z * by_mean
        changes[i] = change_of(1.0 - z * z * by_variance, rest * rest)
    squared = variance / (mean * mean)
    return where(squared > CONSTANT, squared, np.nan)


@kernel
def univariate(dealt: np.ndarray, spans: np.ndarray, conditions: int, changes: np.ndarray, out: np.ndarray) -> None:
    """Jackknife each group of one variable.

    Group g takes the positions spans[g, 0] to spans[g, 1]. `changes` has room for all rows that are paired.
    """
    paired = conditions > 1
    for block in range(len(out)):
        for g in range(len(spans)):
            start = spans[g, 0]
            n = spans[g, 1] - spans[g, 0]
            group_changes = table(changes[start if paired else 0 :])
            squared = _one_variable(table(dealt[block, start:]), n, group_changes)
            store_estimate(table(out[block]), g, 1 + g if paired else 1, n, squared, group_changes)
        if paired:
            store_covariances(table(out[block]), spans, conditions, changes)


@template
def _each_group(variant: Any, rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    samples, owners, dealt, spans = rows
    conditions, changes, tables = work
    paired = conditions > 1
    for block in range(len(out)):
        for g in range(len(spans)):
            group = group_at(samples[owners[block]], dealt[block][spans[g, 0] : spans[g, 1]], tables)
            find_moments(group)
            group_changes = table(changes[spans[g, 0] if paired else 0 :])
            store_estimate(
                table(out[block]), g, 1 + g if paired else 1, group.n, variant(group, group_changes), group_changes
            )
        if paired:
            store_covariances(table(out[block]), spans, conditions, changes)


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
