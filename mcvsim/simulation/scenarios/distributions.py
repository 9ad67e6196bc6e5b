"""A distribution as a scenario uses it: its law for a population, its sampler and its bulk."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from mcvsim.components.component import Component, error_text
from mcvsim.errors import InputError
from mcvsim.generators.bulk import bulk_moments
from mcvsim.generators.distributions import checked_rows
from mcvsim.generators.population import Population
from mcvsim.generators.positive import Positive, PositiveLaw
from mcvsim.signature import Binding, Signature

ARGUMENTS = {"distribution": ("n", "d", "rng"), "mean": ("d",), "covariance": ("d",)}


@dataclass(frozen=True)
class FinishedLaw:
    """A user's function `(n, d, rng, mcv)` at one MCV. Nothing shifts its rows."""

    distribution: Component
    mcv: float


Source: TypeAlias = Component | PositiveLaw | FinishedLaw


@lru_cache(maxsize=1024)
def returns_finished_rows(distribution: Component) -> bool:
    """Say whether a user's distribution takes `mcv`, and so returns finished rows.

    An argument `mcv` that has a default or a setting is an ordinary one, as it always was.
    """
    return "mcv" in Signature(distribution.instance).required


@lru_cache(maxsize=1024)
def binding_of(component: Component) -> Binding:
    """Return how a distribution or a design is called."""
    order = ARGUMENTS[component.kind]
    is_finished = component.kind == "distribution" and returns_finished_rows(component)
    settings = () if isinstance(component.load(), type) else component.settings
    try:
        return Signature(component.instance).bind(order, ["mcv"] if is_finished else [], settings)
    except InputError as error:
        raise component.refusal(f"it must take ({', '.join(order)}) and its settings, but {error}") from None


@lru_cache(maxsize=1024)
def law_of(distribution: Component, population: Population, mcv: float) -> PositiveLaw | FinishedLaw | None:
    """Return the law of the finished rows; None for a distribution whose standardized rows are shifted and scaled."""
    if returns_finished_rows(distribution):
        return FinishedLaw(distribution, mcv)
    try:
        return distribution.instance.law_of(population) if isinstance(distribution.instance, Positive) else None
    except InputError as error:
        raise distribution.refusal(error) from None


@lru_cache(maxsize=64)
def bulk_of(distribution: Source, d: int) -> tuple[np.ndarray, np.ndarray]:
    try:
        return bulk_moments(sampler_of(distribution), d)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError("the distribution has no MCV of the bulk, as most of its rows are equal") from None


def sampler_of(source: Source) -> Any:
    """Return the function that draws rows; the user's own has its results checked."""
    if isinstance(source, PositiveLaw):
        return source
    distribution = source.distribution if isinstance(source, FinishedLaw) else source
    given = {"mcv": source.mcv} if isinstance(source, FinishedLaw) else {}
    function = distribution.instance
    if distribution.code.builtin:
        return function
    binding = binding_of(distribution)

    def sample(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        try:
            with distribution.recording():
                return checked_rows(binding.call(function, {"n": n, "d": d, "rng": rng, **given}), n, d)
        except Exception as error:
            call = "".join(["n, d, rng", *(f", mcv={mcv:g}" for mcv in given.values())])
            raise distribution.refusal(f"called as ({call}), {error_text(error)}") from None

    return sample
