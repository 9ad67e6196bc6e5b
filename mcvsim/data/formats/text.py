"""The cells of a CSV file, or of any other text with a separator."""

import csv
import re
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcvsim.data.findings import Finding, Refusal, option
from mcvsim.data.formats.cells import TOP_ROWS, Cells, Rows
from mcvsim.errors import InputError

_DELIMITERS = (",", ";", "\t", "|", " ")


def text_cells(
    text: str, delimiter: str | None, fit: Callable[[Rows], tuple[int, ...]], findings: list[Finding]
) -> Cells:
    """Cut a text into cells. Without a delimiter, the one whose top rows `fit` best is taken."""
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise Refusal(option("delimiter"), f" must be one character, `tab` or `space`, not {delimiter!r}.")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").values
    lines = lines[:-1] if text.endswith("\n") else lines
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: fit(_top_rows(lines[:TOP_ROWS], mark)))
    return Cells(*_split(lines, delimiter), delimiter=delimiter, findings=findings).without_empty_columns()


def _top_rows(lines: pa.Array, delimiter: str) -> Rows:
    try:
        return Cells(*_split(lines, delimiter)).without_empty_columns().top_rows()
    except InputError:
        return [(1, lines[0].as_py().replace('"', "").split(delimiter))]


def _split(lines: pa.Array, delimiter: str) -> tuple[pa.Array, np.ndarray, np.ndarray, np.ndarray]:
    """Return the fields of `Cells`.

    Arrow cuts all lines at once, and the csv module those whose quotes mean something.
    """
    lines = pc.utf8_trim_whitespace(lines) if delimiter == " " else lines
    plain = lines
    intricate = np.flatnonzero(pc.match_substring(lines, '"').to_numpy(zero_copy_only=False))
    if len(intricate):
        mark = f"\\x{{{ord(delimiter):x}}}"
        cell = f'(?:"[^"{mark}]{"+" if delimiter == " " else "*"}"|[^"{mark}]*)'
        is_simple = pc.match_substring_regex(lines.take(intricate), f"^{cell}(?:{mark}{cell})*$")
        plain = pc.replace_substring(lines, '"', "")
        intricate = intricate[~is_simple.to_numpy(zero_copy_only=False)]
    fields = pc.split_pattern_regex(plain, " +") if delimiter == " " else pc.split_pattern(plain, delimiter)
    offsets = fields.offsets.to_numpy().astype(int)
    extra = list[str]()
    starts = offsets[:-1].copy()
    widths = np.diff(offsets)
    is_row = np.ones(len(lines), dtype=bool)
    for first, last, row in _quoted_rows(lines, intricate, delimiter):
        starts[first] = len(fields.values) + len(extra)
        widths[first] = len(row)
        is_row[first + 1 : last + 1] = False
        extra += row
    flat = pa.concat_arrays([fields.values, pa.array([*extra, ""], pa.large_string())])
    return flat, starts[is_row], widths[is_row], np.flatnonzero(is_row) + 1


def _quoted_rows(lines: pa.Array, positions: np.ndarray, delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the first and the last line of each row that starts at one of these positions, and its cells."""
    texts = lines.to_pylist() if len(positions) else []
    last = -1
    for first in positions.tolist():
        if first <= last:
            continue
        reader = csv.reader(
            (f"{texts[at]}\n" for at in range(first, len(texts))), delimiter=delimiter, skipinitialspace=True
        )
        try:
            row = next(reader)
            last = first + reader.line_num - 1
            if last > first and any(_swallows_rows(cell, row, delimiter, texts[-1]) for cell in row):
                raise csv.Error("a quotation mark is never closed")
        except csv.Error as error:
            raise InputError(f"Row {first + 1} cannot be read: {error}.") from None
        yield first, last, row


def _swallows_rows(cell: str, row: list[str], delimiter: str, last_line: str) -> bool:
    """Say whether a cell with line breaks is really a stray quotation mark that took in the rows after it."""
    later = cell.splitlines()[1:]
    runs_to_the_end = bool(later) and last_line == later[-1] and cell is row[-1]
    rowlike = [line for line in later if line.count(delimiter) == len(row) - 1 > 0 and re.search(r"\d", line)]
    return runs_to_the_end or (delimiter != " " and len(rowlike) >= max(len(later) - 1, 2))
