"""The one path of every resampling test: observe, sort out failures, resample, and fall back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, TypeVar

import numpy as np

from mcvsim.inference.estimation.estimates import undefined_jackknife, undefined_robust_fit
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.procedure import Comparison, NullDistribution
from mcvsim.inference.testing.specification import Specification, sample_estimates

Numbers = TypeVar("Numbers", float, np.ndarray)


@dataclass(frozen=True)
class ResamplingTest(ABC):
    """What the driver needs to know of a test. The asymptotic tests are those with no resamples."""

    spec: Specification
    keeps_null: ClassVar[bool] = False  # it takes one data set, and needs its null distribution and not a p-value

    @abstractmethod
    def compare(self, samples: Samples) -> Comparison:
        """Return the observed statistics, ready to be resampled."""

    @abstractmethod
    def fallback(self) -> "ResamplingTest":
        """Return the test for data sets on which the jackknife is undefined."""

    @property
    def uses_estimator(self) -> bool:
        return True

    def why_no_statistic(self, samples: Samples) -> str:
        """Return why a data set whose groups all have estimates has no statistic."""
        return (
            "The differences between the paired conditions have a singular covariance: one condition is a multiple of "
            "another, or there are too few subjects for so many conditions."
        )


@dataclass
class TestResults:
    """`observed` and `pvalues` have the shape (data sets, hypotheses, parameters). Texts are keyed by the data set."""

    comparison: Comparison
    observed: np.ndarray
    pvalues: np.ndarray
    degenerate: np.ndarray  # the number of resamples without a statistic, for each data set
    failures: dict[int, str]
    fallbacks: dict[int, str] = field(default_factory=dict)  # why the fallback stood in
    null: NullDistribution | None = None


def run_test(
    test: ResamplingTest, samples: Samples, n_resamples: int, seeds: np.ndarray, stop_above: float | None = None
) -> TestResults:
    """Test each data set, with the resamples of its own seed. P-values above `stop_above` are reported as 1."""
    comparison = test.compare(samples)
    failures, undefined = _split_failures(test, samples, comparison)

    pvalues = np.full(comparison.observed.shape, np.nan)
    results = TestResults(comparison, comparison.observed, pvalues, np.zeros(len(samples), int), failures, undefined)
    if test.keeps_null:
        if test.spec.draws_resamples and not failures and not undefined:
            results.null = comparison.null_distribution(n_resamples, seeds)
    elif test.spec.draws_resamples:
        results.pvalues, results.degenerate = comparison.pvalues(n_resamples, seeds, stop_above)
    else:
        results.pvalues = comparison.asymptotic_pvalues()

    if undefined:
        data_sets = np.array(list(undefined))
        stand_in = run_test(test.fallback(), samples.select(data_sets), n_resamples, seeds[data_sets], stop_above)
        results.observed[data_sets] = stand_in.observed
        results.pvalues[data_sets] = stand_in.pvalues
        results.degenerate[data_sets] = stand_in.degenerate
        results.failures |= {int(data_sets[index]): cause for index, cause in stand_in.failures.items()}
        if test.keeps_null:
            results.comparison = stand_in.comparison
            results.null = stand_in.null
    return results


def _split_failures(
    test: ResamplingTest, samples: Samples, comparison: Comparison
) -> tuple[dict[int, str], dict[int, str]]:
    """Return two causes by data set: why it cannot be tested at all, and why it needs the fallback."""
    if not np.isnan(comparison.observed).any():
        return {}, {}
    without_statistic = np.flatnonzero(np.isnan(comparison.observed).any(axis=(1, 2))).tolist()
    failures = dict.fromkeys(without_statistic, test.why_no_statistic(samples))
    undefined: dict[int, str] = {}
    if not test.uses_estimator:
        return failures, undefined
    if test.spec.is_classical:
        return failures | comparison.estimates.failures(samples), undefined
    without_estimate = sample_estimates(samples.balanced(), test.spec.variant).failures(samples)
    for index, group in comparison.estimates.first_degenerate().items():
        if index in without_estimate:
            failures[index] = without_estimate[index]
        elif test.spec.traits.bulk:
            failures[index] = undefined_robust_fit(samples, group)
        elif samples.layout.has_subjects:
            failures[index] = f"{undefined_jackknife(samples, group)} A test of subjects cannot do without it."
        else:
            undefined[index] = undefined_jackknife(samples, group)
            del failures[index]
    return failures, undefined


def monte_carlo_error(pvalue: Numbers, spec: Specification, n_resamples: int, degenerate: np.ndarray | int) -> Numbers:
    """Return the binomial standard error of a resampling p-value."""
    if not spec.draws_resamples:
        return 0.0 * pvalue
    counted = np.maximum(n_resamples - degenerate, 1) if spec.traits.conditional else n_resamples
    return (pvalue * (1 - pvalue) / counted) ** 0.5
