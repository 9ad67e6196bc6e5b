"""A scenario: the populations from which one cell's data are drawn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.components.component import Component
from mcvsim.dialects import grid_key
from mcvsim.digests import digest
from mcvsim.generators import batches
from mcvsim.generators.occasions import correlated_scores
from mcvsim.generators.population import Population
from mcvsim.generators.positive import Positive, PositiveLaw
from mcvsim.generators.subjects import sd_of_log_effects
from mcvsim.inference.samples import Samples, empty_samples
from mcvsim.layout import Layout
from mcvsim.signature import BOUND_BY_NAME
from mcvsim.simulation.scenarios import streams
from mcvsim.simulation.scenarios.distribution_trial import doubts_about
from mcvsim.simulation.scenarios.distributions import (
    ARGUMENTS,
    FinishedLaw,
    Source,
    binding_of,
    bulk_of,
    law_of,
    returns_finished_rows,
)
from mcvsim.simulation.scenarios.populations import direction_doubt, is_meant_literally, population_of
from mcvsim.simulation.scenarios.row_samplers import RowSampler, clustered_sampler, independent_sampler, paired_sampler
from mcvsim.text import describe_labels

_VALUES_IN_THE_CACHE = 2**17


@dataclass(frozen=True)
class Subjects:
    """For each group, the least and the most rows of a subject, and the share of variance between subjects."""

    spread: str
    rows: tuple[tuple[int, int], ...]
    icc: tuple[float, ...]

    @property
    def labels(self) -> dict[str, str]:
        rows = [str(low) if low == high else f"{low}-{high}" for low, high in self.rows]
        return {"spread": self.spread, "rows": _once(rows), "icc": _once([f"{share:g}" for share in self.icc])}


@dataclass(frozen=True)
class Departure:
    """How a grid has written the MCVs: as `base` times the effect to the powers of a pattern.

    Where that leaves them as they are, the scenario belongs to all patterns, and has none.
    """

    base: tuple[float, ...]
    pattern: str | None = None
    effect: float = 1.0

    @property
    def labels(self) -> dict[str, Any]:
        return {"pattern": self.pattern, "effect": self.effect, "base_mcv": " ".join(f"{mcv:g}" for mcv in self.base)}


@dataclass(frozen=True)
class Scenario:
    """Tuples have one entry per group, except `levels`, which has one per factor. `mcv` is in the given variant.

    With a `correlation` between occasions, the last `within` factors vary within subjects. With `subjects`,
    the sizes count those.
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
    subjects: Subjects | None = None
    departure: Departure | None = field(default=None, compare=False)  # only names the MCVs

    @cached_property
    def shape(self) -> Samples:
        """Return the design without data.

        Where subjects differ in their numbers of rows, they take each number of the range in turn.
        """
        if self.subjects is None:
            return empty_samples(self.sizes, self.d, Layout(self.conditions))
        ranges = zip(self.subjects.rows, self.sizes, strict=True)
        counts = tuple(tuple(low + j % (high - low + 1) for j in range(n)) for (low, high), n in ranges)
        return empty_samples(tuple(map(sum, counts)), self.d, Layout(self.conditions, self.subjects.spread, counts))

    @property
    def conditions(self) -> int:
        """Return the number of consecutive groups that hold the same subjects."""
        return math.prod(self.levels[len(self.levels) - self.within :])

    @property
    def _pairing(self) -> dict[str, Any]:
        pairing = {"correlation": self.correlation, "within": self.within} if self.within else {}
        return pairing | (self.subjects.labels if self.subjects else {})

    @cached_property
    def id(self) -> str:
        """Return a name for the scenario's content, and so for its random streams."""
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
        recipe: dict[str, Any] = {
            f"{component.kind} {component.name}": component.recipe for component in self.components
        }
        own = [component for component in self.components if not component.code.builtin]
        if not all(binding_of(component).keeps_order(ARGUMENTS[component.kind]) for component in own):
            recipe |= BOUND_BY_NAME
        return recipe | ({"reading of the mean": "literal"} if any(self._literal) else {})

    @property
    def labels(self) -> dict[str, Any]:
        """Return the scenario's columns in summary.csv."""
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
            **(self.departure.labels if self.departure else {}),
        }

    def __str__(self) -> str:
        return describe_labels(self.labels)

    @cached_property
    def _literal(self) -> list[bool]:
        """Say for each group whether the user's own design gives the mean itself. One group can show it for all."""
        designs = list(zip(self.mean, self.covariance, strict=True))
        shown = [
            design
            for design, mcv in zip(designs, self.mcv, strict=True)
            if is_meant_literally(*design, self.d, mcv, self.variant)
        ]
        return [design in shown for design in designs]

    def _groups(self) -> list[tuple[Population, list[float]]]:
        parts = zip(self.mean, self.covariance, self.mcv, self._literal, strict=True)
        return [population_of(mean, cov, self.d, mcv, self.variant, literal) for mean, cov, mcv, literal in parts]

    def doubts(self) -> Iterator[tuple[Component, str]]:
        """Yield the doubts about the user's own components."""
        for distribution, source in zip(self.distribution, self._sources, strict=True):
            if not distribution.code.builtin and not isinstance(source, PositiveLaw):
                yield from ((distribution, doubt) for doubt in doubts_about(source, self.d, self.variant))
        parts = zip(self.mean, self.covariance, self.populations, self._literal, strict=True)
        for mean, covariance, population, literal in parts:
            if not literal and (doubt := direction_doubt(mean, covariance, self.d, population)):
                yield mean, doubt

    def bulk_mcv(self, variant: str) -> np.ndarray:
        """Return each group's population value of the robust estimator."""
        mcvs = []
        for distribution, population, law in zip(self.distribution, self.populations, self._laws, strict=True):
            bulk = bulk_of(law or distribution, self.d)
            mcvs.append((Population(*bulk) if law else population.mapped(*bulk)).mcv(variant))
        return np.array(mcvs)

    @property
    def _laws(self) -> list[PositiveLaw | FinishedLaw | None]:
        """Return the law of each group whose rows are not shifted, and None for the others."""
        return [law_of(*group) for group in zip(self.distribution, self.populations, self.mcv, strict=True)]

    def _check_finished_rows(self) -> None:
        is_total = self.subjects is not None and self.subjects.spread == "total"
        for distribution, mean, covariance in zip(self.distribution, self.mean, self.covariance, strict=True):
            if not returns_finished_rows(distribution):
                continue
            if is_total or (self.within and not self.subjects):
                raise distribution.refusal("its finished rows are independent, so they cannot be paired or clustered")
            if (mean.name, covariance.name) != ("diagonal", "identity"):
                keys = f"{grid_key('mean')} and {grid_key('covariance')}"
                raise distribution.refusal(f"it gives its rows their mean and covariance itself, so leave out {keys}")

    def check(self) -> None:
        self._check_finished_rows()
        is_positive = any(self._laws)
        _ = self._sds_of_log_effects  # refuses an intraclass correlation that no subject effects can give
        if not (is_positive and self.within):
            return
        for distribution in self.distribution:
            if not isinstance(distribution.instance, Positive) and not hasattr(distribution.instance, "from_normal"):
                raise distribution.refusal("it cannot be paired with a positive distribution")

    @property
    def populations(self) -> list[Population]:
        return [population for population, _ in self._groups()]

    @property
    def truth(self) -> dict[str, np.ndarray]:
        """Return each group's population MCV, in every variant in which it is known."""
        if self.d > 1 and any(map(returns_finished_rows, self.distribution)):
            return {self.variant: np.array(self.mcv)}
        return dict(zip(VARIANTS, np.array([mcvs for _, mcvs in self._groups()]).T, strict=True))

    def files_used(self) -> dict[str, str]:
        return {
            file: file_digest for component in self.components for file, file_digest in component.files_used().items()
        }

    def draw(self, seed: int, replications: np.ndarray) -> Samples:
        """Draw the data of the replications with these numbers, as values [replication, row, variable]."""
        values = np.empty((len(replications), sum(self.shape.sizes), self.d))
        seeds = streams.data_seeds(seed, self.id, replications)
        subject_effects = [] if self._fill_at_once(values, seeds) else self._fill_one_by_one(values, seeds)
        samples = replace(self.shape, values=values)
        groups = zip(samples.groups(), self.populations, self._laws, self.scale, strict=True)
        for rows, population, law, scale in groups:
            if not law:  # the rows have mean 0 and unit covariance so far
                population.transform(rows)
            if scale != 1:
                rows *= scale
        if subject_effects:
            values *= np.repeat(subject_effects, samples.counts, axis=1)[..., None]
        return samples

    def _fill_one_by_one(self, values: np.ndarray, seeds: np.ndarray) -> list[np.ndarray]:
        """Draw each data set from its own generator, which defines the data. Return the subjects' effects, if any."""
        fill = self._row_sampler()
        is_shipped = all(distribution.code.builtin for distribution in self.distribution)
        subject_effects = []
        for rows, rng in zip(values, streams.generators(seeds, reuse=is_shipped), strict=True):
            fill(rows, rng)
            if self._sds_of_log_effects:
                subject_effects.append(self._subject_effects(rng))
        return subject_effects

    def _fill_at_once(self, values: np.ndarray, seeds: np.ndarray) -> bool:
        """Draw the same data without a call for each data set, if that can be done."""
        takes_streams = all(d.code.builtin and getattr(d.instance, "takes_streams", False) for d in self.distribution)
        if self.subjects or self.within or len(seeds) < 2 or not (takes_streams and batches.is_available()):
            return False
        fill = self._row_sampler()
        at_a_time = max(2, _VALUES_IN_THE_CACHE // values[0].size)
        states = streams.states(seeds)
        for first in range(0, len(seeds), at_a_time):
            some = slice(first, first + at_a_time)
            fill(values[some], cast(np.random.Generator, batches.Streams(states[some])))
        # How NumPy keeps a generator's state is its own matter, and may change.
        last = np.empty_like(values[-1:])
        self._fill_one_by_one(last, seeds[-1:])
        return np.array_equal(last, values[-1:])

    def _row_sampler(self) -> RowSampler:
        correlation = self.correlation or 0.0
        if self.subjects is not None and self.subjects.spread == "total":
            return clustered_sampler(self._sources, self.shape, self.conditions, correlation, self.subjects.icc)
        if self.subjects is None and self.within:
            return paired_sampler(self._sources, self.shape, self.conditions, correlation)
        return independent_sampler(self._sources, self.shape)

    @cached_property
    def _sds_of_log_effects(self) -> list[float]:
        """Return each group's SD of the subjects' logarithmic effects; none unless the spread is within subjects.

        For the MCV within subjects, each subject's rows are multiplied by its own lognormal effect.
        """
        if self.subjects is None or self.subjects.spread != "within":
            return []
        return [
            sd_of_log_effects(icc, population.mcv("vv"))
            for icc, population in zip(self.subjects.icc, self.populations, strict=True)
        ]

    def _subject_effects(self, rng: np.random.Generator) -> np.ndarray:
        """Draw a lognormal effect with mean 1 for each subject of each group."""
        cohorts = [(self.conditions, n) for n in self.sizes[:: self.conditions]]
        scores = np.concatenate([correlated_scores(shape, self.correlation or 0.0, rng).ravel() for shape in cohorts])
        sds = np.repeat(self._sds_of_log_effects, self.sizes)
        return np.exp(sds * scores - sds**2 / 2)

    @property
    def _sources(self) -> list[Source]:
        return [law or distribution for law, distribution in zip(self._laws, self.distribution, strict=True)]


def _names(components: tuple[Component, ...]) -> str:
    return _once([component.name for component in components])


def _once(names: list[str]) -> str:
    return names[0] if len(set(names)) == 1 else " ".join(names)
