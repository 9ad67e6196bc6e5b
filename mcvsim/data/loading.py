"""From a file or a data frame to the sheets that hold the wanted columns."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.data.cleaning.header import cut_out, find_header, is_as_wide_as_its_rows
from mcvsim.data.column_names import is_pattern
from mcvsim.data.findings import Finding, Refusal, note, option, parts_of
from mcvsim.data.formats.cells import Cells, Rows
from mcvsim.data.formats.files import read_file
from mcvsim.data.formats.frames import as_pandas, with_index_columns
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.errors import InputError
from mcvsim.text import listing


def sheets_of_file(path: Path, selection: Selection) -> list[Sheet]:
    """Return the sheets that hold the wanted columns, each with all rows below its header."""
    wanted = selection.wanted
    content = read_file(path, selection, wanted, partial(_fit, wanted))
    if isinstance(content, pd.DataFrame):
        return [Sheet(content)]
    chosen, findings = _choose_sheets(content, selection)
    sheets = [_cut_out(cells, selection) for cells in chosen]
    sheets[0].findings[:0] = findings
    return sheets


def _fit(wanted: list[Any], rows: Rows) -> tuple[int, ...]:
    """Score a separator: by the wanted names in the header, then by rows below it, then by its cells."""
    header = find_header(rows, wanted)
    is_even = any(map(is_pattern, wanted)) and is_as_wide_as_its_rows(
        rows, header
    )  # a pattern fits scraps of names too
    return header.score[0], header.position < len(rows) - 1, is_even, header.score[1]


def sheets_of_frames(given: Any, selection: Selection) -> list[Sheet]:
    """Return the sheets of one table, or of a mapping of names to tables."""
    sheets = []
    for name, table in given.items() if isinstance(given, Mapping) and given else [("", given)]:
        frame = with_index_columns(as_pandas(table), selection.wanted)
        sheet = Sheet(frame, str(name), is_one_of_several=selection.sheets is not None)
        if not frame.index.is_unique or isinstance(frame.index, pd.MultiIndex):  # advice must name one row, as #3 does
            names = pd.Index([f"#{position}" for position in range(len(frame))], dtype=object)
            sheet = replace(sheet, frame=frame.set_axis(names), aliases=pd.Series(frame.index.to_flat_index(), names))
        sheets.append(sheet)
    return sheets


def _cut_out(cells: Cells, selection: Selection) -> Sheet:
    try:
        sheet = cut_out(cells, selection.wanted, selection.row_keys)
    except InputError as error:
        raise Refusal(f"In the sheet {cells.name!r}: " if selection.sheets else "", *parts_of(error)) from None
    return replace(sheet, is_one_of_several=selection.sheets is not None)


def _choose_sheets(sheets: list[Cells], selection: Selection) -> tuple[list[Cells], list[Finding]]:
    """Return the sheets to read, with notes on the others.

    A hidden sheet is read only if it is named, or if no other has the columns.
    """
    if selection.sheets or len(sheets) == 1:
        return sheets, []
    needed = len(selection.wanted)
    scores = [find_header(cells.top_rows(), selection.wanted).score for cells in sheets]
    complete = [cells for cells, score in zip(sheets, scores, strict=True) if score[0] == needed and score[1]]
    chosen = [cells for cells in complete if cells.is_visible] or complete
    skipped = {
        "the hidden sheets": [cells.name for cells in complete if cells not in chosen],
        "the sheets without these columns": [
            sheet.name for sheet in sheets if len(sheet) and sheet not in complete and selection.sheets is not None
        ],
    }
    findings = [
        note("sheets", f"Skipped {which}: {listing([repr(name) for name in names])}.")
        for which, names in skipped.items()
        if names
    ]
    if len(chosen) > 1 and selection.sheets is None:
        raise Refusal(
            f"Several sheets have these columns: {', '.join(cells.name for cells in chosen)}. Choose one with ",
            *(option("sheet"), ", or give ", option("sheets"), " if each is a group."),
        )
    return (chosen, findings) if chosen else ([sheets[scores.index(max(scores))]], [])
