"""Reads columns as numbers. Plain numbers are converted all at once, and only the other cells one by one."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Part, Refusal, note, option, warning
from mcvsim.data.formats.cells import Labelled
from mcvsim.data.parsing import cell_values as cells
from mcvsim.data.parsing.decimal_marks import Marks, decimal_mark
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import is_blank, mask_of, row_names
from mcvsim.errors import InputError
from mcvsim.text import plural

_PLAIN = r"^-?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$"
_EITHER = r"^-?[1-9]\d{0,2}[.,]\d{3}$"  # its mark may be a decimal one, or group the thousands
_SAMPLE = 200


@dataclass
class Numbers:
    """`values` is [row, column], NaN where missing. `units` are those of the columns."""

    values: np.ndarray
    decimal: str | None  # if any cell shows it
    units: list[str]
    findings: list[Finding]


def read_numbers(columns: Sequence[pd.Series], selection: Selection, delimiter: str | None = None) -> Numbers:
    """Read columns as numbers. One decimal mark serves all the columns."""
    parsed = [_Column(column, selection) for column in columns]
    sizes = selection.summary is not None  # their column never has a fraction, so it shows nothing
    mark, doubts = (
        (selection.decimal, [])
        if selection.decimal
        else decimal_mark([column.marks() for column in parsed], delimiter, sizes)
    )
    values = np.array([column.finish(mark or ".") for column in parsed]).T
    return Numbers(
        values, mark, [column.unit for column in parsed], [*(f for column in parsed for f in column.findings), *doubts]
    )


class _Column:
    """`_values` has the plain numbers as if each mark were a decimal one. `_texts` has the others, by position."""

    def __init__(self, column: pd.Series, selection: Selection) -> None:
        self.name = tidy(column.name)
        self._rows = column.index
        self.unit = ""
        self._selection = selection
        self._missing = selection.codes_of(column.name)
        self.findings: list[Finding] = []
        self._texts: dict[int, str] = {}
        self._written = pa.nulls(0, pa.large_string())
        self._has = {mark: np.zeros(len(column), dtype=bool) for mark in ".,"}
        if column.dtype.kind in "iufb":
            self._values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
            return
        self._durations = 0
        others = self._read_plain(column)
        self._sort_cells(others.tolist(), column.iloc[others].tolist())
        self._take_off_unit()
        if self._durations:
            self._check_durations()

    def _read_plain(self, column: pd.Series) -> np.ndarray:
        """Convert the plain numbers, and return the positions of the other cells."""
        if not isinstance(column.dtype, pd.StringDtype):
            column = pd.Series([cell if isinstance(cell, str) else None for cell in column], dtype=object)
        written = pa.array(column, pa.large_string(), from_pandas=True)
        self._written = written = pc.ascii_trim_whitespace(written.fill_null(""))
        has_comma = mask_of(pc.match_substring(written, ","))
        pointed = pc.replace_substring(written, ",", ".") if has_comma.any() else written
        values = None
        with contextlib.suppress(pa.ArrowInvalid):  # the common case needs no pattern
            values = pointed.cast(pa.float64())
        if values is None:
            values = pc.if_else(pc.match_substring_regex(written, _PLAIN), pointed, None).cast(pa.float64())
        self._values = mask_of(values)
        is_plain = np.isfinite(self._values)
        self._values[~is_plain] = np.nan
        self._has = {".": mask_of(pc.match_substring(written, ".")) & is_plain, ",": has_comma & is_plain}
        return np.flatnonzero(~is_plain)

    def _sort_cells(self, positions: list[int], others: list[object]) -> None:
        absent = cells.MISSING_NUMBERS | set(self._missing)
        errors = 0
        censored = 0
        for position, cell in zip(positions, others, strict=True):
            cell = cell.code if isinstance(cell, Labelled) and cell.label not in self._missing else cell
            if isinstance(cell, Real) and not isinstance(cell, bool):
                self._values[position] = cell
            elif is_blank(cell):
                continue
            elif (text := cells.cleaned(cell)) in absent:
                censored += bool(cells.CENSORED.fullmatch(text)) and text not in cells.MISSING_NUMBERS
            elif cells.SPREADSHEET_ERROR.fullmatch(text):
                errors += 1
            elif (seconds := cells.as_seconds(cell, text)) is not None:
                self._values[position] = seconds
                self._durations += 1
            else:
                self._texts[position] = text
        if errors:
            self._note("errors", f"{plural(errors, 'spreadsheet error')} counted as missing.")
        if censored:
            said = (
                f"In {self.name!r}, {plural(censored, 'censored value')} counted as "
                "missing. These are the most extreme "
            )
            said += "ones, so the CV is too small, and the tests compare only what is left."
            self.findings.append(warning("censored", said, columns=[self.name]))

    def _note(self, kind: str, text: str) -> None:
        self.findings.append(note(kind, f"In {self.name!r}, {text}", columns=[self.name]))

    def _take_off_unit(self) -> None:
        split = {at: cells.split_unit(text) for at, text in self._texts.items() if not cells.is_bare(text)}
        units = {at: unit for at, (number, unit) in split.items() if unit and cells.readings(number)}
        plain = np.flatnonzero(np.isfinite(self._values))
        if len(units) <= (len(self._texts) + len(plain)) / 2:  # then they are typing errors, and reported as such
            return
        (self.unit, _), *others = Counter(units.values()).most_common()
        if others:
            at = next(at for at, unit in units.items() if unit != self.unit)
            fault = f"{self._texts[at]!r} has the unit {units[at]!r}, but most cells have {self.unit!r}."
            raise self._error(at, f"{fault} Convert them to one unit.")
        sizes = [abs(value) for at in units for value in cells.readings(split[at][0])]
        bare = {at: cells.readings(text) for at, text in self._texts.items() if at not in units}
        bare |= {at: cells.readings(self._written[at].as_py()) or [self._values[at]] for at in plain.tolist()}
        for at, values in bare.items():
            is_unlike = not any(min(sizes) / 5 <= abs(value) <= 5 * max(sizes) for value in values)
            if values and is_unlike and not set(values) & set(self._codes()):
                raise self._error(
                    at,
                    f"{values[0]:g} lacks the unit {self.unit!r} of the other cells, and is unlike them. Add its unit.",
                )
        self._texts |= {at: split[at][0] for at in units}
        self._note("units", f"the unit {self.unit!r} was taken off {plural(len(units), 'cell')}.")

    def _check_durations(self) -> None:
        numbers = self._values[np.isfinite(self._values)]
        plain = (
            int((~np.isin(numbers, self._codes())).sum())
            - self._durations
            + sum(map(cells.is_bare, self._texts.values()))
        )
        if plain > 0:
            raise InputError(
                f"Column {self.name!r} mixes {plural(self._durations, 'time')} such as 1:05 with "
                f"{plural(plain, 'plain number')}, whose unit is unknown. Write them all in one way."
            )
        self._note(
            "durations",
            f"{plural(self._durations, 'time')} became seconds, with 1:05 as 65. A CV "
            "suits durations, but not times of day.",
        )

    def _codes(self) -> list[float]:
        return [value for code in self._missing if cells.is_bare(code) for value in cells.readings(code)]

    def _could_be_either(self, positions: np.ndarray) -> np.ndarray:
        if not len(positions):
            return np.zeros(0, dtype=bool)
        return mask_of(pc.match_substring_regex(self._written.take(positions), _EITHER))

    def marks(self) -> Marks:
        is_value = np.isfinite(self._values) & ~np.isin(self._values, self._codes())
        marks = Marks(self.name, whole=self._values[is_value & ~self._has["."] & ~self._has[","]])
        for mark, has in self._has.items():
            marked = np.flatnonzero(has & is_value)
            # In a long column a few cells mostly settle it.
            either = self._could_be_either(marked[:_SAMPLE])
            either = self._could_be_either(marked) if either.all() else np.zeros(len(marked), dtype=bool)
            marks.certain[mark] += int((~either).sum())
            if len(marked) and either.all():
                marks.add_open(mark, self._written[marked[0]].as_py(), np.abs(self._values[marked]).max())
        for text in self._texts.values():
            marks.add(text)
        return marks

    def finish(self, decimal: str) -> np.ndarray:
        codes = self._codes()
        grouped = np.flatnonzero(self._has["," if decimal == "." else "."])
        either = self._could_be_either(grouped)
        self._texts |= {at: self._written[at].as_py() for at in grouped[~either].tolist()}
        self._values[grouped] = np.where(either, np.round(1000 * self._values[grouped]), np.nan)
        for position, text in sorted(self._texts.items()):
            if cells.number_pattern(decimal).fullmatch(text):
                self._values[position] = cells.value_of(text, decimal)
            elif not set(cells.readings(text)) & set(codes):
                raise self._not_a_number(position, decimal)
        self._values[np.isin(self._values, codes)] = np.nan
        for position in np.flatnonzero(np.isinf(self._values))[:1]:
            raise self._error(int(position), "the value is infinite.")
        return self._values

    def _error(self, position: int, *parts: Part) -> Refusal:
        return Refusal(f"Row {self._rows[position]}, column {self.name!r}: ", *parts)

    def _not_a_number(self, position: int, decimal: str) -> Refusal:
        text = self._texts[position]
        fault = f"{text!r:.60} is not a number. "
        if cells.CENSORED.fullmatch(text):
            count = sum(bool(cells.CENSORED.fullmatch(other)) for other in self._texts.values())
            return self._error(
                position,
                f"{fault}It is a censored value, beyond a limit of measurement; the "
                f"column has {count:,} of them. mcvsim "
                "has no test for censored data. Dropping them removes the most extreme values, and makes the CV too "
                "small; a fixed substitute biases it too. Use the measured values if you can get them.",
            )
        if "±" in text or "+/-" in text:
            return self._error(position, f"{text!r:.60} holds two numbers. Put each into a column of its own.")
        if cells.is_bare(text):
            said = f"{fault}The decimal mark is {decimal!r} in other cells. Use one mark throughout, or give "
            return self._error(position, said, option("decimal"), ".")
        as_code = self._selection.adding(missing=[text]) if len(text) < 30 else option("missing")
        skipping = self._selection.adding(skip_rows=row_names(self._rows[[position]].tolist()))
        return self._error(
            position,
            f"{fault}Correct it, or give ",
            as_code,
            " if it means a missing value, or ",
            skipping,
            " if the row is no observation.",
        )
