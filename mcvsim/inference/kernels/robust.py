"""The maximum-likelihood location and scatter of a t distribution, by iterating its weights.

Each lane stops on its own, so that its result does not depend on its neighbours. `fit` is (ν, the change of weights
at which to stop, the factor on C² for each group, the variance of ln C for each group).
"""

from typing import Any

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.compiled.jit import helper, kernel
from mcvsim.compiled.lanes import Lanes, LaneTable, absolute, any_lane, exp, fill, maximum, sqrt, table, where
from mcvsim.compiled.linalg import COLLINEAR, dot, factor, log_determinant, solve
from mcvsim.compiled.moments import (
    CONSTANT,
    LARGEST_MCV,
    Group,
    factor_covariance,
    find_distances,
    find_moments,
    group_at,
    tilt_mean,
    trace_of,
)
from mcvsim.compiled.tiles import gather_tile, multiply_tiles

_VN, _VV, _RR = (VARIANTS.index(name) for name in ("vn", "vv", "rr"))
_MOST_ROUNDS = 1000


@helper
def _store(result: LaneTable, g: int, squared: Lanes, unsettled: Lanes, fit: tuple[Any, ...]) -> None:
    _, _, factors, variances = fit
    result[0, g] = sqrt(squared * factors[g])
    result[1, g] = where((squared < LARGEST_MCV**2) & (unsettled < 1.0), variances[g], np.nan)


@kernel
def univariate(dealt: np.ndarray, spans: np.ndarray, fit: tuple[Any, ...], kept: np.ndarray, out: np.ndarray) -> None:
    """Fit each group of one variable. kept[block, position] gets the rows' weights, if it has room for all blocks."""
    df, tolerance, _, _ = fit
    for block in range(len(out)):
        for g in range(len(spans)):
            start = spans[g, 0]
            n = spans[g, 1] - spans[g, 0]
            values = table(dealt[block, start:])
            weights = table(kept[block % len(kept), start:])
            centre = first = second = fill(0.0)
            for i in range(n):
                centre += values[i] * (1.0 / n)
            for i in range(n):
                second += (values[i] - centre) * (values[i] - centre)
            variance = second * (1.0 / n)
            unsettled = fill(1.0)
            for _ in range(_MOST_ROUNDS):
                total = first = second = fill(0.0)
                for i in range(n):
                    z = values[i] - centre
                    weight = 1.0 / (df * variance + z * z)
                    total = total + weight
                    first = first + weight * z
                    second = second + weight * z * z
                step = first / total
                updated = second / total - step * step
                change = maximum(absolute(updated / variance - 1.0), absolute(step) / sqrt(variance))
                centre = where(unsettled > 0.0, centre + step, centre)
                variance = where(unsettled > 0.0, updated, variance)
                unsettled = where(change > tolerance, unsettled, 0.0)
                if not any_lane(unsettled > 0.0):
                    break
            if len(kept) >= len(out):
                for i in range(n):
                    weights[i] = (df + 1.0) / (df + (values[i] - centre) * (values[i] - centre) / variance)
            squared = variance / (centre * centre)
            _store(table(out[block]), g, where(squared > CONSTANT, squared, np.nan), unsettled, fit)


@helper
def _weighted_moments(group: Group, weights: LaneTable, span: int, products: LaneTable) -> None:
    """Store the centre and the covariance of the group's rows as they stand. Their weighted copies go beside them."""
    n = group.n
    d = group.d
    width = group.width
    rows = group.rows
    centre = group.centre
    total = fill(0.0)
    for i in range(n):
        total += weights[i]
    for a in range(d):
        moment = other = fill(0.0)
        for i in range(n):
            rows[i, span + a] = weighted = weights[i] * rows[i, a]
            moment, other = other + weighted, moment
        centre[a] = (moment + other) / total
    for top in range(0, d, width):
        for left in range(0, top + 1, width):
            multiply_tiles(width, 0, n, span + top, left, rows, products)
    for a in range(d):
        for b in range(a + 1):
            group.covariance[a, b] = products[span + a, b] * (1.0 / total) - centre[a] * centre[b]


@helper
def _iterate(group: Group, weights: LaneTable, span: int, products: LaneTable, df: float, tolerance: float) -> Lanes:
    """Find the weights, and return 1 where there are none. Each round whitens the rows, which changes no distance."""
    n = group.n
    d = group.d
    distances = group.projection
    floor = group.vector
    singular = factor_covariance(group.covariance, group.mean, floor, d)
    unsettled = fill(1.0)
    for i in range(n):
        weights[i] = fill(1.0)
    for _ in range(_MOST_ROUNDS):
        unsettled = where(singular > 0.0, 0.0, unsettled)
        find_distances(group, n, distances)
        change = fill(0.0)
        for i in range(n):
            reciprocal = (df + distances[i]) * (1.0 / (df + d))
            change = maximum(absolute(weights[i] * reciprocal - 1.0), change)
            weights[i] = where(unsettled > 0.0, 1.0 / reciprocal, weights[i])
        unsettled = where(change > tolerance, unsettled, 0.0)
        if not any_lane(unsettled > 0.0):
            break
        _weighted_moments(group, weights, span, products)
        for a in range(d):
            floor[a] = COLLINEAR * group.covariance[a, a]
        singular = where(unsettled > 0.0, factor(group.covariance, floor, d), singular)
    return maximum(singular, unsettled)


@helper
def _squared_mcv(group: Group, variant: int) -> Lanes:
    d = group.d
    mean = group.mean
    covariance = group.covariance
    v = group.vector
    m = dot(mean, mean, d)
    tilt_mean(covariance, mean, v, d)
    direct = trace_of(covariance, d) / m if variant == _VV else dot(mean, v, d) / (m * m)
    singular = factor_covariance(covariance, mean, v, d)
    if variant == _VN:
        for a in range(d):
            v[a] = mean[a]
        solve(covariance, v, d)
        direct = 1.0 / dot(mean, v, d)
    elif variant == _RR:
        direct = exp(log_determinant(covariance, d) / d) / m
    return where(singular > 0.0, np.nan, direct)


@kernel
def multivariate(
    rows: tuple[Any, ...], variant: int, fit: tuple[Any, ...], work: tuple[Any, ...], kept: np.ndarray, out: np.ndarray
) -> None:
    """Fit each group of several variables. The workspace holds a whole group, twice side by side."""
    samples, owners, dealt, spans = rows
    tables, products = work
    df, tolerance, _, _ = fit
    span = samples.shape[2]
    for block in range(len(out)):
        for g in range(len(spans)):
            group = group_at(samples[owners[block]], dealt[block][spans[g, 0] : spans[g, 1]], tables)
            weights = table(kept[block % len(kept), spans[g, 0] :])
            find_moments(group)
            unsettled = _iterate(group, weights, span, table(products), df, tolerance)
            for left in range(0, group.d, group.width):
                gather_tile(group.width, 0, group.n, left, group.rows, group.source, (group.mean, *group.discarded[1:]))
            # The row that was subtracted may be an outlier, so centre the rows before their products are summed.
            for _ in range(2):
                _weighted_moments(group, weights, span, table(products))
                for a in range(group.d):
                    group.mean[a] += group.centre[a]
                    for i in range(group.n):
                        group.rows[i, a] -= group.centre[a]
            _store(table(out[block]), g, _squared_mcv(group, variant), unsettled, fit)
