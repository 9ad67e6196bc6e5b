"""Wald tests of Hθ = 0 for θ = C or B: asymptotic, by permutation or by the pooled bootstrap."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mcvsim.choices import ALTERNATIVES, MAX_RESAMPLES, PARAMETERS
from mcvsim.errors import check_choice, check_integer
from mcvsim.inference.diagnostics import warn, warnings_for
from mcvsim.inference.estimation.estimates import Parameter, Variant, raise_first
from mcvsim.inference.estimation.tied_groups import FILLED_IN
from mcvsim.inference.inputs import Groups, as_samples
from mcvsim.inference.resampling.resampler import Seed, seeds_from
from mcvsim.inference.results import WaldResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import Hypothesis, all_equal, hypothesis_from
from mcvsim.inference.testing.driver import ResamplingTest, TestResults, monte_carlo_error, run_test
from mcvsim.inference.testing.procedure import Comparison
from mcvsim.inference.testing.specification import EstimatorName, Specification, estimator_for
from mcvsim.inference.testing.statistics import WaldStatistic

_wald_statistic = lru_cache(maxsize=16)(WaldStatistic)
_FALLBACK_NAMES = {"permutation": "per_rescaled", "bootstrap": "boot_rescaled"}


@dataclass(frozen=True)
class WaldTest(ResamplingTest):
    """Several hypotheses, from one pass of resamples."""

    hypotheses: tuple[Hypothesis, ...]
    alternative: str = "two-sided"

    def compare(self, samples: Samples) -> Comparison:
        on_log_scale = not self.spec.is_classical
        return self.spec.compare(samples, _wald_statistic(self.hypotheses, self.alternative, on_log_scale))

    def fallback(self) -> "WaldTest":
        return replace(self, spec=self.spec.fallback)

    @property
    def fallback_name(self) -> str:
        return _FALLBACK_NAMES.get(self.spec.method, "")

    def fallback_warnings(self, results: TestResults) -> dict[int, str]:
        remark = f"The test is {self.fallback_name} instead." if self.fallback_name else FILLED_IN
        return {index: f"{cause} {remark}" for index, cause in results.fallbacks.items()}

    def statistics(self, results: TestResults) -> tuple[np.ndarray, np.ndarray]:
        """Return the Wald statistics, and z = h'θ over its standard error, which is NaN for a two-sided test."""
        if self.alternative == "two-sided":
            return results.observed, np.full(results.observed.shape, np.nan)
        return results.observed**2, results.observed * (-1 if self.alternative == "less" else 1)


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
    check_choice("alternative", alternative, ALTERNATIVES)
    samples = as_samples(groups, 2, paired, subjects, spread)
    spec = Specification(method, rescale, variant, estimator_for(estimator, samples))
    spec.check(samples)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES) if spec.draws_resamples else 0
    seeds = seeds_from(rng) if spec.draws_resamples else np.zeros(1, np.uint64)
    k = len(samples.sizes)
    hypothesis = all_equal(k) if contrast is None else hypothesis_from(contrast, k)

    test = WaldTest(spec, (hypothesis,), alternative)
    results = run_test(test, samples, n_resamples, seeds)
    raise_first(results.failures)
    warn(warnings_for(samples, spec, parameter, results.comparison.estimates))
    warn(test.fallback_warnings(results).values())

    statistic, z = (float(values[0, 0, column]) for values in test.statistics(results))
    pvalue = float(results.pvalues[0, 0, column])
    degenerate = int(results.degenerate[0])
    mcse = float(monte_carlo_error(pvalue, spec, n_resamples, degenerate))
    signed_root = None if alternative == "two-sided" else z
    return WaldResult(statistic, hypothesis.df, pvalue, mcse, n_resamples, degenerate, signed_root)
