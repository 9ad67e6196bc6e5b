"""From tidy sheets in any layout to one form: a row for each observation, with its numbers and its labels."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcvsim.data.levels import lone_level, read_levels
from mcvsim.data.names import tidy
from mcvsim.data.numbers import read_numbers
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, is_blank
from mcvsim.errors import InputError

WIDE_RESPONSE = "the values"


@dataclass(frozen=True)
class Observations:
    """`values` is [row, response], NaN where missing. `others` holds the columns that were not asked for."""

    values: np.ndarray
    responses: list[str]
    units: list[str]
    factors: dict[str, pd.Categorical]
    subjects: pd.Categorical | None
    rows: pd.Index
    others: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    lines: np.ndarray | None = None  # where groups are columns: the line of the file that each value stands in

    def of_response(self, column: int) -> "Observations":
        one = slice(column, column + 1)
        return replace(self, values=self.values[:, one], responses=self.responses[one], units=self.units[one])


def observations_of(sheets: list[Sheet], selection: Selection) -> Observations:
    sheet, labels = _joined(sheets, selection), [tidy(name) for name in selection.factor]
    numbers = read_numbers(sheet.columns(selection.measurements), selection.missing, selection.decimal, sheet.delimiter)
    decimal = numbers.decimal or sheet.implied_decimal
    factors, warnings = {}, [*sheet.warnings, *numbers.warnings]
    if selection.sheets is not None:
        names = [one.name for one in sheets]
        factors[_unused("sheet", labels)] = pd.Categorical(np.repeat(names, [len(one.frame) for one in sheets]), names)
    for name, column in zip(labels, sheet.columns(selection.factor), strict=True):
        factors[name], doubts = read_levels(column, selection.missing, decimal)
        warnings += [
            *doubts,
            *(lone_level(factors[name], name, sheet.frame.index) if selection.summary is None else []),
        ]
    subjects = None
    if selection.subject is not None:
        subjects, doubts = read_levels(sheet.columns([selection.subject])[0], selection.missing, decimal)
        warnings += [doubt.replace("groups", "subjects") for doubt in doubts]
    unused = sorted(set(range(sheet.frame.shape[1])) - set(sheet.positions(selection.wanted)))
    found = Observations(
        numbers.values,
        [tidy(name) for name in selection.measurements],
        numbers.units,
        factors,
        subjects,
        sheet.frame.index,
        sheet.frame.iloc[:, unused],
        [*sheet.notes, *numbers.notes],
        warnings,
    )
    return _stacked(found, sheet, selection) if selection.groups else found


def _unused(name: str, taken: list[str]) -> str:
    return name if name not in taken else _unused(f"{name}_", taken)


def _joined(sheets: list[Sheet], selection: Selection) -> Sheet:
    """One sheet for each group: their rows one below another."""
    if selection.sheets is None:
        return sheets[0]
    frames = []
    for sheet in sheets:
        frame = sheet.frame.iloc[:, sheet.positions(selection.wanted)].set_axis(selection.wanted, axis=1)
        frames.append(frame.set_axis([f"{number} of sheet {sheet.name}" for number in frame.index]))
    notes, warnings = (
        [f"Sheet {sheet.name}: {_with_sheet(text, sheet.name)}" for sheet in sheets for text in getattr(sheet, kind)]
        for kind in ("notes", "warnings")
    )
    return Sheet(pd.concat(frames), notes=notes, warnings=warnings)


def _with_sheet(message: str, sheet: str) -> str:
    """Row numbers in advice must say which sheet they are of."""
    return re.sub(
        r"(-rows) (\d[\d ]*\d|\d)", lambda m: f"{m[1]} " + " ".join(f'"{sheet}!{n}"' for n in m[2].split()), message
    )


def _stacked(wide: Observations, sheet: Sheet, selection: Selection) -> Observations:
    """One column for each group: their values one below another. Empty cells below a column's end are no rows."""
    count, k = wide.values.shape
    if k < 2:
        raise InputError("--groups needs at least two columns.")
    if (empty := np.isnan(wide.values).all(axis=0)).any():
        raise InputError(f"The column {wide.responses[empty.argmax()]!r} holds no number. Leave it out of --groups.")
    is_paired = selection.paired or selection.subject is not None
    blank = np.column_stack([column.map(is_blank).to_numpy(dtype=bool) for column in sheet.columns(selection.groups)])
    beyond_the_end = np.logical_and.accumulate(blank[::-1])[::-1]
    present = ~np.broadcast_to(blank.all(axis=1, keepdims=True), blank.shape) if is_paired else ~beyond_the_end
    columns, lines = np.nonzero(present.T)
    factors = {name: factor[lines] for name, factor in wide.factors.items()}
    factors[_unused("group", list(factors))] = pd.Categorical.from_codes(columns, wide.responses)
    subjects = wide.subjects
    if is_paired and subjects is None:
        subjects = pd.Categorical.from_codes(np.arange(count), [f"in row {row}" for row in _distinct(wide.rows)])
    return replace(
        wide,
        values=wide.values[lines, columns][:, None],
        responses=[WIDE_RESPONSE],
        units=wide.units[:1],
        factors=factors,
        subjects=None if subjects is None else subjects[lines],
        rows=wide.rows[lines],
        others=wide.others.iloc[lines],
        lines=lines,
    )


def _distinct(rows: pd.Index) -> pd.Index:
    return rows if rows.is_unique else pd.RangeIndex(len(rows))
