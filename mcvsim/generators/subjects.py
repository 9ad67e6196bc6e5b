"""Subjects with several rows. `icc` is the share of a variable's variance that lies between subjects."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcvsim.dialects import grid_key
from mcvsim.errors import InputError
from mcvsim.generators.occasions import correlated_rows, correlated_scores
from mcvsim.generators.positive import PositiveLaw


def clustered_rows(
    laws: Sequence[Any], draws: Sequence[Callable[..., np.ndarray]], counts: np.ndarray, d: int, icc: Sequence[float],
    rho: float, rng: np.random.Generator,
) -> list[np.ndarray]:  # fmt: skip
    """Return, for each occasion of the same subjects, rows that are the sum of their subject's effect and their own.

    Both have the occasion's distribution, and the effects have the correlation ρ^lag. A positive distribution has no
    such sums, so there the normal scores are summed. `counts` is [occasion, subject].
    """
    n = counts.shape[1]
    on_scores = any(isinstance(law, PositiveLaw) for law in laws)
    if on_scores:
        effects = correlated_scores((len(laws), n, d + 1), rho, rng)
    else:
        effects = correlated_rows(laws, draws, n, d, rho, rng) if len(laws) > 1 else draws[0](n, d, rng)[None]
    occasions = []
    for law, draw, effect, row_counts, share in zip(laws, draws, effects, counts, icc, strict=True):
        errors = rng.standard_normal((row_counts.sum(), d + 1)) if on_scores else draw(row_counts.sum(), d, rng)
        rows = math.sqrt(share) * effect.repeat(row_counts, axis=0) + math.sqrt(1 - share) * errors
        occasions.append(law.from_normal(rows[:, :d], rows[:, d:]) if on_scores else rows)
    return occasions


def sd_of_log_effects(icc: float, cv: float) -> float:
    """Return the SD of the subjects' log effects that gives this intraclass correlation, at this CV within subjects."""
    if icc * (1 + cv**2) >= 1:
        largest = 1 / (1 + cv**2)
        raise InputError(f"With a CV of {cv:.3g} within subjects, {grid_key('icc')} must be below {largest:.3g}.")
    return math.sqrt(math.log1p(icc * cv**2 / (1 - icc * (1 + cv**2))))
