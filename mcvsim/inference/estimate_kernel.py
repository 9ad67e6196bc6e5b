"""The compiled estimator: an MCV and its variance for each group, of eight samples or resamples at once.

The variance of ln C is the mean square of one influence value per row, over n; see docs/methods.md.
Observed and resampled data take the same path, and differ only in the row indices that they are given.
"""

from typing import Any, NamedTuple

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.compiled.indices import child_seed, draw_below, shuffle, shuffle_in_order
from mcvsim.compiled.jit import helper, kernel
from mcvsim.compiled.lanes import LANES, Lanes, Table, allocate, exp, fill, sqrt, table, where
from mcvsim.compiled.linalg import COLLINEAR, dot, factor, log_determinant, solve
from mcvsim.compiled.tiles import gather_tile, multiply_tiles, project_tile, tiling

_VN, _VV, _RR = (VARIANTS.index(name) for name in ("vn", "vv", "rr"))
OBSERVED, PERMUTATION, BOOTSTRAP = range(3)

# Beyond these, a mean, a spread or an influence value is rounding error. All are free of units.
LARGEST_MCV = 1e10
_CONSTANT = 1e-14**2
_NO_INFLUENCE = 1e-10**2
_CANCELLED = 1e-14

# A larger group is gathered in batches, once for each pass, which is faster than streaming a copy through memory.
_BATCH_BYTES = 2**19


class _Group(NamedTuple):
    """One group in each lane. `rows` holds a batch of its rows; they and their mean `centre` are less its first row."""

    n: int
    d: int
    width: int
    batch: int
    source: tuple[np.ndarray, np.ndarray]  # the sample, and the offsets of the rows in it
    discarded: tuple[Table, Table, Table]  # takes the sums when a batch is gathered again
    rows: Table
    centre: Table
    mean: Table
    covariance: Table
    vector: Table
    projection: Table
    second_projection: Table


