"""A scenario: the populations from which one cell's data are drawn."""

import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.components.component import Component, describe
from mcvsim.components.fingerprint import digest
from mcvsim.errors import InputError
from mcvsim.generators.distributions import checked_rows
from mcvsim.generators.population import Population
from mcvsim.inference.samples import Samples
from mcvsim.simulation import streams


@dataclass(frozen=True)
class Scenario:
    """Tuples have one entry per group, except `levels`, which has one per factor. `mcv` is in the given variant."""

    distribution: tuple[Component, ...]
    mean: tuple[Component, ...]
    covariance: tuple[Component, ...]
    variant: str
    levels: tuple[int, ...]
    d: int
    sizes: tuple[int, ...]
    mcv: tuple[float, ...]
    scale: tuple[float, ...]

    @cached_property
    def id(self) -> str:
        """Names the scenario's content, and so its random streams."""
        names = [[component.name for component in part] for part in (self.distribution, self.mean, self.covariance)]
        return digest([names, self.variant, self.levels, self.d, self.sizes, self.mcv, self.scale], 12)

    @property
    def recipe(self) -> dict[str, Any]:
        components = (*self.distribution, *self.mean, *self.covariance)
        return {f"{component.kind} {component.name}": component.recipe for component in components}

    @property
    def labels(self) -> dict[str, Any]:
        """The scenario's columns in summary.csv."""
        return {
            "distribution": _names(self.distribution),
            "k": len(self.sizes),
            "d": self.d,
            "sizes": " ".join(map(str, self.sizes)),
            "mcv": " ".join(f"{value:g}" for value in self.mcv),
            "scale": " ".join(f"{value:g}" for value in self.scale),
            "mean": _names(self.mean),
            "covariance": _names(self.covariance),
            "variant": self.variant,
            "levels": "x".join(map(str, self.levels)),
        }

    def __str__(self) -> str:
        return describe_labels(self.labels)

    def _groups(self) -> list[tuple[Population, list[float]]]:
        parts = zip(self.mean, self.covariance, self.mcv, strict=True)
        return [_population(mean, covariance, self.d, mcv, self.variant) for mean, covariance, mcv in parts]

    @property
    def populations(self) -> list[Population]:
        return [population for population, _ in self._groups()]

    @property
    def truth(self) -> dict[str, np.ndarray]:
        """Each group's population MCV, in every variant."""
        return dict(zip(VARIANTS, np.array([mcvs for _, mcvs in self._groups()]).T, strict=True))

    def draw(self, seed: int, start: int, stop: int) -> Samples:
        """The data of a range of replications."""
        samples = Samples(np.empty((stop - start, sum(self.sizes), self.d)), self.sizes)
        runs, first = [], 0
        for distribution, groups in itertools.groupby(zip(self.distribution, self.sizes, strict=True), lambda g: g[0]):
            n = sum(size for _, size in groups)
            runs.append((distribution.instance if distribution.code.builtin else _guarded(distribution), first, n))
            first += n
        trusted = all(distribution.code.builtin for distribution in self.distribution)
        generators = streams.generators(streams.data_seeds(seed, self.id, start, stop), reuse=trusted)
        for rows, rng in zip(samples.values, generators, strict=True):
            for sample, first, n in runs:
                rows[first : first + n] = sample(n, self.d, rng)
        for rows, population, scale in zip(samples.groups(), self.populations, self.scale, strict=True):
            population.transform(rows, scale)
        return samples


def describe_labels(labels: dict[str, Any]) -> str:
    return ", ".join(f"{key} {labels[key]}" for key in ("distribution", "d", "sizes", "mcv", "scale"))


def _names(components: tuple[Component, ...]) -> str:
    names = [component.name for component in components]
    return names[0] if len(set(names)) == 1 else " ".join(names)


def _guarded(distribution: Component) -> Any:
    function = distribution.instance

    def sample(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        try:
            return checked_rows(function(n, d, rng), n, d)
        except Exception as error:
            raise distribution.refusal(f"called as (n, d, rng), {describe(error)}") from None

    return sample


@lru_cache(maxsize=256)
def standardization_doubt(distribution: Component, d: int) -> str | None:
    """Refuse a user's distribution whose mean is not 0, and doubt one whose covariance is not I.

    Otherwise the scenario's MCVs would be wrong, and sizes could pass for powers. Heavy tails make a sample
    covariance too erratic to refuse on.
    """
    x = _guarded(distribution)(20_000, d, np.random.default_rng(0))
    mean, covariance = x.mean(axis=0), np.atleast_2d(np.cov(x.T))
    need = "must have mean 0 and covariance I; the scenario then shifts and scales it"
    if np.abs(mean).max() > 0.06 * max(1, covariance.max() ** 0.5):
        raise distribution.refusal(f"a variable has mean {mean[np.abs(mean).argmax()]:.2f}, but it {need}")
    if (off := np.abs(covariance - np.eye(d)).max()) > 0.15:
        return f"The distribution {distribution.name!r} {need}. In 20,000 rows its covariance is off by {off:.2f}."
    return None


@lru_cache(maxsize=1024)
def _population(
    mean: Component, covariance: Component, d: int, mcv: float, variant: str
) -> tuple[Population, list[float]]:
    direction, matrix = _design(mean, (d,)), _design(covariance, (d, d))
    if not direction.any():
        raise mean.refusal("its direction is zero")
    if not np.allclose(matrix, matrix.T, atol=0) or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise covariance.refusal(f"for d = {d} its matrix is not symmetric and positive definite")
    population = Population.with_mcv(direction, matrix, mcv, variant)
    return population, [population.mcv(name) for name in VARIANTS]


def _design(component: Component, shape: tuple[int, ...]) -> np.ndarray:
    function = component.instance
    try:
        values = np.asarray(function(shape[0]), dtype=float)
        if values.shape != shape or not np.isfinite(values).all():
            raise InputError(f"it must return finite numbers of shape {shape}, not {values.shape}")
    except Exception as error:
        raise component.refusal(error) from None
    return values
