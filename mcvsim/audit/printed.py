"""Numbers as a table prints them: their value, their last digit, and whether rates are proportions."""

import re
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.parsing.cell_values import cleaned, is_absent
from mcvsim.errors import InputError

# Of their mean rate to ours, if none exceeds 1. Proportions give about 0.01, and per cent about 1.
_PROPORTIONS_BELOW = 0.04
_PER_CENT_ABOVE = 0.25


def printed_number(cell: Any) -> Decimal | None:
    """Return the number with its printed digits, or None for an empty cell. Raise ValueError for other text."""
    text = f"{cell:.12g}" if isinstance(cell, float) else cleaned(cell).strip("*†‡% \u00a0\u202f")
    if is_absent(cell) or text in ("-", "–", "—", "--"):
        return None
    try:
        number = Decimal(text.replace(",", "" if "." in text else "."))  # a rate or a width seldom has thousands
    except InvalidOperation:
        raise ValueError(text) from None
    return number if number.is_finite() else None


def printed_count(cell: Any) -> float:
    """Return a whole number, whatever mark groups its thousands; NaN if there is none."""
    text = cleaned(cell)
    if re.fullmatch(r"[1-9]\d{0,2}([.,'’\s]\d{3})+", text):
        return float(re.sub(r"\D", "", text))
    try:
        return float(printed_number(cell) or np.nan)
    except ValueError:
        return np.nan


def last_digits(numbers: list[Decimal]) -> list[float]:
    """Return the unit of each number's last digit.

    Programs drop trailing zeros, so 95 beside 94.6 means 95.0. A number is taken to have as many decimals as any
    other, but no more significant digits than any other.
    """
    exponents = [int(number.as_tuple().exponent) for number in numbers]
    most_digits = max(len(number.as_tuple().digits) for number in numbers)
    padded = [max(min(exponents), number.adjusted() + 1 - most_digits) for number in numbers]
    return [10.0 ** min(pair) for pair in zip(exponents, padded, strict=True)]


def are_proportions(cells: pd.DataFrame) -> bool:
    """Say whether the published rates of one measure are proportions. Where nothing shows it, ask."""
    if cells["has_per_cent_sign"].any() or cells["published"].max() > 1:
        return False
    theirs = cells["published"].sum()
    ours = cells["ours"].sum()
    if not theirs or theirs > _PER_CENT_ABOVE * ours:
        return False
    if theirs < _PROPORTIONS_BELOW * ours:
        return True
    raise InputError(
        f"No {cells['measure'].iloc[0]} exceeds 1, and they fit ours neither as proportions nor as per cent. Which are "
        "they? Write them in per cent, with a % sign."
    )
