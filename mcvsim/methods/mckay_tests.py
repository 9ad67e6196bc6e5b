"""Two tests for equal CVs of normal samples, which rest on McKay's χ² approximation. See docs/methods.md."""

import numpy as np
from scipy.special import chdtrc, fdtr, fdtrc

from mcvsim.errors import InputError
from mcvsim.inference.results import CvResult
from mcvsim.methods.competing import SummaryTest
from mcvsim.methods.protocol import Design


def _mckay_squares(n: np.ndarray, cvs: np.ndarray) -> np.ndarray:
    """Return n·ĉ²/(1 + ĉ²) with the divisor n in ĉ, which is nearly a multiple of χ² on n − 1 degrees of freedom."""
    squared_cvs = cvs**2 * (n - 1) / n
    return n * squared_cvs / (1 + squared_cvs)


class Bennett(SummaryTest):
    """Bennett (1976), as Shafer and Sullivan modified it: Bartlett's statistic of McKay's squares."""

    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> CvResult:
        squares = _mckay_squares(n, cvs)
        df = n - 1
        statistic = df.sum() * np.log(squares.sum() / df.sum()) - df @ np.log(squares / df)
        statistic = max(float(statistic), 0.0)  # equal CVs can round to just below zero
        return CvResult(statistic, len(n) - 1, float(chdtrc(len(n) - 1, statistic)))


class Forkman(SummaryTest):
    """Forkman (2009): the two-sided F test of two groups' McKay squares."""

    def check(self, design: Design) -> None:
        super().check(design)
        if len(design.sizes) != 2:
            raise InputError(f"it compares two groups, not {len(design.sizes)}. For more, use bennett")

    def of_summaries(self, n: np.ndarray, cvs: np.ndarray, resamples: int, seed: int) -> CvResult:
        df = n - 1
        first, second = _mckay_squares(n, cvs) / df
        tail = min(fdtr(*df, first / second), fdtrc(*df, first / second))
        return CvResult(float(first / second), 1, min(float(2 * tail), 1.0))
