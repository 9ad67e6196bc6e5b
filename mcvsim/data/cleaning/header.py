"""Finds the header among a sheet's rows, and cuts out the table below it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcvsim.data.column_names import Header, as_name, fits, folded, is_pattern, tidy
from mcvsim.data.findings import Finding, Refusal, note, option, warning
from mcvsim.data.formats.cells import Cells, Rows
from mcvsim.data.parsing.cell_values import readings
from mcvsim.data.sheet import Sheet, blanks, is_blank
from mcvsim.errors import InputError
from mcvsim.text import plural

_ROWS_SEARCHED = 100
_COMMENT = re.compile(r" *#(?![A-Z/0-9]+[!?]?$)")


class Candidate(NamedTuple):
    score: tuple[int, int]  # the wanted names that it has, then its number of cells
    position: int  # of its last row
    names: list[Any]


def find_header(rows: Rows, wanted: Sequence[Any]) -> Candidate:
    """Return the first row that names all the wanted columns, alone or with the row above it; else the likeliest."""
    names = [folded(name) for name in wanted if not is_pattern(name)]
    patterns = [name for name in wanted if is_pattern(name)]
    best = Candidate((0, 0), 0, rows[0][1] if rows else [])
    for position, (_, row) in enumerate(rows[:_ROWS_SEARCHED]):
        above = rows[position - 1][1] if position else []
        stacked = _length(above) > 1 and not any(map(readings, above))
        for cells in [row, *(_stacked(above, row, bare) for bare in (None, (), names) if stacked)]:
            present = Counter(folded(cell) for cell in cells if not is_blank(cell))
            found = sum(present[name] == 1 or (present[name] > 0 and cells is row) for name in names)
            score = found + sum(any(fits(cell, pattern) for cell in present) for pattern in patterns), present.total()
            # A title may mention the columns too, but is not followed by numbers.
            is_whole = score[0] == len(wanted) and (names or _is_like_a_header(cells, _next_filled(rows, position)))
            if is_whole and any(re.search(r"\d", str(cell)) for cell in _next_filled(rows, position)):
                if cells is not row and best.position == position - 1 and best.score >= score:
                    return best  # it is whole without this row, which then holds units
                return Candidate(score, position, cells)
            if score > best.score and (cells is row or score[0] > best.score[0]):
                best = Candidate(score, position, cells)
    return best


def _stacked(upper: list[Any], lower: list[Any], bare: Sequence[str] | None) -> list[Any]:
    """Join two rows. A lower name takes the upper one that spans it, unless `bare` is None or has it."""
    names = []
    spanning = ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        spanning = spanning if is_blank(top) else tidy(top)
        if is_blank(bottom):
            names.append(top)
        elif bare is not None and spanning and folded(bottom) not in (folded(top), *bare):
            names.append(f"{spanning} {as_name(bottom)}")
        else:
            names.append(bottom)
    return names


def is_as_wide_as_its_rows(rows: Rows, header: Candidate) -> bool:
    return abs(_length(header.names) - _length(_next_filled(rows, header.position))) <= 1


def _is_like_a_header(row: list[Any], below: list[Any]) -> bool:
    return _length(row) > 1 and _length(row) >= _length(below) - 1 and any(map(readings, below))


def _next_filled(rows: Rows, position: int) -> list[Any]:
    return next((row for _, row in rows[position + 1 : position + _ROWS_SEARCHED] if _length(row)), [])


def _length(row: list[Any]) -> int:
    """Return a row's length up to the last cell that is not blank."""
    return next((i for i in range(len(row), 0, -1) if not is_blank(row[i - 1])), 0)


def cut_out(cells: Cells, wanted: Sequence[Any], labels: Sequence[Any]) -> Sheet:
    """Return the table below the header.

    `labels` are the wanted columns in which a merged cell stands for each row that it spans.
    """
    if not (top := cells.top_rows()):
        raise InputError("The file holds no table.")
    _, position, header = find_header(top, wanted)
    lookup = Header(header)
    notes = []
    number, header_row = top[position]
    last_wanted = max((lookup.position(name) for name in wanted if not is_pattern(name)), default=0)
    if header is not header_row:
        notes.append(f"Rows {number - 1} and {number} together are the header.")
    if above := sum(bool(_length(row)) for _, row in top[: position - (header is not header_row)]):
        notes.append(f"Skipped {plural(above, 'row')} above the header.")
    return rows_below(cells, position, header, {lookup.position(name) for name in labels}, last_wanted, notes)


