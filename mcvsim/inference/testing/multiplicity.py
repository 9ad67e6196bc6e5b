"""Corrections for the number of tests."""

import numpy as np
from numpy.typing import ArrayLike


def holm(pvalues: ArrayLike) -> np.ndarray:
    """Return Holm's (1979) adjusted p-values: rejecting those up to α keeps the familywise error at α."""
    raw = np.asarray(pvalues, dtype=float)
    order = np.argsort(raw)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)), 1)
    return adjusted


def benjamini_hochberg(pvalues: ArrayLike) -> np.ndarray:
    """Return Benjamini and Hochberg's (1995) adjusted p-values, which keep the false discovery rate at α."""
    raw = np.asarray(pvalues, dtype=float)
    order = np.argsort(-raw)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.minimum.accumulate(raw[order] * len(raw) / np.arange(len(raw), 0, -1))
    return adjusted
