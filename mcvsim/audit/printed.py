"""Numbers as a table prints them: their value, their marks, their last digit, and whether rates are proportions."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from mcvsim.data.parsing.cell_values import cleaned, is_absent, number_pattern
from mcvsim.errors import InputError

# Of their mean rate to ours, if none exceeds 1. Proportions give about 0.01, and per cent about 1.
_PROPORTIONS_BELOW = 0.04
_PER_CENT_ABOVE = 0.25
_DASHES = ("-", "–", "—", "--")
_MARKS = "*†‡% \u00a0\u202f"
_PROBLEMS = re.compile(r" \((?:([\d,]+) failed(?:, )?)?(?:[\d,]+ warned)?\)")
_WITH_BRACKETS = re.compile(r"([^()\[\]]+?)\s*[(\[]([^()\[\]]+)[)\]][*†‡]*")
_BOUND = re.compile(r"[<>≤≥]=?\s*[\d.,]+%?")


class Printed(NamedTuple):
    """The content of a cell: a number, or two if one is in brackets. A bound such as "<0.1" stays text."""

    numbers: tuple[Decimal | str | None, ...]
    failures: int = 0


def printed_number(cell: Any) -> Decimal | None:
    """Return the number with its printed digits, or None for an empty cell. Raise ValueError for other text."""
    text = f"{cell:.12g}" if isinstance(cell, float) else cleaned(cell).strip(_MARKS)
    if is_absent(cell) or is_absent(text) or text in _DASHES:
        return None
    text = re.sub("^–", "-", text).replace("∞", "inf")
    if text.lstrip("+-").lower() in ("inf", "infinity"):
        return Decimal(text)
    for mark in ".," if "." in text else ",":  # a rate or a width seldom has thousands
        if number_pattern(mark).fullmatch(text):
            digits = re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", ".")
            return (
                Decimal(digits)
                if 1e-300 < abs(float(digits)) < math.inf or "e" not in digits.lower()
                else Decimal(float(digits))
            )
    raise ValueError(text)


@lru_cache(maxsize=65_536)
def printed_cell(cell: Any) -> Printed:
    """Read a cell such as "94.6*", "5.2 ± 0.7" or "0.948 (0.469) (3 failed)". Raise ValueError for other text."""
    if not isinstance(cell, str):
        return Printed((printed_number(cell),))
    problems = _PROBLEMS.search(cell)
    text = cleaned(_PROBLEMS.sub("", cell))
    in_brackets = _WITH_BRACKETS.fullmatch(text)
    parts = [re.split(r"±|\+/-", part)[0].strip() for part in (in_brackets.groups() if in_brackets else [text])]
    numbers = tuple(part if _BOUND.fullmatch(part) else printed_number(part) for part in parts)
    return Printed(numbers, int(problems[1].replace(",", "")) if problems and problems[1] else 0)


@lru_cache(maxsize=65_536, typed=True)
def is_value(cell: Any) -> bool:
    """Say whether a cell holds a number, or says that there is none."""
    try:
        return cell != "" and bool(printed_cell(cell))
    except (ValueError, TypeError):
        return False


def is_number(cell: Any) -> bool:
    return is_value(cell) and printed_cell(cell).numbers[0] is not None


def printed_count(cell: Any) -> float:
    """Return a whole number, whatever mark groups its thousands; NaN if there is none."""
    text = cleaned(cell)
    if re.fullmatch(r"[1-9]\d{0,2}([.,'’\s]\d{3})+", text):
        return float(re.sub(r"\D", "", text))
    try:
        return float(printed_number(cell) or math.nan)
    except ValueError:
        return math.nan


def printed_level(cell: Any) -> float:
    """Return a level such as 0.05, 5% or 95 as a proportion. Raise ValueError for other text."""
    number = printed_number(cell)
    if number is None:
        return math.nan
    level = float(number / 100 if "%" in str(cell) or number >= 1 else number)
    if not 0 < level < 1:
        raise ValueError(cell)
    return level


def last_digits(numbers: Sequence[Decimal]) -> list[float]:
    """Return the unit of each number's last digit.

    Programs drop trailing zeros, so 95 beside 94.6 means 95.0. A number is taken to have as many decimals as any
    other, but no more significant digits than any other.
    """
    finite = [number.as_tuple() for number in numbers if number.is_finite()]
    finest = min((int(number.exponent) for number in finite), default=0)
    most_digits = max((len(number.digits) for number in finite), default=0)

    def unit(number: Decimal) -> float:
        padded = max(finest, number.adjusted() + 1 - most_digits)
        return float(10.0 ** min(int(number.as_tuple().exponent), padded))

    return [unit(number) if number.is_finite() else 0.0 for number in numbers]


def are_proportions(cells: pd.DataFrame) -> bool:
    """Say whether the published rates of one measure are proportions. Where nothing shows it, ask."""
    if (cells["unit"] == 1).any() or cells["published"].abs().max() > 1:
        return False
    if (cells["unit"] == 100).any():
        return True
    theirs = cells["published"].abs().sum()
    ours = cells["ours"].abs().sum()
    if not theirs or theirs > _PER_CENT_ABOVE * ours:
        return False
    if theirs < _PROPORTIONS_BELOW * ours:
        return True
    raise InputError(
        f"No {cells['measure'].iloc[0]} exceeds 1, and they fit ours neither as proportions nor as per cent. Which are "
        "they? Write them in per cent, with a % sign."
    )
