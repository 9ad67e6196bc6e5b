"""What a study or an analysis needs from a method, which is a test or an estimator."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from mcvsim.choices import ALTERNATIVE, GROUP, INSIDE_NULL, LOG_C, NULL, STORED_FIELDS
from mcvsim.dialects import grid_key
from mcvsim.errors import InputError
from mcvsim.inference.intervals.estimands import BY_NAME, EachGroup, Estimand
from mcvsim.inference.samples import Samples, empty_samples
from mcvsim.inference.testing.contrasts import Hypothesis
from mcvsim.inference.traits import Traits
from mcvsim.layout import INDEPENDENT, Layout
from mcvsim.methods.outcome import Outcome


@dataclass(frozen=True)
class Design:
    """What is known before the data. Only a simulation knows the groups' distributions and their true C by variant."""

    sizes: tuple[int, ...]
    d: int
    hypotheses: tuple[Hypothesis, ...]
    resamples: int
    stop_above: float | None = None
    distributions: tuple[Any, ...] = ()
    truth: dict[str, np.ndarray] = field(default_factory=dict)
    layout: Layout = INDEPENDENT
    confidence: float = 0.95
    bulk_mcv: Callable[[str], np.ndarray] | None = None  # by variant, the population values of the robust estimator
    icc: tuple[float, ...] = ()  # with subjects, each group's share of the variance between them
    names: tuple[str, ...] = ()  # of the groups of real data
    summaries: np.ndarray | None = None  # the groups' CVs, with the divisor n − 1, where nothing else is known

    @property
    def shape(self) -> Samples:
        return replace(empty_samples(self.sizes, self.d, self.layout), names=self.names)

    def population_values(self, traits: Traits, parameter: str) -> np.ndarray:
        """Return each group's true value of what a method with these traits compares or estimates."""
        if not traits.bulk and traits.variant not in self.truth:
            raise InputError(
                f"the finished rows have a known MCV only in the variant {next(iter(self.truth))}, not in "
                f"{traits.variant}. Give the method and {grid_key('variant')} the same variant"
            )
        mcv = self.bulk_mcv(traits.variant) if traits.bulk and self.bulk_mcv else self.truth[traits.variant]
        if traits.repeatability and self.layout.spread == "total":
            mcv = mcv * np.sqrt(1 - np.array(self.icc))
        if parameter == LOG_C:
            return (
                np.log(mcv / mcv.min()) + 1
            )  # contrasts ignore the 1, which keeps a relative tolerance from vanishing
        return mcv if parameter == "C" else 1 / mcv


