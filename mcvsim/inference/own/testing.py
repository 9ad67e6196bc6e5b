"""The resampling test around a user's statistic."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.typing import ArrayLike

from mcvsim.choices import MAX_RESAMPLES, VARIANTS
from mcvsim.errors import InputError, check_choice, check_integer, check_switch
from mcvsim.inference.diagnostics import warn
from mcvsim.inference.estimation.estimates import Variant, raise_first
from mcvsim.inference.estimation.reductions import EachAlone, Moments, Reduction, Rows
from mcvsim.inference.inputs import Groups, as_samples
from mcvsim.inference.own import forms
from mcvsim.inference.own.arguments import ESTIMATES, GROUPS, MOMENTS, Function
from mcvsim.inference.resampling import pooling
from mcvsim.inference.resampling.resampler import Seed, seeds_from
from mcvsim.inference.resampling.schemes import OrderedPermutation, Permutation
from mcvsim.inference.results import ResamplingResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import Hypothesis, all_equal, hypothesis_from
from mcvsim.inference.testing.driver import ResamplingTest, TestResults, monte_carlo_error, run_test
from mcvsim.inference.testing.procedure import Comparison, Procedure
from mcvsim.inference.testing.specification import EstimatorName, Specification


@dataclass(frozen=True)
class OwnTest(ResamplingTest):
    """`spec.method` names the scheme."""

    statistic: forms.OwnStatistic

    @property
    def uses_estimator(self) -> bool:
        return self.statistic.function.form == ESTIMATES

    @property
    def reduction(self) -> Reduction:
        if self.uses_estimator:
            return EachAlone(self.spec.make_estimator())
        if self.statistic.function.form == MOMENTS:
            return Moments()
        return Rows(side_by_side=self.statistic.is_vectorized)

    def compare(self, samples: Samples) -> Comparison:
        pool = pooling.UNCHANGED
        if self.spec.rescale and self.uses_estimator:
            samples = samples.balanced()
            pool = self.spec.make_pooling()
        elif self.spec.rescale:  # the statistic may depend on the scale, so the observed data are rescaled too
            samples = pooling.RESCALED.apply(samples.balanced())
        scheme = self.spec.scheme(samples)
        if scheme is Permutation and self.statistic.function.form == GROUPS:
            scheme = OrderedPermutation
        procedure = Procedure(pool, scheme, self.reduction, self.statistic, self.spec.traits.conditional)
        return Comparison(samples, procedure)

    def fallback(self) -> "OwnTest":
        return replace(self, spec=replace(self.spec, estimator="classical"))

    def fallback_warnings(self, results: TestResults) -> dict[int, str]:
        return {index: f"{cause} The classical estimator stands in." for index, cause in results.fallbacks.items()}

    def why_no_statistic(self, samples: Samples) -> str:
        return (
            "The statistic has no value for the data: it gives NaN, or divides by zero, or inverts a singular matrix."
        )


def own_test(
    function: Function,
    spec: Specification,
    design: Samples,
    hypotheses: Sequence[Hypothesis],
    vectorized: bool = False,
    two_sided: bool = True,
) -> OwnTest:
    """Return the test of a user's function, once its options are known to suit each other and the design."""
    check_choice("scheme", spec.method, ("permutation", "bootstrap"))
    check_choice("variant", spec.variant, VARIANTS)
    check_switch("vectorized", vectorized)
    spec.check_estimator(design)
    if not spec.is_classical and function.form != ESTIMATES:
        raise InputError("`estimator` makes `log_mcv` and `variance`, and the statistic takes neither.")
    if design.layout.is_paired and spec.method == "bootstrap":
        raise InputError("Paired data are resampled by permutation, not by the bootstrap.")
    if len(hypotheses) > 1 and "contrast" not in function.names:
        raise InputError(
            f"The statistic must take `contrast`, or it cannot tell the hypothesis {hypotheses[0].name!r} from "
            f"{hypotheses[1].name!r}."
        )
    classes: dict[tuple[str, ...], Callable[..., forms.OwnStatistic]] = {
        MOMENTS: forms.OfMoments,
        ESTIMATES: forms.OfLogMcv,
        GROUPS: forms.OfManyGroups if vectorized else forms.OfGroups,
    }
    test = OwnTest(spec, classes[function.form](function, design, hypotheses, two_sided))
    test.reduction.check(design)
    return test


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
    samples = as_samples(groups, paired=paired)
    spec = Specification(scheme, rescale, variant, estimator)
    function = Function(statistic, {})
    if contrast is not None and "contrast" not in function.names:
        raise InputError("A contrast was given, but the statistic has no argument `contrast` to get it.")
    k = len(samples.sizes)
    hypothesis = all_equal(k) if contrast is None else hypothesis_from(contrast, k)
    test = own_test(function, spec, samples, [hypothesis], vectorized)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)

    results = run_test(test, samples, n_resamples, seeds_from(rng))
    raise_first(results.failures)
    value = results.observed.item()
    pvalue = results.pvalues.item()
    degenerate = int(results.degenerate[0])
    warn([*test.fallback_warnings(results).values(), *_rescaling_doubts(test, samples, value)])
    mcse = float(monte_carlo_error(pvalue, spec, n_resamples, degenerate))
    return ResamplingResult(value, pvalue, mcse, n_resamples, degenerate)


def _rescaling_doubts(test: OwnTest, samples: Samples, value: float) -> list[str]:
    if not test.spec.rescale or test.uses_estimator:
        return []
    try:
        as_given = replace(test, spec=replace(test.spec, rescale=False)).compare(samples).observed.item()
    except Exception:  # it need not work on data that the test never gives it
        return []
    if not math.isfinite(as_given) or math.isclose(as_given, value, rel_tol=1e-6, abs_tol=1e-12):
        return []
    return [
        f"The statistic depends on the groups' scale or sign: it is {as_given:.4g} as given, and {value:.4g} for the "
        "rescaled groups, which were tested. To test the data as given, pass rescale=False."
    ]
