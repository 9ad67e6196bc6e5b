"""What a single cell can mean: a number with either decimal mark or with a unit, a duration, or nothing."""

import datetime
import re
from collections.abc import Sequence
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.column_names import tidy
from mcvsim.data.formats.cells import Labelled
from mcvsim.data.sheet import is_blank
from mcvsim.errors import InputError

_CASES = (str, str.lower, str.upper, str.title)
# "Na" is also sodium, and "Nan" a name. They, "None" and "null" can be real levels, but never numbers.
MAYBE_LEVELS = {"na", "Na", "Nan"}
MISSING_LEVELS = {case(text) for text in ("NA", "N/A", "#N/A", "NaN", "<NA>") for case in _CASES} - MAYBE_LEVELS
MISSING_NUMBERS = {
    *MISSING_LEVELS,
    *MAYBE_LEVELS,
    "",
    ".",
    *(case(text) for text in ("null", "none") for case in _CASES),
}
SPREADSHEET_ERROR = re.compile(r"#[^\W\d_a-z][^\sa-z]*|#¡\S+|#¿\S+|Err:\d+")
CENSORED = re.compile(r"[<>≤≥].+|(?i:n\.?d\.?|b[dl][lq]|lo[dq]|[lu]loq|tntc)")
_DURATION = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_CURRENCY = r"[$€£¥₹]|[A-Z]{1,2}\$|(?:USD|EUR|GBP|CHF|JPY)"
_WITH_UNIT = re.compile(
    rf"(-?)(?:({_CURRENCY})\s?)?([-+]?[\d.,][\d.,'’\s]*?(?:[eE][-+]?\d+)?)\s?((?:[%‰°$€£¥₹]|[^\W\d_])\S*)?"
)
_SPACES = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff'"
_PLAIN_SIGNS = str.maketrans("\u2212０１２３４５６７８９．，－％", "-0123456789.,-%")


@cache
def number_pattern(decimal: str) -> re.Pattern[str]:
    point, comma = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (comma, "[ \u00a0\u202f\u2009'’]"))
    return re.compile(rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?")


def value_of(text: str, decimal: str) -> float:
    if decimal == "." and text.replace(".", "", 1).isdigit():
        return float(text)
    return float(re.sub(rf"[^0-9eE+\-{decimal}]", "", text).replace(",", "."))


def cleaned(cell: Any) -> str:
    text = str(cell).strip(_SPACES)
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def split_unit(text: str) -> tuple[str, str]:
    matched = _WITH_UNIT.fullmatch(text)
    return (matched[1] + matched[3], (matched[2] or "") + (matched[4] or "")) if matched else (text, "")


def readings(cell: Any) -> list[float]:
    """Return what a cell could be as a number, with either decimal mark and without its unit."""
    cell = cell.code if isinstance(cell, Labelled) else cell
    if isinstance(cell, Real):
        return [] if cell != cell else [float(cell)]
    text = split_unit(cleaned(cell))[0]
    return list(dict.fromkeys(value_of(text, mark) for mark in ".," if number_pattern(mark).fullmatch(text)))


def is_absent(cell: Any) -> bool:
    return is_blank(cell) or cleaned(cell) in MISSING_NUMBERS or bool(SPREADSHEET_ERROR.fullmatch(str(cell)))


def is_measurement(cell: Any) -> bool:
    """Say whether a cell is meant as a value, readable or not."""
    text = cleaned(cell)
    is_time = isinstance(cell, datetime.time | datetime.timedelta) or _DURATION.fullmatch(text)
    return bool(readings(cell) or is_time or CENSORED.fullmatch(text))


def is_bare(text: str) -> bool:
    return any(number_pattern(mark).fullmatch(text) for mark in ".,")


def as_seconds(cell: Any, text: str) -> float | None:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if matched := _DURATION.fullmatch(text):
        return 3600 * int(matched[1] or 0) + 60 * int(matched[2]) + float(matched[3].replace(",", "."))
    return None


def code_of(cell: Any, codes: Sequence[str]) -> str | None:
    """Return the code for a missing value that a cell holds. Programs write -999 as -999.0 too."""
    if not codes:
        return None
    is_number = isinstance(cell, Labelled) or is_bare(cleaned(cell))
    number = [value for value in readings(cell)[:1] if abs(value) < 2**53] if is_number else []  # else it is rounded
    return next(
        (code for code in codes if code == tidy(cell) or (is_bare(code) and number == readings(code)[:1])), None
    )


def holds_code(column: pd.Series, code: str) -> bool:
    if column.dtype.kind in "iuf":
        return is_bare(code) and bool(column.isin(readings(code)[:1]).any())
    if isinstance(column.dtype, pd.StringDtype):  # a long column of text, in which few cells can be the code
        column = column[column.str.contains(re.split("[.,]", code.lstrip("+-"))[0], regex=False)]
    return any(code_of(cell, [code]) for cell in factorized(column)[1])


def factorized(column: pd.Series) -> tuple[np.ndarray, Any]:
    """Return the code of each cell, or −1 if it has no value, and the distinct cells."""
    try:
        return pd.factorize(column)
    except TypeError:
        raise InputError(f"The column {tidy(column.name)!r} holds lists or the like, and no single values.") from None
