"""A scenario: the populations from which one cell's data are drawn."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.components.component import Component, error_text
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.generators.bulk import bulk_moments
from mcvsim.generators.distributions import checked_rows
from mcvsim.generators.occasions import correlated_rows
from mcvsim.generators.population import Population
from mcvsim.generators.positive import Positive, PositiveLaw
from mcvsim.inference.samples import Samples
from mcvsim.simulation import streams
from mcvsim.simulation.populations import direction_doubt, is_meant_literally, population_of


@dataclass(frozen=True)
class Scenario:
    """Tuples have one entry per group, except `levels`, which has one per factor. `mcv` is in the given variant.

    With a `correlation` between occasions, the last `within` factors vary within subjects.
    """

    distribution: tuple[Component, ...]
    mean: tuple[Component, ...]
    covariance: tuple[Component, ...]
    variant: str
    levels: tuple[int, ...]
    d: int
    sizes: tuple[int, ...]
    mcv: tuple[float, ...]
    scale: tuple[float, ...]
    correlation: float | None = None
    within: int = 0

    @property
    def conditions(self) -> int:
        """The number of consecutive groups that hold the same subjects."""
        return math.prod(self.levels[len(self.levels) - self.within :])

    @property
    def _pairing(self) -> dict[str, Any]:
        return {"correlation": self.correlation, "within": self.within} if self.within else {}

    @cached_property
    def id(self) -> str:
        """Names the scenario's content, and so its random streams."""
        names = [[component.name for component in part] for part in (self.distribution, self.mean, self.covariance)]
        return digest(
            [names, self.variant, self.levels, self.d, self.sizes, self.mcv, self.scale, *self._pairing.values()], 12
        )

    @property
    def components(self) -> list[Component]:
        return list(dict.fromkeys([*self.distribution, *self.mean, *self.covariance]))

    @property
    def has_own_code(self) -> bool:
        return not all(component.code.builtin for component in self.components)

    @property
    def recipe(self) -> dict[str, Any]:
        recipe: dict[str, Any] = {f"{one.kind} {one.name}": one.recipe for one in self.components}
        return recipe | ({"reading of the mean": "literal"} if any(self._literal) else {})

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
            **self._pairing,
        }

    def __str__(self) -> str:
        return describe_labels(self.labels)

    @cached_property
    def _literal(self) -> list[bool]:
        """For each group, whether the user's own design gives the mean itself. One group can show it for all."""
        designs = list(zip(self.mean, self.covariance, strict=True))
        shown = [
            own
            for own, mcv in zip(designs, self.mcv, strict=True)
            if is_meant_literally(*own, self.d, mcv, self.variant)
        ]
        return [own in shown for own in designs]

    def _groups(self) -> list[tuple[Population, list[float]]]:
        parts = zip(self.mean, self.covariance, self.mcv, self._literal, strict=True)
        return [population_of(mean, cov, self.d, mcv, self.variant, literal) for mean, cov, mcv, literal in parts]

    def doubts(self) -> Iterator[tuple[Component, str]]:
        """About the user's own components."""
        for distribution in self.distribution:
            if not distribution.code.builtin:
                yield from ((distribution, doubt) for doubt in _doubts_about(distribution, self.d))
        parts = zip(self.mean, self.covariance, self.populations, self._literal, strict=True)
        for mean, covariance, population, literal in parts:
            if not literal and (doubt := direction_doubt(mean, covariance, self.d, population)):
                yield mean, doubt

    def bulk_mcv(self, variant: str) -> np.ndarray:
        """Each group's population value of the robust estimator."""
        found = []
        for distribution, population, law in zip(self.distribution, self.populations, self._laws, strict=True):
            bulk = _bulk(law or distribution, self.d)
            found.append((Population(*bulk) if law else population.mapped(*bulk)).mcv(variant))
        return np.array(found)

    @property
    def _laws(self) -> list[PositiveLaw | None]:
        """Of the groups whose distribution takes its shape from the population."""
        return [_positive_law(*pair) for pair in zip(self.distribution, self.populations, strict=True)]

    def check(self) -> None:
        is_positive = any(self._laws)
        for one in self.distribution if is_positive and self.within else ():
            if not isinstance(one.instance, Positive) and not hasattr(one.instance, "from_normal"):
                raise one.refusal("it cannot be paired with a positive distribution")

    @property
    def populations(self) -> list[Population]:
        return [population for population, _ in self._groups()]

    @property
    def truth(self) -> dict[str, np.ndarray]:
        """Each group's population MCV, in every variant."""
        return dict(zip(VARIANTS, np.array([mcvs for _, mcvs in self._groups()]).T, strict=True))

    def files_used(self) -> dict[str, str]:
        return {file: found for component in self.components for file, found in component.files_used().items()}

    def draw(self, seed: int, replications: np.ndarray) -> Samples:
        """The data of the replications with these numbers."""
        values = np.empty((len(replications), sum(self.sizes), self.d))
        samples, fill = (
            Samples(values, self.sizes, (), self.conditions),
            self._paired() if self.within else self._apart(),
        )
        trusted = all(distribution.code.builtin for distribution in self.distribution)
        generators = streams.generators(streams.data_seeds(seed, self.id, replications), reuse=trusted)
        for rows, rng in zip(values, generators, strict=True):
            fill(rows, rng)
        for rows, population, law, scale in zip(
            samples.groups(), self.populations, self._laws, self.scale, strict=True
        ):
            if not law:
                population.transform(rows)
            if scale != 1:
                rows *= scale
        return samples

    @property
    def _sources(self) -> list[Component | PositiveLaw]:
        return [law or distribution for law, distribution in zip(self._laws, self.distribution, strict=True)]

    def _apart(self) -> Callable[[np.ndarray, np.random.Generator], None]:
        """Neighbouring groups of one distribution are drawn in one call."""
        runs, first = [], 0
        for distribution, groups in itertools.groupby(zip(self._sources, self.sizes, strict=True), lambda g: g[0]):
            n = sum(size for _, size in groups)
            runs.append((_sampler(distribution), first, n))
            first += n

        def fill(rows: np.ndarray, rng: np.random.Generator) -> None:
            for sample, first, n in runs:
                rows[first : first + n] = sample(n, self.d, rng)

        return fill

    def _paired(self) -> Callable[[np.ndarray, np.random.Generator], None]:
        laws = [one.instance if isinstance(one, Component) else one for one in self._sources]
        samplers = [_sampler(one) for one in self._sources]

        def fill(rows: np.ndarray, rng: np.random.Generator) -> None:
            for first in range(0, len(self.sizes), self.conditions):
                cohort, start, n = slice(first, first + self.conditions), sum(self.sizes[:first]), self.sizes[first]
                drawn = correlated_rows(laws[cohort], samplers[cohort], n, self.d, self.correlation or 0.0, rng)
                rows[start : start + n * self.conditions] = drawn.reshape(-1, self.d)

        return fill


