"""Intervals for the ratio of two groups' MCVs. They hold for all pairs at once, so the data may choose the pair."""

import numpy as np

from mcvsim.errors import InputError
from mcvsim.inference.contrasts import comparisons
from mcvsim.inference.intervals.estimator import Settings
from mcvsim.inference.intervals.normal import normal_limit
from mcvsim.inference.multiple import families_of
from mcvsim.inference.recipes import Recipe
from mcvsim.inference.samples import Samples


def normal_ratio_limits(n: np.ndarray, cvs: np.ndarray, pair: tuple[int, int], alpha: float) -> np.ndarray:
    """Zou and Donner's MOVER joins the pair's exact limits on the log scale, with Bonferroni's correction."""
    tail = alpha / (len(n) * (len(n) - 1))
    n, cvs = n[list(pair)], cvs[list(pair)]
    estimates = cvs * np.sqrt((n - 1) / n)
    lower, centre, upper = (np.log(normal_limit(estimates, n, 1, level)) for level in (tail, 0.5, 1 - tail))
    with np.errstate(invalid="ignore"):
        down, up = centre - lower, upper - centre
        return np.exp(centre[0] - centre[1] + np.array([-np.hypot(down[0], up[1]), np.hypot(up[0], down[1])]))


def tukey_ratio_limits(sample: Samples, recipe: Recipe, pair: tuple[int, int], settings: Settings) -> np.ndarray:
    """From the multiple contrast test of all pairs; NaN where that fails or needs its fallback."""
    labels, matrix = comparisons("tukey", list(sample.names), ratios=True)
    try:
        (family,), fallbacks = families_of(sample, [matrix], ["C"], recipe, settings.n_resamples, settings.seeds)
    except InputError:
        return np.full(2, np.nan)
    result = family.result(labels, settings.confidence)
    row = np.abs(matrix[:, pair[0]] * matrix[:, pair[1]]).argmax()
    limits = np.array([result.lower[row], result.upper[row]])
    if fallbacks or not limits.all():
        return np.full(2, np.nan)
    return limits if matrix[row, pair[0]] > 0 else 1 / limits[::-1]
