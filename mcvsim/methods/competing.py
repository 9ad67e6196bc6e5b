"""The competitors, as methods. All of them test only whether all groups are equal."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from mcvsim.competitors import aerts_haesbroeck, univariate
from mcvsim.components.code import ImportedCode
from mcvsim.components.component import Component
from mcvsim.errors import InputError, check_choice, check_integer
from mcvsim.generators.distributions import Normal
from mcvsim.generators.radial import RadialLaw
from mcvsim.inference.results import CvResult
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, HypothesisTest

# Random starts in a simulation and on data. docs/performance.md says how often the former find the optimum.
_STARTS = {"mcd": (150, 500), "s": (20, 50)}
_CAVEATS = {
    "classical": "assumes the model's distribution, and rejects too often if the tails are heavier",
    "semiparametric": "assumes elliptical data, and rejects too often in small samples",
    "mcd": "assumes the model's distribution, and rejects too often in small samples",
    "s": "assumes the model's distribution, and rejects too often in small samples",
}


def _for_each_hypothesis(values: np.ndarray, design: Design) -> np.ndarray:
    return np.repeat(values[:, None], len(design.hypotheses), axis=1)


@dataclass(frozen=True)
class AertsHaesbroeck(HypothesisTest):
    """`model` is a distribution's config. Without one it is the scenario's distribution, or the normal on data."""

    estimator: str
    model: dict[str, Any] | None = None
    starts: int | None = None
    version = 1

    @property
    def traits(self) -> Traits:
        return Traits(equality_only=True, caveat=_CAVEATS[check_choice("estimator", self.estimator, _CAVEATS)])

    def with_options(self, variant: str, alternative: str, model: dict[str, Any]) -> "AertsHaesbroeck":
        return replace(self, model=model)

    def check(self, design: Design) -> None:
        check_integer("starts", self._starts(design), 0, 100_000)
        super().check(design)
        design.shape.require_rows(design.d + 2, "this test")
        laws = self._laws(design)
        if self.estimator == "classical" and not all(np.isfinite(law.kurtosis) for law in laws):
            raise InputError("it needs a model with finite kurtosis, such as t with more than 4 degrees of freedom")

    def _starts(self, design: Design) -> int:
        return _STARTS.get(self.estimator, (0, 0))[not design.truth] if self.starts is None else self.starts

    def _laws(self, design: Design) -> list[RadialLaw]:
        models = design.distributions
        if self.model is not None:
            settings = dict(self.model)
            code = ImportedCode(settings.pop("_target_"))
            models = (Component("distribution", "model", settings, code).instance,) * len(design.sizes)
        elif not models or self.estimator == "semiparametric":
            models = (Normal(),) * len(design.sizes)
        if not all(hasattr(model, "radial") for model in models):
            raise InputError(
                "it needs a normal, t or power exponential model; set one in its config, as method.NAME.model=normal"
            )
        return [model.radial(design.d) for model in models]

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        laws = self._laws(design)
        starts = self._starts(design)
        estimates = aerts_haesbroeck.elliptical_estimates(samples, self.estimator, laws, starts, seeds)
        with np.errstate(invalid="ignore"):
            statistics = _for_each_hypothesis(aerts_haesbroeck.equality_statistics(estimates), design)
        failures = estimates.failures(samples)
        if self.estimator in _STARTS:
            failures = {i: f"In the rows that the robust fit keeps: {cause}" for i, cause in failures.items()}
        return Outcome({"pvalue": chdtrc(len(design.sizes) - 1, statistics), "statistic": statistics}).fail(failures)

    def seconds(self, design: Design) -> float:
        return 2e-5 + 1e-9 * sum(design.sizes) * (design.d + 2) * (design.d + 3) * (self._starts(design) + 50) / 3


class SummaryTest(HypothesisTest):
    """A test for one normal variable, which needs only each group's n and CV. A new one needs only `of_summaries`."""

    traits = Traits(
        parameters=("C",),
        univariate=True,
        equality_only=True,
        assumes_normal=True,
        of_summaries=True,
        caveat="assumes normal data, and rejects far too often if the tails are heavier",
    )

    @abstractmethod
    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> CvResult:
        """Return the test of groups with these sizes and CVs, whose SDs have the divisor n − 1."""

    def check(self, design: Design) -> None:
        super().check(design)
        design.shape.require_rows(2, "a standard deviation")

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        outcome = self.empty_outcome(len(samples), design)
        for index, seed in enumerate(seeds.tolist()):
            try:
                _, cvs = univariate.sizes_and_cvs(samples.select(index))
                outcome.insert(index, self.run_on_summaries(replace(design, summaries=cvs), seed))
            except InputError as error:
                outcome.fail({index: str(error)})
        return outcome

    def run_on_summaries(self, design: Design, seed: int) -> Outcome:
        assert design.summaries is not None
        result = self.of_summaries(np.array(design.sizes), design.summaries, design.resamples, seed)
        numbers = {"pvalue": result.pvalue, "statistic": result.statistic, "mcse": result.mcse}
        return Outcome({name: np.full((1, len(design.hypotheses), 1), number) for name, number in numbers.items()})

    def seconds(self, design: Design) -> float:
        return 2e-4


class FeltzMiller(SummaryTest):
    version = 1

    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> CvResult:
        # Not cv=, which warns that a large CV may be in per cent. Here the unit is settled.
        return univariate.feltz_miller(n=n, mean=1.0, sd=cvs)


class Mslr(SummaryTest):
    version = 1
    traits = replace(SummaryTest.traits, resampling="parametric")

    def check(self, design: Design) -> None:
        super().check(design)
        if design.resamples < univariate.FEWEST_DRAWS:
            raise InputError(f"it needs at least {univariate.FEWEST_DRAWS} resamples")

    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> CvResult:
        return univariate.mslr(n=n, mean=1.0, sd=cvs, n_resamples=resamples, rng=seed)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {"resamples": design.resamples}

    def seconds(self, design: Design) -> float:
        return 5e-4 + 3e-7 * design.resamples * len(design.sizes)
