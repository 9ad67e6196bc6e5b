"""Which of many responses plainly give no cause for a warning. The others are examined one by one."""

import numpy as np
from scipy.special import stdtrit

from mcvsim.analysis.checks import cautions
from mcvsim.analysis.checks.skewness import SKEWED_CV
from mcvsim.inference.samples import Samples

_MARGIN = 0.7  # of each threshold that is reached here by a simpler formula
_HEAVY_KURTOSIS = 3.0  # the warning of heavy tails needs more than that at any size


def are_unremarkable(samples: Samples) -> np.ndarray:
    """Return a mask of the data sets of one variable for which no check of the values can find anything.

    Each group's values must be sorted.
    """
    is_plain = np.ones(len(samples), dtype=bool)
    for rows in samples.balanced().groups():
        x = rows[..., 0]
        n = x.shape[1]
        is_plain &= x[:, 0] > 0  # so no sign, centring or scaling is in doubt
        is_plain &= x.std(axis=1, ddof=1) < 0.99 * SKEWED_CV * x.mean(axis=1)  # nor skewness, nor a mean near zero
        is_plain &= np.count_nonzero(np.diff(x), axis=1) > 1  # three values or more
        is_plain &= ~_may_be_dominated(x)
        if n <= cautions.SMALLER_BY * max(samples.sizes):
            squares = (x - x.mean(axis=1, keepdims=True)) ** 2
            is_plain &= (squares**2).mean(axis=1) < _HEAVY_KURTOSIS * squares.mean(axis=1) ** 2
    return is_plain


def _may_be_dominated(x: np.ndarray) -> np.ndarray:
    n = x.shape[1]
    by_distance = np.take_along_axis(x, np.argsort(np.abs(x - np.median(x, axis=1, keepdims=True)), axis=1), axis=1)
    is_far = np.zeros(len(x), dtype=bool)
    for count in range(1, cautions.most_dominating_rows(n) + 1):
        rest = by_distance[:, :-count]
        threshold = _MARGIN * max(cautions.FAR_OUT, stdtrit(n - count - 1, 1 - cautions.BY_CHANCE / (2 * n)))
        is_far |= np.abs(by_distance[:, -count] - rest.mean(axis=1)) >= threshold * rest.std(axis=1, ddof=1)
    return is_far
