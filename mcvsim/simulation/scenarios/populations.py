"""From a mean design, a covariance design and an MCV to a group's population."""

import math
from functools import lru_cache

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.components.component import Component
from mcvsim.errors import InputError
from mcvsim.formulas import mcv_of
from mcvsim.generators.designs import Literal
from mcvsim.generators.population import Population
from mcvsim.simulation.scenarios.distributions import binding_of

_SAME_MCV = 5e-3  # relative: what rounding an MCV to three digits can do


@lru_cache(maxsize=1024)
def _designs(mean: Component, covariance: Component, d: int) -> tuple[np.ndarray, np.ndarray]:
    vector = _design(mean, (d,))
    matrix = _design(covariance, (d, d))
    if not vector.any():
        raise mean.refusal("its direction is zero")
    if not np.allclose(matrix, matrix.T, atol=0) or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise covariance.refusal(f"for d = {d} its matrix is not symmetric and positive definite")
    return vector, matrix


def _design(component: Component, shape: tuple[int, ...]) -> np.ndarray:
    function = component.instance
    try:
        with component.recording():
            values = np.asarray(binding_of(component).call(function, {"d": shape[0]}), dtype=float)
        if values.shape != shape or not np.isfinite(values).all():
            raise InputError(f"for d = {shape[0]} it must give finite numbers of shape {shape}, not {values.shape}")
    except Exception as error:
        raise component.refusal(error) from None
    return values


def literal_mcv(mean: Component, covariance: Component, d: int, variant: str) -> float | None:
    """Return the MCV that a literal mean has with this covariance; None for a mean design."""
    return mcv_of(*_designs(mean, covariance, d), variant) if isinstance(mean.load(), Literal) else None


def _units_matter(mean: Component, covariance: Component, d: int) -> bool:
    """Say whether the user's own mean design points elsewhere as a direction in standard deviations than as a mean."""
    if mean.code.builtin:
        return False
    vector, matrix = _designs(mean, covariance, d)
    variances = np.diag(matrix)[vector != 0]
    return not np.allclose(variances, variances[0], atol=0)


def is_meant_literally(mean: Component, covariance: Component, d: int, mcv: float, variant: str) -> bool:
    """Say whether the user's own design returns a mean, not a direction: as one, it has just the MCV asked for."""
    if not _units_matter(mean, covariance, d):
        return False
    return math.isclose(mcv_of(*_designs(mean, covariance, d), variant), mcv, rel_tol=_SAME_MCV)


@lru_cache(maxsize=1024)
def population_of(
    mean: Component, covariance: Component, d: int, mcv: float, variant: str, literal: bool
) -> tuple[Population, list[float]]:
    """Return a group's population, with its MCV in every variant."""
    make = Population.with_mean if literal or isinstance(mean.load(), Literal) else Population.with_direction
    population = make(*_designs(mean, covariance, d), mcv, variant)
    return population, [population.mcv(name) for name in VARIANTS]


def direction_doubt(mean: Component, covariance: Component, d: int, population: Population) -> str | None:
    if not _units_matter(mean, covariance, d):
        return None
    given, used = (",".join(f"{value:.6g}" for value in x) for x in (_designs(mean, covariance, d)[0], population.mean))
    return (
        f"The mean {mean.name!r} gives ({given}), which is taken as a direction in standard deviations, so the "
        f"simulated mean is ({used}). If it is the mean itself, write 'grid.mean=[[{given}]]'."
    )
