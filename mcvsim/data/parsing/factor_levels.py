"""Reads cells as the levels of a factor."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Options, warning
from mcvsim.data.formats.cells import Labelled
from mcvsim.data.parsing.cell_values import MISSING_LEVELS, code_of, factorized, readings
from mcvsim.data.selection import Selection
from mcvsim.text import natural_order, plural

_NUMERIC = re.compile(r"-?\d+([.,]\d+)*")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_ONLY_A_CODE = re.compile(r"(-9+|99+)([.,]0+)?|\W+")


def read_levels(
    column: pd.Series, selection: Selection, decimal: str | None, what: str
) -> tuple[pd.Categorical, list[Finding]]:
    """Return the levels in order (a categorical's own, else by code, number or name), and what looks amiss.

    `what` is what the levels stand for.
    """
    name = tidy(column.name)
    codes, uniques = factorized(column)
    given = selection.codes_of(name)
    spelled = [tidy(value) for value in uniques]
    usual = set() if "" in given else MISSING_LEVELS - set(given)
    coded = {text: code for text, value in zip(spelled, uniques, strict=True) if (code := code_of(value, given))}
    absent = {"", *usual, *coded}
    labels, levels = _named_levels(spelled, absent, decimal)
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = _ranked(column.cat.categories.get_indexer(uniques), labels, absent)
    elif any(isinstance(value, Labelled) for value in uniques):
        levels = _ranked([getattr(value, "code", value) for value in uniques], labels, absent)
    positions = {level: position for position, level in enumerate(levels)}
    lookup = np.array([positions.get(label, -1) for label in labels] + [-1])
    findings = [warning("levels", text, columns=[name]) for text in _doubts(name, levels, what)]
    counts = np.bincount(codes[codes >= 0], minlength=len(spelled))
    for text, count in zip(spelled, counts.tolist(), strict=True):
        if text in usual or (
            count > 2 and coded.get(text) in selection.general_codes and not _ONLY_A_CODE.fullmatch(text)
        ):
            findings.append(_lost_level(name, text, count, coded.get(text), selection))
    if "na" in levels and "" not in given:
        remedy = selection.adding("without the level 'na'", missing=[f"{name}=na"])
        findings.append(
            warning(
                "doubtful level",
                f"In {name!r}, 'na' counts as a level.",
                "If it means missing, give ",
                remedy,
                ".",
                columns=[name],
            )
        )
    return pd.Categorical.from_codes(lookup[codes], levels), findings


def _lost_level(name: str, level: str, count: int, code: str | None, selection: Selection) -> Finding:
    said = f"In {name!r}, {level!r} is taken as missing in {plural(count, 'row')}."
    reading = f"with {level!r} as a level"
    if code is None:
        return warning(
            "lost level", said, "If it is a level, give ", selection.adding(reading, missing=[""]), ".", columns=[name]
        )
    others = [text for text in map(str, selection.missing) if text != code]
    remedy = Options(
        {"missing": [*others, *(f"{tidy(name)}={code}" for name in selection.measurements)]}, reading=reading
    )
    return warning("lost level", said, "If it is a level there, say where it is a code: ", remedy, ".", columns=[name])


def lone_level(factor: pd.Categorical, name: str, rows: pd.Index) -> list[Finding]:
    for code in np.flatnonzero(np.bincount(factor.codes[factor.codes >= 0], minlength=1) == 1)[:1]:
        level = factor.categories[code]
        row = rows[np.argmax(factor.codes == code)]
        said = f"In {name!r}, the level {level!r} occurs only in row {row}. Is it a typing error?"
        return [warning("lone level", said, rows=[row], columns=[name])]
    return []


def _ranked(ranks: Any, labels: list[str], absent: set[str]) -> list[str]:
    present = [(rank, label) for rank, label in zip(ranks, labels, strict=True) if label not in absent]
    return list(dict.fromkeys(label for _, label in sorted(present, key=lambda pair: (isinstance(pair[0], str), pair))))


def _named_levels(spelled: list[str], absent: set[str], decimal: str | None) -> tuple[list[str], list[str]]:
    """Return each spelling's level, and the levels in order. Programs write the code 1 as 1, 1.0 or 1,00."""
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
        short[text] = label
        values[label] = value
    return [short.get(text, text) for text in spelled], sorted(values, key=lambda label: (values[label], label))


def _doubts(name: str, levels: list[str], what: str) -> list[str]:
    by_case: dict[str, list[str]] = {}
    for level in levels:
        by_case.setdefault(level.casefold(), []).append(level)
    doubts = [
        f"In {name!r}, the levels {' and '.join(map(repr, alike))} differ only by case. They are "
        f"taken as different {what}."
        for alike in by_case.values()
        if len(alike) > 1
    ]
    for level in levels:
        if re.fullmatch(r"\d+\.000", level) and level[:-4] in levels:
            doubts.append(
                f"In {name!r}, the levels {level[:-4]!r} and {level!r} are taken as different {what}, the second as "
                "thousands. If they are one, spell them alike."
            )
    return doubts
