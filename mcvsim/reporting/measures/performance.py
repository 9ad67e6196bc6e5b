"""The cells of the estimators: bias, standard errors, RMSE, coverage and width, each with its Monte Carlo error.

The measures are those of Morris, White and Crowther (2019). No error here assumes that the estimates are normal.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from mcvsim.choices import GROUP
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures.cells import Cells, as_frame
from mcvsim.reporting.measures.streaming import Median, Moments
from mcvsim.reporting.measures.tally import rate

BATCHES = 20  # of the replications, whose median widths show how much a comparison of widths owes to chance
_FEWEST_IN_A_BATCH = 5
# A few replications make the mean if the SD is this many times what the middle of the distribution suggests,
# or, for the widths, this many times their mean. For normal values the first ratio is 1.
_WILD_ESTIMATES = 3
_WILD_WIDTHS = 2  # widths whose SD exceeds this many times their mean have no useful mean
_POPULATION_KEYS = ("distribution", "mean", "covariance", "sizes", "mcv", "scale", "rows", "icc")


class Performance:
    """Of one estimator for one target and parameter. `truth_error` is that of a true value from a large sample."""

    def __init__(self, truth: float, truth_error: float = 0.0) -> None:
        self.truth = truth
        self.truth_error = truth_error
        self.errors = Moments()
        self._squares = Moments()
        self._variances = Moments()
        self._widths = Moments()
        self._median_error = Median()
        self._median_width = Median()
        self._counts = dict.fromkeys(("coverage", "too_low", "too_high", "unbounded"), 0)
        self._having = np.zeros((2, 2), dtype=int)  # the estimates [with a standard error, with an interval]
        self._bracketing = np.zeros(2)  # the standard error exceeds the estimate; the truth lies between them
        self.batch_widths: np.ndarray | None = None

    def add(self, estimate: np.ndarray, standard_error: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        widths = np.where(lower == upper, 0.0, upper - lower)
        self.errors.add(estimate - self.truth)
        self._median_error.add(estimate - self.truth)
        self._squares.add((estimate - self.truth) ** 2)
        self._variances.add(standard_error**2)
        self._widths.add(widths)
        self._median_width.add(widths)
        self._counts["coverage"] += int(((lower <= self.truth) & (self.truth <= upper)).sum())
        self._counts["too_low"] += int((upper < self.truth).sum())
        self._counts["too_high"] += int((lower > self.truth).sum())
        self._counts["unbounded"] += int((np.isinf(lower) | np.isinf(upper)).sum())
        given = ~np.array([np.isnan(standard_error), np.isnan(lower) | np.isnan(upper)])[:, ~np.isnan(estimate)]
        np.add.at(self._having, tuple(given.astype(int)), 1)
        self._bracketing += (
            (estimate < standard_error).sum(),
            ((estimate <= self.truth) & (self.truth <= standard_error)).sum(),
        )
        if self.batch_widths is None:
            self.batch_widths = _batch_medians(widths)

    @property
    def gives(self) -> np.ndarray:
        """Say whether it has ever given a standard error, and an interval."""
        return np.array([self._having[1].any(), self._having[:, 1].any()])

    @property
    def intervals(self) -> int:
        return self._widths.n

    def incomplete(self, expected: np.ndarray) -> int:
        """Count the estimates that lack a part which the estimator gives at other times."""
        return int(self._having.sum() - self._having[int(expected[0]) :, int(expected[1]) :].sum())

    def measures(self) -> dict[str, float]:
        bias, median_bias = (
            (value, math.hypot(error, self.truth_error))
            for value, error in (self.errors.mean(), self._median_error.median())
        )
        truth = self.truth or math.nan
        with_errors = {
            "bias": bias,
            "empirical_se": self.errors.sd(),
            "model_se": self._variances.root_of_mean(),
            "rmse": self._squares.root_of_mean(),
            "width": self._widths.mean(),
            "median_width": self._median_width.median(),
            "median_bias": median_bias,
            "relative_bias": (100 * bias[0] / truth, 100 * bias[1] / abs(truth)),
            **{name: rate(count, self.intervals) for name, count in self._counts.items()},
        }
        return {
            f"{name}{ending}": float(number)
            for name, pair in with_errors.items()
            for ending, number in zip(("", "_mcse"), pair, strict=True)
        }

    def signs(self) -> dict[str, Any]:
        """Return what a report needs to choose its measures and its warnings."""
        n = self.errors.n
        central_sd = self._median_error.median()[1] * math.sqrt(2 * n / math.pi)
        mean_width, _ = self._widths.mean()
        sd_of_widths, _ = self._widths.sd()
        return {
            columns.WILD_ESTIMATES: central_sd > 0 and not self.errors.sd()[0] <= _WILD_ESTIMATES * central_sd,
            columns.WILD_WIDTHS: self.intervals > 1 and not sd_of_widths <= _WILD_WIDTHS * mean_width,
            columns.BATCH_WIDTHS: self.batch_widths,
            columns.BRACKETING: self._bracketing / max(n, 1),
        }


def _batch_medians(widths: np.ndarray) -> np.ndarray:
    """Return the median width in each batch of replications.

    Replication r is in batch r modulo their number, so that a batch has the same data for all estimators.
    """
    size = len(widths) // BATCHES
    if size < _FEWEST_IN_A_BATCH or np.isnan(widths).all():
        return np.full(BATCHES, np.nan)
    batches = np.sort(widths[: size * BATCHES].reshape(size, BATCHES), axis=0)  # NaN comes last
    return batches[(~np.isnan(batches)).sum(axis=0) // 2, np.arange(BATCHES)]


class EstimatorCells(Cells):
    def __init__(self, sources: list[Source]) -> None:
        super().__init__()
        self.with_intervals: set[Source] = set()
        alike = defaultdict(list)
        for source in sources:
            alike[source.versions[source.name]].append(source)
        measured = {source: cells for same in alike.values() for source, cells in _measured(same).items()}
        for source in sources:
            reader, cells = measured[source]
            for place, measures in cells.items():
                self._add_cell(source, reader, place, measures, estimand=source.method.estimand)
                if measures[columns.INTERVALS] > 0:
                    self.with_intervals.add(source)
        self.cells = as_frame(self._records)


def _measured(sources: list[Source]) -> dict[Source, tuple[SeriesReader, dict[tuple[int, int], dict[str, Any]]]]:
    """Return the measures of the sources of one estimator. A part that it gives in any of them is expected in all."""
    readers = {source: SeriesReader(source) for source in sources}
    tallies = {source: _tallies(source, reader) for source, reader in readers.items()}
    expected = np.any([tally.gives for cells in tallies.values() for tally in cells.values()], axis=0)
    return {
        source: (
            reader,
            {place: _measures(source, reader, place[0], tally, expected) for place, tally in tallies[source].items()},
        )
        for source, reader in readers.items()
    }


def _tallies(source: Source, reader: SeriesReader) -> dict[tuple[int, int], Performance]:
    truth = source.series.truth
    errors = source.series.truth_errors
    tallies = {(t, p): Performance(truth[t][p], errors[t][p] if errors else 0.0) for t, p in source.cells}
    with np.errstate(invalid="ignore", over="ignore"):  # an interval may be unbounded
        for window in reader.windows(with_problems=True):
            for (t, p), tally in tallies.items():
                tally.add(*window[:, :, t, p])
    return tallies


def _measures(
    source: Source, reader: SeriesReader, target: int, tally: Performance, expected: np.ndarray
) -> dict[str, Any]:
    """Return the measures and the counts of one cell.

    An incomplete result is a failure. Its estimate still counts for the bias, which would else be selected.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        measures = tally.measures() | tally.signs()
    incomplete = tally.incomplete(expected)
    gives_intervals = expected[1]
    return {
        "truth": tally.truth,
        "truth_mcse": tally.truth_error,
        "construction": source.series.construction if gives_intervals else "",
        **measures,
        "confidence": source.confidence or math.nan,
        "failures": reader.present - tally.errors.n + incomplete,
        columns.POPULATION: _population(source, target),
        columns.INCOMPLETE: incomplete,
        columns.INTERVALS: tally.intervals if gives_intervals else math.nan,
    }


def _population(source: Source, target: int) -> str:
    """Return a text that two targets of a scenario share if their groups have the same populations and sizes."""
    labels = source.scenario.labels
    name = source.series.targets[target]
    if source.method.estimand != GROUP and ("correlation" in labels or " vs " not in name):
        return str(name)  # paired groups are also nearer or farther in time
    groups = [int(number) - 1 for number in str(name).split(" vs ")]
    entries = [str(labels.get(key)).split() for key in _POPULATION_KEYS]
    return str([[entry[group] for entry in entries if len(entry) == labels["k"]] for group in groups])
