"""Multiple contrast tests on one data set: simultaneous intervals and adjusted p-values from the largest |T|.

See "Multiple contrasts" in docs/methods.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mcvsim.choices import PARAMETERS
from mcvsim.inference.estimation.estimates import GroupEstimates, raise_first
from mcvsim.inference.estimation.tied_groups import FILLED_IN
from mcvsim.inference.results import PosthocResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.driver import ResamplingTest, TestResults, run_test
from mcvsim.inference.testing.max_t import NormalMaximum, ResampledMaximum, largest
from mcvsim.inference.testing.procedure import Comparison
from mcvsim.inference.testing.specification import Specification, sample_estimates
from mcvsim.inference.testing.statistics import LargestRatio, Statistic, log_contrasts

_LARGEST_LOG_RATIO = 700  # exp overflows at 709.8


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
        critical = self.null.critical_value(1 - confidence)
        pvalues = self.null.tail(np.abs(self.statistics))
        figures = self.effects + np.outer([0.0, -critical, critical], self.errors)
        if self.scale == "ratio":
            figures = np.exp(np.where(figures > _LARGEST_LOG_RATIO, np.inf, figures))
        estimate, lower, upper = figures
        return PosthocResult(
            labels, estimate, self.errors, self.statistics, lower, upper, pvalues, critical, self.null.degenerate,
            self.scale,
        )  # fmt: skip


@dataclass(frozen=True)
class _Ratios(ResamplingTest):
    """Contrasts of ln C. Those of ln B are the same with the other sign."""

    matrices: Sequence[np.ndarray]
    keeps_null = True

    def compare(self, samples: Samples) -> Comparison:
        return self.spec.compare(samples.balanced(), LargestRatio(self.matrices))

    def fallback(self) -> "_Ratios":
        return replace(self, spec=self.spec.fallback)

    def family(self, results: TestResults, position: int, parameter: str, nodes: int) -> Family:
        matrix = self.matrices[position]
        estimates = results.comparison.estimates
        (effects,), (errors,) = log_contrasts(matrix, estimates)
        effects = effects if parameter == "C" else -effects
        if results.null:
            return Family("ratio", effects, errors, ResampledMaximum.of(results.null, position, parameter))
        variances, directions = np.linalg.eigh(estimates.covariance()[0])
        loadings = _unit_rows(matrix @ directions * np.sqrt(np.maximum(variances, 0)))
        return Family("ratio", effects, errors, NormalMaximum(loadings, nodes))


@dataclass(frozen=True)
class _Differences(_Ratios):
    """The tests of Ditzhaus and Smaga (arXiv:2301.12009), on C or B itself."""

    def compare(self, samples: Samples) -> Comparison:
        observed = sample_estimates(samples, self.spec.variant)
        raise_first(observed.failures(samples))
        centre = observed
        if self.spec.draws_resamples:
            pool = self.spec.make_pooling().apply(samples)
            as_one_group = replace(pool, sizes=(sum(pool.sizes),), names=("all rows pooled",))
            centre = sample_estimates(as_one_group, self.spec.variant)
            raise_first(centre.failures(as_one_group))
        return self.spec.compare(samples, _LargestDifference(self.matrices, observed, centre))

    def family(self, results: TestResults, position: int, parameter: str, nodes: int) -> Family:
        matrix = self.matrices[position]
        estimates = results.comparison.estimates
        weighted = matrix * estimates.standard_errors(parameter)[0]
        effects = matrix @ estimates.values(parameter)[0]
        errors = np.linalg.norm(weighted, axis=1)
        if results.null:
            return Family("difference", effects, errors, ResampledMaximum.of(results.null, position, parameter))
        return Family("difference", effects, errors, NormalMaximum(_unit_rows(weighted), nodes))


class _LargestDifference(Statistic):
    """max |T| of a bootstrap sample. Its groups are standardized about `centre`, and weighted as the observed ones."""

    def __init__(self, matrices: Sequence[np.ndarray], observed: GroupEstimates, centre: GroupEstimates) -> None:
        self._matrices = matrices
        self._observed = observed
        self._centre = centre
        self.symmetric = [False] * len(matrices)

    def of(self, estimates: GroupEstimates) -> np.ndarray:
        maxima = np.empty((len(estimates.mcv), len(self._matrices), len(PARAMETERS)))
        for column, parameter in enumerate(PARAMETERS):
            deviations = estimates.values(parameter) - self._centre.values(parameter)
            scores = deviations / estimates.standard_errors(parameter)
            for position, matrix in enumerate(self._matrices):
                loadings = _unit_rows(matrix * self._observed.standard_errors(parameter)[0])
                maxima[:, position, column] = largest(scores, loadings)
        return maxima


def _unit_rows(weighted: np.ndarray) -> np.ndarray:
    """Return loadings L such that, under the null hypothesis, T = L·Z for independent standard normal Z."""
    return weighted / np.linalg.norm(weighted, axis=1, keepdims=True)


def families_of(
    sample: Samples,
    matrices: Sequence[np.ndarray],
    parameters: Sequence[str],
    spec: Specification,
    n_resamples: int,
    seeds: np.ndarray,
    nodes: int = 2**16,
) -> tuple[list[Family], list[str]]:
    """Return a family for each matrix and parameter, from one pass of resamples; and a warning if a fallback was
    needed.
    """
    test = (_Differences if spec.is_classical else _Ratios)(spec, matrices)
    results = run_test(test, sample, n_resamples, seeds)
    raise_first(results.failures)
    families = [test.family(results, position, name, nodes) for position in range(len(matrices)) for name in parameters]
    remark = "The ratios use the uncorrected estimates and the resamples of per_rescaled, and are less reliable."
    remark = remark if spec.draws_resamples else FILLED_IN
    return families, [f"{cause} {remark}" for cause in results.fallbacks.values()]
