"""Recognises a file by its content, and hands it to its reader."""

import gzip
import io
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from mcvsim.choices import MAX_VALUES
from mcvsim.data.findings import Refusal, option
from mcvsim.data.formats import packages
from mcvsim.data.formats.cells import TOP_ROWS, Cells, Rows
from mcvsim.data.formats.decoding import decode_text
from mcvsim.data.formats.frames import as_pandas
from mcvsim.data.formats.text import text_cells
from mcvsim.data.formats.workbook import workbook_cells
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError


def read_file(
    path: Path, selection: Selection, wanted: Sequence[str], fit: Callable[[Rows], tuple[int, ...]]
) -> list[Cells] | pd.DataFrame:
    """Return the cells of each sheet; or a frame, if the format has named columns.

    `wanted` and `fit` settle what is open.
    """
    raw = _bytes_of(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_cells(raw, path, [selection.sheet] if selection.sheet is not None else selection.sheets)
    if selection.sheet is not None or selection.sheets is not None:
        raise Refusal(option("sheet"), " and ", option("sheets"), f" are for Excel workbooks, and {path} is none.")
    if raw.startswith(b"PAR1"):
        return _numbered(_parquet(raw, path))
    if kind := packages.format_of(raw):
        return _numbered(packages.read(raw, path, kind, selection.encoding))
    values = (raw.count(b"\n") - TOP_ROWS) * (1 if selection.each else len(selection.response) or 1)
    if values > MAX_VALUES and not selection.conditions:
        raise InputError(f"{path} has over {values:,} values; the limit is {MAX_VALUES:,}.")
    text, findings = decode_text(raw, path, wanted, selection.encoding)
    return [text_cells(text, selection.delimiter, fit, findings)]


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(range(1, len(frame) + 1))


def _bytes_of(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
        raw = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
    if not raw or raw.isspace():
        raise InputError(f"{path} is empty.")
    return raw


def _parquet(raw: bytes, path: Path) -> pd.DataFrame:
    try:
        frame = as_pandas(pq.read_table(io.BytesIO(raw)))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as Parquet: {error}") from None
    return frame.reset_index([name for name in frame.index.names if name is not None and name not in frame])
