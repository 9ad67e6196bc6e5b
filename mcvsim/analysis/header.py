"""Finds the header among a file's rows, and cuts out the wanted columns below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from mcvsim.analysis.columns import find_column, folded
from mcvsim.errors import InputError
from mcvsim.text import plural

Rows: TypeAlias = list[tuple[int, list[Any]]]  # with the number that an editor or a spreadsheet shows
ROWS_SEARCHED = 100


@dataclass(frozen=True)
class Sheet:
    """The index of the frame holds row numbers in the file."""

    frame: pd.DataFrame
    delimiter: str | None
    notes: list[str]


def find_header(rows: Rows, wanted: Sequence[str]) -> tuple[tuple[int, int], int]:
    """The score and position of the likeliest header: most wanted names, then most cells."""
    names, best = [folded(name) for name in wanted], ((0, 0), 0)
    for position, (_, row) in enumerate(rows[:ROWS_SEARCHED]):
        cells = [folded(cell) for cell in row if folded(cell)]
        score = sum(name in cells for name in names), len(cells)
        best = max(best, (score, position), key=lambda found: found[0])
        # A title may mention the columns too, but is not followed by numbers.
        if score[0] == len(names) and not all(re.fullmatch(r"[^\d]*", str(c)) for c in _next_filled(rows, position)):
            return score, position
    return best


def _next_filled(rows: Rows, position: int) -> list[Any]:
    return next((row for _, row in rows[position + 1 : position + ROWS_SEARCHED] if _length(row)), [])


def _length(row: list[Any]) -> int:
    """Up to the last cell that is not blank."""
    return next((i for i in range(len(row), 0, -1) if str(row[i - 1]).strip()), 0)


def _holds_data(row: list[Any]) -> bool:
    """Neither blank nor a comment."""
    length = _length(row)
    return length > 1 or (length == 1 and not str(row[0]).startswith("#"))


def cut_out(rows: Rows, wanted: Sequence[str], delimiter: str | None, notes: list[str]) -> Sheet:
    if not rows:
        raise InputError("The file holds no table.")
    position = find_header(rows, wanted)[1]
    header = rows[position][1]
    columns = sorted({find_column(name, header) for name in wanted})
    body = [(number, row) for number, row in rows[position + 1 :] if _holds_data(row)]
    if not body:
        raise InputError("The file has a header but no rows of data.")
    if delimiter and _has_row_names(header, body):
        body = [(number, row[1:]) for number, row in body]
    for number, row in body:
        if len(row) > len(header) and _length(row) > len(header):
            raise InputError(
                f"Row {number} has {_length(row)} fields, but the header has {len(header)}. Put values that contain "
                f"{delimiter!r} in quotes, or name the separator with --delimiter."
            )
    last_wanted, width = max(columns), _length(header)
    if short := [number for number, row in body if last_wanted < len(row) < width]:
        notes = [*notes, f"{plural(len(short), 'row')} with fewer fields than the header; check row {short[0]}."]
    cells = [[row[column] if column < len(row) else "" for column in columns] for _, row in body]
    frame = pd.DataFrame(cells, [number for number, _ in body], [header[column] for column in columns], dtype=object)
    return Sheet(frame, delimiter, notes)


def _has_row_names(header: list[str], body: Rows) -> bool:
    """R's write.table starts each row with a unique name, and gives that column no header."""
    if any(len(row) != len(header) + 1 for _, row in body) or not any(row[-1].strip() for _, row in body):
        return False
    return len({row[0] for _, row in body}) == len(body)
