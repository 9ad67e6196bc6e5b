"""The trial of a user's distribution before a run. A wrong mean or MCV would let sizes pass for powers."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from mcvsim.components.component import Component
from mcvsim.generators.moment_bounds import STANDARD_ERRORS, mcv_bounds, variance_bounds
from mcvsim.simulation.scenarios.distributions import FinishedLaw, sampler_of

_VALUES = 200_000
_FEWEST_ROWS = 20_000
_LARGEST_MEAN = 0.06  # in standard deviations; a larger one is refused
_HARMLESS = 0.005  # a relative error that no study of usual length would show
_CONSEQUENCE = "so the true MCVs may not be those stated, and a size may be a power."
_STANDARDIZED = "must have mean 0 and covariance I; the scenario then shifts and scales it"


@lru_cache(maxsize=1024)
def doubts_about(source: Component | FinishedLaw, d: int, variant: str) -> list[str]:
    """Return what seems wrong with a distribution. One that is plainly not centred is refused."""
    sample = sampler_of(source)
    rows = sample(max(_VALUES // d, _FEWEST_ROWS), d, np.random.default_rng(0))
    if isinstance(source, FinishedLaw):
        name = source.distribution.name
        doubts = _mcv_doubts(source, rows, variant)
    else:
        name = source.name
        doubts = _moment_doubts(source, rows)
    return [f"The distribution {name!r} {doubt}" for doubt in (*doubts, *_stream_doubts(sample, d))]


def _mcv_doubts(law: FinishedLaw, rows: np.ndarray, variant: str) -> Iterator[str]:
    try:
        with np.errstate(all="raise", under="ignore"):
            lower, mcv, upper = mcv_bounds(rows, variant)
    except (ArithmeticError, IndexError, np.linalg.LinAlgError):
        raise law.distribution.refusal(f"its rows for mcv={law.mcv:g} have no MCV: their mean or spread is 0") from None
    if not lower * (1 - _HARMLESS) <= law.mcv <= upper * (1 + _HARMLESS):
        yield (
            f"must return rows with the MCV that it is given. For mcv={law.mcv:g}, {len(rows):,} rows have the MCV "
            f"{mcv:.3g}, {_CONSEQUENCE}"
        )


def _moment_doubts(distribution: Component, rows: np.ndarray) -> Iterator[str]:
    mean = rows.mean(axis=0)
    covariance = np.atleast_2d(np.cov(rows.T))
    worst_mean = mean[np.abs(mean).argmax()]
    if abs(worst_mean) > _LARGEST_MEAN * max(1, covariance.max() ** 0.5):
        raise distribution.refusal(
            f"a variable has mean {worst_mean:.2f}, but it {_STANDARDIZED}. To return finished rows instead, let it "
            "take an argument `mcv` without a default"
        )
    lower, upper = np.array([variance_bounds(x) for x in rows.T]).T
    is_off = np.diag((lower > 1 + _HARMLESS) | (upper < 1 - _HARMLESS))
    # One more standard error, since the covariances are many.
    margins = (STANDARD_ERRORS + 1) * np.sqrt((rows**2).T @ rows**2) / len(rows)
    is_off |= (np.abs(covariance) > margins + _HARMLESS) & ~np.eye(len(mean), dtype=bool)
    opening = f"{_STANDARDIZED}. In {len(rows):,} rows"
    if is_off.any():
        error = np.abs(covariance - np.eye(len(mean)))[is_off].max()
        yield f"{opening} its covariance is off by {error:.2f}, {_CONSEQUENCE}"
    elif abs(worst_mean) > STANDARD_ERRORS * np.sqrt(max(1, covariance.max()) / len(rows)):
        yield f"{opening} a variable has the mean {worst_mean:.3f}, {_CONSEQUENCE}"


def _stream_doubts(sample: Callable[..., np.ndarray], d: int) -> Iterator[str]:
    first, again, other = (sample(200, d, np.random.default_rng(seed)) for seed in (1, 1, 2))
    if not np.array_equal(first, again):
        yield (
            "draws random numbers from elsewhere than `rng`. The run cannot be reproduced, and methods may not see the "
            "same data. Draw from `rng` alone, as with random_state=rng."
        )
    elif np.array_equal(first, other):
        yield (
            "ignores `rng` and gives the same rows in every replication, so its rates mean nothing. "
            "Draw from `rng` alone, as with random_state=rng."
        )
