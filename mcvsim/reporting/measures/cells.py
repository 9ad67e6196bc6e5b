"""What the cells of tests and of estimators have in common: their keys, their counts and where their values are."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.choices import TARGET_COLUMNS
from mcvsim.reporting.cells.keys import shown_keys, stored_keys
from mcvsim.reporting.cells.labels import label_of
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source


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
            "planned": source.planned,
            "replications": reader.present,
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
