"""Repeated measures: rows of the same subjects on several occasions, each with its own distribution."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def correlated_rows(
    distributions: Sequence[Any], draws: Sequence[Callable[..., np.ndarray]], n: int, d: int, rho: float, rng: Any
) -> np.ndarray:
    """Rows [occasion, subject, variable] of mean 0 and covariance I, with the correlation ρ^lag between occasions.

    That correlation is of normal scores, which each distribution's `from_normal` turns into rows of exactly its law.
    A distribution without one is mixed linearly, which keeps its mean and covariance but makes it more normal.
    """
    if not all(hasattr(distribution, "from_normal") for distribution in distributions):
        return _autoregressive(np.array([draw(n, d, rng) for draw in draws]), rho)
    scores = _autoregressive(rng.standard_normal((len(distributions), n, d + 1)), rho)
    return np.array([law.from_normal(z[:, :d], z[:, d:]) for law, z in zip(distributions, scores, strict=True)])


def _autoregressive(rows: np.ndarray, rho: float) -> np.ndarray:
    for occasion in range(1, len(rows)):
        rows[occasion] = rho * rows[occasion - 1] + math.sqrt(1 - rho**2) * rows[occasion]
    return rows
