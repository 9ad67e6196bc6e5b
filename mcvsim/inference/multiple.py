"""Multiple contrast tests on one data set: simultaneous intervals and adjusted p-values from the largest |T|."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcvsim.inference import pooling
from mcvsim.inference.estimates import GroupEstimates, raise_first
from mcvsim.inference.estimators import Classical
from mcvsim.inference.maxima import NormalMaximum, ResampledMaximum, largest
from mcvsim.inference.recipes import Recipe, sample_estimates, sort_out, tied_conditions
from mcvsim.inference.resampling import Resampler
from mcvsim.inference.results import PosthocResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.schemes import Bootstrap
from mcvsim.inference.statistics import LargestRatio, log_contrasts

_LARGEST_LOG_RATIO = 700


@dataclass(frozen=True)
class Family:
    """The contrasts of one parameter, with the law of their largest statistic. Ratios are held as logarithms."""

    scale: str
    effects: np.ndarray
    errors: np.ndarray
    null: NormalMaximum | ResampledMaximum

    @property
    def statistics(self) -> np.ndarray:
        return self.effects / self.errors

    def result(self, labels: list[str], confidence: float) -> PosthocResult:
        critical, pvalues = self.null.critical_value(1 - confidence), self.null.tail(np.abs(self.statistics))
        figures = self.effects + np.outer([0.0, -critical, critical], self.errors)
        if self.scale == "ratio":
            figures = np.exp(np.where(figures > _LARGEST_LOG_RATIO, np.inf, figures))
        estimate, lower, upper = figures
        return PosthocResult(
            labels, estimate, self.errors, self.statistics, lower, upper, pvalues, critical, self.null.degenerate,
            self.scale,
        )  # fmt: skip


def families_of(
    sample: Samples,
    matrices: Sequence[np.ndarray],
    parameters: Sequence[str],
    recipe: Recipe,
    n_resamples: int,
    seeds: np.ndarray,
    nodes: int = 2**16,
) -> tuple[list[Family], list[str]]:
    """A family for each matrix and parameter, from one pass of resamples; and a warning if a fallback was needed."""
    if recipe.is_papers:
        return _differences(sample, matrices, parameters, recipe, n_resamples, seeds, nodes), []
    statistic = LargestRatio(matrices)
    comparison = recipe.compare(sample, statistic)
    failures, undefined = sort_out(sample, recipe, comparison.estimates)
    raise_first(failures or tied_conditions(comparison))
    if undefined:
        comparison = recipe.fallback.compare(sample.balanced(), statistic)
    nulls: list[NormalMaximum | ResampledMaximum]
    if recipe.draws_resamples:
        maxima, least = comparison.null_distribution(n_resamples, seeds)
        nulls = [ResampledMaximum(values[0], bound, not undefined) for values, bound in zip(maxima, least, strict=True)]
    else:
        nulls = [NormalMaximum(_loadings(matrix, comparison.estimates), nodes) for matrix in matrices]
    families = []
    for matrix, null in zip(matrices, nulls, strict=True):
        (effects,), (errors,) = log_contrasts(matrix, comparison.estimates)
        families += [Family("ratio", effects if name == "C" else -effects, errors, null) for name in parameters]
    remark = "The ratios use the uncorrected estimates and the resamples of per_rescaled, and are less reliable."
    return families, [f"{cause} {remark}" for cause in undefined.values()]


def _loadings(matrix: np.ndarray, estimates: GroupEstimates) -> np.ndarray:
    """Under the null hypothesis T = loadings @ Z, for independent standard normal Z."""
    variances, directions = np.linalg.eigh(estimates.covariance()[0])
    weighted = matrix @ directions * np.sqrt(np.maximum(variances, 0))
    return weighted / np.linalg.norm(weighted, axis=1, keepdims=True)


def _differences(
    sample: Samples,
    matrices: Sequence[np.ndarray],
    parameters: Sequence[str],
    recipe: Recipe,
    n_resamples: int,
    seeds: np.ndarray,
    nodes: int,
) -> list[Family]:
    """The tests of Ditzhaus and Smaga (arXiv:2301.12009), on C or B itself."""
    estimates = sample_estimates(sample, recipe.variant)
    raise_first(estimates.failures(sample))
    asked = [(matrix, parameter) for matrix in matrices for parameter in parameters]
    weighted = [matrix * estimates.standard_errors(parameter)[0] for matrix, parameter in asked]
    errors = [np.linalg.norm(rows, axis=1) for rows in weighted]
    loadings = [rows / error[:, None] for rows, error in zip(weighted, errors, strict=True)]
    nulls: list[Any]
    if recipe.draws_resamples:
        nulls = _bootstrap(sample, loadings, [parameter for _, parameter in asked], recipe, n_resamples, seeds)
    else:
        nulls = [NormalMaximum(rows, nodes) for rows in loadings]
    return [
        Family("difference", matrix @ estimates.values(parameter)[0], error, null)
        for (matrix, parameter), error, null in zip(asked, errors, nulls, strict=True)
    ]


def _bootstrap(
    sample: Samples,
    loadings: list[np.ndarray],
    parameters: list[str],
    recipe: Recipe,
    n_resamples: int,
    seeds: np.ndarray,
) -> list[ResampledMaximum]:
    pool = (pooling.RESCALED if recipe.rescale else pooling.UNCHANGED).apply(sample)
    as_one = replace(pool, sizes=(sum(pool.sizes),), names=("all rows pooled",))
    pooled = sample_estimates(as_one, recipe.variant)
    raise_first(pooled.failures(as_one))
    maxima: list[list[np.ndarray]] = [[] for _ in loadings]
    for blocks, count in Resampler(pool, Bootstrap(pool), Classical(recipe.variant), seeds).pieces(n_resamples):
        drawn = GroupEstimates.from_blocks(blocks, count)
        for found, rows, parameter in zip(maxima, loadings, parameters, strict=True):
            deviations = drawn.values(parameter) - pooled.values(parameter)
            found.append(largest(deviations / drawn.standard_errors(parameter), rows))
    return [ResampledMaximum(np.concatenate(found)) for found in maxima]
