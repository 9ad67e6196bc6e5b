"""What the cells of tests and of estimators have in common: their keys, their counts and their measures."""

import math
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import STORED_FIELDS, TARGET_COLUMNS
from mcvsim.reporting.cells.columns import PAIRING_KEYS, PATTERN_KEYS, RUN_KEYS, SCENARIO_KEYS, SUBJECT_KEYS
from mcvsim.reporting.cells.keys import contender, setting_of, shown_keys, stored_keys
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, label_of, named_keys
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures.catalogue import MEASURES, gathered
from mcvsim.reporting.measures.views import View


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
        computed = {values: values(replications) for values in {values for values, _ in self._gatherers} if values}
        for (values, _), gatherer in self._gatherers.items():
            gatherer.add(computed[values])  # type: ignore[index]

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
    """`cells` has a row for each scenario, method, target and parameter."""

    cells: pd.DataFrame

    def __init__(self) -> None:
        self.origins: list[tuple[SeriesReader, int, int]] = []  # of each cell: its reader, target and parameter
        self.sources: list[Source] = []  # of each cell
        self._records: list[dict[str, Any]] = []
        self._shared: dict[Source, dict[str, Any]] = {}

    def _add_cell(
        self, source: Source, reader: SeriesReader, place: tuple[int, int], measures: dict[str, Any], **keys: str
    ) -> None:
        """Add one cell. `keys` are those that only this kind of method has."""
        if source not in self._shared:
            self._shared[source] = stored_keys(source) | {
                "contender": contender(source, source.study.layout),
                "rule": source.run.bold,
                "planned": source.planned,
                "replications": reader.present,
                **dict(zip(("milliseconds", "milliseconds_mcse"), reader.milliseconds(), strict=True)),
                "error": reader.commonest("error"),
                "warning": reader.commonest("warning"),
            }
        target = source.series.targets[place[0]]
        keys |= {TARGET_COLUMNS[source.kind]: target, "parameter": source.method.parameters[place[1]]}
        self._records.append(self._shared[source] | keys | {"warnings": int(reader.warned[place])} | measures)
        self.origins.append((reader, *place))
        self.sources.append(source)

    def view(self, name: str, is_chosen: Callable[[Source], bool], layout: dict[str, Any]) -> View:
        """Return the cells of some sources, with the labels and the further keys that a layout gives them."""
        positions = [position for position, source in enumerate(self.sources) if is_chosen(source)]
        if not positions:
            return View(name, pd.DataFrame(), pd.DataFrame(), [], layout)
        sources = [self.sources[position] for position in positions]
        axes = list(dict.fromkeys(column for source in sources for column in source.axes))
        asked = named_keys(layout) + ["alpha"] * ("alpha" in layout or len({source.alpha for source in sources}) > 1)
        settings = [key for key in dict.fromkeys(asked) if (key in RUN_KEYS or key.count(".") == 2) and key not in axes]
        by_source = {source: shown_keys(source, layout, settings) for source in dict.fromkeys(sources)}
        labels = as_frame([by_source[source] for source in sources]).set_axis(positions).fillna(NOT_APPLICABLE)
        cells = self.cells.iloc[positions]
        for key in cells.columns.intersection(["hypothesis", "group", "parameter", "kind", "estimand"]):
            labels[key] = cells[key].map({value: label_of(layout, key, value) for value in cells[key].unique()})
        values = {key: [setting_of(source, key) for source in sources] for key in settings if key not in cells}
        cells = cells.assign(**values, contender=labels["contender"])
        further = dict.fromkeys((*PAIRING_KEYS, *axes, *settings, *SUBJECT_KEYS))
        keys = [*SCENARIO_KEYS[:3], *further, *SCENARIO_KEYS[3:4], *PATTERN_KEYS, *SCENARIO_KEYS[4:]]
        keys = [key for key in dict.fromkeys(keys) if key in labels and (labels[key] != NOT_APPLICABLE).any()]
        return View(name, cells, labels.astype(object), keys, layout)

    @property
    def damaged(self) -> set[Path]:
        return {path for reader, _, _ in self.origins for path in reader.damaged}


def as_frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return a frame with its texts as objects in one block, from which rows are selected fastest."""
    frame = pd.DataFrame(rows)
    return frame.astype(dict.fromkeys(frame.select_dtypes("string"), object)).copy()
