"""The cells of a CSV file, or of any other text with a separator."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from mcvsim.data.formats.cells import Cells, Rows
from mcvsim.errors import InputError

_DELIMITERS = (",", ";", "\t", "|", " ")
_ROWS_TRIED = 100


def text_cells(text: str, delimiter: str | None, fit: Callable[[Rows], tuple[int, ...]], warnings: list[str]) -> Cells:
    """Without a delimiter, the one whose top rows `fit` best is taken."""
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise InputError(f"--delimiter must be one character, `tab` or `space`, not {delimiter!r}.")
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: fit(_top_rows(text, mark)))
    return Cells(list(_split(text, delimiter)), delimiter=delimiter, warnings=warnings)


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
        return list(islice(_split(text, delimiter), _ROWS_TRIED))
    except InputError:
        return [(1, text.splitlines()[0].replace('"', "").split(delimiter))]
