"""Confidence limits from simulated values."""

import numpy as np


def simulated_limits(
    draws: np.ndarray, lower_level: np.ndarray | float, upper_level: np.ndarray | float, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return two quantiles of draws[..., draw], which are sorted in place.

    An undefined draw counts as beyond each limit: as `least` for the lower one, and as infinite for the upper one.
    """
    draws.sort(axis=-1)  # NaN comes last
    none = np.zeros(draws.shape[:-1], int)
    undefined = np.isnan(draws).sum(axis=-1) if np.isnan(draws[..., -1]).any() else none
    return _quantile(draws, lower_level, undefined, least), _quantile(draws, upper_level, none, np.inf)


def _quantile(ordered: np.ndarray, level: np.ndarray | float, put_first: np.ndarray, undefined: float) -> np.ndarray:
    """Return the order statistic (R + 1)·level of R values, as Davison and Hinkley (1997) take it, interpolated
    linearly.

    The last `put_first` values count as the first.
    """
    count = ordered.shape[-1]
    position = np.round(np.clip((count + 1) * level - 1, 0, count - 1), 9) - put_first
    indices = np.stack([np.floor(position), np.ceil(position)], axis=-1).astype(int)
    neighbours = np.take_along_axis(ordered, indices, axis=-1)
    neighbours[np.isnan(neighbours)] = undefined
    below, above = neighbours[..., 0], neighbours[..., 1]
    with np.errstate(invalid="ignore"):
        between = below + (position % 1) * (above - below)
    return np.where(np.isinf(below), below, between)
