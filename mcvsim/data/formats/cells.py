"""What a reader returns."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from mcvsim.data.findings import Finding

Rows: TypeAlias = list[tuple[int, list[Any]]]  # with the number that an editor or a spreadsheet shows
Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the first and the last (row, column), from 0
TOP_ROWS = 200  # in which a header is looked for, with the row that follows it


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