def describe_labels(labels: dict[str, Any]) -> str:
    keys = ("distribution", "d", "sizes", "mcv", "scale", "correlation")
    return ", ".join(f"{key} {labels[key]}" for key in keys if key in labels)


def _names(components: tuple[Component, ...]) -> str:
    names = [component.name for component in components]
    return names[0] if len(set(names)) == 1 else " ".join(names)


@lru_cache(maxsize=1024)
def _positive_law(distribution: Component, population: Population) -> PositiveLaw | None:
    try:
        return distribution.instance.law_of(population) if isinstance(distribution.instance, Positive) else None
    except InputError as error:
        raise distribution.refusal(error) from None


@lru_cache(maxsize=64)
def _bulk(distribution: Component | PositiveLaw, d: int) -> tuple[np.ndarray, np.ndarray]:
    return bulk_moments(_sampler(distribution), d)


def _sampler(distribution: Component | PositiveLaw) -> Any:
    """The function that draws rows; the user's own has its results checked."""
    if isinstance(distribution, PositiveLaw):
        return distribution
    function = distribution.instance
    if distribution.code.builtin:
        return function

    def sample(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        try:
            with distribution.recording():
                return checked_rows(function(n, d, rng), n, d)
        except Exception as error:
            raise distribution.refusal(f"called as (n, d, rng), {error_text(error)}") from None

    return sample


@lru_cache(maxsize=256)
def _doubts_about(distribution: Component, d: int) -> list[str]:
    """Refuse a user's distribution whose mean is not 0. Doubt one whose covariance is not I, or that ignores `rng`.

    Otherwise the scenario's MCVs would be wrong, and sizes could pass for powers. Heavy tails make a sample
    covariance too erratic to refuse on.
    """
    sample, subject, doubts = _sampler(distribution), f"The distribution {distribution.name!r}", []
    x = sample(20_000, d, np.random.default_rng(0))
    mean, covariance = x.mean(axis=0), np.atleast_2d(np.cov(x.T))
    need = "must have mean 0 and covariance I; the scenario then shifts and scales it"
    if np.abs(mean).max() > 0.06 * max(1, covariance.max() ** 0.5):
        raise distribution.refusal(f"a variable has mean {mean[np.abs(mean).argmax()]:.2f}, but it {need}")
    if (off := np.abs(covariance - np.eye(d)).max()) > 0.15:
        doubts.append(
            f"{subject} {need}. In 20,000 rows its covariance is off by {off:.2f}, so the true MCVs may not be those "
            "stated, and a size may be a power."
        )
    first, again, other = (sample(200, d, np.random.default_rng(seed)) for seed in (1, 1, 2))
    if not np.array_equal(first, again):
        doubts.append(
            f"{subject} draws random numbers from elsewhere than `rng`. The run cannot be reproduced, and methods may "
            "not see the same data. Draw from `rng` alone, as with random_state=rng."
        )
    elif np.array_equal(first, other):
        doubts.append(
            f"{subject} ignores `rng` and gives the same rows in every replication, so its rates mean nothing. "
            "Draw from `rng` alone, as with random_state=rng."
        )
    return doubts
