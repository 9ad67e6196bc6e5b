"""The cells of the estimators: bias, standard errors, RMSE, coverage and width, each with its Monte Carlo error.

The measures are those of Morris, White and Crowther (2019). No error here assumes that the estimates are normal.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from mcvsim.reporting.cells.columns import INCOMPLETE, INTERVALS
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures.cells import Cells, as_frame
from mcvsim.reporting.measures.tally import rate


class _Moments:
    """Of values that come in parts, about the first of them so that little cancels. NaNs are left out."""

    def __init__(self) -> None:
        self._origin, self._sums = math.nan, np.zeros(5)

    def add(self, values: np.ndarray) -> None:
        values = values[~np.isnan(values)]
        if len(values) and math.isnan(self._origin):
            self._origin = float(values[0]) if np.isfinite(values[0]) else 0.0
        self._sums += ((values - self._origin)[:, None] ** np.arange(5)).sum(axis=0)

    @property
    def n(self) -> int:
        return int(self._sums[0])

    def _central(self) -> tuple[float, float, float]:
        """The mean, and the second and fourth central moments."""
        first, second, third, fourth = self._sums[1:] / (self.n or math.nan)
        fourth = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
        return self._origin + first, np.maximum(second - first**2, 0), fourth

    def mean(self) -> tuple[float, float]:
        mean, variance, _ = self._central()
        return mean, np.sqrt(variance / (self.n - 1)) if self.n > 1 else math.nan

    def root_of_mean(self) -> tuple[float, float]:
        mean, error = self.mean()
        return np.sqrt(mean), error / (2 * np.sqrt(mean)) if mean else 0.0

    def sd(self) -> tuple[float, float]:
        if (n := self.n) < 2:
            return math.nan, math.nan
        _, second, fourth = self._central()
        sd = np.sqrt(second * n / (n - 1))
        return sd, np.sqrt(np.maximum(fourth - second**2 * (n - 3) / (n - 1), 0) / n) / (2 * sd) if sd else 0.0


class Performance:
    """Of one estimator for one group and parameter."""

    def __init__(self, truth: float) -> None:
        self.truth, self._covered = truth, 0
        self._having = np.zeros((2, 2), dtype=int)  # the estimates [with a standard error, with an interval]
        self.errors, self._squares, self._variances, self._widths = _Moments(), _Moments(), _Moments(), _Moments()

    def add(self, estimate: np.ndarray, standard_error: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.errors.add(estimate - self.truth)
        self._squares.add((estimate - self.truth) ** 2)
        self._variances.add(standard_error**2)
        self._widths.add(np.where(lower == upper, 0.0, upper - lower))
        given = ~np.array([np.isnan(standard_error), np.isnan(lower) | np.isnan(upper)])[:, ~np.isnan(estimate)]
        np.add.at(self._having, tuple(given.astype(int)), 1)
        self._covered += int(((lower <= self.truth) & (self.truth <= upper)).sum())

    @property
    def gives(self) -> np.ndarray:
        """Whether it has ever given a standard error, and an interval."""
        return np.array([self._having[1].any(), self._having[:, 1].any()])

    @property
    def intervals(self) -> int:
        return self._widths.n

    def incomplete(self, expected: np.ndarray) -> int:
        """The estimates that lack a part which the estimator gives at other times."""
        return int(self._having.sum() - self._having[int(expected[0]) :, int(expected[1]) :].sum())

    def measures(self) -> dict[str, float]:
        found = {
            "bias": self.errors.mean(),
            "empirical_se": self.errors.sd(),
            "model_se": self._variances.root_of_mean(),
            "rmse": self._squares.root_of_mean(),
            "coverage": rate(self._covered, self._widths.n),
            "width": self._widths.mean(),
        }
        return {
            f"{name}{end}": float(x) for name, pair in found.items() for end, x in zip(("", "_mcse"), pair, strict=True)
        }


class Estimates(Cells):
    def __init__(self, sources: list[Source]) -> None:
        super().__init__()
        readers = [SeriesReader(source) for source in sources]
        tallies = [_tallies(source, reader) for source, reader in zip(sources, readers, strict=True)]
        expected: dict[Any, np.ndarray] = defaultdict(lambda: np.zeros(2, dtype=bool))
        for source, own in zip(sources, tallies, strict=True):
            expected[source.versions[source.name]] |= np.any([tally.gives for tally in own.values()], axis=0)
        for source, reader, own in zip(sources, readers, tallies, strict=True):
            for place, tally in own.items():
                self._add_cell(
                    source, reader, place, _measures(source, reader, tally, expected[source.versions[source.name]])
                )
        self.cells = as_frame(self._records)


def _tallies(source: Source, reader: SeriesReader) -> dict[tuple[int, int], Performance]:
    tallies = {(g, p): Performance(source.series.truth[g][p]) for g, p in source.cells}
    with np.errstate(invalid="ignore", over="ignore"):  # an interval may be unbounded
        for window in reader.windows(with_problems=True):
            for (g, p), tally in tallies.items():
                tally.add(*window[:, :, g, p])
    return tallies


def _measures(source: Source, reader: SeriesReader, tally: Performance, expected: np.ndarray) -> dict[str, Any]:
    """An incomplete result is a failure. Its estimate still counts for the bias, which would else be selected."""
    with np.errstate(invalid="ignore", over="ignore"):
        measures = tally.measures()
    incomplete = tally.incomplete(expected)
    return {
        "truth": tally.truth,
        **measures,
        "confidence": source.method.recipe.get("confidence", math.nan),
        "failures": reader.present - tally.errors.n + incomplete,
        INCOMPLETE: incomplete,
        INTERVALS: tally.intervals if expected[1] else math.nan,
    }