def workspace(sizes: tuple[int, ...], d: int) -> tuple[Any, ...]:
    """d, the tile width, a batch of rows, two projections of it, and three vectors followed by two matrices."""
    width, span = tiling(d)
    batch = min(max(sizes), max(_BATCH_BYTES // (8 * LANES * span), 64))
    rows = allocate(batch, span) if d > 1 else allocate(sum(sizes), 1)
    return d, width, rows, allocate(2, max(batch, span)), allocate(2 * span + 3, span)


@helper
def _moments(group: _Group) -> None:
    """The mean and the covariance.

    The first row is subtracted from all. No row lies more than √n standard deviations from the mean, so the sums
    of products then lose at most a factor n to cancellation, whatever the MCV, and need no second pass.
    """
    n, d, width, centre, covariance = group.n, group.d, group.width, group.centre, group.covariance
    for first in range(0, n, group.batch):
        count = min(group.batch, n - first)
        for top in range(0, d, width):
            gather_tile(width, first, count, top, group.rows, group.source, (group.mean, centre, covariance))
            for left in range(0, top, width):
                multiply_tiles(width, first, count, top, left, group.rows, covariance)
    share = 1.0 / n
    for a in range(d):
        centre[a] *= share
        group.mean[a] += centre[a]
        for b in range(a + 1):
            covariance[a, b] = covariance[a, b] * share - centre[a] * centre[b]


@helper
def _load_batch(group: _Group, first: int) -> int:
    """Have `rows` hold the batch that starts at this row, and return its length."""
    count = min(group.batch, group.n - first)
    if count < group.n:
        for left in range(0, group.d, group.width):
            gather_tile(group.width, first, count, left, group.rows, group.source, group.discarded)
    return count


@helper
def _project(group: _Group, count: int, direction: Table, out: Table) -> None:
    """out[i] = direction'z_i for the centred rows z of the batch."""
    offset = 0.0 - dot(direction, group.centre, group.d)
    for left in range(0, group.d, group.width):
        project_tile(group.width, count, left, group.rows, direction, offset, out)


@helper
def _factor_covariance(covariance: Table, mean: Table, floor: Table, d: int) -> Lanes:
    for a in range(d):
        floor[a] = COLLINEAR * covariance[a, a] + _CONSTANT * mean[a] * mean[a]
    return factor(covariance, floor, d)


# Each variant returns C², NaN if the covariance is too singular for it, and the sum of squared influence values.


@helper
def _voinov_nikulin(group: _Group) -> tuple[Lanes, Lanes]:
    n, d, mean, covariance, v, u = group.n, group.d, group.mean, group.covariance, group.vector, group.projection
    singular = _factor_covariance(covariance, mean, v, d)
    for a in range(d):
        v[a] = mean[a]
    solve(covariance, v, d)
    q = dot(mean, v, d)
    total = other = fill(0.0)
    for first in range(0, n, group.batch):
        count = _load_batch(group, first)
        _project(group, count, v, u)
        for i in range(count):
            influence = u[i] * (u[i] - 2.0) - q
            total, other = other + influence * influence, total  # two sums, so that neither waits for itself
    squared = 1.0 / q
    return where(singular > 0.0, np.nan, squared), 0.25 * (total + other) * squared * squared


@helper
def _van_valen(group: _Group) -> tuple[Lanes, Lanes]:
    n, d, rows, centre, mean, along_mean = group.n, group.d, group.rows, group.centre, group.mean, group.projection
    m, trace, total = dot(mean, mean, d), fill(0.0), fill(0.0)
    for a in range(d):
        trace += group.covariance[a, a]
    for first in range(0, n, group.batch):
        count = _load_batch(group, first)
        _project(group, count, mean, along_mean)
        for i in range(count):
            length = fill(0.0)
            for a in range(d):
                length += (rows[i, a] - centre[a]) * (rows[i, a] - centre[a])
            influence = length * (0.5 / trace) - 0.5 - along_mean[i] * (1.0 / m)
            total += influence * influence
    return where(trace > _CONSTANT * m, trace / m, np.nan), total


@helper
def _reyment(group: _Group) -> tuple[Lanes, Lanes]:
    n, d, mean, covariance = group.n, group.d, group.mean, group.covariance
    whitened, along_mean = group.vector, group.projection
    singular = _factor_covariance(covariance, mean, whitened, d)
    m, total = dot(mean, mean, d), fill(0.0)
    for first in range(0, n, group.batch):
        count = _load_batch(group, first)
        _project(group, count, mean, along_mean)
        for i in range(count):
            distance = fill(0.0)
            for a in range(d):
                entry = group.rows[i, a] - group.centre[a]
                for b in range(a):
                    entry -= covariance[a, b] * whitened[b]
                whitened[a] = entry
                distance += entry * entry * covariance[a, a]
            influence = distance * (0.5 / d) - 0.5 - along_mean[i] * (1.0 / m)
            total += influence * influence
    return where(singular > 0.0, np.nan, exp(log_determinant(covariance, d) / d) / m), total


@helper
def _albert_zhang(group: _Group) -> tuple[Lanes, Lanes]:
    n, d, mean, covariance = group.n, group.d, group.mean, group.covariance
    tilted, along_mean, along_tilted = group.vector, group.projection, group.second_projection
    m, uncancelled, total = dot(mean, mean, d), fill(0.0), fill(0.0)
    for a in range(d):
        entry = fill(0.0)
        for b in range(d):
            entry += covariance[max(a, b), min(a, b)] * mean[b]
        tilted[a] = entry
        uncancelled += covariance[a, a] * mean[a] * mean[a]
    spread = dot(mean, tilted, d)
    for first in range(0, n, group.batch):
        count = _load_batch(group, first)
        _project(group, count, mean, along_mean)
        _project(group, count, tilted, along_tilted)
        for i in range(count):
            along = along_mean[i]
            influence = (along * along + 2.0 * along_tilted[i]) * (0.5 / spread) - 0.5 - along * (2.0 / m)
            total += influence * influence
    squared = where(spread > COLLINEAR * uncancelled + _CONSTANT * m * m, spread / (m * m), np.nan)
    return where(m > 0.0, squared, np.inf), total


@helper
def _multivariate(sample: np.ndarray, order: np.ndarray, variant: int, work: tuple[Any, ...]) -> tuple[Lanes, Lanes]:
    d, width, rows, projections, small = work
    centre, mean, vector, covariance = table(small[0]), table(small[1]), table(small[2]), table(small[3:])
    spare, first, second = table(small[-small.shape[1] :]), table(projections[0]), table(projections[1])
    shape, discarded = (len(order), d, width, len(rows)), (first, second, spare)
    group = _Group(*shape, (sample, order), discarded, table(rows), centre, mean, covariance, vector, first, second)
    _moments(group)
    if variant == _VN:
        return _voinov_nikulin(group)
    if variant == _VV:
        return _van_valen(group)
    return _reyment(group) if variant == _RR else _albert_zhang(group)


@helper
def _univariate(values: Table, n: int) -> tuple[Lanes, Lanes]:
    """For d = 1 the variants coincide, and one pass of power sums is enough."""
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
    centre, second, third, fourth = first * share, second * share, third * share, fourth * share
    variance = second - centre * centre
    skew = third - centre * (second + 2.0 * variance)
    tails = fourth - centre * (4.0 * skew + centre * (second + 5.0 * variance))
    by_variance, by_mean = 1.0 / variance, 1.0 / (origin + centre)
    squared = variance * by_mean * by_mean
    influence = 0.25 * (tails * by_variance * by_variance - 1.0) - skew * by_variance * by_mean + squared
    influence = where(influence > _CANCELLED * fourth * by_variance * by_variance, n * influence, 0.0)
    return where(squared > _CONSTANT, squared, np.nan), influence


@helper
def _deal(out: np.ndarray, items: np.ndarray, scheme: int, block: int, picks: np.ndarray) -> None:
    """out[position, lane] = the item of the row that comes there."""
    n = len(out)
    if scheme == PERMUTATION:
        shuffle(out, items, picks)
        return
    for i in range(n):
        for lane in range(LANES):
            row = picks[i, lane] if scheme == BOOTSTRAP else min((block * LANES + lane) * n, len(items) - n) + i
            out[i, lane] = items[np.uint64(row)]


@kernel
def estimate_blocks(
    samples: np.ndarray,
    spans: np.ndarray,
    variant: int,
    scheme: int,
    seeds: np.ndarray,
    first_block: int,
    indices: tuple[Any, ...],
    labelling: tuple[Any, ...],
    work: tuple[Any, ...],
    out: np.ndarray,
) -> None:
    """Fill out[s, block, (C, Var ln C), group, lane] from samples[s, row, variable], padded to whole tiles.

    The lanes are resamples of samples[s]; or, for OBSERVED, data sets that lie one after another in it. Group g
    takes the positions spans[g, 0] to spans[g, 1]. A degenerate group gets the variance NaN.
    Each block has its own random stream, so resamples do not depend on how they are split among calls.
    """
    offsets, order, picks, bounds = indices
    univariate, values = samples.shape[2] == 1, work[2].reshape(-1, LANES)
    for s in range(len(samples)):
        for block in range(out.shape[1]):
            if scheme != OBSERVED:
                draw_below(picks, bounds, child_seed(seeds[s], first_block + block))
            # Single values are dealt out themselves; longer rows by their offsets in the sample.
            if univariate:
                _deal(values, samples[s].reshape(-1), scheme, block, picks)
            elif len(labelling[0]):
                shuffle_in_order(order, offsets, picks, labelling)
            else:
                _deal(order, offsets, scheme, block, picks)
            result = table(out[s, block])
            for g in range(len(spans)):
                start, n = spans[g, 0], spans[g, 1] - spans[g, 0]
                if univariate:
                    squared, influence = _univariate(table(values[start:]), n)
                else:
                    squared, influence = _multivariate(samples[s], order[start : start + n], variant, work)
                usable = (squared < LARGEST_MCV**2) & (influence > n * _NO_INFLUENCE)
                result[0, g] = sqrt(squared)
                result[1, g] = where(usable, influence * (1.0 / (n * n)), np.nan)
