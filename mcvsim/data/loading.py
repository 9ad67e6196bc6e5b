"""From a file or a data frame to tidy sheets: reading, then tidying."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.data.formats.cells import Cells
from mcvsim.data.formats.files import read_file
from mcvsim.data.header import cut_out, find_header
from mcvsim.data.names import Header, is_pattern
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.data.steps import STEPS
from mcvsim.data.summaries import summary_columns
from mcvsim.errors import InputError
from mcvsim.text import listing


def load_file(path: Path, selection: Selection) -> tuple[list[Sheet], Selection]:
    """Also returns the selection with its patterns and defaults spelt out."""
    return tidied(load_tables(path, selection), selection)


def load_tables(path: Path, selection: Selection) -> list[Sheet]:
    """All rows below the header that has the selection's columns."""
    wanted = selection.wanted
    content = read_file(path, selection, wanted, lambda rows: find_header(rows, wanted).score)
    if isinstance(content, pd.DataFrame):
        return [Sheet(content)]
    chosen, notes = _choose_sheets(content, selection)
    sheets = [_naming_the_sheet(cells, selection) for cells in chosen]
    sheets[0].notes[:0] = notes
    return sheets


def _naming_the_sheet(cells: Cells, selection: Selection) -> Sheet:
    try:
        return cut_out(cells, selection.wanted, selection.row_keys)
    except InputError as error:
        raise InputError(f"In the sheet {cells.name!r}: {error}" if selection.sheets else error) from None


def _choose_sheets(sheets: list[Cells], selection: Selection) -> tuple[list[Cells], list[str]]:
    if selection.sheets:
        return sheets, []
    needed = sum(not is_pattern(name) for name in selection.wanted)
    scores = [find_header(cells.rows, selection.wanted).score for cells in sheets]
    complete = [cells for cells, score in zip(sheets, scores, strict=True) if score[0] == needed and score[1]]
    if selection.sheets is not None and complete:
        others = [
            repr(cells.name) for cells in sheets if cells.rows and cells.name not in [one.name for one in complete]
        ]
        return complete, [f"Skipped the sheets without these columns: {listing(others)}."] if others else []
    if len(complete) > 1:
        raise InputError(
            f"Several sheets have these columns: {', '.join(cells.name for cells in complete)}. Choose one with "
            "--sheet, or give --sheets if each is a group."
        )
    return [sheets[scores.index(max(scores))]], []


def tidied(sheets: list[Sheet], selection: Selection) -> tuple[list[Sheet], Selection]:
    header, taken = Header(list(sheets[0].frame.columns)), selection.row_keys
    spelt_out: dict[str, Any] = {key: header.expanded(getattr(selection, key), taken) for key in ("response", "groups")}
    if selection.summary is not None:
        spelt_out["summary"] = summary_columns(selection.summary, list(sheets[0].frame.columns))
    selection = replace(selection, **spelt_out)
    for sheet in sheets:
        names = [*selection.measurements, *selection.labels]
        positions = sheet.positions(names)
        if len(set(positions)) < len(positions):
            twice = next(name for name, position in zip(names, positions, strict=True) if positions.count(position) > 1)
            raise InputError(f"The column {str(twice)!r} is named twice among the responses and factors.")
        for step in STEPS:
            step(sheet, selection)
    return sheets, selection
