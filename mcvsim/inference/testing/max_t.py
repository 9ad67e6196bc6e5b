"""The null distribution of the largest of several standardized contrasts, max |T|.

See "Multiple contrasts" in docs/methods.md.
"""

from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, ndtr

from mcvsim.choices import PARAMETERS
from mcvsim.inference.testing.procedure import NullDistribution, tie_threshold

_PRODUCTS_AT_ONCE = 2_000_000  # bounds the memory


def largest(errors: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """Return max |T| for each row of standardized errors."""
    step = max(1, _PRODUCTS_AT_ONCE // len(loadings))
    return np.concatenate([np.abs(loadings @ errors[i : i + step].T).max(axis=0) for i in range(0, len(errors), step)])


@lru_cache(maxsize=4)
def _directions(count: int, rank: int) -> np.ndarray:
    """Return fixed integration nodes on the unit sphere."""
    nodes = np.random.default_rng(0).standard_normal((count, rank))
    return nodes / np.linalg.norm(nodes, axis=1, keepdims=True)


class NormalMaximum:
    """The law of max |T| for normal errors, also where the contrasts are linearly dependent.

    Z is a radius times a direction. The radius is integrated exactly, so far tails stay accurate.
    """

    degenerate = 0

    def __init__(self, loadings: np.ndarray, nodes: int = 2**16) -> None:
        left, singular_values, _ = np.linalg.svd(loadings, full_matrices=False)
        self._rank = int((singular_values > 1e-9 * singular_values[0]).sum())
        self._count = len(loadings)
        reach = largest(_directions(nodes, self._rank), (left * singular_values)[:, : self._rank])
        self._reach = np.sort(reach).reshape(512, -1).mean(axis=1)

    def tail(self, t: np.ndarray) -> np.ndarray:
        single = 2 * ndtr(-t)
        mixture = chdtrc(self._rank, (t[:, None] / self._reach) ** 2).mean(axis=1)
        return np.clip(mixture, single, self._count * single)

    def critical_value(self, alpha: float) -> float:
        low, high = 0.0, 40.0
        while high - low > 1e-10:
            middle = (low + high) / 2
            low, high = (middle, high) if self.tail(np.array([middle]))[0] > alpha else (low, middle)
        return high


class ResampledMaximum:
    """The law of max |T| in resamples, with the degenerate ones treated as in `Procedure`.

    No p-value is below `least`.
    """

    def __init__(self, maxima: np.ndarray, least: float = 0.0, conditional: bool = False) -> None:
        undefined = np.isnan(maxima)
        self.degenerate = int(undefined.sum())
        self._least = least
        self._sorted = np.sort(maxima[~undefined] if conditional else np.where(undefined, np.inf, maxima))

    @classmethod
    def of(cls, null: NullDistribution, family: int, parameter: str) -> "ResampledMaximum":
        return cls(null.statistics[family, PARAMETERS.index(parameter)], null.least_pvalues[family], null.conditional)

    def tail(self, t: np.ndarray) -> np.ndarray:
        reached = 1 + len(self._sorted) - np.searchsorted(self._sorted, tie_threshold(t))
        return np.maximum(reached / (1 + len(self._sorted)), self._least)

    def critical_value(self, alpha: float) -> float:
        """Return the order statistic at which intervals and p-values agree; infinite with too few resamples or rows."""
        allowed = int(alpha * (len(self._sorted) + 1) + 1e-9)
        return float(self._sorted[-allowed]) if allowed and self._least <= alpha + 1e-12 else np.inf
