"""Wald tests of Hθ = 0 for θ = C or B: asymptotic, by permutation or by the pooled bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr

from mcvsim.choices import ALTERNATIVES, PARAMETERS
from mcvsim.compiled.lanes import allocate
from mcvsim.errors import InputError, check_choice, check_integer, check_switch
from mcvsim.inference.contrasts import Hypothesis, all_equal, hypothesis_from
from mcvsim.inference.diagnostics import warn_about
from mcvsim.inference.estimates import GroupEstimates, Parameter, Variant, check_design, raise_first
from mcvsim.inference.resampling import SCHEMES, Resampler, Seed, observed_blocks, seeds_from
from mcvsim.inference.samples import Groups, Samples, as_samples
from mcvsim.inference.wald_kernel import count_reaching, wald_blocks
from mcvsim.limits import MAX_RESAMPLES

METHODS = ("asymptotic", *SCHEMES)
_RESAMPLES_BETWEEN_STOPS = 64


@dataclass(frozen=True)
class WaldResult:
    """`mcse` is the Monte Carlo error of the p-value. `n_degenerate` resamples had no statistic and raised it."""

    statistic: float
    df: int
    pvalue: float
    mcse: float
    n_resamples: int
    n_degenerate: int


def monte_carlo_error(pvalue: Any, n_resamples: int) -> Any:
    return (pvalue * (1 - pvalue) / n_resamples) ** 0.5


def tie_threshold(observed: np.ndarray) -> np.ndarray:
    """The least value that counts as reaching the observed statistic: a tie must not hinge on rounding."""
    return observed - 1e-9 * np.maximum(np.abs(observed), 1e-3)


def check_alternative(alternative: str, hypotheses: Sequence[Hypothesis]) -> None:
    check_choice("alternative", alternative, ALTERNATIVES)
    for hypothesis in hypotheses:
        if alternative != "two-sided" and hypothesis.df > 1:
            raise InputError(
                f"A one-sided alternative needs a single contrast, but {hypothesis.name!r} has {hypothesis.df} "
                "degrees of freedom. Give a contrast with one row."
            )


class WaldTests:
    """The tests of several hypotheses on many data sets. Results have shape (data sets, hypotheses, (C, B))."""

    def __init__(self, samples: Samples, hypotheses: Sequence[Hypothesis], variant: str, alternative: str) -> None:
        check_design(samples, variant)
        check_alternative(alternative, hypotheses)
        self._samples, self._variant, self._signed = samples, variant, alternative != "two-sided"
        self._df = [hypothesis.df for hypothesis in hypotheses]
        self._bases = np.concatenate([h.basis for h in hypotheses]) * (-1.0 if alternative == "less" else 1.0)
        self._ends = np.array([0, *accumulate(self._df)])
        self._work = allocate(max(self._df) + 2, len(samples.sizes) + 1)
        blocks = observed_blocks(samples, variant)
        self.estimates = GroupEstimates.from_blocks(blocks, len(samples))
        self._observed = self._statistics(blocks)[0].transpose(2, 0, 1)[: len(samples)].copy()

    @property
    def statistics(self) -> np.ndarray:
        return self._observed**2 if self._signed else self._observed

    def asymptotic(self) -> np.ndarray:
        return ndtr(-self._observed) if self._signed else chdtrc(np.array(self._df)[:, None], self._observed)

    def resampled(
        self, scheme: str, rescale: bool, n_resamples: int, seeds: np.ndarray, stop_above: float | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """P-values, and the number of degenerate resamples of each data set.

        A degenerate resample counts as at least as extreme as the data, which can only raise the p-value.
        P-values above `stop_above` are reported as 1, and a data set stops once all of its own are certain to be.
        """
        resampler = Resampler(self._samples.rescaled() if rescale else self._samples, self._variant, scheme, seeds)
        thresholds, failed = tie_threshold(self._observed), np.isnan(self._observed)
        reached, degenerate = np.ones(self._observed.shape), np.zeros(len(seeds), dtype=int)
        step = min(resampler.resamples_per_call, _RESAMPLES_BETWEEN_STOPS if stop_above else n_resamples)
        together = max(1, resampler.resamples_per_call // step)
        active = (~failed[:, 0, 0]).nonzero()[0]
        for first in range(0, n_resamples, step):
            count = min(step, n_resamples - first)
            for start in range(0, len(active), together):
                some = active[start : start + together]
                null = self._statistics(resampler.blocks(some, first, count))
                count_reaching(null, count, some, thresholds, reached, degenerate)
            if stop_above:
                active = active[(reached[active] / (n_resamples + 1) <= stop_above).any(axis=(1, 2))]
        pvalues = reached / (n_resamples + 1)
        if stop_above:
            pvalues[pvalues > stop_above] = 1.0
        pvalues[failed] = np.nan
        return pvalues, degenerate

    def _statistics(self, blocks: np.ndarray) -> np.ndarray:
        out = allocate(len(blocks), len(self._df), 2, blocks.shape[1])
        wald_blocks(blocks, self._bases, self._ends, self._signed, self._work, out)
        return out.reshape(*out.shape[:3], -1)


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
) -> WaldResult:
    """Test whether groups differ in their multivariate coefficient of variation.

    Args:
        groups: One (n, d) or (n,) array of independent observations per group, in a list or a dict by name.
        contrast: A matrix H with one column per group and rows that sum to zero. By default all groups are equal.
        parameter: "C" for the MCV, "B" for its reciprocal, the standardized mean.
        variant: Voinov-Nikulin "vn", Van Valen "vv", Reyment "rr" or Albert-Zhang "az".
        method: Where the null distribution comes from.
        rescale: Divide each group by √(mean ‖x‖²) before pooling. Use it when the groups differ in scale.
        n_resamples: The number of permutations or bootstrap samples.
        rng: A seed or a numpy Generator.
        alternative: For a single contrast h, "greater" is h'θ > 0. For two groups h defaults to first minus second.
    """
    column = PARAMETERS.index(check_choice("parameter", parameter, PARAMETERS))
    resampled = check_choice("method", method, METHODS) != "asymptotic"
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES) if resampled else 0
    check_switch("rescale", rescale)
    samples = as_samples(groups)
    k = len(samples.sizes)
    hypothesis = all_equal(k) if contrast is None else hypothesis_from(contrast, k)
    tests = WaldTests(samples, [hypothesis], variant, alternative)
    raise_first(tests.estimates.failures(samples))
    warn_about(samples, tests.estimates, variant, pools_unscaled=resampled and not rescale)
    if resampled:
        pvalues, degenerate = tests.resampled(method, rescale, n_resamples, seeds_from(rng))
    else:
        pvalues, degenerate = tests.asymptotic(), np.zeros(1)
    statistic, pvalue = float(tests.statistics[0, 0, column]), float(pvalues[0, 0, column])
    error = monte_carlo_error(pvalue, n_resamples) if resampled else 0.0
    return WaldResult(statistic, hypothesis.df, pvalue, error, n_resamples, int(degenerate[0]))
