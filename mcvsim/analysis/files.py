"""Finds the table in a user's file, whatever program saved it. Cells stay as written; columns.py interprets them."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.analysis.columns import folded
from mcvsim.analysis.decoding import decode_text
from mcvsim.analysis.header import (
    ROWS_SEARCHED,
    Rows,
    Sheet,
    cut_out,
    find_header,
)
from mcvsim.errors import InputError, unknown

_DELIMITERS = (",", ";", "\t", "|", " ")


def read_table(
    path: Path,
    wanted: Sequence[str],
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Sheet:
    """The header is the first row that names all the wanted columns; they also settle the delimiter and the sheet."""
    raw = _bytes_of(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return cut_out(_workbook_rows(raw, path, wanted, sheet), wanted, None, [])
    if sheet is not None:
        raise InputError(f"--sheet is for Excel workbooks, and {path} is none.")
    if raw.startswith(b"PAR1"):
        return Sheet(_parquet(raw, path), None, [])
    text, notes = decode_text(raw, path, wanted, encoding)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise InputError(f"--delimiter must be one character, `tab` or `space`, not {delimiter!r}.")
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: find_header(_top_rows(text, mark), wanted)[0])
    return cut_out(list(_split(text, delimiter)), wanted, delimiter, notes)


def _bytes_of(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
        raw = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
    if not raw.strip():
        raise InputError(f"{path} is empty.")
    return raw


def _parquet(raw: bytes, path: Path) -> pd.DataFrame:
    try:
        frame = pd.read_parquet(io.BytesIO(raw))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as Parquet: {error}") from None
    frame = frame.reset_index([name for name in frame.index.names if name is not None and name not in frame])
    return frame.set_axis(range(1, len(frame) + 1))


def _workbook_rows(raw: bytes, path: Path, wanted: Sequence[str], choice: str | None) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = workbook.sheet_names if choice is None else [_sheet_name(choice, workbook.sheet_names)]
        sheets = {name: _sheet_rows(workbook.get_sheet_by_name(name)) for name in names}
    except CalamineError as error:
        raise InputError(f"Cannot read {path} as a workbook ({error}). Save it as .xlsx or CSV.") from None
    scores = {name: find_header(rows, wanted)[0] for name, rows in sheets.items()}
    complete = [name for name, score in scores.items() if score[0] == len(wanted)]
    if len(complete) > 1:
        raise InputError(f"Several sheets have these columns: {', '.join(complete)}. Choose one with --sheet.")
    return sheets[max(scores, key=scores.__getitem__)]


def _sheet_name(choice: str, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    found = (by_number | {folded(name): name for name in names}).get(folded(choice))
    if found is None:
        raise unknown("sheet", choice, names)
    return found


def _sheet_rows(sheet: Any) -> Rows:
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    # A label merged down several rows belongs to each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return list(enumerate(rows, 1))


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(
        (line.strip() + "\n" for line in lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and any(_swallows_rows(cell, row, delimiter, text) for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read: {error}.") from None


def _swallows_rows(cell: str, row: list[str], delimiter: str, text: str) -> bool:
    """Whether a cell with line breaks is really a stray quotation mark that took in the rows after it."""
    later = cell.splitlines()[1:]
    runs_to_the_end = bool(later) and text[-2000:].splitlines()[-1] == later[-1] and cell is row[-1]
    rowlike = [line for line in later if line.count(delimiter) == len(row) - 1 > 0 and re.search(r"\d", line)]
    return runs_to_the_end or (delimiter != " " and len(rowlike) >= max(len(later) - 1, 2))


def _top_rows(text: str, delimiter: str) -> Rows:
    try:
        return list(islice(_split(text, delimiter), ROWS_SEARCHED))
    except InputError:
        return [(1, text.splitlines()[0].replace('"', "").split(delimiter))]
