"""The three ways in which the rows of one data set are drawn: independent, paired, or clustered in subjects.

Each function returns a sampler, which fills an array [row, variable] with the groups' rows, one group after another.
A cohort is a run of consecutive groups that hold the same subjects.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from mcvsim.components.component import Component
from mcvsim.generators.occasions import correlated_rows
from mcvsim.generators.subjects import clustered_rows
from mcvsim.inference.samples import Samples
from mcvsim.simulation.scenarios.distributions import Source, sampler_of

RowSampler: TypeAlias = Callable[[np.ndarray, np.random.Generator], None]


def independent_sampler(sources: Sequence[Source], design: Samples) -> RowSampler:
    """Return the sampler of independent rows. Neighbouring groups of one distribution are drawn in one call.

    Given many streams at once, it fills [data set, row, variable].
    """
    d = design.d
    stretches = []
    first = 0
    sources_and_sizes = zip(sources, design.sizes, strict=True)
    for source, groups in itertools.groupby(sources_and_sizes, lambda group: group[0]):
        n = sum(size for _, size in groups)
        stretches.append((sampler_of(source), first, n))
        first += n

    def fill(rows: np.ndarray, rng: np.random.Generator) -> None:
        for sample, first, n in stretches:
            rows[..., first : first + n, :] = sample(n, d, rng)

    return fill


def paired_sampler(sources: Sequence[Source], design: Samples, conditions: int, correlation: float) -> RowSampler:
    """Return the sampler of subjects that have one row in each of several conditions."""
    laws = _laws(sources)
    samplers = [sampler_of(source) for source in sources]

    def fill(rows: np.ndarray, rng: np.random.Generator) -> None:
        for cohort in _cohorts(design, conditions):
            first = sum(design.sizes[: cohort.start])
            n = design.sizes[cohort.start]
            drawn = correlated_rows(laws[cohort], samplers[cohort], n, design.d, correlation, rng)
            rows[first : first + n * conditions] = drawn.reshape(-1, design.d)

    return fill


def clustered_sampler(
    sources: Sequence[Source], design: Samples, conditions: int, correlation: float, icc: tuple[float, ...]
) -> RowSampler:
    """Return the sampler of subjects with several rows. `icc` holds each group's intraclass correlation."""
    laws = _laws(sources)
    samplers = [sampler_of(source) for source in sources]
    cohorts = _cohorts(design, conditions)
    row_counts = [np.array(design.layout.rows_of_subjects[cohort]) for cohort in cohorts]

    def fill(rows: np.ndarray, rng: np.random.Generator) -> None:
        groups = []
        for cohort, counts in zip(cohorts, row_counts, strict=True):
            groups += clustered_rows(laws[cohort], samplers[cohort], counts, design.d, icc[cohort], correlation, rng)
        rows[:] = np.concatenate(groups)

    return fill


def _cohorts(design: Samples, conditions: int) -> list[slice]:
    return [slice(first, first + conditions) for first in range(0, len(design.sizes), conditions)]


def _laws(sources: Sequence[Source]) -> list[Any]:
    return [source.instance if isinstance(source, Component) else source for source in sources]
