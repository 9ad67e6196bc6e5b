"""A distribution as a scenario uses it: its sampler, its bulk, and the checks of a user's own."""

from functools import lru_cache
from typing import Any

import numpy as np

from mcvsim.components.component import Component, error_text
from mcvsim.errors import InputError
from mcvsim.generators.bulk import bulk_moments
from mcvsim.generators.distributions import checked_rows
from mcvsim.generators.population import Population
from mcvsim.generators.positive import Positive, PositiveLaw


@lru_cache(maxsize=1024)
def positive_law(distribution: Component, population: Population) -> PositiveLaw | None:
    try:
        return distribution.instance.law_of(population) if isinstance(distribution.instance, Positive) else None
    except InputError as error:
        raise distribution.refusal(error) from None


@lru_cache(maxsize=64)
def bulk_of(distribution: Component | PositiveLaw, d: int) -> tuple[np.ndarray, np.ndarray]:
    try:
        return bulk_moments(sampler_of(distribution), d)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError("the distribution has no MCV of the bulk, as most of its rows are equal") from None


def sampler_of(distribution: Component | PositiveLaw) -> Any:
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
def doubts_about(distribution: Component, d: int) -> list[str]:
    """Refuse a user's distribution whose mean is not 0. Doubt one whose covariance is not I, or that ignores `rng`.

    Otherwise the scenario's MCVs would be wrong, and sizes could pass for powers. Heavy tails make a sample
    covariance too erratic to refuse on.
    """
    sample, subject, doubts = sampler_of(distribution), f"The distribution {distribution.name!r}", []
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
