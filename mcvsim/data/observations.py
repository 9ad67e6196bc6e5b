"""The one type in which every layout ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcvsim.data.findings import Finding, warning


class Stacking(NamedTuple):
    """Where several columns became one response: their names, and each value's line and column among them."""

    names: list[str]
    lines: np.ndarray
    columns: np.ndarray
    are_groups: bool = True  # else they are replicates


@dataclass(frozen=True)
class Observations:
    """`values` is [row, response], NaN where missing. `rows` are their places, and `others` the unused columns.

    A summary has one row for each group, with its n, mean, SD and CV; the mean and the SD may be unknown.
    """

    values: np.ndarray
    responses: list[str]
    units: list[str]
    factors: dict[str, pd.Categorical]
    subjects: pd.Categorical | None
    rows: pd.Index
    others: pd.DataFrame
    findings: list[Finding]
    stacking: Stacking | None = None
    is_summary: bool = False
    samples: Sequence[str] = ()  # where the file has responses in rows: the column that each observation was

    def column_of(self, position: int) -> str:
        """Return the file's column that holds an observation of the first response."""
        if self.stacking:
            return self.stacking.names[self.stacking.columns[position]]
        return self.samples[position] if self.samples else self.responses[0]

    def of_response(self, column: int) -> "Observations":
        """Return the observations of one response, without the findings, which are about all."""
        only = slice(column, column + 1)
        return replace(
            self, values=self.values[:, only], responses=self.responses[only], units=self.units[only], findings=[]
        )


def lost_levels(observations: Observations, before: np.ndarray, after: np.ndarray, cause: str) -> list[Finding]:
    """Name each level that has rows in the first mask, and none in the second."""
    return [
        warning("lost group", f"The level {factor.categories[code]!r} of {name!r} {cause}, so it is left out.")
        for name, factor in observations.factors.items()
        for code in sorted(set(factor.codes[before & ~after].tolist()) - set(np.unique(factor.codes[after])) - {-1})
    ]