def rows_below(
    cells: Cells, position: int, header: list[Any], labels: set[int], last_wanted: int = 0, notes: Sequence[str] = ()
) -> Sheet:
    """Return the table whose header ends in the row at this position. `labels` are positions of columns."""
    notes = list(notes)
    if filled := fill_merged(cells, position, labels):
        notes.append(f"{plural(filled, 'cell')} took the label of the merged cell that they belong to.")
    body = np.arange(position + 1, len(cells))
    lengths = _lengths(cells, body)
    comments = [at for at in np.flatnonzero(lengths == 1) if _COMMENT.match(str(cells.row(body[at])[0]))]
    if comments:
        lengths[comments] = 0
        notes.append(f"Skipped {plural(len(comments), 'comment line')}.")
    body = body[lengths > 0]
    lengths = lengths[lengths > 0]
    if not len(body):
        raise InputError("The file has a header but no rows of data.")
    first = int(bool(cells.delimiter) and _has_row_names(cells, body, lengths, len(header)))
    findings = [*cells.findings, *(note("header", text) for text in notes)]
    findings += _check_widths(cells, body, lengths - first, header, last_wanted + first)
    frame = pd.DataFrame({at: cells.column(first + at, body) for at in range(len(header))}, copy=False)
    frame.index = cells.numbers[body]
    frame.columns = pd.Index([cell.lstrip(" ") if isinstance(cell, str) else cell for cell in header], dtype=object)
    return Sheet(frame, cells.name, cells.delimiter, cells.hidden, findings)


def _lengths(cells: Cells, rows: np.ndarray) -> np.ndarray:
    """Return the `_length` of many rows."""
    lengths = np.zeros(len(rows), dtype=int)
    for position in reversed(range(cells.widths[rows].max(initial=0))):
        if len(open_rows := np.flatnonzero((lengths == 0) & (cells.widths[rows] > position))):
            lengths[open_rows[~blanks(cells.column(position, rows[open_rows]))]] = position + 1
    return lengths


def fill_merged(cells: Cells, header: int, columns: set[int]) -> int:
    """Give each row of a merged label that label, and return the number of cells filled.

    A merged measurement is left alone: it was made once.
    """
    count = 0
    for (top, left), (bottom, right) in cells.merges:
        is_label = header < top < len(cells) and left in columns
        for row in range(max(top, header + 1), min(bottom + 1, len(cells))):
            start = cells.starts[row]
            is_filled = is_label and row > top and _length(cells.row(row)) > 0
            # OpenDocument keeps the old values under a merge, where nobody sees them.
            cells.flat[start + left + (row == top) : start + min(right + 1, cells.widths[row])] = ""
            if is_filled and left < cells.widths[row]:
                cells.flat[start + left] = cells.flat[cells.starts[top] + left]
                count = count + 1
    return count


def _check_widths(
    cells: Cells, body: np.ndarray, lengths: np.ndarray, header: list[Any], last_wanted: int
) -> list[Finding]:
    numbers = cells.numbers[body]
    widths = cells.widths[body]
    for at in np.flatnonzero(lengths > len(header))[:1]:
        raise Refusal(
            f"Row {numbers[at]} has {lengths[at]} fields, but the header has {len(header)}. Put values that contain "
            f"{cells.delimiter!r} in quotes, or name the separator with ",
            *(option("delimiter"), "."),
        )
    if not (short := numbers[(last_wanted < widths) & (widths < _length(header))].tolist()):
        return []
    return [
        warning(
            "short rows",
            f"{plural(len(short), 'row')} with fewer fields than the header; check row {short[0]}.",
            rows=short,
        )
    ]


def _has_row_names(cells: Cells, body: np.ndarray, lengths: np.ndarray, width: int) -> bool:
    """Say whether each row starts with a name that has no heading.

    R's write.table starts each row with a unique name, and gives that column no header.
    """
    return bool((cells.widths[body] == width + 1).all() and (lengths > width).any() and cells.column(0, body).is_unique)
