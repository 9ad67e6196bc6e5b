"""Reads cells as the levels of a factor."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.formats.cells import Labelled
from mcvsim.data.names import tidy
from mcvsim.data.numbers import MISSING_LEVELS, readings

_NUMERIC = re.compile(r"-?\d+([.,]\d+)*")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")


def read_levels(
    column: pd.Series, missing: Collection[Any] | None, decimal: str | None = None
) -> tuple[pd.Categorical, list[str]]:
    """A factor with its levels in order (a categorical's own, else by code, number or name), and what looks amiss."""
    codes, uniques = pd.factorize(column)
    absent = {"", *map(str, MISSING_LEVELS if missing is None else missing)}
    numbers = {readings(code)[0] for code in absent if _NUMERIC.fullmatch(code) and readings(code)}
    spelled = [tidy(value) for value in uniques]
    absent |= {text for text in spelled if _NUMERIC.fullmatch(text) and numbers & set(readings(text)[:1])}
    labels, levels = _named_levels(spelled, absent, decimal)
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = _ranked(column.cat.categories.get_indexer(uniques), labels, absent)
    elif any(isinstance(value, Labelled) for value in uniques):
        levels = _ranked([getattr(value, "code", value) for value in uniques], labels, absent)
    positions = {level: position for position, level in enumerate(levels)}
    lookup = np.array([positions.get(label, -1) for label in labels] + [-1])
    factor, name = pd.Categorical.from_codes(lookup[codes], levels), tidy(column.name)
    doubts = _doubts(name, levels)
    if missing is None and (spelt_out := sorted(set(labels) & absent - {""})):
        doubts.append(f"In {name!r}, {spelt_out[0]!r} is taken as missing. If it is a level, give --missing ''.")
    return factor, doubts


def lone_level(factor: pd.Categorical, name: str, rows: pd.Index) -> list[str]:
    lone = np.flatnonzero(np.bincount(factor.codes[factor.codes >= 0], minlength=1) == 1)[:1]
    places = [(factor.categories[code], rows[np.argmax(factor.codes == code)]) for code in lone]
    return [
        f"In {name!r}, the level {level!r} occurs only in row {row}. Is it a typing error?" for level, row in places
    ]


def _ranked(ranks: Any, labels: list[str], absent: set[str]) -> list[str]:
    present = [(rank, label) for rank, label in zip(ranks, labels, strict=True) if label not in absent]
    return list(dict.fromkeys(label for _, label in sorted(present, key=lambda pair: (isinstance(pair[0], str), pair))))


def _named_levels(spelled: list[str], absent: set[str], decimal: str | None) -> tuple[list[str], list[str]]:
    """Each spelling's level, and the levels in order. Programs write the code 1 as 1, 1.0 or 1,00."""
    present = [text for text in spelled if text not in absent]
    if not all(_NUMERIC.fullmatch(text) and readings(text) for text in present):
        # A workbook gives the number 1 as 1.0, and the text 1 as it is.
        labels = [text[:-2] if re.fullmatch(r"-?\d+\.0", text) and text[:-2] in present else text for text in spelled]
        return labels, sorted(set(labels) - absent, key=natural_order)
    short = {text: re.sub(r"\.0+$", "", text.replace(",", ".")) for text in present}
    shared = Counter(short.values())
    values = {}
    for text in present:
        mark = _THOUSANDS.fullmatch(text)
        is_grouped = mark and (mark[2] or mark[1] != (decimal or ".") or shared[short[text]] > 1)
        label, value = (text, float(re.sub("[.,]", "", text))) if is_grouped else (short[text], float(short[text]))
        short[text], values[label] = label, value
    return [short.get(text, text) for text in spelled], sorted(values, key=lambda label: (values[label], label))


def _doubts(name: str, levels: list[str]) -> list[str]:
    by_case: dict[str, list[str]] = {}
    for level in levels:
        by_case.setdefault(level.casefold(), []).append(level)
    doubts = [
        f"In {name!r}, the levels {' and '.join(map(repr, alike))} differ only by case. They are "
        "taken as different groups."
        for alike in by_case.values()
        if len(alike) > 1
    ]
    for level in levels:
        if re.fullmatch(r"\d+\.000", level) and level[:-4] in levels:
            doubts.append(
                f"In {name!r}, the levels {level[:-4]!r} and {level!r} are taken as different groups, the second as "
                "thousands. If they are one, spell them alike."
            )
    return doubts


def natural_order(text: str) -> tuple[list[Any], str]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text.casefold()))], text
