"""The combinations of scheme, estimator and statistic that users ask for by name, and what stands in for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from mcvsim.errors import InputError, check_choice, check_switch
from mcvsim.inference import pooling
from mcvsim.inference.estimates import GroupEstimates
from mcvsim.inference.estimators import Classical, Estimator, Jackknife
from mcvsim.inference.normal_theory import Known, normal_estimates
from mcvsim.inference.procedure import Comparison, Procedure
from mcvsim.inference.resampling import estimate_groups
from mcvsim.inference.robust import RESCALED_ROBUSTLY, Robust
from mcvsim.inference.samples import Samples
from mcvsim.inference.schemes import Bootstrap, Permutation, Scheme, SubjectPermutation
from mcvsim.inference.statistics import Statistic
from mcvsim.inference.subjects import jackknife_of, spread_rows

EstimatorName: TypeAlias = Literal["classical", "jackknife", "robust"]
NULL_DISTRIBUTIONS = ("asymptotic", "permutation", "bootstrap")
# Each with its own pooling. The paper's estimator leaves that to `rescale`.
ESTIMATORS: dict[str, tuple[Callable[[str], Estimator], pooling.Pooling | None]] = {
    "classical": (Classical, None),
    "jackknife": (Jackknife, pooling.RESCALED_BY_OTHERS),
    "robust": (Robust, RESCALED_ROBUSTLY),
    "normal": (Classical, None),  # with the variance that normal subjects would give it
}
UNDEFINED_ROBUST_FIT = "has no robust fit: most of its rows are equal or lie in a plane, or their mean is zero."


@dataclass(frozen=True)
class Recipe:
    """The options of `wald_test` that choose the estimator and the scheme."""

    method: str = "permutation"
    rescale: bool = False
    variant: str = "vn"
    estimator: str = "classical"

    @property
    def draws_resamples(self) -> bool:
        return self.method != "asymptotic"

    @property
    def is_papers(self) -> bool:
        return self.estimator == "classical"

    @property
    def knows_subjects(self) -> bool:
        return self.estimator in ("jackknife", "normal")

    @property
    def pools_unscaled(self) -> bool:
        return self.draws_resamples and self.is_papers and not self.rescale

    @property
    def conditional(self) -> bool:
        """Whether degenerate resamples are left out, as `Procedure` explains."""
        return self.method == "permutation" and not self.is_papers

    @property
    def fallback(self) -> "Recipe":
        """For data on which the estimator is undefined."""
        return replace(self, estimator="classical", rescale=True)

    def check(self, design: Samples) -> None:
        check_choice("method", self.method, NULL_DISTRIBUTIONS)
        check_switch("rescale", self.rescale)
        check_choice("estimator", self.estimator, ESTIMATORS)
        if design.layout.has_subjects and (not self.knows_subjects or self.method == "bootstrap"):
            kind = "Paired data" if design.layout.is_paired else "Subjects with several rows"
            raise InputError(f"{kind} are tested with the jackknife estimator, by permutation.")
        if self.estimator == "normal" and (design.layout.spread is None or design.d > 1 or self.draws_resamples):
            raise InputError(
                "Normal theory is offered as an asymptotic test of one variable, for subjects with several rows."
            )
        design.require_subjects()
        if self.estimator == "robust" and self.method != "permutation":
            raise InputError("The robust test is a permutation test. Leave out `method`.")
        self.make_estimator().check(design)

    def make_estimator(self) -> Estimator:
        return ESTIMATORS[self.estimator][0](self.variant)

    def compare(self, samples: Samples, statistic: Statistic) -> Comparison:
        own_pooling = ESTIMATORS[self.estimator][1]
        scheme: type[Scheme] = Bootstrap if self.method == "bootstrap" else Permutation
        procedure = Procedure(
            own_pooling or (pooling.RESCALED if self.rescale else pooling.UNCHANGED),
            SubjectPermutation if samples.layout.is_paired else scheme,
            self.make_estimator(),
            statistic,
            conditional=self.conditional,
        )
        if self.estimator == "normal":
            known = Known(normal_estimates(samples, self.variant))
            return Comparison(samples.as_independent(), replace(procedure, estimator=known))
        if samples.layout.spread is not None:
            summaries, estimator = jackknife_of(samples, self.variant)
            return Comparison(summaries, replace(procedure, pooling=pooling.UNCHANGED, estimator=estimator))
        return Comparison(samples if self.is_papers else samples.balanced(), procedure)


def estimator_for(estimator: str, has_subjects: bool) -> str:
    """Subjects turn the default into the jackknife."""
    return "jackknife" if has_subjects and estimator == "classical" else estimator


def sample_estimates(samples: Samples, variant: str) -> GroupEstimates:
    """The paper's estimates of each group by itself. They also tell why a group is degenerate."""
    return estimate_groups(
        (spread_rows(samples) if samples.layout.spread else samples).as_independent(), Classical(variant)
    )


def undefined_jackknife(samples: Samples, group: int) -> str:
    """Why a group that has an estimate has no jackknife estimate."""
    return (
        f"The jackknife is undefined for {samples.describe(group, capital=False)}: without one of its "
        f"{'subjects' if samples.layout.spread else 'rows'} it has "
        f"{'no spread' if samples.d == 1 else 'a singular covariance'} or a zero mean."
    )


def sort_out(samples: Samples, recipe: Recipe, estimates: GroupEstimates) -> tuple[dict[int, str], dict[int, str]]:
    """By data set: why it cannot be tested at all, and why it needs the fallback."""
    degenerate = estimates.first_degenerate()
    if recipe.is_papers or not degenerate:
        return estimates.failures(samples), {}
    causes = sample_estimates(samples.balanced(), recipe.variant).failures(samples)
    failures = {index: causes[index] for index in degenerate if index in causes}
    if recipe.estimator == "robust":
        return {i: f"{samples.describe(g)} {UNDEFINED_ROBUST_FIT}" for i, g in degenerate.items()} | failures, {}
    undefined = {i: undefined_jackknife(samples, group) for i, group in degenerate.items() if i not in failures}
    if samples.layout.has_subjects:
        return failures | {i: f"{cause} A test of subjects cannot do without it." for i, cause in undefined.items()}, {}
    return failures, undefined


def tied_conditions(comparison: Comparison) -> dict[int, str]:
    """Data sets whose groups all have estimates, and whose statistic is yet undefined."""
    estimated = ~np.isnan(comparison.estimates.log_variance).any(axis=1)
    message = (
        "The differences between the paired conditions have a singular covariance: one condition is a multiple of "
        "another, or there are too few subjects for so many conditions."
    )
    return dict.fromkeys(np.flatnonzero(estimated & np.isnan(comparison.observed).any(axis=(1, 2))).tolist(), message)
