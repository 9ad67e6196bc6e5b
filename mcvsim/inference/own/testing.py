"""The resampling test around a user's statistic."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mcvsim.choices import VARIANTS
from mcvsim.errors import InputError, check_choice, check_integer, check_switch
from mcvsim.inference import pooling
from mcvsim.inference.contrasts import Hypothesis, all_equal, hypothesis_from
from mcvsim.inference.diagnostics import warn
from mcvsim.inference.estimates import Variant, raise_first
from mcvsim.inference.inputs import Groups, as_samples
from mcvsim.inference.own import forms
from mcvsim.inference.own.arguments import ESTIMATES, MOMENTS, Function
from mcvsim.inference.procedure import Comparison, Procedure
from mcvsim.inference.recipes import ESTIMATORS, EstimatorName, Recipe, sort_out
from mcvsim.inference.reductions import EachAlone, Moments, Reduction, Rows
from mcvsim.inference.resampling import Seed, seeds_from
from mcvsim.inference.results import ResamplingResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.schemes import Bootstrap, OrderedPermutation, Permutation, Scheme, SubjectPermutation
from mcvsim.inference.wald import monte_carlo_error
from mcvsim.limits import MAX_RESAMPLES

_NO_VALUE = "The statistic has no value for the data: it gives NaN, or divides by zero, or inverts a singular matrix."


@dataclass
class OwnResults:
    """Arrays have shape (data sets, hypotheses, 1), and texts are keyed by the data set."""

    statistics: np.ndarray
    pvalues: np.ndarray
    degenerate: np.ndarray  # resamples, for each data set
    failures: dict[int, str]
    fallbacks: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class OwnTest:
    """The recipe's `method` is the scheme."""

    function: Function
    recipe: Recipe
    vectorized: bool = False
    two_sided: bool = True

    def check(self, design: Samples, hypotheses: Sequence[Hypothesis]) -> None:
        recipe = self.recipe
        check_choice("scheme", recipe.method, ("permutation", "bootstrap"))
        check_choice("estimator", recipe.estimator, ESTIMATORS)
        check_choice("variant", recipe.variant, VARIANTS)
        check_switch("rescale", recipe.rescale)
        check_switch("vectorized", self.vectorized)
        if not recipe.is_papers and self.function.form != ESTIMATES:
            raise InputError("`estimator` makes `log_mcv` and `variance`, and the statistic takes neither.")
        if design.layout.is_paired and recipe.method == "bootstrap":
            raise InputError("Paired data are resampled by permutation, not by the bootstrap.")
        if len(hypotheses) > 1 and "contrast" not in self.function.names:
            raise InputError(
                f"The statistic must take `contrast`, or it cannot tell the hypothesis {hypotheses[0].name!r} from "
                f"{hypotheses[1].name!r}."
            )
        self.reduction.check(design)

    @property
    def reduction(self) -> Reduction:
        if self.function.form == ESTIMATES:
            return EachAlone(self.recipe.make_estimator())
        return Moments() if self.function.form == MOMENTS else Rows(side_by_side=self.vectorized)

    def statistic(self, design: Samples, hypotheses: Sequence[Hypothesis]) -> forms.OwnStatistic:
        of_groups = forms.OfManyGroups if self.vectorized else forms.OfGroups
        kind: Any = {MOMENTS: forms.OfMoments, ESTIMATES: forms.OfLogMcv}.get(self.function.form, of_groups)
        return kind(self.function, design, hypotheses, self.two_sided)

    def _scheme(self, design: Samples) -> type[Scheme]:
        if design.layout.is_paired:
            return SubjectPermutation
        if self.recipe.method == "bootstrap":
            return Bootstrap
        return OrderedPermutation if isinstance(self.reduction, Rows) else Permutation

    def compare(self, samples: Samples, statistic: forms.OwnStatistic) -> Comparison:
        recipe, pool = self.recipe, pooling.UNCHANGED
        if recipe.rescale and self.function.form == ESTIMATES:
            samples, pool = samples.balanced(), ESTIMATORS[recipe.estimator][1] or pooling.RESCALED
        elif recipe.rescale:  # the statistic may depend on the scale, so the observed data are rescaled too
            samples = pooling.RESCALED.apply(samples.balanced())
        return Comparison(
            samples, Procedure(pool, self._scheme(samples), self.reduction, statistic, recipe.conditional)
        )

    def results(
        self,
        samples: Samples,
        statistic: forms.OwnStatistic,
        n_resamples: int,
        seeds: np.ndarray,
        stop_above: float | None = None,
    ) -> OwnResults:
        comparison, is_estimated = self.compare(samples, statistic), self.function.form == ESTIMATES
        failures, undefined = sort_out(samples, self.recipe, comparison.estimates) if is_estimated else ({}, {})
        valueless = np.flatnonzero(np.isnan(comparison.observed).any(axis=(1, 2))).tolist()
        failures = dict.fromkeys(set(valueless) - set(undefined), _NO_VALUE) | failures
        found = OwnResults(comparison.observed, *comparison.pvalues(n_resamples, seeds, stop_above), failures)
        if undefined:
            some, fallback = np.array(list(undefined)), replace(self.recipe, estimator="classical")
            others = replace(self, recipe=fallback).results(
                samples.select(some), statistic, n_resamples, seeds[some], stop_above
            )
            for name in ("statistics", "pvalues", "degenerate"):
                getattr(found, name)[some] = getattr(others, name)
            found.failures |= {int(some[i]): cause for i, cause in others.failures.items()}
            found.fallbacks = {i: f"{cause} The classical estimator stands in." for i, cause in undefined.items()}
        return found


