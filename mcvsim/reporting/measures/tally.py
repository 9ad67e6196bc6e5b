"""Counts over the p-values of one cell, and the measures that follow from counts."""

import math

import numpy as np

from mcvsim.reporting.measures.cells import Summaries

CALIBRATION_LEVELS = np.concatenate([np.arange(1, 40) / 200, np.arange(10, 51) / 50])


class Tally(Summaries):
    """For a size, `smallest` keeps the `keep` distinct p-values that can fix a size-adjusted threshold."""

    def __init__(self, keep: int, alpha: float) -> None:
        super().__init__("method", alpha=alpha)
        self.keep = keep
        self.below = np.zeros(len(CALIBRATION_LEVELS), dtype=int)
        self.smallest: np.ndarray = np.empty(0)
        self.counts: np.ndarray = np.empty(0)

    def add(self, *fields: np.ndarray) -> None:
        super().add(*fields)
        ordered = np.sort(fields[0][~np.isnan(fields[0])])
        self.below += np.searchsorted(ordered, CALIBRATION_LEVELS, side="right")
        if self.keep and len(ordered):
            head = ordered[: np.searchsorted(ordered, ordered[: self.keep][-1], side="right")]
            values, places = np.unique(np.concatenate([self.smallest, head]), return_inverse=True)
            counts = np.bincount(places, np.concatenate([self.counts, np.ones(len(head))]))
            self.smallest, self.counts = values[: self.keep], counts[: self.keep]

    def thresholds(self) -> np.ndarray:
        """Return three rows (p, share): rejecting below p, and that share of the ties at p, has size exactly α here.

        That is the middle row. The others lie one standard error to each side.
        """
        if not len(self.smallest):
            return np.full((3, 2), np.nan)
        expected = self.gatherer("percent").n * self.alpha
        error = math.sqrt(expected * (1 - self.alpha))
        reached = np.cumsum(self.counts)
        wanted = np.clip(expected + np.array([-error, 0, error]), 0, reached[-1])
        places = np.minimum(np.searchsorted(reached, wanted + 1e-9), len(reached) - 1)
        shares = (wanted - (reached - self.counts)[places]) / self.counts[places]
        return np.column_stack([self.smallest[places], np.clip(shares, 0, 1)])


def values_to_keep(replications: int, alpha: float) -> int:
    return math.ceil(replications * alpha + math.sqrt(replications * alpha)) + 2


def adjusted_counts(pvalues: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Return the rejections at each of the thresholds."""
    limits, shares = thresholds.T
    return (pvalues[:, None] < limits).sum(axis=0) + shares * (pvalues[:, None] == limits).sum(axis=0)
