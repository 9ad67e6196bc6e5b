"""Compiled searches for the MCD subset and the biweight S-estimate, with eight starts side by side.

Both start from all rows and from random subsets of d + 1 rows, take a few steps from each start, and iterate the best.

Each row is expanded once into its terms (1, x_a, x_a·x_b). Weighted moments and Mahalanobis distances are then both
products of that shared table with a vector of lanes.
"""

import numpy as np

from mcvsim.competitors.robust_workspace import AT_ONCE, MOST_FINALISTS, Workspace
from mcvsim.compiled.indices import child_seed, draw_below
from mcvsim.compiled.jit import helper, kernel
from mcvsim.compiled.lanes import (
    LANES,
    Lanes,
    LaneTable,
    absolute,
    any_lane,
    exp,
    fill,
    lane,
    maximum,
    minimum,
    table,
    where,
)
from mcvsim.compiled.linalg import COLLINEAR, dot, factor, log_determinant, solve

BREAKDOWN = 0.25  # the breakdown point of the S-estimator
_MCD_STEPS = 3  # concentration steps from each start, before the best are chosen
_MCD_FINALISTS = MOST_FINALISTS
_S_STEPS = 2  # likewise, refining steps
_S_FINALISTS = 5  # starts that are iterated to convergence
_SETTLED = 1e-9  # a smaller change ends an iteration
_MOST_ITERATIONS = 1000
_TINY = 1e-60  # keeps a scale positive


@helper
def _expand(x: np.ndarray, work: Workspace) -> None:
    n, d = x.shape
    for i in range(n):
        row = work.terms[i]
        term = d + 1
        row[0] = 1.0
        for a in range(d):
            row[1 + a] = x[i, a]
            for b in range(a + 1):
                row[term] = x[i, a] * x[i, b]
                term += 1
        for p in range(term):
            work.transposed[p, i] = row[p]


@helper
def _combine(matrix: np.ndarray, length: int, vector: LaneTable, out: LaneTable) -> None:
    """Set out[j] = Σ_i vector[i]·matrix[i, j] over the first `length` rows, eight sums at a time."""
    for j in range(0, matrix.shape[1], AT_ONCE):
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = fill(0.0)
        for i in range(length):
            v = vector[i]
            m = matrix[np.uint64(i)][j:]
            s0 = s0 + v * m[0]
            s1 = s1 + v * m[1]
            s2 = s2 + v * m[2]
            s3 = s3 + v * m[3]
            s4 = s4 + v * m[4]
            s5 = s5 + v * m[5]
            s6 = s6 + v * m[6]
            s7 = s7 + v * m[7]
        out[j] = s0
        out[j + 1] = s1
        out[j + 2] = s2
        out[j + 3] = s3
        out[j + 4] = s4
        out[j + 5] = s5
        out[j + 6] = s6
        out[j + 7] = s7


@helper
def _fit(work: Workspace) -> Lanes:
    """Return the weighted mean and the factored weighted covariance. Returns 1 where that is singular, else 0."""
    d = work.small.shape[1]
    sums = table(work.per_term)
    mean = table(work.small[0])
    floor = table(work.small[1])
    covariance = table(work.small[3:])
    _combine(work.terms, len(work.terms), table(work.per_row[0]), sums)
    share = 1.0 / sums[0]
    term = d + 1
    for a in range(d):
        mean[a] = sums[1 + a] * share
        for b in range(a + 1):
            covariance[a, b] = sums[term] * share - mean[a] * mean[b]
            term += 1
        floor[a] = COLLINEAR * sums[term - 1] * share + _TINY
    return factor(covariance, floor, d)


@helper
def _log_volume(work: Workspace) -> Lanes:
    return log_determinant(table(work.small[3:]), work.small.shape[1])