class Method(ABC):
    """It answers all its targets and parameters for a batch of data sets.

    A subclass sets `traits`, as a class attribute or, if they depend on its settings, as a property.
    """

    version = 1  # raise it in a subclass whenever its results change, so that stored ones are recomputed
    kind: ClassVar[str]  # of its configs

    @property
    def traits(self) -> Traits:
        return Traits()

    def check(self, design: Design) -> None:
        """Raise InputError if the method does not suit the design. A subclass adds what its traits cannot say."""
        if self.traits.univariate and design.d > 1:
            raise InputError(f"it takes one variable, not {design.d}")

    @abstractmethod
    def targets(self, design: Design) -> list[str | int]:
        """Return the names of a test's hypotheses, or of what an estimator estimates."""

    @abstractmethod
    def truth(self, design: Design, parameter: str) -> list[str | float]:
        """Return, for each target, what its results are judged against in a study."""

    @abstractmethod
    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        """Return the outcome for all data sets.

        The result for each data set may depend only on its values and on its seed.
        """

    def run_on_summaries(self, design: Design, seed: int) -> Outcome:
        """Return the outcome for the design's `summaries`. Only a method with that trait has one."""
        raise NotImplementedError

    def apply(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        """Run it on the data as it sees them: with independent rows, unless it knows their dependence."""
        return self.run(self.traits.view_of(samples), design, seeds)

    def empty_outcome(self, data_sets: int, design: Design) -> Outcome:
        shape = data_sets, len(self.targets(design)), len(self.traits.parameters)
        return Outcome.empty(STORED_FIELDS[self.kind], shape)

    def with_options(self, variant: str, alternative: str, model: dict[str, Any]) -> "Method":
        """Return the method with those options of `mcvsim test` that it has. Its traits then show which it took."""
        return self

    def depends_on(self, design: Design) -> dict[str, Any]:
        """Return the settings of a run that change this method's results."""
        return {}

    def doubts(self, design: Design) -> list[str]:
        """Return what a study should know before it trusts this method's figures in this design."""
        return []

    def applies_to(self, design: Design) -> bool:
        """Say whether it has a meaning in this design. A study leaves out the scenarios in which it has none."""
        return True

    def least_pvalue(self, design: Design) -> float:
        """Return the smallest p-value that the number of resamples allows."""
        return 1 / (design.resamples + 1) if self.kind == "method" and self.traits.pooling else 0.0

    def least_memory(self, design: Design) -> int:
        """Return the bytes that one data set is sure to take at once, beyond its values."""
        return 0

    def seconds(self, design: Design) -> float:
        """Return a rough time for one data set, for sizing and ordering chunks."""
        return 2e-5


class HypothesisTest(Method):
    """Its targets are the design's hypotheses."""

    kind = "method"

    def check(self, design: Design) -> None:
        super().check(design)
        for hypothesis in design.hypotheses:
            if self.traits.equality_only and not hypothesis.equates_all:
                raise InputError(f"it tests only whether all groups are equal, not the hypothesis {hypothesis.name!r}")

    def targets(self, design: Design) -> list[str | int]:
        return [hypothesis.name for hypothesis in design.hypotheses]

    def truth(self, design: Design, parameter: str) -> list[str | float]:
        values = design.population_values(self.traits, parameter)
        return [self.state_of(hypothesis, values) for hypothesis in design.hypotheses]

    def state_of(self, hypothesis: Hypothesis, values: np.ndarray) -> str:
        """Say whether a rejection would be an error, given the population values of the parameter."""
        if hypothesis.holds(values):
            return NULL
        return INSIDE_NULL if hypothesis.holds(values, self.traits.alternative) else ALTERNATIVE


class Estimating(Method):
    """Its targets are those of its estimand: the groups, their pairs, or all of them together."""

    kind = "estimator"
    estimand: Estimand = EachGroup()
    has_unset_alpha = False  # the user's code has such an argument, which may or may not be its level

    def level(self, design: Design) -> float | None:
        """Return the confidence level of its intervals; None if that is unknown."""
        return design.confidence

    def estimands_among(self, listed: Sequence[str]) -> list[str]:
        """Return the estimands for which it runs in a study that lists these."""
        served = self.traits.estimands
        if not set(listed) & set(served):
            raise InputError(f"it estimates only the {served[0]}. Write 'estimands=[{served[0]}]'")
        return [name for name in listed if name in served]

    def for_estimand(self, name: str) -> Self:
        other = copy.copy(self)
        object.__setattr__(other, "estimand", BY_NAME[name])  # a subclass may be frozen
        return other

    def check(self, design: Design) -> None:
        super().check(design)
        self.estimand.check(len(design.sizes))

    def targets(self, design: Design) -> list[str | int]:
        return self.estimand.targets(len(design.sizes))

    def truth(self, design: Design, parameter: str) -> list[str | float]:
        values = design.population_values(self.traits, parameter)
        return list(self.estimand.true_values(values, np.zeros(len(values))).tolist())

    def construction(self, design: Design) -> str:
        """Return how its intervals are made in this design, in a few words, unless its name says it all."""
        is_combined = self.estimand.name != GROUP
        parts = [self._combination(design)] if is_combined else []
        if not self.traits.suits_layout(design.shape if is_combined else design.shape.unpaired()):
            parts.append("rows taken as independent")
        return ", ".join(parts)

    @abstractmethod
    def _combination(self, design: Design) -> str:
        """Return how it gets from the groups to a ratio, a difference or a common value."""