def resampling_test(
    groups: Groups,
    statistic: Callable[..., Any],
    *,
    scheme: Literal["permutation", "bootstrap"] = "permutation",
    rescale: bool = True,
    vectorized: bool = False,
    n_resamples: int = 9999,
    rng: Seed = None,
    contrast: ArrayLike | None = None,
    estimator: EstimatorName = "classical",
    variant: Variant = "vn",
    paired: bool = False,
) -> ResamplingResult:
    """Test with a statistic of your own, whose large values speak against the null hypothesis.

    Parameters
    ----------
    groups : list or dict of array_like
        For each of k groups, its independent observations, of shape (n, d) or (n,).
    statistic : callable
        The names of its arguments say what it gets, for R data sets in a call:

        - `mean` (R, k, d) and `covariance` (R, k, d, d), with the divisor n − 1. It returns (R,).
        - `log_mcv` and `variance`, both (R, k): ln C and its variance, from the estimator. It returns (R,).
        - `groups`, a list of (n, d) arrays. It returns a number, and may be compiled with numba.

        It may also take `n`, the k sizes, and `contrast`. Bind other arguments with `functools.partial`.
    scheme : {"permutation", "bootstrap"}
        How the groups are redrawn from the pooled rows.
    rescale : bool
        Bring the groups to one scale and sign first, which changes no MCV. The statistic then sees the rescaled data.
    vectorized : bool
        `groups` is a list of (R, n, d) arrays, and the statistic returns (R,).
    n_resamples, rng, contrast, estimator, variant, paired
        As in `wald_test`. Here `paired` implies no estimator.

    Returns
    -------
    ResamplingResult
        The statistic, and the p-value with its Monte Carlo error.

    Examples
    --------
    >>> import mcvsim
    >>> def widest_gap(log_mcv):
    ...     return log_mcv.max(axis=1) - log_mcv.min(axis=1)
    >>> steady = [101.9, 99.1, 98.4, 100.1, 102.8, 96.1, 101.5, 98.9, 102.3, 98.9]
    >>> noisy = [50.6, 45.4, 47.6, 57.7, 55.3, 50.1, 48.1, 43.7, 50.1, 51.7]
    >>> result = mcvsim.resampling_test([steady, noisy], widest_gap, rng=1)
    >>> round(result.statistic, 2), result.pvalue < 0.05
    (1.39, True)
    """
    samples, recipe = as_samples(groups, paired=paired), Recipe(scheme, rescale, variant, estimator)
    test, k = OwnTest(Function(statistic, {}), recipe, vectorized), len(samples.sizes)
    if contrast is not None and "contrast" not in test.function.names:
        raise InputError("A contrast was given, but the statistic has no argument `contrast` to get it.")
    hypotheses = [all_equal(k) if contrast is None else hypothesis_from(contrast, k)]
    test.check(samples, hypotheses)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    own = test.statistic(samples, hypotheses)
    found = test.results(samples, own, n_resamples, seeds_from(rng))
    raise_first(found.failures)
    value, pvalue, degenerate = found.statistics.item(), found.pvalues.item(), int(found.degenerate[0])
    warn([*found.fallbacks.values(), *_rescaling_doubts(test, samples, own, value)])
    return ResamplingResult(
        value, pvalue, float(monte_carlo_error(pvalue, recipe, n_resamples, degenerate)), n_resamples, degenerate
    )


def _rescaling_doubts(test: OwnTest, samples: Samples, statistic: forms.OwnStatistic, value: float) -> list[str]:
    if not test.recipe.rescale or test.function.form == ESTIMATES:
        return []
    try:
        as_given = replace(test, recipe=replace(test.recipe, rescale=False)).compare(samples, statistic).observed.item()
    except Exception:  # it need not work on data that the test never gives it
        return []
    if not math.isfinite(as_given) or math.isclose(as_given, value, rel_tol=1e-6, abs_tol=1e-12):
        return []
    return [
        f"The statistic depends on the groups' scale or sign: it is {as_given:.4g} as given, and {value:.4g} for the "
        "rescaled groups, which were tested. To test the data as given, pass rescale=False."
    ]
