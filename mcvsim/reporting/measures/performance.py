"""The cells of the estimators, with the signs by which a report chooses its measures and its warnings."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import GROUP
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures import bold
from mcvsim.reporting.measures.cells import Cells, Summaries, as_frame

BATCHES = 20  # of the replications, whose median widths show how much a comparison of widths owes to chance
_FEWEST_IN_A_BATCH = 5
# A few replications make the mean if the SD is this many times what the middle of the distribution suggests,
# or, for the widths, this many times their mean. For normal values the first ratio is 1.
_WILD_ESTIMATES = 3
_WILD_WIDTHS = 2  # widths whose SD exceeds this many times their mean have no useful mean
_POPULATION_KEYS = ("distribution", "mean", "covariance", "sizes", "mcv", "scale", "rows", "icc")


class Performance(Summaries):
    """Of one estimator for one target and parameter."""

    def __init__(self, truth: float, truth_error: float = 0.0) -> None:
        super().__init__("estimator", truth, truth_error)
        self._having = np.zeros((2, 2), dtype=int)  # the estimates [with a standard error, with an interval]
        self._bracketing = np.zeros(2)  # the standard error exceeds the estimate; the truth lies between them
        self.batch_widths: np.ndarray | None = None

    def add(self, *fields: np.ndarray) -> None:
        super().add(*fields)
        estimate, standard_error, lower, upper = fields
        has_estimate = ~np.isnan(estimate)
        lacks_error = np.isnan(standard_error)
        lacks_interval = np.isnan(lower) | np.isnan(upper)
        for with_error, with_interval in np.ndindex(2, 2):
            is_such = (lacks_error ^ bool(with_error)) & (lacks_interval ^ bool(with_interval))
            self._having[with_error, with_interval] += np.count_nonzero(has_estimate & is_such)
        self._bracketing += (
            np.count_nonzero(estimate < standard_error),
            np.count_nonzero((estimate <= self.truth) & (self.truth <= standard_error)),
        )
        if self.batch_widths is None:
            self.batch_widths = _batch_medians(np.where(lower == upper, 0.0, upper - lower))

    @property
    def gives(self) -> np.ndarray:
        """Say whether it has ever given a standard error, and an interval."""
        return np.array([self._having[1].any(), self._having[:, 1].any()])

    def incomplete(self, expected: np.ndarray) -> int:
        """Count the estimates that lack a part which the estimator gives at other times."""
        return int(self._having.sum() - self._having[int(expected[0]) :, int(expected[1]) :].sum())

    def signs(self) -> dict[str, Any]:
        """Return what a report needs to choose its measures and its warnings."""
        errors, widths = self.gatherer("bias"), self.gatherer("width")
        central_sd = self.gatherer("median_bias").median()[1] * math.sqrt(2 * errors.n / math.pi)
        return {
            columns.WILD_ESTIMATES: central_sd > 0 and not errors.sd()[0] <= _WILD_ESTIMATES * central_sd,
            columns.WILD_WIDTHS: widths.n > 1 and not widths.sd()[0] <= _WILD_WIDTHS * widths.mean()[0],
            columns.KURTOSIS_OF_ESTIMATES: errors.excess_kurtosis(),
            columns.KURTOSIS_OF_WIDTHS: widths.excess_kurtosis(),
            columns.HAS_TIES: self.gatherer("median_bias").has_ties,
            columns.BATCH_WIDTHS: self.batch_widths,
            columns.BRACKETING: self._bracketing / max(errors.n, 1),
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
        expected: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2, dtype=bool))
        readers = {source: SeriesReader(source) for source in sources}
        tallies = {source: _tallies(source, reader) for source, reader in readers.items()}
        for source in sources:  # a part that an estimator gives in any scenario is expected in all
            for tally in tallies[source].values():
                expected[source.versions[source.name]] |= tally.gives
        for source, reader in readers.items():
            for place, tally in tallies[source].items():
                measures = _measures(source, reader, place[0], tally, expected[source.versions[source.name]])
                self._add_cell(source, reader, place, measures, estimand=source.method.estimand)
                self.with_intervals.update([source] if measures["valid"] else [])
        self.cells = bold.mark(as_frame(self._records)) if sources else pd.DataFrame()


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
    gives_intervals = bool(expected[1])
    estimated = tally.gatherer("bias").n
    covering = tally.gatherer("coverage")
    confidence = source.confidence or math.nan
    return {
        "truth": tally.truth,
        "truth_mcse": tally.truth_error,
        "construction": source.series.construction if gives_intervals else "",
        **measures,
        "confidence": confidence,
        "failures": reader.present - estimated + incomplete,
        # An interval is judged as a test is, with a miss in the place of a rejection.
        "alpha": round(1 - confidence, 12),
        "valid": covering.n,
        "rejections": covering.n - covering.count,
        "inside": False,
        columns.ESTIMATED: estimated,
        columns.POPULATION: _population(source, target),
        columns.INCOMPLETE: incomplete,
        columns.GIVES_INTERVALS: gives_intervals,
        columns.OWN_TRUTH: "truth" in source.method.recipe,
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
