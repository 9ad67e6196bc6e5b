"""Repeated measures: rows of the same subjects on several occasions, each with its own distribution."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def correlated_rows(
    distributions: Sequence[Any], draws: Sequence[Callable[..., np.ndarray]], n: int, d: int, rho: float, rng: Any
) -> np.ndarray:
    """Return rows [occasion, subject, variable] of mean 0 and covariance I, with the correlation ρ^lag between
    occasions.

    That correlation is of normal scores, which each distribution's `from_normal` turns into rows of exactly its law. A
    distribution without one is mixed linearly, which keeps its mean and covariance but makes it more normal.
    """
    if all(hasattr(distribution, "of_subjects") for distribution in distributions):  # pilot data, correlated already
        picks = rng.random(n)
        noise = correlated_scores((len(distributions), n, d), rho, rng)
        return np.array(
            [law.of_subjects(picks, occasion_noise) for law, occasion_noise in zip(distributions, noise, strict=True)]
        )
    if not all(hasattr(distribution, "from_normal") for distribution in distributions):
        return _autoregressive(np.array([draw(n, d, rng) for draw in draws]), rho)
    scores = correlated_scores((len(distributions), n, d + 1), rho, rng)
    return np.array([law.from_normal(z[:, :d], z[:, d:]) for law, z in zip(distributions, scores, strict=True)])


def correlated_scores(shape: tuple[int, ...], rho: float, rng: np.random.Generator) -> np.ndarray:
    return _autoregressive(rng.standard_normal(shape), rho)


def _autoregressive(rows: np.ndarray, rho: float) -> np.ndarray:
    for occasion in range(1, len(rows)):
        rows[occasion] = rho * rows[occasion - 1] + math.sqrt(1 - rho**2) * rows[occasion]
    return rows
