"""Bounds on a distribution's variances and MCV from one large sample, which stay true under heavy tails."""

import numpy as np

from mcvsim.formulas import mcv_of

STANDARD_ERRORS = 5  # within which a sample moment is taken to lie; a normal one fails that once in two million
_TAIL = 500  # values, from which Hill's estimator gives the index of the tail


def variance_bounds(x: np.ndarray) -> tuple[float, float]:
    """Return a lower and an upper bound on the variance of one variable.

    A sample of heavy-tailed data mostly misses the part of the variance that lies farthest out. So the upper bound
    continues the tail as a Pareto one, with a cautious index. It is infinite if that tail has no variance.
    """
    squares = (x - x.mean()) ** 2
    largest = np.sort(np.partition(squares, -_TAIL - 1)[-_TAIL - 1 :])
    threshold = largest[0]
    winsorized = np.minimum(squares, threshold)
    margins = [STANDARD_ERRORS * values.std() / np.sqrt(len(x)) for values in (squares, winsorized)]
    lower = max(squares.mean() - margins[0], winsorized.mean() - margins[1])
    with np.errstate(all="ignore"):
        inverse_index = np.log(largest[1:] / threshold).mean() * (1 + 3 / np.sqrt(_TAIL))
    if not inverse_index < 1:
        return lower, np.inf
    beyond_threshold = _TAIL / len(x) * threshold * inverse_index / (1 - inverse_index)
    return lower, max(squares.mean() + margins[0], winsorized.mean() + margins[1] + beyond_threshold)


def mcv_bounds(rows: np.ndarray, variant: str) -> tuple[float, float, float]:
    """Return the sample's MCV between a lower and an upper bound on that of the population."""
    mean = rows.mean(axis=0)
    covariance = np.atleast_2d(np.cov(rows.T))
    mcv = mcv_of(mean, covariance, variant)
    # The variables, and the combination of them that the variant vn rests on.
    columns = np.column_stack([rows, rows @ np.linalg.pinv(covariance) @ mean]).T
    ratios = np.array([np.divide(variance_bounds(x), x.var()) for x in columns if x.var() > 0])
    error_of_mean = STANDARD_ERRORS * mcv * np.sqrt(rows.shape[1] / len(rows))
    lower = mcv * np.sqrt(max(ratios[:, 0].min(), 0)) / (1 + error_of_mean)
    upper = mcv * np.sqrt(ratios[:, 1].max()) / (1 - error_of_mean) if error_of_mean < 1 else np.inf
    return lower, mcv, upper