@helper
def _distances(work: Workspace, multiplier: Lanes) -> None:
    """Store the squared Mahalanobis distances under the last fit, times the multiplier."""
    d = work.small.shape[1]
    coefficients = table(work.per_term)
    mean = table(work.small[0])
    column = table(work.small[2])
    factors = table(work.small[3:])
    constant = fill(0.0)
    term = d + 1
    for a in range(d):
        for b in range(d):
            column[b] = 0.0
        column[a] = multiplier
        solve(factors, column, d)
        along_mean = dot(column, mean, d)
        constant += along_mean * mean[a]
        coefficients[1 + a] = -2.0 * along_mean
        for b in range(a + 1):
            coefficients[term] = column[b] * (1.0 if a == b else 2.0)
            term += 1
    coefficients[0] = constant
    _combine(work.transposed, term, coefficients, table(work.per_row[1]))


@helper
def _ranked_distance(work: Workspace, rank: int) -> Lanes:
    distances = table(work.per_row[1])
    ranked = table(work.per_row[2])
    for i in range(len(work.terms)):
        ranked[i] = distances[i]
    for step in range(len(work.network)):
        i, j = work.network[np.uint64(step), 0], work.network[np.uint64(step), 1]
        ranked[i], ranked[j] = minimum(ranked[i], ranked[j]), maximum(ranked[i], ranked[j])
    return ranked[rank]


@helper
def _start(work: Workspace, seed: np.uint64, block: int) -> None:
    """Fit d + 1 random rows in each lane, and more while they are singular. The very first start is all rows."""
    n = len(work.terms)
    d = work.small.shape[1]
    order = work.order
    weights = work.per_row[0]
    draw_below(work.picks, work.bounds, child_seed(seed, block))
    for i in range(n):
        for slot in range(LANES):
            order[i, slot] = i
            weights[i, slot] = block == 0 and slot == 0
    singular = fill(1.0)
    for i in range(n):
        for slot in range(LANES):
            if lane(singular, slot):
                j = i + work.picks[i, slot]
                weights[order[j, slot], slot] = 1.0
                order[j, slot] = order[i, slot]
        if i >= d:
            singular = _fit(work)
            if not any_lane(singular > 0.0):
                return


@helper
def _nominate(work: Workspace, scores: Lanes, slots: int, finalists: int) -> None:
    """Keep the weights of the lanes that are among the best so far. Equal scores are taken for the same fit."""
    for slot in range(slots):
        score = lane(scores, slot)
        worst = 0
        known = False
        for f in range(finalists):
            known |= work.scores[f] == score
            worst = f if work.scores[f] > work.scores[worst] else worst
        if score < work.scores[worst] and not known:
            work.scores[worst] = score
            for i in range(len(work.terms)):
                work.finalists[worst, i] = work.per_row[0, i, slot]


@helper
def _resume(work: Workspace, first: int, finalists: int) -> None:
    """Put finalists into the lanes; spare lanes repeat the first finalist."""
    for slot in range(LANES):
        f = first + slot if first + slot < finalists and work.scores[first + slot] < np.inf else 0
        for i in range(len(work.terms)):
            work.per_row[0, i, slot] = work.finalists[f, i]


@helper
def _keep_best(work: Workspace, scores: Lanes, singular: Lanes, best: float, out: np.ndarray) -> float:
    """Copy the weights of the lane with the least score below `best`; NaN if that fit is singular."""
    for slot in range(LANES):
        if lane(scores, slot) < best:
            best = lane(scores, slot)
            for i in range(len(out)):
                out[i] = np.nan if lane(singular, slot) else work.per_row[0, i, slot]
    return best


@helper
def _concentrate(work: Workspace, h: int) -> Lanes:
    """Refit to the h nearest rows. Of rows tied at the edge, the first ones are taken."""
    n = len(work.terms)
    weights = table(work.per_row[0])
    distances = table(work.per_row[1])
    _distances(work, fill(1.0))
    edge = _ranked_distance(work, h - 1)
    taken = fill(0.0)
    for i in range(n):
        weights[i] = where(distances[i] <= edge, 1.0, 0.0)
        taken += weights[i]
    if any_lane(taken > h):
        for i in range(n - 1, -1, -1):
            spare = where((taken > h) & (edge <= distances[i]), weights[i], 0.0)
            weights[i] -= spare
            taken -= spare
    return _fit(work)


