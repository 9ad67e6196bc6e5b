"""One group of rows in each lane: gathering them, their mean and covariance, and what estimators ask of each row."""

from typing import Any, NamedTuple

import numpy as np

from mcvsim.compiled.jit import helper
from mcvsim.compiled.lanes import LANES, Lanes, LaneTable, allocate, fill, table
from mcvsim.compiled.linalg import COLLINEAR, dot, factor
from mcvsim.compiled.tiles import gather_tile, multiply_tiles, project_tile, tiling

# Beyond these, a mean, a spread or an influence value is rounding error. All are free of units.
LARGEST_MCV = 1e10
CONSTANT = 1e-14**2
NO_INFLUENCE = 1e-10**2

# A larger group is gathered in batches, once for each pass, which is faster than streaming a copy through memory.
_BATCH_BYTES = 2**19


class Group(NamedTuple):
    """`rows` holds a batch of the group's rows; they and their mean `centre` are less its first row."""

    n: int
    d: int
    width: int
    batch: int
    source: tuple[np.ndarray, np.ndarray]  # the sample, and the offsets of the rows in it
    discarded: tuple[LaneTable, LaneTable, LaneTable]  # takes the sums when a batch is gathered again
    rows: LaneTable
    centre: LaneTable
    mean: LaneTable
    covariance: LaneTable
    vector: LaneTable
    projection: LaneTable
    second_projection: LaneTable


def workspace(sizes: tuple[int, ...], d: int, whole_twice: bool = False) -> tuple[Any, ...]:
    """Return d, the tile width, a batch of rows, two projections of it, and three vectors followed by two matrices.

    With `whole_twice` the batch is a whole group, with room for a second copy of each row.
    """
    width, span = tiling(d)
    batch = max(sizes) if whole_twice else min(max(sizes), max(_BATCH_BYTES // (8 * LANES * span), 64))
    rows = allocate(batch, 2 * span if whole_twice else span)
    return d, width, rows, allocate(2, max(batch, span)), allocate(2 * span + 3, span)


@helper
def group_at(sample: np.ndarray, offsets: np.ndarray, work: tuple[Any, ...]) -> Group:
    """Return the group whose rows lie at offsets[row, lane] in the sample."""
    d, width, rows, projections, small = work
    centre = table(small[0])
    mean = table(small[1])
    vector = table(small[2])
    covariance = table(small[3:])
    spare = table(small[-small.shape[1] :])
    first = table(projections[0])
    second = table(projections[1])
    shape = (len(offsets), d, width, len(rows))
    discarded = (first, second, spare)
    return Group(*shape, (sample, offsets), discarded, table(rows), centre, mean, covariance, vector, first, second)


@helper
def find_moments(group: Group) -> None:
    """Store the mean and the covariance.

    The first row is subtracted from all. No row lies more than √n standard deviations from the mean, so the sums of
    products then lose at most a factor n to cancellation, whatever the MCV, and need no second pass.
    """
    n = group.n
    d = group.d
    width = group.width
    centre = group.centre
    covariance = group.covariance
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
def sums_about_the_first(values: LaneTable, n: int) -> tuple[Lanes, Lanes]:
    """Return the sums of one variable less its first value, and of the squares of that."""
    origin = values[0]
    first = second = fill(0.0)
    for i in range(1, n):
        x = values[i] - origin
        first += x
        second += x * x
    return first, second


@helper
def load_batch(group: Group, first: int) -> int:
    """Have `rows` hold the batch that starts at this row, and return its length."""
    count = min(group.batch, group.n - first)
    if count < group.n:
        for left in range(0, group.d, group.width):
            gather_tile(group.width, first, count, left, group.rows, group.source, group.discarded)
    return count


@helper
def project(group: Group, count: int, direction: LaneTable, out: LaneTable) -> None:
    """Set out[i] = direction'z_i for the centred rows z of the batch."""
    offset = 0.0 - dot(direction, group.centre, group.d)
    for left in range(0, group.d, group.width):
        project_tile(group.width, count, left, group.rows, direction, offset, out)


@helper
def factor_covariance(covariance: LaneTable, mean: LaneTable, floor: LaneTable, d: int) -> Lanes:
    """Factor the covariance in place. Returns 1 where the covariance is singular, else 0; `floor` is overwritten."""
    for a in range(d):
        floor[a] = COLLINEAR * covariance[a, a] + CONSTANT * mean[a] * mean[a]
    return factor(covariance, floor, d)


@helper
def find_distances(group: Group, count: int, out: LaneTable) -> None:
    """Set out[i] = z_i'Σ⁻¹z_i from the factored covariance. The batch's rows are overwritten by their whitened form."""
    rows = group.rows
    factors = group.covariance
    last = count - 1
    # Four rows at once share the loads of the factor. Beyond the end, the last row is done again.
    for i in range(0, count, 4):
        j = min(i + 1, last)
        k = min(i + 2, last)
        m = min(i + 3, last)
        sum_i = sum_j = sum_k = sum_m = fill(0.0)
        for a in range(group.d):
            centre = group.centre[a]
            precision = factors[a, a]
            w = rows[i, a] - centre
            x = rows[j, a] - centre
            y = rows[k, a] - centre
            z = rows[m, a] - centre
            for b in range(a):
                f = factors[a, b]
                w = w - f * rows[i, b]
                x = x - f * rows[j, b]
                y = y - f * rows[k, b]
                z = z - f * rows[m, b]
            rows[i, a] = w
            rows[j, a] = x
            rows[k, a] = y
            rows[m, a] = z
            sum_i = sum_i + w * w * precision
            sum_j = sum_j + x * x * precision
            sum_k = sum_k + y * y * precision
            sum_m = sum_m + z * z * precision
        out[i] = sum_i
        out[j] = sum_j
        out[k] = sum_k
        out[m] = sum_m


@helper
def squared_length(group: Group, i: int) -> Lanes:
    """Return z_i'z_i."""
    length = fill(0.0)
    for a in range(group.d):
        length += (group.rows[i, a] - group.centre[a]) * (group.rows[i, a] - group.centre[a])
    return length


@helper
def trace_of(matrix: LaneTable, d: int) -> Lanes:
    total = fill(0.0)
    for a in range(d):
        total += matrix[a, a]
    return total


@helper
def tilt_mean(covariance: LaneTable, mean: LaneTable, out: LaneTable, d: int) -> Lanes:
    """Set out = Σμ. Returns the value below which μ'Σμ is rounding error."""
    uncancelled = fill(0.0)
    m = dot(mean, mean, d)
    for a in range(d):
        entry = fill(0.0)
        for b in range(d):
            entry += covariance[max(a, b), min(a, b)] * mean[b]
        out[a] = entry
        uncancelled += covariance[a, a] * mean[a] * mean[a]
    return COLLINEAR * uncancelled + CONSTANT * m * m
