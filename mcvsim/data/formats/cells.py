"""What a reader returns."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mcvsim.data.findings import Finding

Rows: TypeAlias = list[tuple[int, list[Any]]]  # with the number that an editor or a spreadsheet shows
Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the first and the last (row, column), from 0
TOP_ROWS = 200  # in which a header is looked for, with the row that follows it
_EMPTY_COLUMNS_KEPT = 50


@dataclass(frozen=True)
class Labelled:
    """A code with its value label. As a level it is the label, and as a response the code."""

    code: Any
    label: str
    is_twin: bool = False  # another code has the same label

    def __str__(self) -> str:
        code = f"{self.code:g}" if isinstance(self.code, float) else self.code
        return f"{self.label} ({code})" if self.is_twin else self.label


@dataclass(frozen=True, eq=False)
class Cells:
    """One sheet, or a whole text file. Cells stay as they were written.

    Row i is called numbers[i], and has the widths[i] cells from flat[starts[i]]. The last of `flat` is empty.
    """

    flat: pa.Array | np.ndarray
    starts: np.ndarray
    widths: np.ndarray
    numbers: np.ndarray
    name: str = ""
    delimiter: str | None = None
    merges: list[Merge] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)  # numbers of rows
    is_visible: bool = True
    findings: list[Finding] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, position: int) -> list[Any]:
        return list(self.flat[self.starts[position] :][: self.widths[position]].tolist())

    def top_rows(self) -> Rows:
        return [(number, self.row(position)) for position, number in enumerate(self.numbers[:TOP_ROWS].tolist())]

    def column(self, position: int, rows: np.ndarray) -> pd.Series:
        """Return one column of these rows, which is empty where a row is shorter."""
        places = np.where(position < self.widths[rows], self.starts[rows] + position, len(self.flat) - 1)
        if isinstance(self.flat, np.ndarray):
            return pd.Series(self.flat[places], dtype=object)
        return pd.Series(pd.arrays.ArrowStringArray(self.flat.take(places)))

    def without_empty_columns(self) -> "Cells":
        """Return the cells with only the first few of the columns that hold nothing, which a sheet has by thousands."""
        if self.widths.max(initial=0) <= _EMPTY_COLUMNS_KEPT:
            return self
        rows = np.repeat(np.arange(len(self)), self.widths)
        columns = np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]
        cells = self.flat.take(np.append(self.starts[rows] + columns, len(self.flat) - 1))
        is_filled = cells != "" if isinstance(cells, np.ndarray) else np.asarray(pc.not_equal(cells, ""))
        is_empty = np.bincount(columns, is_filled[:-1]) == 0
        kept = ~is_empty | (np.cumsum(is_empty) <= _EMPTY_COLUMNS_KEPT)
        widths = np.bincount(rows[kept[columns]], minlength=len(self))
        places = np.cumsum(kept) - 1
        merges = [tuple((row, int(places[min(at, len(kept) - 1)])) for row, at in merge) for merge in self.merges]
        flat = cells.take(np.flatnonzero(np.append(kept[columns], True)))
        return replace(self, flat=flat, starts=np.cumsum(widths) - widths, widths=widths, merges=merges)  # type: ignore[arg-type]
