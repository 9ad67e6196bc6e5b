"""Counts over the p-values of one cell, and the measures that follow from counts."""

import math
from dataclasses import dataclass, field

import numpy as np

CALIBRATION_LEVELS = np.concatenate([np.arange(1, 40) / 200, np.arange(10, 51) / 50])


def rate(count: float, valid: int) -> tuple[float, float]:
    """Return a percentage and its binomial standard error."""
    return (100 * count / valid, 100 * math.sqrt(count * (valid - count) / valid**3)) if valid else (math.nan, math.nan)


def paired_difference(both: int, ahead: int, behind: int) -> tuple[float, float]:
    """Return the difference of two rates in points, with McNemar's standard error from the discordant pairs."""
    mean = (ahead - behind) / both
    return 100 * mean, 100 * math.sqrt(max((ahead + behind) / both - mean**2, 0) / both)


@dataclass
class Tally:
    """For a size, `smallest` keeps the `keep` distinct p-values that can fix a size-adjusted threshold."""

    keep: int
    valid: int = 0
    rejections: int = 0
    below: np.ndarray = field(default_factory=lambda: np.zeros(len(CALIBRATION_LEVELS), dtype=int))
    smallest: np.ndarray = field(default_factory=lambda: np.empty(0))
    counts: np.ndarray = field(default_factory=lambda: np.empty(0))

    def add(self, pvalues: np.ndarray, alpha: float) -> None:
        ordered = np.sort(pvalues[~np.isnan(pvalues)])
        self.valid += len(ordered)
        self.rejections += int(np.searchsorted(ordered, alpha, side="right"))
        self.below += np.searchsorted(ordered, CALIBRATION_LEVELS, side="right")
        if self.keep and len(ordered):
            head = ordered[: np.searchsorted(ordered, ordered[: self.keep][-1], side="right")]
            values, places = np.unique(np.concatenate([self.smallest, head]), return_inverse=True)
            counts = np.bincount(places, np.concatenate([self.counts, np.ones(len(head))]))
            self.smallest, self.counts = values[: self.keep], counts[: self.keep]

    def thresholds(self, alpha: float) -> np.ndarray:
        """Return three rows (p, share): rejecting below p, and that share of the ties at p, has size exactly α here.

        That is the middle row. The others lie one standard error to each side.
        """
        if not len(self.smallest):
            return np.full((3, 2), np.nan)
        error = math.sqrt(self.valid * alpha * (1 - alpha))
        reached = np.cumsum(self.counts)
        wanted = np.clip(self.valid * alpha + np.array([-error, 0, error]), 0, reached[-1])
        places = np.minimum(np.searchsorted(reached, wanted + 1e-9), len(reached) - 1)
        shares = (wanted - (reached - self.counts)[places]) / self.counts[places]
        return np.column_stack([self.smallest[places], np.clip(shares, 0, 1)])


def values_to_keep(replications: int, alpha: float) -> int:
    return math.ceil(replications * alpha + math.sqrt(replications * alpha)) + 2


def adjusted_counts(pvalues: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Return the rejections at each of the thresholds."""
    limits, shares = thresholds.T
    return (pvalues[:, None] < limits).sum(axis=0) + shares * (pvalues[:, None] == limits).sum(axis=0)
