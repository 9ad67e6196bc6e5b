"""The steps that leave only observations in a table. For a new kind of row, write a function and add it to STEPS."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.names import folded, tidy
from mcvsim.data.numbers import is_absent, is_measurement
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, in_rows, is_blank
from mcvsim.data.summary_rows import drop_summary_rows, drop_total_of_groups
from mcvsim.errors import InputError
from mcvsim.text import plural


def named_rows(sheet: Sheet, names: Sequence[Any]) -> np.ndarray:
    """A mask of the rows given by their numbers, or by ranges such as 12-15. With several sheets, NAME!12 is of one."""
    mask, labels = np.zeros(len(sheet.frame), dtype=bool), sheet.frame.index
    for name in (part for given in names for part in (given.split(",") if isinstance(given, str) else [given])):
        owner, _, rows = str(name).rpartition("!")
        if owner and folded(owner) != folded(sheet.name):
            continue
        if (span := re.fullmatch(r"(\d+)(?:-(\d+))?", rows)) and labels.dtype.kind in "iu":
            mask |= (labels >= int(span[1])) & (labels <= int(span[2] or span[1]))
        elif name in labels:
            mask |= labels == name
        else:
            raise InputError(f"{name!r} names no row. Give numbers as the file shows them, such as 12 13 20-25.")
    return mask


def _skip_named_rows(sheet: Sheet, selection: Selection) -> None:
    if skipped := sheet.drop(named_rows(sheet, selection.skip_rows)):
        sheet.notes.append(f"Skipped {in_rows(skipped)}, as asked.")
    elif selection.skip_rows and selection.sheets is None:
        sheet.warnings.append("--skip-rows names no row of the table, so none was skipped.")


def _skip_repeated_headers(sheet: Sheet, selection: Selection) -> None:
    repeats = np.ones(len(sheet.frame), dtype=bool)
    for column in sheet.columns([*selection.labels, *selection.measurements]):
        if not repeats.any() or column.dtype.kind in "iufb":
            return
        repeats[repeats] = [isinstance(cell, str) and folded(cell) == folded(column.name) for cell in column[repeats]]
    is_word = not all(is_measurement(name) for name in [*selection.labels, *selection.measurements])
    if is_word and (skipped := sheet.drop(repeats)):
        sheet.notes.append(f"Skipped {in_rows(skipped)}, where the header is repeated.")


def _skip_units(sheet: Sheet, selection: Selection) -> None:
    """Up to two rows under the header that have words for all measurements, and no label of the rows below."""
    for _ in range(min(2, len(sheet.frame) - 1)):
        cells = [column.iloc[0] for column in sheet.columns(selection.measurements)]
        words = [tidy(cell) for cell in cells if not is_absent(cell)]
        labels = [column for column in sheet.columns(selection.labels) if not is_blank(column.iloc[0])]
        is_labelled = any((column.iloc[1:] == column.iloc[0]).any() for column in labels)
        is_code = set(words) & set(map(str, selection.missing or ()))
        if (
            not words
            or any(map(is_measurement, cells))
            or is_labelled
            or is_code
            or named_rows(sheet, selection.keep_rows)[0]
        ):
            return
        (number,) = sheet.drop(np.arange(len(sheet.frame)) == 0)
        sheet.notes.append(f"Skipped row {number}, which holds units or remarks ({words[0]!r:.30}).")


def _skip_footer(sheet: Sheet, selection: Selection) -> None:
    """Closing rows with a single sentence in them."""
    count, cells = 0, sheet.frame.tail(20).to_numpy(dtype=object)
    for row in cells[::-1] if cells.shape[1] > 1 else ():
        filled = [cell for cell in row if not is_blank(cell)]
        is_sentence = len(filled) == 1 and isinstance(filled[0], str) and " " in filled[0].strip()
        if not is_sentence or is_measurement(filled[0]) or (cells == filled[0]).sum() > 1:
            break
        count += 1
    if 0 < count < len(sheet.frame):
        skipped = sheet.drop(np.arange(len(sheet.frame)) >= len(sheet.frame) - count)
        sheet.notes.append(f"Skipped the remarks below the table, in {in_rows(skipped)}.")


def _fill_down(sheet: Sheet, selection: Selection) -> None:
    for position in sheet.positions(selection.row_keys) if selection.fill_down else ():
        column = sheet.frame.iloc[:, position]
        blank = column.map(is_blank).to_numpy(dtype=bool)
        source = np.maximum.accumulate(np.where(blank, 0, np.arange(len(column))))
        if filled := int((blank & ~blank[source]).sum()):
            sheet.frame = sheet.frame.copy()
            sheet.frame.isetitem(position, pd.Series(column.array.take(source), column.index))
            sheet.notes.append(f"In {tidy(column.name)!r}, {plural(filled, 'empty cell')} took the label above.")


def _hidden_rows(sheet: Sheet, selection: Selection) -> None:
    hidden = sheet.frame.index.isin(sheet.hidden)
    if not hidden.any():
        return
    rows = f"{plural(int(hidden.sum()), 'hidden or filtered row')} ({in_rows(list(sheet.frame.index[hidden]))})"
    if selection.hidden_rows == "skip":
        sheet.drop(hidden)
        sheet.notes.append(f"Skipped {rows}.")
    elif selection.hidden_rows == "use":
        sheet.notes.append(f"The data include {rows}.")
    else:
        sheet.warnings.append(f"The data include {rows}. For only the visible rows give --hidden-rows skip.")


def _choose_rows(sheet: Sheet, selection: Selection) -> None:
    decimal = selection.decimal or sheet.implied_decimal
    conditions, total = selection.conditions, len(sheet.frame)
    columns = sheet.columns([condition.column for condition in conditions])
    if conditions:
        sheet.drop(
            ~np.all([one.holds(column, decimal) for one, column in zip(conditions, columns, strict=True)], axis=0)
        )
        spelled = " and ".join(map(str, conditions))
        if sheet.frame.empty:
            raise InputError(f"No row has {spelled}.")
        sheet.notes.append(f"Chose {len(sheet.frame):,} of {plural(total, 'row')}, those with {spelled}.")


def _summary_rows(sheet: Sheet, selection: Selection) -> None:
    drop = drop_summary_rows if selection.summary is None else drop_total_of_groups
    drop(sheet, selection, named_rows(sheet, selection.keep_rows))


STEPS: tuple[Callable[[Sheet, Selection], None], ...] = (
    _skip_named_rows,
    _skip_repeated_headers,
    _skip_units,
    _skip_footer,
    _fill_down,
    _summary_rows,
    _choose_rows,
    _hidden_rows,
)
