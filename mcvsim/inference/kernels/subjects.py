"""The jackknife of ln C that leaves out whole subjects. It sees only their summaries, so their rows cost nothing.

A summary is the subject's number of rows, its mean, and the lower triangle of its sums of centred products, by rows.
"""

from typing import Any

import numpy as np

from mcvsim.compiled.jit import helper, kernel, template
from mcvsim.compiled.lanes import Lanes, LaneTable, exp, fill, table, where
from mcvsim.compiled.leaving_out import change_of, store_covariances, store_estimate
from mcvsim.compiled.linalg import COLLINEAR, dot, factor, log_determinant
from mcvsim.compiled.moments import CONSTANT, tilt_mean, trace_of
from mcvsim.compiled.tiles import copy_tile


@helper
def _gather(sample: np.ndarray, offsets: np.ndarray, count: int, units: np.ndarray) -> None:
    rows = table(units)
    whole = count - count % 4
    for j in range(len(offsets)):
        for left in range(0, whole, 4):
            copy_tile(4, j, left, rows, (sample, offsets))
        copy_tile(count - whole, j, whole, rows, (sample, offsets))


@helper
def _one_variable(units: LaneTable, n: int, changes: LaneTable) -> Lanes:
    """Jackknife the subjects of one group with one variable.

    Sums are taken about the first subject's mean, so that a small CV loses no digits.
    """
    origin = units[0, 1]
    rows = first = second = fill(0.0)
    for j in range(n):
        count = units[j, 0]
        gap = units[j, 1] - origin
        units[j, 1], units[j, 2] = count * gap, units[j, 2] + count * gap * gap
        rows = rows + count
        first = first + units[j, 1]
        second = second + units[j, 2]
    spread = second * rows - first * first
    total = origin * rows + first
    by_spread = (1.0 - 1.0 / n) / spread
    by_total = 1.0 / total
    for j in range(n):
        count = rows - units[j, 0]
        remaining_sum = first - units[j, 1]
        rest = (origin * count + remaining_sum) * by_total
        changes[j] = change_of(
            ((second - units[j, 2]) * count - remaining_sum * remaining_sum) * by_spread, rest * rest
        )
    squared = spread * by_total * by_total
    return where(squared > CONSTANT, squared, np.nan)


@kernel
def univariate(rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    samples, owners, dealt, spans = rows
    conditions, changes, units = work
    paired = conditions > 1
    for block in range(len(out)):
        for g in range(len(spans)):
            start = spans[g, 0]
            n = spans[g, 1] - spans[g, 0]
            _gather(samples[owners[block]], dealt[block][start : start + n], 3, units)
            group_changes = table(changes[start if paired else 0 :])
            store_estimate(
                table(out[block]),
                g,
                1 + g if paired else 1,
                n,
                _one_variable(table(units), n, group_changes),
                group_changes,
            )
        if paired:
            store_covariances(table(out[block]), spans, conditions, changes)


@helper
def _voinov_nikulin(mean: LaneTable, covariance: LaneTable, floor: LaneTable, spare: LaneTable, d: int) -> Lanes:
    singular = factor(covariance, floor, d)
    signal = fill(0.0)
    for a in range(d):
        entry = mean[a]
        for b in range(a):
            entry -= covariance[a, b] * spare[b]
        spare[a] = entry
        signal += entry * entry * covariance[a, a]
    return where(singular > 0.0, np.nan, 1.0 / signal)


@helper
def _van_valen(mean: LaneTable, covariance: LaneTable, floor: LaneTable, spare: LaneTable, d: int) -> Lanes:
    trace = trace_of(covariance, d)
    m = dot(mean, mean, d)
    return where(trace > CONSTANT * m, trace / m, np.nan)


@helper
def _reyment(mean: LaneTable, covariance: LaneTable, floor: LaneTable, spare: LaneTable, d: int) -> Lanes:
    singular = factor(covariance, floor, d)
    return where(singular > 0.0, np.nan, exp(log_determinant(covariance, d) / d) / dot(mean, mean, d))


@helper
def _albert_zhang(mean: LaneTable, covariance: LaneTable, floor: LaneTable, spare: LaneTable, d: int) -> Lanes:
    noise = tilt_mean(covariance, mean, spare, d)
    m = dot(mean, mean, d)
    spread = dot(mean, spare, d)
    return where(spread > noise, spread / (m * m), np.nan)


@helper
def _add_up(units: LaneTable, n: int, d: int, origin: LaneTable) -> None:
    """Turn each summary into its sums about the first subject's mean. Row n gets their totals, and row n + 1 zeros."""
    count = 1 + d * (d + 3) // 2
    for a in range(d):
        origin[a] = units[0, 1 + a]
    for entry in range(count):
        units[n, entry] = units[n + 1, entry] = fill(0.0)
    for j in range(n):
        entry = 1 + d
        for a in range(d):
            gap = units[j, 1 + a] - origin[a]
            units[j, 1 + a] = units[j, 0] * gap
            for b in range(a + 1):
                units[j, entry + b] += gap * units[j, 1 + b]
            entry += a + 1
        for entry in range(count):
            units[n, entry] += units[j, entry]


@helper
def _moments_without(j: int, units: LaneTable, n: int, d: int, small: tuple[LaneTable, ...]) -> None:
    origin, mean, _, centre, covariance = small
    share = 1.0 / (units[n, 0] - units[j, 0])
    entry = 1 + d
    for a in range(d):
        centre[a] = (units[n, 1 + a] - units[j, 1 + a]) * share
        mean[a] = origin[a] + centre[a]
        for b in range(a + 1):
            covariance[a, b] = (units[n, entry + b] - units[j, entry + b]) * share - centre[a] * centre[b]
        entry += a + 1


@template
def _each_group(variant: Any, rows: tuple[Any, ...], work: tuple[Any, ...], out: np.ndarray) -> None:
    samples, owners, dealt, spans = rows
    conditions, changes, room, vectors = work
    paired = conditions > 1
    d = vectors.shape[1]
    units = table(room)
    origin = table(vectors[0])
    mean = table(vectors[1])
    floor = table(vectors[2])
    spare = table(vectors[3])
    covariance = table(vectors[4:])
    for block in range(len(out)):
        for g in range(len(spans)):
            start = spans[g, 0]
            n = spans[g, 1] - spans[g, 0]
            _gather(samples[owners[block]], dealt[block][start : start + n], room.shape[1], room)
            _add_up(units, n, d, origin)
            _moments_without(n + 1, units, n, d, (origin, mean, floor, spare, covariance))
            for a in range(d):
                floor[a] = COLLINEAR * covariance[a, a] + CONSTANT * mean[a] * mean[a]
            squared = variant(mean, covariance, floor, spare, d)
            group_changes = table(changes[start if paired else 0 :])
            by_squared = (1.0 - 1.0 / n) / squared
            for j in range(n):
                _moments_without(j, units, n, d, (origin, mean, floor, spare, covariance))
                ratio = variant(mean, covariance, floor, spare, d) * by_squared
                group_changes[j] = where(ratio < 1.0 / COLLINEAR, change_of(ratio, fill(1.0)), np.nan)
            store_estimate(table(out[block]), g, 1 + g if paired else 1, n, squared, group_changes)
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
