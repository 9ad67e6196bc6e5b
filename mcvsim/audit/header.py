"""Finds the header of a published table, and what each of its columns holds."""

import re
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mcvsim.audit.vocabulary import Heading, Vocabulary, measures_mentioned
from mcvsim.data.cleaning.header import rows_below
from mcvsim.data.column_names import as_name
from mcvsim.data.formats.cells import Cells, Rows
from mcvsim.data.formats.files import read_file
from mcvsim.data.parsing.cell_values import readings
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, is_blank
from mcvsim.errors import InputError
from mcvsim.text import listing


@dataclass(frozen=True)
class Page:
    """A table's rows, the meaning of each column, and the text above its header."""

    sheet: Sheet
    headings: list[Heading]
    title: str = ""

    def column(self, note: str) -> list[Any]:
        """Return the cells of a column such as `replications`; they are blank if the table lacks it."""
        for position, heading in enumerate(self.headings):
            if heading.note == note:
                return list(self.sheet.frame.iloc[:, position])
        return [""] * len(self.sheet.frame)


def read_page(path: Path, reading: dict[str, Any], vocabulary: Vocabulary) -> Page:
    selection = Selection(groups=["percent", "replications"], **reading)  # its layout is not used
    content = read_file(path, selection, [], lambda rows: _best_row(rows, vocabulary)[:1])
    if not isinstance(content, list):
        return Page(Sheet(content), [vocabulary.heading(name) for name in content.columns])
    cells = _the_sheet(content, vocabulary)
    rows = cells.top_rows()
    if not rows:
        raise InputError("The file holds no table.")
    last = _last_row_of_header(rows, vocabulary)
    *above, lowest_row = [row for _, row in rows[: last + 1]]
    above = [row for row in above if not all(map(is_blank, row))]
    over = above[-1] if above and _known_cells(above[-1], vocabulary) > 1 else []
    names = [top if is_blank(bottom) else bottom for top, bottom in zip_longest(over, lowest_row, fillvalue="")]
    headings = _with_spanning_cells([vocabulary.heading(name) for name in names], above, vocabulary)
    labels = {position for position, heading in enumerate(headings) if not heading.holds_values}
    sheet = rows_below(cells, last, names, labels, last_wanted=1)  # a row of one cell is a heading or a footnote
    is_repeated_header = (sheet.frame.map(as_name) == list(map(as_name, names))).all(axis=1)
    sheet.drop(is_repeated_header.to_numpy())
    title = (cells.delimiter or " ").join(as_name(cell) for row in above for cell in row if not is_blank(cell))
    return Page(sheet, headings, title)


def _known_cells(row: list[Any], vocabulary: Vocabulary) -> int:
    return sum(bool(vocabulary.heading(cell)) for cell in row)


def _has_numbers(row: list[Any]) -> bool:
    return any(readings(re.sub(r"[*†]|\(.*", "", cell) if isinstance(cell, str) else cell) for cell in row)


def _best_row(rows: Rows, vocabulary: Vocabulary) -> tuple[int, int]:
    """Return the most known headings that a row without numbers has, and the position of the first such row."""
    counts = [0 if _has_numbers(row) else _known_cells(row, vocabulary) for _, row in rows] or [0]
    return max(counts), counts.index(max(counts))


def _last_row_of_header(rows: Rows, vocabulary: Vocabulary) -> int:
    """Return the position of the header's last row.

    A second row belongs to the header if it leaves the first one's keys blank, and names measures or methods.
    """
    position = _best_row(rows, vocabulary)[1]
    header = rows[position][1]
    below = rows[position + 1][1] if position + 1 < len(rows) else []
    under_keys = [cell for name, cell in zip(header, below, strict=False) if vocabulary.heading(name).key]
    continues = all(map(is_blank, under_keys)) and not _has_numbers(below) and _known_cells(below, vocabulary) > 1
    return position + continues


def _the_sheet(sheets: list[Cells], vocabulary: Vocabulary) -> Cells:
    counts = [_best_row(cells.top_rows(), vocabulary)[0] for cells in sheets]
    best = [cells for cells, count in zip(sheets, counts, strict=True) if count == max(counts)]
    best = [cells for cells in best if cells.is_visible] or best
    if len(best) > 1 and max(counts):
        raise InputError(
            f"The sheets {listing([repr(cells.name) for cells in best])} all hold a table. "
            "Choose one with `mcvsim report DIR --against FILE --sheet NAME`."
        )
    return best[0]


def _with_spanning_cells(headings: list[Heading], above: list[list[Any]], vocabulary: Vocabulary) -> list[Heading]:
    """Complete each column of values with the measure or the method that stands over it, the nearest first."""
    headings = list(headings)
    for row in reversed(above):
        in_row = measures_mentioned(" ".join(map(as_name, row)))
        names_methods = any(map(vocabulary.method_called, row[1:]))
        spanning = ""
        for position, heading in enumerate(headings):
            if position < len(row) and not is_blank(row[position]):
                spanning = as_name(row[position])
            if not heading.holds_values:
                continue
            measures = measures_mentioned(spanning) or in_row
            measure = heading.measure or (measures[0] if len(measures) == 1 else None)
            method = heading.method or (vocabulary.method_called(spanning) or spanning if names_methods else None)
            headings[position] = replace(heading, measure=measure, method=method)
    return headings
