"""Wald tests of Hθ = 0 for θ = C or B: asymptotic, by permutation or by the pooled bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mcvsim.choices import ALTERNATIVES, PARAMETERS
from mcvsim.errors import check_choice, check_integer
from mcvsim.inference.contrasts import Hypothesis, all_equal, hypothesis_from
from mcvsim.inference.diagnostics import warn, warnings_for
from mcvsim.inference.estimates import GroupEstimates, Parameter, Variant, raise_first
from mcvsim.inference.inputs import Groups, as_samples
from mcvsim.inference.recipes import EstimatorName, Recipe, estimator_for, sort_out, tied_conditions
from mcvsim.inference.resampling import Seed, seeds_from
from mcvsim.inference.results import WaldResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.statistics import WaldStatistic
from mcvsim.limits import MAX_RESAMPLES

_wald = lru_cache(maxsize=16)(WaldStatistic)


def monte_carlo_error(pvalue: Any, recipe: Recipe, n_resamples: int, degenerate: Any) -> Any:
    if not recipe.draws_resamples:
        return 0.0 * pvalue
    counted = np.maximum(n_resamples - degenerate, 1) if recipe.conditional else n_resamples
    return (pvalue * (1 - pvalue) / counted) ** 0.5


@dataclass
class WaldTests:
    """Arrays have shape (data sets, hypotheses, (C, B)), and texts are keyed by the data set."""

    estimates: GroupEstimates
    statistics: np.ndarray
    roots: np.ndarray | None  # of one-sided tests: h'θ over its standard error
    pvalues: np.ndarray
    degenerate: np.ndarray  # resamples, for each data set
    failures: dict[int, str]
    fallbacks: dict[int, str] = field(default_factory=dict)


def wald_tests(
    samples: Samples,
    hypotheses: Sequence[Hypothesis],
    recipe: Recipe,
    alternative: str,
    n_resamples: int,
    seeds: np.ndarray,
    stop_above: float | None = None,
) -> WaldTests:
    """Several hypotheses on many data sets, from one pass of resamples."""
    statistic = _wald(tuple(hypotheses), check_choice("alternative", alternative, ALTERNATIVES), not recipe.is_papers)
    comparison = recipe.compare(samples, statistic)
    observed, (failures, undefined) = comparison.observed, sort_out(samples, recipe, comparison.estimates)
    if samples.layout.is_paired:
        failures |= tied_conditions(comparison)
    if recipe.draws_resamples:
        pvalues, degenerate = comparison.pvalues(n_resamples, seeds, stop_above)
    else:
        pvalues, degenerate = statistic.asymptotic_pvalues(observed), np.zeros(len(samples), dtype=int)
    roots = observed * (-1 if alternative == "less" else 1) if statistic.signed else None
    tests = WaldTests(comparison.estimates, statistic.quadratic(observed), roots, pvalues, degenerate, failures)
    if undefined:
        some = np.array(list(undefined))
        others = wald_tests(
            samples.select(some), hypotheses, recipe.fallback, alternative, n_resamples, seeds[some], stop_above
        )
        for name in ("statistics", "pvalues", "degenerate", *(["roots"] if statistic.signed else [])):
            getattr(tests, name)[some] = getattr(others, name)
        stand_in = {"permutation": "per_rescaled", "bootstrap": "boot_rescaled", "asymptotic": "asy"}[recipe.method]
        tests.fallbacks = {index: f"{cause} The test is {stand_in} instead." for index, cause in undefined.items()}
    return tests


def wald_test(
    groups: Groups,
    contrast: ArrayLike | None = None,
    *,
    parameter: Parameter = "C",
    variant: Variant = "vn",
    method: Literal["asymptotic", "permutation", "bootstrap"] = "permutation",
    rescale: bool = False,
    n_resamples: int = 9999,
    rng: Seed = None,
    alternative: Literal["two-sided", "less", "greater"] = "two-sided",
    estimator: EstimatorName = "classical",
    paired: bool = False,
    subjects: Groups | None = None,
    spread: Literal["within", "total"] | None = None,
) -> WaldResult:
    """Test whether groups differ in their multivariate coefficient of variation (MCV).

    The defaults give the permutation test of Ditzhaus and Smaga, which needs groups of like scale. For most data
    pass ``estimator="jackknife"``.

    Parameters
    ----------
    groups : list or dict of array_like
        For each group, its independent observations, of shape (n, d) or (n,).
    contrast : array_like, optional
        A matrix H with one column for each group and rows that sum to zero. The null hypothesis is Hθ = 0, by
        default that all groups are equal.
    parameter : {"C", "B"}
        θ is the MCV C, or its reciprocal B, the standardized mean.
    variant : {"vn", "vv", "rr", "az"}
        The MCV of Voinov and Nikulin, Van Valen, Reyment, or Albert and Zhang. For one variable all are the CV.
    method : {"permutation", "bootstrap", "asymptotic"}
        Where the null distribution comes from.
    rescale : bool
        Bring the groups to one scale and sign before pooling them. Estimators other than the classical always do.
    n_resamples : int
        The number of permutations or bootstrap samples.
    rng : int or numpy.random.Generator, optional
        The source of the resamples. The same seed gives the same p-value.
    alternative : {"two-sided", "less", "greater"}
        For a single contrast h, "greater" is h'θ > 0. For two groups h defaults to the first minus the second.
    estimator : {"classical", "jackknife", "robust"}
        The paper's estimate and standard error; the jackknife's of ln C, which hold better in small samples; or a
        robust fit, which compares another quantity: the MCV of the bulk of each group.
    paired : bool
        Row i of every group is the same subject; with `subjects`, the same label is. This implies the jackknife.
    subjects : list or dict of sequences, optional
        For each group, the label of the subject of each row. This implies the jackknife.
    spread : {"within", "total"}, optional
        With `subjects`: the MCV of a subject's own rows, or that of all rows with the subjects' differences.

    Returns
    -------
    WaldResult
        The statistic, its degrees of freedom, and the p-value with its Monte Carlo error.

    References
    ----------
    M. Ditzhaus and Ł. Smaga, "Permutation test for the multivariate coefficient of variation in factorial
    designs", arXiv:2003.13277.

    Examples
    --------
    >>> import mcvsim
    >>> steady = [101.9, 99.1, 98.4, 100.1, 102.8, 96.1, 101.5, 98.9, 102.3, 98.9]
    >>> noisy = [50.6, 45.4, 47.6, 57.7, 55.3, 50.1, 48.1, 43.7, 50.1, 51.7]
    >>> result = mcvsim.wald_test([steady, noisy], estimator="jackknife", rng=1)
    >>> round(result.statistic, 2), result.pvalue < 0.01
    (16.93, True)
    """
    column = PARAMETERS.index(check_choice("parameter", parameter, PARAMETERS))
    samples = as_samples(groups, 2, paired, subjects, spread)
    recipe = Recipe(method, rescale, variant, estimator_for(estimator, samples.layout.has_subjects))
    recipe.check(samples)
    resampled, k = recipe.draws_resamples, len(samples.sizes)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES) if resampled else 0
    hypothesis = all_equal(k) if contrast is None else hypothesis_from(contrast, k)
    seeds = seeds_from(rng) if resampled else np.zeros(1, np.uint64)
    tests = wald_tests(samples, [hypothesis], recipe, alternative, n_resamples, seeds)
    raise_first(tests.failures)
    warn([*warnings_for(samples, recipe, parameter, tests.estimates), *tests.fallbacks.values()])
    statistic, pvalue = float(tests.statistics[0, 0, column]), float(tests.pvalues[0, 0, column])
    error = float(monte_carlo_error(pvalue, recipe, n_resamples, tests.degenerate[0]))
    root = None if tests.roots is None else float(tests.roots[0, 0, column])
    return WaldResult(statistic, hypothesis.df, pvalue, error, n_resamples, int(tests.degenerate[0]), root)
