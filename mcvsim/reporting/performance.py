"""The cells of the estimators: bias, standard errors, RMSE, coverage and width, each with its Monte Carlo error.

The measures are those of Morris, White and Crowther (2019). No error here assumes that the estimates are normal.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.reporting.keys import shown_keys, stored_keys
from mcvsim.reporting.labels import label_of
from mcvsim.reporting.reader import SeriesReader
from mcvsim.reporting.sources import Source
from mcvsim.reporting.tally import rate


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
        self._truth, self._covered = truth, 0
        self.errors, self._squares, self._variances, self._widths = _Moments(), _Moments(), _Moments(), _Moments()

    def add(self, estimate: np.ndarray, standard_error: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.errors.add(estimate - self._truth)
        self._squares.add((estimate - self._truth) ** 2)
        self._variances.add(standard_error**2)
        self._widths.add(np.where(lower == upper, 0.0, upper - lower))
        self._covered += int(((lower <= self._truth) & (self._truth <= upper)).sum())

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


class Estimates:
    """`cells` has a row for each scenario, estimator, group and parameter, and `labels` the same rows as shown."""

    def __init__(self, sources: list[Source]) -> None:
        cells, labels = [], []
        self.origins: list[tuple[SeriesReader, int, int]] = []  # where each cell's estimates are
        for source in sources:
            reader, stored, shown = SeriesReader(source), stored_keys(source), shown_keys(source)
            for (g, p), measures in _measures(source, reader).items():
                own = {"group": g + 1, "parameter": source.method.parameters[p]}
                cells.append(stored | own | measures)
                labels.append(shown | {key: label_of(source.study.layout, key, value) for key, value in own.items()})
                self.origins.append((reader, g, p))
        self.cells, self.labels = pd.DataFrame(cells), pd.DataFrame(labels)
        self.damaged = {path for reader, _, _ in self.origins for path in reader.damaged}


def _measures(source: Source, reader: SeriesReader) -> dict[tuple[int, int], dict[str, Any]]:
    truth = source.scenario.truth[source.method.name]
    shown = [(g, p) for g, p in np.ndindex(reader.shape) if source.method.parameters[p] in source.parameters]
    tallies = {(g, p): Performance(truth[g][p]) for g, p in shown}
    with np.errstate(invalid="ignore", over="ignore"):  # an interval may be unbounded
        for window in reader.windows(with_problems=True):
            for (g, p), tally in tallies.items():
                tally.add(*window[:, :, g, p])
        measures = {place: tally.measures() for place, tally in tallies.items()}
    shared = {"replications": reader.present, "planned": source.planned, "message": reader.commonest_message}
    shared["confidence"] = source.method.recipe.get("confidence", math.nan)
    return {
        (g, p): {"truth": truth[g][p], **measures[g, p], **shared}
        | {"failures": reader.present - tally.errors.n, "warnings": int(reader.warned[g, p])}
        for (g, p), tally in tallies.items()
    }
