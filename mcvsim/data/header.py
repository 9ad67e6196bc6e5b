"""Finds the header among a sheet's rows, and cuts out the table below it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import pandas as pd

from mcvsim.data.formats.cells import Cells, Rows
from mcvsim.data.names import Header, as_name, folded, is_pattern, tidy
from mcvsim.data.numbers import readings
from mcvsim.data.sheet import Sheet, is_blank
from mcvsim.errors import InputError
from mcvsim.text import plural

_ROWS_SEARCHED = 100


class Candidate(NamedTuple):
    score: tuple[int, int]  # the wanted names that it has, then its number of cells
    position: int  # of its last row
    names: list[Any]


def find_header(rows: Rows, wanted: Sequence[Any]) -> Candidate:
    """The first row that names all the wanted columns, alone or with the row above it; else the likeliest."""
    names, best = (
        [folded(name) for name in wanted if not is_pattern(name)],
        Candidate((0, 0), 0, rows[0][1] if rows else []),
    )
    for position, (_, row) in enumerate(rows[:_ROWS_SEARCHED]):
        above = rows[position - 1][1] if position else []
        stacked = _length(above) > 1 and not any(map(readings, above))
        for cells in [row, *(_stacked(above, row, prefix) for prefix in (False, True) if stacked)]:
            present = Counter(folded(cell) for cell in cells if not is_blank(cell))
            score = sum(present[name] == 1 or (present[name] and cells is row) for name in names), present.total()
            # A title may mention the columns too, but is not followed by numbers.
            is_whole = score[0] == len(names) and (names or _is_like_a_header(cells, _next_filled(rows, position)))
            if is_whole and any(re.search(r"\d", str(cell)) for cell in _next_filled(rows, position)):
                return Candidate(score, position, cells)
            if score > best.score and (cells is row or score[0] > best.score[0]):
                best = Candidate(score, position, cells)
    return best


def _stacked(upper: list[Any], lower: list[Any], prefix: bool) -> list[Any]:
    """One header from two rows. With `prefix`, a lower name also takes the upper one that spans it."""
    names, spanning = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        spanning = spanning if is_blank(top) else tidy(top)
        joined = prefix and spanning and folded(top) != folded(bottom)
        names.append(top if is_blank(bottom) else f"{spanning} {as_name(bottom)}" if joined else bottom)
    return names


def _is_like_a_header(row: list[Any], below: list[Any]) -> bool:
    return _length(row) > 1 and _length(row) >= _length(below) - 1 and any(map(readings, below))


def _next_filled(rows: Rows, position: int) -> list[Any]:
    return next((row for _, row in rows[position + 1 : position + _ROWS_SEARCHED] if _length(row)), [])


def _length(row: list[Any]) -> int:
    """Up to the last cell that is not blank."""
    return next((i for i in range(len(row), 0, -1) if not is_blank(row[i - 1])), 0)


def _is_comment(row: list[Any]) -> bool:
    return _length(row) == 1 and isinstance(row[0], str) and bool(re.match(r"#(?![A-Z/0-9]+[!?]?$)", row[0]))


def cut_out(cells: Cells, wanted: Sequence[Any], labels: Sequence[Any]) -> Sheet:
    """`labels` are the wanted columns in which a merged cell stands for each row that it spans."""
    if not cells.rows:
        raise InputError("The file holds no table.")
    _, position, header = find_header(cells.rows, wanted)
    lookup, notes, warnings = Header(header), [], list(cells.warnings)
    columns = [lookup.position(name) for name in wanted if not is_pattern(name)]
    number, own = cells.rows[position]
    if header is not own:
        notes.append(f"Rows {number - 1} and {number} together are the header.")
    if above := sum(bool(_length(row)) for _, row in cells.rows[: position - (header is not own)]):
        notes.append(f"Skipped {plural(above, 'row')} above the header.")
    if filled := _fill_merged(cells, position, {lookup.position(name) for name in labels}):
        notes.append(f"{plural(filled, 'cell')} took the label of the merged cell that they belong to.")
    body = [(number, row) for number, row in cells.rows[position + 1 :] if _length(row)]
    if comments := sum(_is_comment(row) for _, row in body):
        body = [(number, row) for number, row in body if not _is_comment(row)]
        notes.append(f"Skipped {plural(comments, 'comment line')}.")
    if not body:
        raise InputError("The file has a header but no rows of data.")
    if cells.delimiter and _has_row_names(header, body):
        body = [(number, row[1:]) for number, row in body]
    warnings += _check_widths(header, body, max(columns, default=0), cells.delimiter)
    table = [row if len(row) == len(header) else (row + [""] * len(header))[: len(header)] for _, row in body]
    frame = pd.DataFrame(table, [number for number, _ in body], header, dtype=object)
    return Sheet(frame, cells.name, cells.delimiter, cells.hidden, notes, warnings)


def _fill_merged(cells: Cells, header: int, columns: set[int]) -> int:
    """A merged measurement is left alone: it was made once."""
    count = 0
    for (top, left), (bottom, right) in cells.merges:
        if header < top < len(cells.rows) and left in columns:
            for _, row in cells.rows[top + 1 : bottom + 1]:
                if left < len(row) and _length(row):
                    row[left], count = cells.rows[top][1][left], count + 1
        # OpenDocument keeps the old values under a merge, where nobody sees them.
        for number, row in cells.rows[max(top, header + 1) : bottom + 1]:
            for column in range(left, min(right + 1, len(row))):
                if (number - 1, column) != (top, left) and not (column == left and left in columns):
                    row[column] = ""
    return count


def _check_widths(header: list[Any], body: Rows, last_wanted: int, delimiter: str | None) -> list[str]:
    for number, row in body:
        if len(row) > len(header) and _length(row) > len(header):
            raise InputError(
                f"Row {number} has {_length(row)} fields, but the header has {len(header)}. Put values that contain "
                f"{delimiter!r} in quotes, or name the separator with --delimiter."
            )
    width = _length(header)
    short = [number for number, row in body if last_wanted < len(row) < width]
    return [f"{plural(len(short), 'row')} with fewer fields than the header; check row {short[0]}."] if short else []


def _has_row_names(header: list[str], body: Rows) -> bool:
    """R's write.table starts each row with a unique name, and gives that column no header."""
    if any(len(row) != len(header) + 1 for _, row in body) or not any(row[-1].strip() for _, row in body):
        return False
    return len({row[0] for _, row in body}) == len(body)
