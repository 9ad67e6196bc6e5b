"""The Wald tests, the multiple contrast tests and the confidence interval, as methods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from mcvsim.choices import FAMILIES
from mcvsim.errors import InputError, check_choice, check_integer, check_switch
from mcvsim.inference import posthoc, wald
from mcvsim.inference.contrasts import Hypothesis, comparisons
from mcvsim.inference.estimates import check_design, estimate_groups
from mcvsim.inference.resampling import seconds_per_resample
from mcvsim.inference.samples import Samples
from mcvsim.methods.protocol import Design, Method, Outcome


@dataclass(frozen=True)
class _StudentizedTest(Method):
    method: str
    rescale: bool = False
    variant: str = "vn"

    @property
    def resamples(self) -> bool:
        return self.method != "asymptotic"

    @property
    def pools_unscaled(self) -> bool:
        return self.resamples and not self.rescale

    def check(self, design: Design) -> None:
        check_switch("rescale", self.rescale)
        check_design(design.shape, self.variant)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {"resamples": design.resamples} if self.resamples else {}

    def seconds(self, design: Design) -> float:
        return seconds_per_resample(sum(design.sizes), design.d) * (10 + self.resamples * design.resamples)


@dataclass(frozen=True)
class Wald(_StudentizedTest):
    alternative: str = "two-sided"
    version = 1

    def check(self, design: Design) -> None:
        super().check(design)
        check_choice("method", self.method, wald.METHODS)
        wald.check_alternative(self.alternative, design.hypotheses)

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        tests = wald.WaldTests(samples, design.hypotheses, self.variant, self.alternative)
        if self.resamples:
            pvalues, degenerate = tests.resampled(self.method, self.rescale, design.resamples, seeds, design.stop_above)
            outcome = Outcome(pvalues, tests.statistics, wald.monte_carlo_error(pvalues, design.resamples), degenerate)
        else:
            outcome = Outcome(tests.asymptotic(), tests.statistics)
        return outcome.fail(tests.estimates.failures(samples))

    def is_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        return hypothesis.holds(values, self.alternative)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {"resamples": design.resamples, "stop_above": design.stop_above} if self.resamples else {}


@dataclass(frozen=True)
class MultipleContrasts(_StudentizedTest):
    """The least adjusted p-value, whose size is the familywise error. Without a family: the hypothesis's own rows."""

    family: str | None = None
    version = 1

    def check(self, design: Design) -> None:
        super().check(design)
        check_choice("method", self.method, posthoc.METHODS)
        if self.family is not None:
            check_choice("family", self.family, FAMILIES)
            design.require_equality()
        self._matrices(design)

    def _matrices(self, design: Design) -> list[np.ndarray]:
        names = [""] * len(design.sizes)
        return [comparisons(self.family or hypothesis.matrix, names)[1] for hypothesis in design.hypotheses]

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        estimates, matrices = estimate_groups(samples, self.variant), self._matrices(design)
        failures, degenerate = estimates.failures(samples), np.zeros(len(samples), dtype=int)
        statistics, pvalues = np.full((2, len(samples), 2 * len(matrices)), np.nan)
        for i in sorted(set(range(len(samples))) - set(failures)):
            families = [posthoc.Contrasts(m, estimates.select(i), p) for m in matrices for p in self.parameters]
            try:
                nulls = self._nulls(samples.select(i), families, design, seeds[i : i + 1])
            except InputError as error:
                failures[i] = str(error)
                continue
            statistics[i] = [np.abs(family.statistic).max() for family in families]
            pvalues[i] = [null.tail(statistics[i, j : j + 1])[0] for j, null in enumerate(nulls)]
            degenerate[i] = nulls[0].degenerate
        pvalues, statistics = (array.reshape(len(samples), -1, 2) for array in (pvalues, statistics))
        error_of_p = wald.monte_carlo_error(pvalues, design.resamples) if self.resamples else None
        return Outcome(pvalues, statistics, error_of_p, degenerate).fail(failures)

    def _nulls(self, sample: Samples, families: list[posthoc.Contrasts], design: Design, seed: np.ndarray) -> list[Any]:
        if self.resamples:
            return posthoc.bootstrap_maxima(sample, self.variant, families, self.rescale, design.resamples, seed)
        return [posthoc.NormalMaximum(family.loadings, nodes=2**13) for family in families]

    def seconds(self, design: Design) -> float:
        return super().seconds(design) + 1e-3 * len(design.hypotheses)


@dataclass(frozen=True)
class Interval(Method):
    """Tests one group's true value with its confidence interval, so the rejection rate is the non-coverage."""

    group: int = 1
    variant: str = "vn"
    version = 1

    def check(self, design: Design) -> None:
        if not design.truth:
            raise InputError("it measures coverage, which only a simulation can")
        check_integer("group", self.group, 1, len(design.sizes))
        check_design(design.shape, self.variant)

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        estimates, group = estimate_groups(samples, self.variant), self.group - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.log(estimates.mcv[:, group] / design.truth[self.variant][group])
            pvalues = 2 * ndtr(-np.abs(error) / np.sqrt(estimates.log_variance[:, group]))
        return Outcome(np.tile(pvalues[:, None, None], (1, len(design.hypotheses), 2))).fail(
            estimates.failures(samples)
        )

    def is_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        return True
