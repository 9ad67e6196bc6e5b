"""The Wald tests, the multiple contrast tests and the confidence interval, as methods.

Stored configs name these classes, so a new setting needs the default that gives the results of earlier releases.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mcvsim.choices import FAMILIES
from mcvsim.errors import InputError, check_choice, check_integer, check_switch
from mcvsim.inference.contrasts import Hypothesis, comparisons
from mcvsim.inference.driver import monte_carlo_error, run_test
from mcvsim.inference.estimators import Classical
from mcvsim.inference.intervals import GroupIntervals, algorithm_of, as_seen_by, check_interval
from mcvsim.inference.multiple import families_of
from mcvsim.inference.posthoc import posthoc_recipe
from mcvsim.inference.recipes import Recipe
from mcvsim.inference.resampling import seconds_per_resample
from mcvsim.inference.samples import Samples
from mcvsim.inference.statistics import check_alternative
from mcvsim.inference.wald import WaldTest
from mcvsim.methods.protocol import Design, Method, Outcome

_STUDY_NODES = 2**13


@dataclass(frozen=True)
class _StudentizedTest(Method):
    method: str
    rescale: bool = False
    variant: str = "vn"
    estimator: str = "classical"
    paired: bool = True

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.method, self.rescale, self.variant, self.estimator)

    @property
    def pools_unscaled(self) -> bool:
        return self.recipe.traits.pooling == "unscaled"

    @property
    def aligns_signs(self) -> bool:
        return self.recipe.draws_resamples and not self.pools_unscaled

    def check(self, design: Design) -> None:
        check_switch("paired", self.paired)
        self.recipe.check(self._as_seen(design.shape))

    @property
    def uses_pairing(self) -> bool:
        return self.paired and bool(self.recipe.traits.dependence)

    def _as_seen(self, samples: Samples) -> Samples:
        return samples if self.uses_pairing else samples.as_independent()

    def true_values(self, design: Design, parameter: str) -> np.ndarray:
        of_variant = design.bulk_values if self.estimator == "robust" else design.true_values
        return of_variant(self.variant, parameter)

    def depends_on(self, design: Design) -> dict[str, Any]:
        if not self.recipe.draws_resamples:
            return {}
        return {"resamples": design.resamples} | ({"pooling": "signs aligned"} if self.aligns_signs else {})

    def least_pvalue(self, design: Design) -> float:
        return 1 / (design.resamples + 1) if self.recipe.draws_resamples else 0.0

    def seconds(self, design: Design) -> float:
        passes = 10 + (design.resamples if self.recipe.draws_resamples else 0)
        return seconds_per_resample(sum(design.sizes), design.d) * passes * self.recipe.make_estimator().cost


@dataclass(frozen=True)
class Wald(_StudentizedTest):
    alternative: str = "two-sided"
    version = 1

    def check(self, design: Design) -> None:
        super().check(design)
        check_alternative(self.alternative, design.hypotheses)

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        samples = self._as_seen(samples)
        test = WaldTest(self.recipe, design.hypotheses, self.alternative)
        results = run_test(test, samples, design.resamples, seeds, design.stop_above)
        statistics, z = test.statistics(results)
        error = monte_carlo_error(results.pvalues, self.recipe, design.resamples, results.degenerate[:, None, None])
        outcome = Outcome(results.pvalues, statistics, error, results.degenerate, z)
        return outcome.warn(test.fallback_warnings(results)).fail(results.failures)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return super().depends_on(design) | ({"stop_above": design.stop_above} if self.recipe.draws_resamples else {})


@dataclass(frozen=True)
class MultipleContrasts(_StudentizedTest):
    """The least adjusted p-value, whose size is the familywise error. Without a family: the hypothesis's own rows."""

    family: str | None = None
    version = 1

    @property
    def recipe(self) -> Recipe:
        return posthoc_recipe(self.method, self.rescale, self.variant, self.estimator)

    def check(self, design: Design) -> None:
        super().check(design)
        if self.family is not None:
            check_choice("family", self.family, FAMILIES)
            design.require_equality()
        self._matrices(design)

    def _matrices(self, design: Design) -> list[np.ndarray]:
        names = [""] * len(design.sizes)
        return [comparisons(self.family or hypothesis.matrix, names)[1] for hypothesis in design.hypotheses]

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        samples = self._as_seen(samples)
        recipe, matrices, failures, warnings = self.recipe, self._matrices(design), {}, {}
        statistics, pvalues = np.full((2, len(samples), 2 * len(matrices)), np.nan)
        degenerate = np.zeros(len(samples), dtype=int)
        for i in range(len(samples)):
            try:
                families, fallbacks = families_of(
                    samples.select(i),
                    matrices,
                    self.parameters,
                    recipe,
                    design.resamples,
                    seeds[[i]],
                    _STUDY_NODES,
                )
            except InputError as error:
                failures[i] = str(error)
                continue
            statistics[i] = [np.abs(family.statistics).max() for family in families]
            pvalues[i] = [family.null.tail(statistics[i, [j]])[0] for j, family in enumerate(families)]
            degenerate[i] = families[0].null.degenerate
            if fallbacks:
                warnings[i] = fallbacks[0]
        pvalues, statistics = (array.reshape(len(samples), -1, 2) for array in (pvalues, statistics))
        error_of_p = monte_carlo_error(pvalues, recipe, design.resamples, degenerate[:, None, None])
        return Outcome(pvalues, statistics, error_of_p, degenerate).warn(warnings).fail(failures)

    def is_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        # The 1 keeps the tolerance of `holds` from vanishing with the logarithms. Contrasts ignore it.
        logarithms = np.log(values / values.min()) + 1
        return hypothesis.holds(values if self.recipe.is_classical else logarithms)

    def seconds(self, design: Design) -> float:
        return super().seconds(design) + 1e-3 * len(design.hypotheses)


@dataclass(frozen=True)
class Interval(Method):
    """Tests one group's true value with its confidence interval, so the rejection rate is the non-coverage."""

    group: int = 1
    variant: str = "vn"
    interval: str = "asymptotic"
    version = 1

    def check(self, design: Design) -> None:
        if not design.truth:
            raise InputError("it measures coverage, which only a simulation can")
        check_integer("group", self.group, 1, len(design.sizes))
        Classical(self.variant).check(design.shape)
        check_interval(self.interval, self.variant, as_seen_by(self.interval, design.shape))

    def depends_on(self, design: Design) -> dict[str, Any]:
        return dict(algorithm_of(self.interval))

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        intervals, group = (
            GroupIntervals(as_seen_by(self.interval, samples), self.variant, self.interval),
            self.group - 1,
        )
        pvalues = intervals.pvalues(design.truth[self.variant])[:, group]
        fallbacks = {index: text for (index, g), text in intervals.fallbacks().items() if g == group}
        outcome = Outcome(np.tile(pvalues[:, None, None], (1, len(design.hypotheses), 2)))
        return outcome.warn(fallbacks).fail(intervals.failures)

    def is_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        return True