@kernel
def mcd_subsets(samples: np.ndarray, h: int, starts: int, seeds: np.ndarray, work: Workspace, out: np.ndarray) -> None:
    """Mark in out[s] the h rows of samples[s] with the least determinant found; NaN for an exact fit."""
    for s in range(len(samples)):
        _expand(samples[s], work)
        work.scores[:] = np.inf
        for block in range(starts // LANES + 1):
            _start(work, seeds[s], block)
            for _ in range(_MCD_STEPS):
                _concentrate(work, h)
            _nominate(work, _log_volume(work), min(LANES, starts + 1 - block * LANES), _MCD_FINALISTS)
        best = np.inf
        for first in range(0, _MCD_FINALISTS, LANES):
            _resume(work, first, _MCD_FINALISTS)
            singular = _fit(work)
            volume = _log_volume(work)
            for _ in range(_MOST_ITERATIONS):
                singular = _concentrate(work, h)
                before = volume
                volume = _log_volume(work)
                if not any_lane(volume < before - _SETTLED):
                    break
            best = _keep_best(work, volume, singular, best, out[s])


@helper
def _shape_distances(work: Workspace) -> None:
    """Store the distances under the last fit's covariance, rescaled to determinant 1."""
    _distances(work, exp(_log_volume(work) * (1.0 / work.small.shape[1])))


@helper
def _update_scale(work: Workspace, scale: Lanes) -> Lanes:
    n = len(work.terms)
    distances = table(work.per_row[1])
    reciprocal = 1.0 / scale
    kept = fill(0.0)
    for i in range(n):
        inside = maximum(1.0 - distances[i] * reciprocal, 0.0)
        kept += inside * inside * inside
    return maximum(scale * (n - kept) * (1.0 / (n * BREAKDOWN)), _TINY)


@helper
def _solve_scale(work: Workspace, scale: Lanes) -> Lanes:
    for _ in range(_MOST_ITERATIONS):
        before = scale
        scale = _update_scale(work, scale)
        if not any_lane(absolute(scale - before) > _SETTLED * scale):
            break
    return scale


@helper
def _reweight(work: Workspace, scale: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Take one step of the S iteration, and return the scale, whether the fit is singular, and the weights' change."""
    weights = table(work.per_row[0])
    distances = table(work.per_row[1])
    scale = _update_scale(work, scale)
    change = fill(0.0)
    reciprocal = 1.0 / scale
    for i in range(len(work.terms)):
        inside = maximum(1.0 - distances[i] * reciprocal, 0.0)
        change = maximum(absolute(inside * inside - weights[i]), change)
        weights[i] = inside * inside
    singular = _fit(work)
    _shape_distances(work)
    return scale, singular, change


@helper
def _first_scale(work: Workspace) -> Lanes:
    _shape_distances(work)
    median = maximum(_ranked_distance(work, len(work.terms) // 2), _TINY)
    return median * (1.0 / (1.0 - (1.0 - BREAKDOWN) ** (1 / 3)))


@kernel
def s_weights(
    samples: np.ndarray, starts: int, seeds: np.ndarray, work: Workspace, out: np.ndarray, scales: np.ndarray
) -> None:
    """Store in out[s] the S-estimate's weights on samples[s], NaN for an exact fit, and in scales[s] its scale."""
    for s in range(len(samples)):
        _expand(samples[s], work)
        work.scores[:] = np.inf
        for block in range(starts // LANES + 1):
            _start(work, seeds[s], block)
            scale = _first_scale(work)
            for _ in range(_S_STEPS):
                scale = _reweight(work, scale)[0]
            _nominate(work, _solve_scale(work, scale), min(LANES, starts + 1 - block * LANES), _S_FINALISTS)
        _resume(work, 0, _S_FINALISTS)
        singular = _fit(work)
        scale = _solve_scale(work, _first_scale(work))
        for _ in range(_MOST_ITERATIONS):
            scale, singular, change = _reweight(work, scale)
            if not any_lane(change > _SETTLED):
                break
        scales[s] = _keep_best(work, _solve_scale(work, scale), singular, np.inf, out[s])
