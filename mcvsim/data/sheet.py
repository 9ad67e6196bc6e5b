"""A table on its way from cells to observations, and the names of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mcvsim.data.column_names import Header, folded
from mcvsim.data.findings import Finding
from mcvsim.errors import InputError
from mcvsim.text import listing

_BLANKS = " \t\r\n\u00a0\u200b"


@dataclass(frozen=True)
class Place:
    """A row, where several sheets have one of that name."""

    sheet: str
    row: Any

    def __str__(self) -> str:
        return f"{self.row} of sheet {self.sheet}"


@dataclass
class Sheet:
    """The frame's index names each row as the user sees it. `aliases` are other names, by that index."""

    frame: pd.DataFrame
    name: str = ""
    delimiter: str | None = None
    hidden: set[int] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)
    is_one_of_several: bool = False
    aliases: pd.Series | None = None

    @property
    def implied_decimal(self) -> str | None:
        return "," if self.delimiter == ";" else None

    def positions(self, names: Sequence[Any]) -> list[int]:
        header = Header(list(self.frame.columns))
        return [header.position(name) for name in names]

    def columns(self, names: Sequence[Any]) -> list[pd.Series]:
        return [self.frame.iloc[:, position] for position in self.positions(names)]

    def places(self, mask: Any = slice(None)) -> list[Any]:
        rows = self.frame.index[mask].tolist()
        return [Place(self.name, row) for row in rows] if self.is_one_of_several else rows

    def drop(self, unwanted: np.ndarray) -> list[Any]:
        """Remove the rows that a mask marks, and return their places."""
        places = self.places(unwanted)
        self.frame = self.frame[~unwanted] if places else self.frame
        return places

    def named(self, names: Sequence[Any]) -> np.ndarray:
        """Return a mask of the rows given by their names, or by ranges such as 12-15. NAME!12 is a row of one sheet."""
        mask = np.zeros(len(self.frame), dtype=bool)
        index = self.frame.index
        indexes = [index, *([] if self.aliases is None else [pd.Index(self.aliases[index])])]
        for name in names:
            for part in name.split(",") if isinstance(name, str) and "!" not in name and name not in index else [name]:
                owner, _, rows = str(part).rpartition("!")
                if owner and part not in index and folded(owner) != folded(self.name):
                    continue
                masks = [
                    rows_mask for row_index in indexes if (rows_mask := _rows_called(row_index, part, rows)) is not None
                ]
                if not masks:
                    raise InputError(
                        f"{part!r} names no row. Give numbers as the file shows them, such as 12 13 20-25."
                    )
                mask |= masks[0]
        return mask


def _rows_called(index: pd.Index, name: Any, text: str) -> np.ndarray | None:
    if (span := re.fullmatch(r"(\d+)(?:-(\d+))?", text)) and index.dtype.kind in "iu":
        return np.asarray((index >= int(span[1])) & (index <= int(span[2] or span[1])))
    mask = index.isin([name]) | (index.map(str) == text)
    return np.asarray(mask) if mask.any() else None


def is_blank(cell: Any) -> bool:
    return not cell.strip(_BLANKS) if isinstance(cell, str) else pd.api.types.is_scalar(cell) and bool(pd.isna(cell))


def texts_of(column: pd.Series) -> pa.Array:
    """Return each cell as text without the spaces around it, and empty if it is blank."""
    is_arrow = isinstance(column.dtype, pd.StringDtype) and column.dtype.storage != "python"
    # Arrow refuses the lone surrogates that a wrong encoding leaves.
    cells = (
        column
        if is_arrow
        else ["" if is_blank(cell) else str(cell).encode(errors="replace") for cell in column.astype(object)]
    )
    texts = pa.array(cells, pa.large_string(), from_pandas=True)
    return pc.utf8_trim(
        (texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts).fill_null(""), _BLANKS
    )


def mask_of(truths: pa.Array) -> np.ndarray:
    return truths.to_numpy(zero_copy_only=False).copy()


def blanks(column: pd.Series) -> np.ndarray:
    return column.isna().to_numpy() if column.dtype.kind in "iufb" else mask_of(pc.equal(texts_of(column), ""))


def _runs(rows: Sequence[Any]) -> list[list[Any]]:
    runs: list[list[Any]] = []
    for row in rows:
        if runs and isinstance(row, int | np.integer) and row > 0 and row - 1 == runs[-1][-1]:
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs


def _by_sheet(places: Sequence[Any]) -> dict[str | None, list[Any]]:
    rows_by_sheet: dict[str | None, list[Any]] = {}
    for place in places:
        sheet, row = (place.sheet, place.row) if isinstance(place, Place) else (None, place)
        rows_by_sheet.setdefault(sheet, []).append(row)
    return rows_by_sheet


def in_rows(places: Sequence[Any]) -> str:
    """Name rows as in "rows 3, 7 to 12 and 20"."""
    sheets = []
    for sheet, rows in _by_sheet(places).items():
        parts = [
            part for run in _runs(rows) for part in (map(str, run) if len(run) < 3 else [f"{run[0]} to {run[-1]}"])
        ]
        sheets.append(listing(parts, 12) + (f" of sheet {sheet}" if sheet else ""))
    return f"{'row' if len(places) == 1 else 'rows'} {listing(sheets)}"


def row_names(places: Sequence[Any]) -> list[Any]:
    """Name rows as `Sheet.named` takes them."""
    names: list[Any] = []
    for sheet, rows in _by_sheet(places).items():
        sheet_rows = [name for run in _runs(rows) for name in (run if len(run) < 3 else [f"{run[0]}-{run[-1]}"])]
        sheet_rows = [_plain(name) for name in sheet_rows]
        names += [f"{sheet}!{name}" for name in sheet_rows] if sheet else sheet_rows
    return names


def _plain(row_name: Any) -> Any:
    """Return a row's name as a Python number or as text."""
    if isinstance(row_name, np.number):
        return row_name.item()
    return row_name if isinstance(row_name, int) else str(row_name)
