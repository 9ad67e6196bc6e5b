"""Intervals for the ratio of two groups' MCVs. They hold for all pairs at once, so the data may choose the pair."""

import numpy as np

from mcvsim.errors import InputError
from mcvsim.inference.contrasts import comparisons
from mcvsim.inference.intervals.normal import normal_limit
from mcvsim.inference.intervals.results import Intervals, Settings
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


def tukey_ratios(samples: Samples, recipe: Recipe, settings: Settings) -> Intervals:
    """For each pair of groups, the first over the second, from the multiple contrast test of all pairs.

    Where that test needs its fallback, there are no intervals.
    """
    labels, matrix = comparisons("tukey", [""] * len(samples.sizes))
    estimate, lower, upper, error = np.full((4, len(samples), len(matrix)), np.nan)
    failures: dict[tuple[int, int], str] = {}
    for index in range(len(samples)):
        sample, seeds = samples.select(index), settings.seeds[[index]]
        try:
            (family,), fallbacks = families_of(sample, [-matrix], ["C"], recipe, settings.n_resamples, seeds)
            if fallbacks:
                raise InputError("The jackknife is undefined for a group, so the ratio has no interval.")
        except InputError as cause:
            failures |= {(index, pair): str(cause) for pair in range(len(matrix))}
            continue
        result = family.result(labels, settings.confidence)
        estimate[index], error[index] = result.estimate, result.standard_error
        lower[index], upper[index] = result.lower, result.upper
    return Intervals(estimate, lower, upper, error, failures)
