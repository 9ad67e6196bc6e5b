"""Choosing rows by a column's values, as in `--where dose>=5`. Nothing is evaluated as code."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.column_names import folded, tidy
from mcvsim.data.findings import Refusal, option
from mcvsim.data.parsing.cell_values import code_of, factorized, is_absent, readings
from mcvsim.errors import InputError, unknown

_ORDERINGS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


@dataclass(frozen=True)
class Condition:
    column: Any
    relation: str
    values: tuple[Any, ...]

    def __str__(self) -> str:
        return f"{self.column}{self.relation}{','.join(map(str, self.values))}"

    def holds(self, column: pd.Series, decimal: str | None, missing: list[str]) -> tuple[np.ndarray, int]:
        """Return a mask of the rows that meet it, and the number of cells with a code for a missing value."""
        codes, distinct = factorized(column)
        cells = [*distinct, np.nan] if (codes < 0).any() else list(distinct)
        if self.relation in _ORDERINGS:
            is_coded = np.array([bool(code_of(cell, missing)) for cell in cells])
            holds = [not coded and self._compares(cell, decimal) for cell, coded in zip(cells, is_coded, strict=True)]
            return np.array(holds, dtype=bool)[codes], int(is_coded[codes].sum())
        matched = np.any([self._equals(value, cells) for value in self._wanted(cells)], axis=0)[codes]
        return matched if self.relation == "=" else ~matched, 0

    def _wanted(self, cells: Any) -> list[Any]:
        """Return the values that the condition names. A value with commas is a list, unless the column has it whole."""
        parts = [
            part
            for value in self.values
            for part in ([value] if any(self._equals(value, cells)) else str(value).split(","))
        ]
        for part in parts:
            if not any(self._equals(part, cells)):
                raise unknown(f"value of {tidy(self.column)!r}", part, dict.fromkeys(tidy(cell) for cell in cells))
        return parts

    @staticmethod
    def _equals(value: Any, cells: Any) -> list[bool]:
        """Say which cells equal a value: as written; else in any letter case; else as a number or a code."""
        number = readings(value) if re.fullmatch(r"-?[\d.]+", str(value)) else []
        tests = (
            lambda cell: tidy("" if pd.isna(cell) else cell) == tidy(value),
            lambda cell: folded(value) in (folded(cell), folded(getattr(cell, "label", cell))),
            lambda cell: len(number) > 0 and abs(number[0]) < 2**53 and readings(cell)[:1] == number[:1],
        )
        matches = ([test(cell) for cell in cells] for test in tests)
        return next((mask for mask in matches if any(mask)), [False] * len(cells))

    def _compares(self, cell: Any, decimal: str | None) -> bool:
        (bound,) = self.values
        if is_absent(cell):
            return False
        if re.fullmatch(r"\d{4}-\d\d-\d\d", bound) and re.match(r"\d{4}-\d\d-\d\d", str(cell)):
            return bool(_ORDERINGS[self.relation](str(cell)[:10], bound))
        numbers = readings(cell)
        limits = readings(bound)
        if not numbers or not limits:
            raise InputError(
                f"The condition {self} compares numbers or dates like 2024-12-31, but meets "
                f"{str(cell if limits else bound)!r}."
            )
        return bool(_ORDERINGS[self.relation](numbers[-1 if decimal == "," else 0], limits[0]))


def parse_conditions(where: Any) -> list[Condition]:
    """Parse texts such as "site=a,b", or a dict {column: value or values}."""
    if isinstance(where, Mapping):
        many = list | tuple | set
        return [Condition(key, "=", tuple(v) if isinstance(v, many) else (v,)) for key, v in where.items()]
    conditions = []
    for text in [where] if isinstance(where, str) else where or ():
        if not (matched := re.fullmatch(r"\s*(.+?)\s*(!=|<=|>=|==|=|<|>)\s*(.*?)\s*", str(text))):
            advice = "Write COLUMN=VALUE, with , between values; or use != < <= > >="
            raise Refusal(f"Cannot read {text!r} for ", option("where"), f". {advice}")
        conditions.append(Condition(matched[1], matched[2].replace("==", "="), (matched[3],)))
    return conditions
