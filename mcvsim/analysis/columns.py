"""Interprets a table's columns: finds them by name, and reads their cells as numbers or as levels."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.errors import InputError, unknown

# "None" and "null" can be real levels, but never numbers.
MISSING_LEVELS = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>")
MISSING_NUMBERS = (*MISSING_LEVELS, "na", "NULL", "null", "None", ".")


def tidy(value: object) -> str:
    """Without stray or invisible spaces, and with accents in one encoding."""
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", str(value))).split())


def folded(value: object) -> str:
    return tidy(int(value) if isinstance(value, float) and value.is_integer() else value).casefold()


def find_column(name: object, header: Sequence[Any]) -> int:
    """The position of a column; letter case matters only if it has to."""
    for spelling in (tidy, folded):
        found = [i for i, column in enumerate(header) if spelling(column) == spelling(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are named {str(name)!r}. Rename all but one.")
        if found:
            return found[0]
    remedy = "Separate names with spaces, not commas." if "," in str(name) else ""
    raise unknown("column", name, [tidy(column) for column in header if tidy(column)], remedy)


def _number_pattern(decimal: str) -> str:
    point, comma = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (comma, "[ \u00a0\u202f\u2009'’]"))
    return rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?"


def read_numbers(
    columns: list[pd.Series], missing: Collection[str] | None, decimal: str | None, delimiter: str | None
) -> np.ndarray:
    """Values [row, column], NaN where missing. One decimal mark serves all the columns."""
    split = [_numbers_and_texts(column, MISSING_NUMBERS if missing is None else missing) for column in columns]
    written = [texts for _, texts in split if len(texts)]
    decimal = decimal or _decimal_mark(written, delimiter)
    for (numbers, texts), column in zip(split, columns, strict=True):
        if len(texts):
            if len(unreadable := texts[~texts.str.fullmatch(_number_pattern(decimal))]):
                raise _not_a_number(column, unreadable.index[0], unreadable.iloc[0], decimal)
            plain = texts.str.replace(rf"[^0-9eE+\-{decimal}]", "", regex=True).str.replace(",", ".")
            numbers[texts.index] = plain.to_numpy(dtype=object).astype(float)
        if len(infinite := column.index[np.isinf(numbers)]):
            raise InputError(f"Row {infinite[0]}, column {tidy(column.name)!r}: the value is infinite.")
    return np.column_stack([numbers for numbers, _ in split])


def _numbers_and_texts(column: pd.Series, missing: Collection[str]) -> tuple[np.ndarray, pd.Series]:
    """The cells that are numbers already, and by position those that are written out."""
    if column.dtype.kind in "iufb":
        numbers, texts = column.to_numpy(dtype=float, na_value=np.nan, copy=True), pd.Series([], dtype=str)
    else:
        cells, numbers = column.to_numpy(dtype=object), np.full(len(column), np.nan)
        numeric = np.array([isinstance(cell, float | int) and not isinstance(cell, bool) for cell in cells], dtype=bool)
        numbers[numeric], others = cells[numeric], np.flatnonzero(~numeric & ~pd.isna(cells))
        texts = pd.Series(cells[others], others, name=column.name).astype(str)
        texts = texts.str.strip(" \t\r\n\u00a0\u202f\u200b\ufeff'").str.replace("\u2212", "-")
    codes = pd.to_numeric(pd.Series(list(missing), dtype=object), errors="coerce").dropna().to_numpy(dtype=float)
    numbers[np.isin(numbers, codes)] = np.nan
    return numbers, texts[~texts.isin(["", *missing])]


def _not_a_number(column: pd.Series, position: int, text: str, decimal: str) -> InputError:
    if re.fullmatch(_number_pattern(".,".replace(decimal, "")), text):
        remedy = f"The decimal mark is {decimal!r} in other cells. Use one mark throughout, or give --decimal."
    else:
        remedy = "Correct it or, if it means a missing value, list it with --missing."
    return InputError(
        f"Row {column.index[position]}, column {tidy(column.name)!r}: {text!r:.60} is not a number. {remedy}"
    )


def _decimal_mark(columns: list[pd.Series], delimiter: str | None) -> str:
    fits = [sum(int(texts.str.fullmatch(_number_pattern(mark)).sum()) for texts in columns) for mark in ".,"]
    if fits[0] != fits[1]:
        return "." if fits[0] > fits[1] else ","
    # Left are numbers such as 1.234 and 1,234, which either convention can write.
    for texts in columns:
        points, commas = (texts.str.contains(mark, regex=False) for mark in ".,")
        if commas.any() and not points.any() and (delimiter == ";" or (delimiter != "," and commas.all())):
            return ","
        if commas.any() or (delimiter == ";" and points.any() and not points.all()):
            raise InputError(
                f"Column {tidy(texts.name)!r}: {texts[points | commas].iloc[0]!r} could have a decimal mark or a "
                "thousands separator. Settle it with --decimal . or --decimal ,"
            )
    return "."


def read_levels(column: pd.Series, missing: Collection[str] | None) -> tuple[pd.Categorical, list[str]]:
    """A factor with its levels in order (a categorical's own, else by number or name), and what looks amiss."""
    absent = {"", *(MISSING_LEVELS if missing is None else missing)}
    codes, uniques = pd.factorize(column)
    spelled = [tidy(value) for value in uniques]
    numeric = all(re.fullmatch(r"-?\d+([.,]\d+)?", text) for text in spelled if text not in absent)
    labels = [_code(text) if numeric and text not in absent else text for text in spelled]
    levels = sorted(set(labels) - absent, key=(lambda text: (float(text), text)) if numeric else _natural_order)
    if isinstance(column.dtype, pd.CategoricalDtype):
        ranked = sorted(zip(column.cat.categories.get_indexer(uniques), labels, strict=True))
        levels = list(dict.fromkeys(label for _, label in ranked if label not in absent))
    notes, name = [], tidy(column.name)
    for alike in pd.Series(levels, dtype=object).groupby([level.casefold() for level in levels]).agg(list):
        if len(alike) > 1:
            listed = " and ".join(map(repr, alike))
            notes.append(f"In {name!r}, the levels {listed} differ only by case. They are taken as different groups.")
    if spelt_out := sorted(set(labels) & absent - {""}) * (missing is None):
        notes.append(f"In {name!r}, {spelt_out[0]!r} is taken as missing. If it is a level, give --missing ''.")
    positions = {level: position for position, level in enumerate(levels)}
    lookup = np.array([positions.get(label, -1) for label in labels] + [-1])
    factor = pd.Categorical.from_codes(lookup[codes], levels)
    for lone in np.flatnonzero(np.bincount(factor.codes[factor.codes >= 0]) == 1)[:1]:
        row = column.index[np.argmax(factor.codes == lone)]
        notes.append(f"In {name!r}, the level {levels[lone]!r} occurs only in row {row}. Is it a typing error?")
    return factor, notes


def _code(text: str) -> str:
    """Programs write the code 1 as 1, 1.0 or 1,00."""
    return re.sub(r"\.0+$", "", text.replace(",", "."))


def _natural_order(text: str) -> tuple[list[Any], str]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text.casefold()))], text
