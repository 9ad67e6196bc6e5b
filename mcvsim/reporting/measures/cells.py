"""What the cells of tests and of estimators have in common: their keys, their counts and their measures."""

import math
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import STORED_FIELDS, TARGET_COLUMNS
from mcvsim.reporting.cells.keys import shown_keys, stored_keys
from mcvsim.reporting.cells.labels import label_of
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures.catalogue import MEASURES, gathered


class Summaries:
    """The measures of one cell, from replications that come in parts. `truth_error` is that of a large sample."""

    def __init__(self, kind: str, truth: float = math.nan, truth_error: float = 0.0, alpha: float = math.nan) -> None:
        self.truth = truth
        self.truth_error = truth_error
        self._kind = kind
        self.alpha = alpha
        self._gatherers = {(m.values, m.summary.gatherer): m.summary.gatherer() for m in gathered(kind)}

    def add(self, *fields: np.ndarray) -> None:
        stored = dict(zip(STORED_FIELDS[self._kind], fields, strict=True))
        replications = SimpleNamespace(**stored, truth=self.truth, alpha=self.alpha)
        for (values, _), gatherer in self._gatherers.items():
            gatherer.add(values(replications))  # type: ignore[misc]

    def gatherer(self, name: str) -> Any:
        return self._gatherers[MEASURES[name].values, MEASURES[name].summary.gatherer]

    def measures(self) -> dict[str, float]:
        """Return each measure and its Monte Carlo error, by their columns."""
        columns: dict[str, float] = {}
        for measure in gathered(self._kind):
            value, error = measure.summary.result(self.gatherer(measure.name))
            if measure.is_bias:
                error = math.hypot(error, self.truth_error)
            if measure.is_bias and measure.in_per_cent:
                truth = self.truth or math.nan
                value, error = 100 * value / truth, 100 * error / abs(truth)
            columns |= {measure.name: float(value), measure.error: float(error)}
        return columns


class Cells:
    """`cells` has a row for each scenario, method, target and parameter, and `labels` the same rows as shown."""

    cells: pd.DataFrame

    def __init__(self) -> None:
        self.origins: list[tuple[SeriesReader, int, int]] = []  # of each cell: its reader, target and parameter
        self._records: list[dict[str, Any]] = []
        self._labels: list[dict[str, str]] = []
        self._keys: dict[Source, tuple[dict[str, Any], dict[str, str]]] = {}

    def _add_cell(
        self, source: Source, reader: SeriesReader, place: tuple[int, int], measures: dict[str, Any], **keys: str
    ) -> None:
        """Add one cell. `keys` are those that only this kind of method has."""
        if source not in self._keys:
            self._keys[source] = stored_keys(source), shown_keys(source)
        stored, shown = self._keys[source]
        target = source.series.targets[place[0]]
        parameter = source.method.parameters[place[1]]
        cell_keys = {TARGET_COLUMNS[source.kind]: target, "parameter": parameter, **keys}
        counts = {
            "rule": source.run.bold,
            "planned": source.planned,
            "replications": reader.present,
            **dict(zip(("milliseconds", "milliseconds_mcse"), reader.milliseconds(), strict=True)),
            "warnings": int(reader.warned[place]),
            "error": reader.commonest("error"),
            "warning": reader.commonest("warning"),
        }
        self._records.append(stored | cell_keys | counts | measures)
        self._labels.append(
            shown | {key: label_of(source.study.layout, key, value) for key, value in cell_keys.items()}
        )
        self.origins.append((reader, *place))

    @cached_property
    def labels(self) -> pd.DataFrame:
        return as_frame(self._labels)

    @property
    def damaged(self) -> set[Path]:
        return {path for reader, _, _ in self.origins for path in reader.damaged}


def as_frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return a frame with its texts as objects in one block, from which rows are selected fastest."""
    frame = pd.DataFrame(rows)
    return frame.astype(dict.fromkeys(frame.select_dtypes("string"), object)).copy()
