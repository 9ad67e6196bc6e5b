"""Shares, means and medians, with their Monte Carlo errors, of values that come in parts. NaNs are left out."""

import math

import numpy as np


def rate(count: float, valid: int) -> tuple[float, float]:
    """Return a percentage and its binomial standard error."""
    return (100 * count / valid, 100 * math.sqrt(count * (valid - count) / valid**3)) if valid else (math.nan, math.nan)


def _given(values: np.ndarray) -> np.ndarray:
    is_missing = np.isnan(values)
    return values[~is_missing] if is_missing.any() else values


class Share:
    """Of values that are 0 or 1."""

    def __init__(self) -> None:
        self.n = self.count = 0

    def add(self, values: np.ndarray) -> None:
        self.n += len(values) - int(np.count_nonzero(np.isnan(values)))
        self.count += int(np.count_nonzero(values == 1))

    def per_cent(self) -> tuple[float, float]:
        return rate(self.count, self.n)


class Moments:
    """Of values that come in parts, about the first of them so that little cancels. NaNs are left out."""

    def __init__(self) -> None:
        self._origin = math.nan
        self._sums = np.zeros(5)

    def add(self, values: np.ndarray) -> None:
        values = _given(values)
        if len(values) and math.isnan(self._origin):
            self._origin = float(values[0]) if np.isfinite(values[0]) else 0.0
        deviations = values - self._origin
        squares = deviations * deviations
        self._sums += len(values), deviations.sum(), squares.sum(), (squares * deviations).sum(), (squares**2).sum()

    @property
    def n(self) -> int:
        return int(self._sums[0])

    def _central(self) -> tuple[float, float, float]:
        """Return the mean, and the second and fourth central moments."""
        first, second, third, fourth = self._sums[1:] / (self.n or math.nan)
        fourth = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
        return self._origin + first, np.maximum(second - first**2, 0), fourth

    def mean(self) -> tuple[float, float]:
        mean, variance, _ = self._central()
        return mean, np.sqrt(variance / (self.n - 1)) if self.n > 1 else math.nan

    def excess_kurtosis(self) -> float:
        _, second, fourth = self._central()
        return fourth / second**2 - 3 if second > 0 else 0.0

    def root_of_mean(self) -> tuple[float, float]:
        mean, error = self.mean()
        return np.sqrt(mean), error / (2 * np.sqrt(mean)) if mean else 0.0

    def sd(self) -> tuple[float, float]:
        if (n := self.n) < 2:
            return math.nan, math.nan
        _, second, fourth = self._central()
        sd = np.sqrt(second * n / (n - 1))
        return sd, np.sqrt(np.maximum(fourth - second**2 * (n - 3) / (n - 1), 0) / n) / (2 * sd) if sd else 0.0


class Median:
    """Exact, though only the values near the middle are kept (Munro and Paterson 1980).

    Later values, being from the same distribution, move the median by about √n/2 ranks. Ten times that is kept.
    """

    def __init__(self) -> None:
        self.n = self._below = 0
        self._low = -math.inf
        self._high = math.inf
        self._values: np.ndarray = np.empty(0)
        self._counts: np.ndarray = np.empty(0)

    def add(self, values: np.ndarray) -> None:
        values = _given(values)
        self.n += len(values)
        self._below += int(np.count_nonzero(values < self._low))
        inside = values[(self._low <= values) & (values <= self._high)]
        inside, counts = np.unique(inside, return_counts=True)
        if len(self._values):
            inside, places = np.unique(np.concatenate([self._values, inside]), return_inverse=True)
            counts = np.bincount(places, np.concatenate([self._counts, counts]))
        self._values, self._counts = inside, counts
        margin = 5 * math.sqrt(self.n)
        if self.n > 2 * margin + 2 and len(self._values):
            ends = np.searchsorted(self._ranks(), [self.n / 2 - margin, self.n / 2 + margin])
            first, last = np.minimum(ends, len(self._values) - 1)
            self._below += int(self._counts[:first].sum())
            self._values, self._counts = self._values[first : last + 1].copy(), self._counts[first : last + 1].copy()
            self._low, self._high = self._values[0], self._values[-1]

    @property
    def has_ties(self) -> bool:
        return bool((self._counts > 1).any())

    def _ranks(self) -> np.ndarray:
        """Return the highest rank of each value that is kept."""
        return self._below + np.cumsum(self._counts)

    def _order_statistic(self, rank: float) -> float:
        rank = min(max(rank, 1), self.n)
        ranks = self._ranks()
        is_kept = len(ranks) and self._below < rank <= ranks[-1]
        return float(self._values[np.searchsorted(ranks, rank)]) if is_kept else math.nan

    def median(self) -> tuple[float, float]:
        """Return the median and its standard error.

        The error is from the distribution-free 95% interval between two order statistics.
        """
        middle = (self.n + 1) / 2
        reach = math.ceil(0.98 * math.sqrt(self.n))
        median = (self._order_statistic(math.floor(middle)) + self._order_statistic(math.ceil(middle))) / 2
        length = self._order_statistic(math.ceil(middle) + reach) - self._order_statistic(math.floor(middle) - reach)
        ranks_spanned = 2 * reach + 2 * (middle % 1)
        return median, length / ranks_spanned * math.sqrt(self.n) / 2 if self.n > 2 * reach else math.nan
