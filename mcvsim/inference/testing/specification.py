"""The combinations of scheme, pooling and estimator that users ask for by name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from mcvsim.errors import InputError, check_choice, check_switch
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.estimators import Classical, Estimator, Jackknife
from mcvsim.inference.estimation.normal_theory import Known, normal_estimates
from mcvsim.inference.estimation.robust import RESCALED_ROBUSTLY, Robust
from mcvsim.inference.estimation.subject_jackknife import jackknife_of, spread_rows
from mcvsim.inference.estimation.tied_groups import estimates_despite_ties
from mcvsim.inference.resampling.pooling import RESCALED, RESCALED_BY_OTHERS, UNCHANGED, Pooling
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.resampling.schemes import Bootstrap, Permutation, Scheme, SubjectPermutation
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.procedure import Comparison, Procedure
from mcvsim.inference.testing.statistics import Statistic
from mcvsim.inference.traits import Traits
from mcvsim.layout import ANY_DEPENDENCE

EstimatorName: TypeAlias = Literal["classical", "jackknife", "robust"]
NULL_DISTRIBUTIONS = ("asymptotic", "permutation", "bootstrap")


class NamedEstimator(NamedTuple):
    """`pooling` is the estimator's own. The paper's estimator has none, and leaves that to `rescale`."""

    make: Callable[[str], Estimator]
    pooling: Pooling | None = None
    traits: Traits = Traits()


ESTIMATORS = {
    "classical": NamedEstimator(Classical),
    "jackknife": NamedEstimator(Jackknife, RESCALED_BY_OTHERS, Traits(dependence=ANY_DEPENDENCE)),
    "robust": NamedEstimator(Robust, RESCALED_ROBUSTLY, Traits(bulk=True)),
    # The classical estimate, with the variance that normal subjects would give it.
    "normal": NamedEstimator(Classical, None, Traits(dependence=ANY_DEPENDENCE, univariate=True, assumes_normal=True)),
}


@dataclass(frozen=True)
class Specification:
    """The options of `wald_test` that choose the estimator and the scheme."""

    method: str = "permutation"
    rescale: bool = False
    variant: str = "vn"
    estimator: str = "classical"
    fills_in: bool = False  # for a group whose jackknife is undefined

    @property
    def draws_resamples(self) -> bool:
        return self.method != "asymptotic"

    @property
    def is_classical(self) -> bool:
        return self.estimator == "classical"

    @cached_property
    def traits(self) -> Traits:
        check_choice("estimator", self.estimator, ESTIMATORS)
        traits = replace(ESTIMATORS[self.estimator].traits, variant=self.variant)
        if not self.draws_resamples:
            return traits
        return replace(
            traits,
            resampling="bootstrap" if self.method == "bootstrap" else "permutation",
            pooling="unscaled" if self.is_classical and not self.rescale else "rescaled",
            conditional=self.method == "permutation" and not self.is_classical,
        )

    @property
    def fallback(self) -> "Specification":
        """Return the options for data on which the estimator is undefined.

        The classical asymptotic test would be far too liberal.
        """
        if not self.draws_resamples:
            return replace(self, fills_in=True)
        return replace(self, estimator="classical", rescale=True)

    def check(self, design: Samples) -> None:
        """Refuse options that do not suit the built-in statistics, which need the estimator's variance to be right."""
        check_choice("method", self.method, NULL_DISTRIBUTIONS)
        self.check_estimator(design)
        layout = design.layout
        if layout.has_subjects and (not self.traits.suits_layout(design) or self.method == "bootstrap"):
            kind = "Paired data" if layout.is_paired else "Subjects with several rows"
            raise InputError(f"{kind} are tested with the jackknife estimator, by permutation.")
        design.require_subjects()
        if self.traits.bulk and self.method != "permutation":
            raise InputError("The robust test is a permutation test. Leave out `method`.")
        self.make_estimator().check(design)

    def check_estimator(self, design: Samples) -> None:
        """Refuse an estimator that suits no statistic on this design."""
        check_switch("rescale", self.rescale)
        if self.traits.assumes_normal and (design.layout.spread is None or design.d > 1 or self.draws_resamples):
            raise InputError(
                "Normal theory is offered as an asymptotic test of one variable, for subjects with several rows."
            )

    def make_estimator(self) -> Estimator:
        return ESTIMATORS[self.estimator].make(self.variant)

    def make_pooling(self) -> Pooling:
        return ESTIMATORS[self.estimator].pooling or (RESCALED if self.rescale else UNCHANGED)

    def scheme(self, design: Samples) -> type[Scheme]:
        if design.layout.is_paired:
            return SubjectPermutation
        return Bootstrap if self.method == "bootstrap" else Permutation

    def compare(self, samples: Samples, statistic: Statistic) -> Comparison:
        estimator = self.make_estimator()
        procedure = Procedure(self.make_pooling(), self.scheme(samples), estimator, statistic, self.traits.conditional)
        if self.traits.assumes_normal or self.fills_in:
            known = Known((estimates_despite_ties if self.fills_in else normal_estimates)(samples, self.variant))
            return Comparison(samples.as_independent(), replace(procedure, estimator=known))
        if samples.layout.spread is not None:
            summaries, estimator = jackknife_of(samples, self.variant)
            return Comparison(summaries, replace(procedure, pooling=UNCHANGED, estimator=estimator))
        return Comparison(samples if self.is_classical else samples.balanced(), procedure)


def estimator_for(estimator: str, design: Samples) -> str:
    """Return the estimator to use: subjects turn the default into the jackknife."""
    return "jackknife" if design.layout.has_subjects and estimator == "classical" else estimator


def sample_estimates(samples: Samples, variant: str) -> GroupEstimates:
    """Return the paper's estimates of each group by itself. They also tell why a group is degenerate."""
    rows = spread_rows(samples) if samples.layout.spread else samples
    return estimate_groups(rows.as_independent(), Classical(variant))
