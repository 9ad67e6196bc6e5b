"""Reads cells as numbers: with either decimal mark, with a unit, or as durations."""

import datetime
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.formats.cells import Labelled
from mcvsim.data.names import tidy
from mcvsim.errors import InputError
from mcvsim.text import plural

# "None" and "null" can be real levels, but never numbers.
MISSING_LEVELS = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>")
_MISSING_NUMBERS = {*MISSING_LEVELS, "", "na", "NULL", "null", "None", "."}
_SPREADSHEET_ERROR = re.compile(r"#[^\W\d_a-z][^\sa-z]*|#¡\S+|#¿\S+|Err:\d+")
CENSORED = re.compile(r"[<>≤≥].+|(?i:n\.?d\.?|b[dl][lq]|lo[dq]|[lu]loq|tntc)")
_DURATION = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_CURRENCY = r"[$€£¥₹]|[A-Z]{1,2}\$|(?:USD|EUR|GBP|CHF|JPY)"
_WITH_UNIT = re.compile(
    rf"(-?)(?:({_CURRENCY})\s?)?([-+]?[\d.,][\d.,'’\s]*?(?:[eE][-+]?\d+)?)\s?((?:[%‰°$€£¥₹]|[^\W\d_])\S*)?"
)
_SPACES = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff'"
_PLAIN_SIGNS = str.maketrans("\u2212０１２３４５６７８９．，－％", "-0123456789.,-%")


@cache
def _number(decimal: str) -> re.Pattern[str]:
    point, comma = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (comma, "[ \u00a0\u202f\u2009'’]"))
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?")


def _value(text: str, decimal: str) -> float:
    if decimal == "." and text.replace(".", "", 1).isdigit():
        return float(text)
    return float(re.sub(rf"[^0-9eE+\-{decimal}]", "", text).replace(",", "."))


def _cleaned(cell: Any) -> str:
    text = str(cell).strip(_SPACES)
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def _split_unit(text: str) -> tuple[str, str]:
    found = _WITH_UNIT.fullmatch(text)
    return (found[1] + found[3], (found[2] or "") + (found[4] or "")) if found else (text, "")


def readings(cell: Any) -> list[float]:
    """What a cell could be as a number, with either decimal mark and without its unit."""
    cell = cell.code if isinstance(cell, Labelled) else cell
    if isinstance(cell, Real):
        return [] if cell != cell else [float(cell)]
    text = _split_unit(_cleaned(cell))[0]
    return list(dict.fromkeys(_value(text, mark) for mark in ".," if _number(mark).fullmatch(text)))


def is_absent(cell: Any) -> bool:
    return bool(pd.isna(cell)) or _cleaned(cell) in _MISSING_NUMBERS or bool(_SPREADSHEET_ERROR.fullmatch(str(cell)))


def is_measurement(cell: Any) -> bool:
    """Whether a cell is meant as a value, readable or not."""
    text = _cleaned(cell)
    is_time = isinstance(cell, datetime.time | datetime.timedelta) or _DURATION.fullmatch(text)
    return bool(readings(cell) or is_time or CENSORED.fullmatch(text))


@dataclass
class Numbers:
    """`values` is [row, column], NaN where missing. Notes say what was converted; `units` are those of the columns."""

    values: np.ndarray
    decimal: str | None  # if any cell shows it
    units: list[str]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_numbers(
    columns: Sequence[pd.Series], missing: Collection[str] | None, decimal: str | None, delimiter: str | None
) -> Numbers:
    """One decimal mark serves all the columns."""
    parsed = [_Column(column, [str(code) for code in missing or ()]) for column in columns]
    mark = decimal or _decimal_mark(parsed, delimiter)
    values = np.column_stack([column.finish(mark or ".") for column in parsed])
    notes, warnings = ([text for column in parsed for text in getattr(column, kind)] for kind in ("notes", "warnings"))
    return Numbers(values, mark, [column.unit for column in parsed], notes, warnings)


