"""From the changes that leaving out each of n units makes, ln((n − 1)/n · C²₍ᵢ₎/C²), to the jackknife's estimates."""

import math

import numpy as np

from mcvsim.compiled.elementary import exponential, log_ratio
from mcvsim.compiled.jit import helper
from mcvsim.compiled.lanes import Lanes, LaneTable, fill, maximum, minimum, sqrt, table, where
from mcvsim.compiled.linalg import COLLINEAR
from mcvsim.compiled.moments import LARGEST_MCV, NO_INFLUENCE

_LARGEST_CORRECTION = 100.0  # of ln C; keeps the squares of the statistic from overflowing


@helper
def change_of(spread: Lanes, length: Lanes) -> Lanes:
    """Return ln(spread/length), for the shares of the spread and of the mean's squared length that remain without a
    row.
    """
    return where(minimum(spread, length) > COLLINEAR, log_ratio(spread, length), np.nan)


@helper
def store_estimate(result: LaneTable, g: int, row: int, n: int, squared: Lanes, changes: LaneTable) -> None:
    """Store the corrected estimate and, in the given row, the variance. The changes are left centred."""
    total = other = fill(0.0)
    for i in range(n):
        total, other = other + changes[i], total  # two sums, so that neither waits for itself
    average = (total + other) * (1.0 / n)
    total = other = fill(0.0)
    for i in range(n):
        changes[i] = centred = changes[i] - average
        total, other = other + centred * centred, total
    variance = (total + other) * (0.25 * (n - 1) / n)
    bias = (average + math.log1p(1.0 / (n - 1))) * (0.5 * (n - 1))
    correction = exponential(minimum(maximum(0.0 - bias, -_LARGEST_CORRECTION), _LARGEST_CORRECTION))
    usable = (squared < LARGEST_MCV**2) & (variance > NO_INFLUENCE / n)
    result[0, g] = sqrt(squared) * where(usable, correction, 1.0)
    result[row, g] = where(usable, variance, np.nan)


@helper
def store_covariances(result: LaneTable, spans: np.ndarray, conditions: int, changes: np.ndarray) -> None:
    """Store the jackknife's covariances of ln C between paired groups.

    Each run of `conditions` groups has the same subjects. Entries between other groups stay zero.
    """
    for g in range(len(spans)):
        n = spans[g, 1] - spans[g, 0]
        group_changes = table(changes[spans[g, 0] :])
        # Two partners at once share the loads. Beyond the end, the last one is done again.
        for h in range(g - g % conditions, g, 2):
            j = min(h + 1, g - 1)
            of_h = table(changes[spans[h, 0] :])
            of_j = table(changes[spans[j, 0] :])
            with_h = other_h = with_j = other_j = fill(0.0)
            for i in range(n):
                with_h, other_h = other_h + group_changes[i] * of_h[i], with_h
                with_j, other_j = other_j + group_changes[i] * of_j[i], with_j
            result[1 + g, h] = result[1 + h, g] = (with_h + other_h) * (0.25 * (n - 1) / n)
            result[1 + g, j] = result[1 + j, g] = (with_j + other_j) * (0.25 * (n - 1) / n)
