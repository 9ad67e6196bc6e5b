"""The one type in which every layout ends."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcvsim.data.findings import Finding


class Stacking(NamedTuple):
    """Where several columns became one response: their names, and each value's line and column among them."""

    names: list[str]
    lines: np.ndarray
    columns: np.ndarray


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

    def of_response(self, column: int) -> "Observations":
        """Without the findings, which are about all responses."""
        one = slice(column, column + 1)
        return replace(
            self, values=self.values[:, one], responses=self.responses[one], units=self.units[one], findings=[]
        )