class _Column:
    """`texts` holds, by position, the numbers that are written out and wait for the decimal mark."""

    def __init__(self, column: pd.Series, missing: list[str]) -> None:
        self.name, self._rows, self._missing, self.unit = tidy(column.name), column.index, missing, ""
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.texts: dict[int, str] = {}
        if column.dtype.kind in "iufb":
            self._values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
            return
        self._values, self._durations = np.full(len(column), np.nan), 0
        self._sort_cells(column.to_numpy(dtype=object))
        self._take_off_unit()
        if self._durations:
            self._check_durations()

    def _sort_cells(self, cells: np.ndarray) -> None:
        absent, errors, censored = _MISSING_NUMBERS | set(self._missing), 0, 0
        for position, cell in enumerate(cells):
            cell = cell.code if isinstance(cell, Labelled) and cell.label not in self._missing else cell
            if not isinstance(cell, str):
                if isinstance(cell, Real) and not isinstance(cell, bool):
                    self._values[position] = cell
                    continue
                if pd.isna(cell):
                    continue
            text = _cleaned(cell)
            if text in absent:
                censored += bool(CENSORED.fullmatch(text)) and text not in _MISSING_NUMBERS
            elif text[0] in "#E" and _SPREADSHEET_ERROR.fullmatch(text):
                errors += 1
            elif (":" in text or not isinstance(cell, str)) and (seconds := _seconds(cell, text)) is not None:
                self._values[position], self._durations = seconds, self._durations + 1
            else:
                self.texts[position] = text
        if errors:
            self.notes.append(f"In {self.name!r}, {plural(errors, 'spreadsheet error')} counted as missing.")
        if censored:
            self.warnings.append(
                f"In {self.name!r}, --missing dropped {plural(censored, 'censored value')}. These are the most extreme "
                "ones, so the CV is too small, and the tests compare only what is left."
            )

    def _take_off_unit(self) -> None:
        suspects = {
            at: _split_unit(text) for at, text in self.texts.items() if not (text[-1].isdigit() and _is_bare(text))
        }
        units = {at: unit for at, (number, unit) in suspects.items() if unit and readings(number)}
        present = len(self.texts) + int(np.isfinite(self._values).sum())
        if len(units) <= present / 2:  # then they are typing errors or footnote marks, and reported as such
            return
        (self.unit, _), *others = Counter(units.values()).most_common()
        if others:
            at = next(at for at, unit in units.items() if unit != self.unit)
            raise self._error(
                at,
                f"{self.texts[at]!r} has the unit {units[at]!r}, but most cells have {self.unit!r}. "
                "Convert them to one unit.",
            )
        sizes = [abs(value) for at in units for value in readings(suspects[at][0])]
        bare = {at: readings(text) for at, text in self.texts.items() if at not in units}
        for at, values in (
            bare | {int(at): [self._values[at]] for at in np.flatnonzero(np.isfinite(self._values))}
        ).items():
            if (
                values
                and not self._is_code(values)
                and not any(min(sizes) / 5 <= abs(v) <= 5 * max(sizes) for v in values)
            ):
                raise self._error(
                    at,
                    f"{values[0]:g} lacks the unit {self.unit!r} of the other cells, and is unlike them. Add its unit.",
                )
        self.texts |= {at: suspects[at][0] for at in units}
        self.notes.append(f"In {self.name!r}, the unit {self.unit!r} was taken off {plural(len(units), 'cell')}.")

    def _check_durations(self) -> None:
        plain = int(np.isfinite(self._values).sum()) - self._durations + sum(map(_is_bare, self.texts.values()))
        if plain and not self._missing:
            raise InputError(
                f"Column {self.name!r} mixes {plural(self._durations, 'time')} such as 1:05 with "
                f"{plural(plain, 'plain number')}, whose unit is unknown. Write them all in one way."
            )
        self.notes.append(
            f"In {self.name!r}, {plural(self._durations, 'time')} became seconds, with 1:05 as 65. A CV suits "
            "durations, but not times of day."
        )

    def _is_code(self, values: list[float]) -> bool:
        return bool(set(values) & {value for code in self._missing for value in readings(code)})

    def finish(self, decimal: str) -> np.ndarray:
        pattern = _number(decimal)
        for position, text in self.texts.items():
            if pattern.fullmatch(text):
                self._values[position] = _value(text, decimal)
            elif not self._is_code(readings(text)):
                raise self._not_a_number(position, decimal)
        codes = [
            _value(code, decimal) if pattern.fullmatch(code) else readings(code)[0]
            for code in self._missing
            if _is_bare(code)
        ]
        self._values[np.isin(self._values, codes)] = np.nan
        for position in np.flatnonzero(np.isinf(self._values))[:1]:
            raise self._error(int(position), "the value is infinite.")
        return self._values

    def _error(self, position: int, message: str) -> InputError:
        return InputError(f"Row {self._rows[position]}, column {self.name!r}: {message}")

    def _not_a_number(self, position: int, decimal: str) -> InputError:
        text = self.texts[position]
        if CENSORED.fullmatch(text):
            count = sum(bool(CENSORED.fullmatch(other)) for other in self.texts.values())
            remedy = (
                f"It is a censored value, beyond a limit of measurement; the column has {count:,} of "
                "them. mcvsim has no "
                "test for censored data. Dropping them removes the most extreme values, and makes the CV too small; "
                "a fixed substitute biases it too. Use the measured values if you can get them."
            )
        elif _is_bare(text):
            remedy = f"The decimal mark is {decimal!r} in other cells. Use one mark throughout, or give --decimal."
        else:
            remedy = "Correct it, list it with --missing if it means a missing value, or give --skip-rows "
            remedy += f"{str(self._rows[position]).split()[0]} if the row is no observation."
        return self._error(position, f"{text!r:.60} is not a number. {remedy}")


def _is_bare(text: str) -> bool:
    return any(_number(mark).fullmatch(text) for mark in ".,")


def _seconds(cell: Any, text: str) -> float | None:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if found := _DURATION.fullmatch(text):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    return None


def _decimal_mark(columns: list[_Column], delimiter: str | None) -> str | None:
    marked = [[text for text in column.texts.values() if not text.isdigit()] for column in columns]
    fits = [sum(bool(_number(mark).fullmatch(text)) for texts in marked for text in texts) for mark in ".,"]
    if fits[0] != fits[1]:
        return "." if fits[0] > fits[1] else ","
    # Left are numbers such as 1.234 and 1,234, which either convention can write.
    for column in columns:
        texts = [text for text in column.texts.values() if _is_bare(text)]
        points, commas = ([mark in text for text in texts] for mark in ".,")
        if any(commas) and not any(points) and (delimiter == ";" or (delimiter != "," and all(commas))):
            return ","
        if any(commas) or (delimiter == ";" and any(points) and not all(points)):
            example = next(text for text in texts if "." in text or "," in text)
            raise InputError(
                f"Column {column.name!r}: {example!r} could have a decimal mark or a thousands separator. "
                "Settle it with --decimal . or --decimal ,"
            )
    return None
