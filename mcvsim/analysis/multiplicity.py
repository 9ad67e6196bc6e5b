"""Holm's correction for several tests."""

import numpy as np
from numpy.typing import ArrayLike


def holm(pvalues: ArrayLike) -> np.ndarray:
    """Adjusted p-values: rejecting those up to α keeps the chance of any false rejection at α."""
    raw = np.asarray(pvalues, dtype=float)
    order, adjusted = np.argsort(raw), np.empty(len(raw))
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)), 1)
    return adjusted
