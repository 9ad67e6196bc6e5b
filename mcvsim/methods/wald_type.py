"""The Wald tests, the multiple contrast tests and the confidence interval, as methods.

Stored configs name these classes, so a new setting needs the default that gives the results of earlier releases.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mcvsim.choices import FAMILIES, NULL
from mcvsim.errors import InputError, check_choice, check_integer, check_switch
from mcvsim.inference.intervals.asymptotic import InvertibleInterval
from mcvsim.inference.intervals.results import Settings
from mcvsim.inference.posthoc import posthoc_spec
from mcvsim.inference.resampling.resampler import seconds_per_resample
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import Hypothesis, comparisons
from mcvsim.inference.testing.driver import monte_carlo_error, run_test
from mcvsim.inference.testing.multiple_contrasts import families_of
from mcvsim.inference.testing.specification import Specification
from mcvsim.inference.testing.statistics import check_alternative
from mcvsim.inference.traits import Traits
from mcvsim.inference.wald import WaldTest
from mcvsim.methods.estimators import interval_called
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, HypothesisTest

_STUDY_NODES = 2**13  # for integrating the distribution of max |T| in each replication
# By the estimator or, for the classical one, by its pooling: when not to believe the test, and its post hoc method.
_CAVEATS = {
    None: ("rejects too often in small samples", "asy"),
    "unscaled": ("needs groups that are alike in scale and shape", "boot"),
    "rescaled": ("can reject too often if groups are small and skewed, or differ in their tails", "boot_rescaled"),
    "jackknife": ("", "per_jackknife"),
    "robust": (
        "compares the bulk of each group, not its MCV with all rows, and needs groups that are alike in shape",
        "",
    ),
    "normal": (
        "assumes normal data and one CV for all subjects of a group, and rejects too often otherwise",
        "normal_subjects",
    ),
}


@dataclass(frozen=True)
class _StudentizedTest(HypothesisTest):
    method: str
    rescale: bool = False
    variant: str = "vn"
    estimator: str = "classical"
    paired: bool = True

    @cached_property
    def spec(self) -> Specification:
        return Specification(self.method, self.rescale, self.variant, self.estimator)

    @property
    def traits(self) -> Traits:
        return self.spec.traits if self.paired else replace(self.spec.traits, dependence=frozenset())

    def check(self, design: Design) -> None:
        super().check(design)
        check_switch("paired", self.paired)
        self.spec.check(self.traits.view_of(design.shape))

    def depends_on(self, design: Design) -> dict[str, Any]:
        if not self.spec.draws_resamples:
            return {"fallback": 2} if self.estimator == "jackknife" else {}
        signs = {"pooling": "signs aligned"} if self.traits.pooling == "rescaled" else {}
        return {"resamples": design.resamples} | signs

    def seconds(self, design: Design) -> float:
        passes = 10 + (design.resamples if self.spec.draws_resamples else 0)
        return seconds_per_resample(sum(design.sizes), design.d) * passes * self.spec.make_estimator().cost


@dataclass(frozen=True)
class Wald(_StudentizedTest):
    alternative: str = "two-sided"
    version = 1

    @cached_property
    def traits(self) -> Traits:
        traits = super().traits
        caveat, posthoc = _CAVEATS.get(traits.pooling if self.spec.is_classical else self.estimator, ("", ""))
        return replace(traits, alternative=self.alternative, caveat=caveat, posthoc=posthoc)

    def with_options(self, variant: str, alternative: str, model: dict[str, Any]) -> "Wald":
        return replace(self, variant=variant, alternative=alternative)

    def check(self, design: Design) -> None:
        super().check(design)
        check_alternative(self.alternative, design.hypotheses)

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        test = WaldTest(self.spec, design.hypotheses, self.alternative)
        results = run_test(test, samples, design.resamples, seeds, design.stop_above)
        statistics, z = test.statistics(results)
        mcse = monte_carlo_error(results.pvalues, self.spec, design.resamples, results.degenerate[:, None, None])
        fields = {"pvalue": results.pvalues, "statistic": statistics, "mcse": mcse, "z": z}
        outcome = Outcome(
            fields, results.degenerate, fallback=test.fallback_name, has_fallen_back=bool(results.fallbacks)
        )
        return outcome.warn(test.fallback_warnings(results)).fail(results.failures)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return super().depends_on(design) | ({"stop_above": design.stop_above} if self.spec.draws_resamples else {})


@dataclass(frozen=True)
class MultipleContrasts(_StudentizedTest):
    """The least adjusted p-value, whose size is the familywise error. Without a family: the hypothesis's own rows."""

    family: str | None = None
    version = 1

    @cached_property
    def spec(self) -> Specification:
        return posthoc_spec(self.method, self.rescale, self.variant, self.estimator)

    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, equality_only=self.family is not None)

    def check(self, design: Design) -> None:
        super().check(design)
        if self.family is not None:
            check_choice("family", self.family, FAMILIES)
        self._matrices(design)

    def _matrices(self, design: Design) -> list[np.ndarray]:
        names = [""] * len(design.sizes)
        return [comparisons(self.family or hypothesis.matrix, names)[1] for hypothesis in design.hypotheses]

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        outcome = self.empty_outcome(len(samples), design)
        for index in range(len(samples)):
            try:
                outcome.insert(index, self._run_one(samples.select(index), design, seeds[[index]]))
            except InputError as error:
                outcome.fail({index: str(error)})
        return outcome

    def _run_one(self, sample: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        matrices = self._matrices(design)
        parameters = self.traits.parameters
        families, warnings = families_of(sample, matrices, parameters, self.spec, design.resamples, seeds, _STUDY_NODES)
        maxima = np.array([np.abs(family.statistics).max(keepdims=True) for family in families])
        pvalues = np.array([family.null.tail(maximum) for family, maximum in zip(families, maxima, strict=True)])
        degenerate = families[0].null.degenerate
        mcse = monte_carlo_error(pvalues, self.spec, design.resamples, degenerate)
        fields = {"pvalue": pvalues, "statistic": maxima, "mcse": mcse}
        fields = {name: values.reshape(1, len(matrices), -1) for name, values in fields.items()}
        return Outcome(fields, np.array([degenerate])).warn(dict(enumerate(warnings)))

    def state_of(self, hypothesis: Hypothesis, values: np.ndarray) -> str:
        # The 1 keeps the tolerance of `holds` from vanishing with the logarithms. Contrasts ignore it.
        logarithms = np.log(values / values.min()) + 1
        return super().state_of(hypothesis, values if self.spec.is_classical else logarithms)

    def seconds(self, design: Design) -> float:
        return super().seconds(design) + 1e-3 * len(design.hypotheses)


@dataclass(frozen=True)
class Interval(HypothesisTest):
    """Tests one group's true value with its confidence interval, so the rejection rate is the non-coverage."""

    group: int = 1
    variant: str = "vn"
    interval: str = "asymptotic"
    version = 1

    @cached_property
    def _interval(self) -> InvertibleInterval:
        return interval_called(self.interval, self.variant)

    @property
    def traits(self) -> Traits:
        return self._interval.traits

    def check(self, design: Design) -> None:
        if not design.truth:
            raise InputError("it measures coverage, which only a simulation can")
        check_integer("group", self.group, 1, len(design.sizes))
        self._interval.check(self.traits.view_of(design.shape))

    def depends_on(self, design: Design) -> dict[str, Any]:
        return self._interval.algorithm

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        intervals = self._interval.for_groups(samples, Settings())
        pvalues = self._interval.pvalues(samples, design.truth[self.variant])
        outcome = self.empty_outcome(len(samples), design)
        outcome.fields["pvalue"][:] = pvalues[:, self.group - 1, None, None]
        outcome.warn({index: text for (index, group), text in intervals.fallbacks.items() if group == self.group - 1})
        return outcome.fail(intervals.first_failures())

    def state_of(self, hypothesis: Hypothesis, values: np.ndarray) -> str:
        return NULL
