"""The competitors, as methods. All of them test only whether all groups are equal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from mcvsim.competitors import aerts_haesbroeck, univariate
from mcvsim.components.code import ImportedCode
from mcvsim.components.component import Component
from mcvsim.errors import InputError, check_choice, check_integer
from mcvsim.generators.distributions import Normal
from mcvsim.generators.radial import RadialLaw
from mcvsim.inference.samples import Samples
from mcvsim.methods.protocol import Design, Method, Outcome

# Random starts in a simulation and on data. docs/performance.md says how often the former find the optimum.
_STARTS = {"mcd": (150, 500), "s": (20, 50)}


def _for_each_hypothesis(values: np.ndarray, design: Design) -> np.ndarray:
    return np.repeat(values[:, None], len(design.hypotheses), axis=1)


@dataclass(frozen=True)
class AertsHaesbroeck(Method):
    """`model` is a distribution's config. Without one it is the scenario's distribution, or the normal on data."""

    estimator: str
    model: dict[str, Any] | None = None
    starts: int | None = None
    version = 1

    def check(self, design: Design) -> None:
        check_choice("estimator", self.estimator, aerts_haesbroeck.SCATTERS)
        check_integer("starts", self._starts(design), 0, 100_000)
        design.require_equality()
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

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        laws, starts = self._laws(design), self._starts(design)
        estimates = aerts_haesbroeck.elliptical_estimates(samples, self.estimator, laws, starts, seeds)
        with np.errstate(invalid="ignore"):
            statistics = _for_each_hypothesis(aerts_haesbroeck.equality_statistics(estimates), design)
        failures = estimates.failures(samples)
        if self.estimator in _STARTS:
            failures = {i: f"In the rows that the robust fit keeps: {cause}" for i, cause in failures.items()}
        return Outcome(chdtrc(len(design.sizes) - 1, statistics), statistics).fail(failures)

    def seconds(self, design: Design) -> float:
        return 2e-5 + 1e-9 * sum(design.sizes) * (design.d + 2) * (design.d + 3) * (self._starts(design) + 50) / 3


@dataclass(frozen=True)
class FeltzMiller(Method):
    parameters = ("C",)
    version = 1

    def check(self, design: Design) -> None:
        univariate.check_univariate(design.shape)
        design.require_equality()

    def _test_one(self, groups: dict[str, np.ndarray], design: Design, seed: int) -> univariate.CvResult:
        return univariate.feltz_miller(groups)

    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> univariate.CvResult:
        # Not cv=, which warns that a large CV may be in per cent. Here the unit is settled.
        return univariate.feltz_miller(n=n, mean=1.0, sd=cvs)

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        results, failures, stacked = np.full((3, len(samples), 1), np.nan), {}, samples.groups()
        for i, seed in enumerate(seeds):
            try:
                result = self._test_one({samples.name(g): x[i] for g, x in enumerate(stacked)}, design, int(seed))
                results[:, i, 0] = result.pvalue, result.statistic, result.mcse
            except InputError as error:
                failures[i] = str(error)
        pvalues, statistics, mcse = (_for_each_hypothesis(values, design) for values in results)
        return Outcome(pvalues, statistics, mcse).fail(failures)

    def seconds(self, design: Design) -> float:
        return 2e-4


@dataclass(frozen=True)
class Mslr(FeltzMiller):
    version = 1

    def check(self, design: Design) -> None:
        super().check(design)
        if design.resamples < univariate.FEWEST_DRAWS:
            raise InputError(f"it needs at least {univariate.FEWEST_DRAWS} resamples")

    def _test_one(self, groups: dict[str, np.ndarray], design: Design, seed: int) -> univariate.CvResult:
        return univariate.mslr(groups, n_resamples=design.resamples, rng=seed)

    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> univariate.CvResult:
        return univariate.mslr(n=n, mean=1.0, sd=cvs, n_resamples=resamples, rng=seed)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {"resamples": design.resamples}

    def seconds(self, design: Design) -> float:
        return 5e-4 + 3e-7 * design.resamples * len(design.sizes)
