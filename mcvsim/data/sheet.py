"""A table on its way from cells to observations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.names import Header
from mcvsim.text import listing


@dataclass
class Sheet:
    """The frame's index names the rows as the user sees them. `notes` count what was skipped, filled or converted."""

    frame: pd.DataFrame
    name: str = ""
    delimiter: str | None = None
    hidden: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def implied_decimal(self) -> str | None:
        return "," if self.delimiter == ";" else None

    def positions(self, names: Sequence[Any]) -> list[int]:
        header = Header(list(self.frame.columns))
        return [header.position(name) for name in names]

    def columns(self, names: Sequence[Any]) -> list[pd.Series]:
        return [self.frame.iloc[:, position] for position in self.positions(names)]

    def drop(self, unwanted: np.ndarray) -> list[Any]:
        """Remove the rows that a mask marks, and return their names."""
        names, self.frame = list(self.frame.index[unwanted]), self.frame[~unwanted]
        return names


def is_blank(cell: Any) -> bool:
    return not cell.strip(" \t\r\n\u00a0\u200b") if isinstance(cell, str) else bool(pd.isna(cell))


def in_rows(numbers: Sequence[Any]) -> str:
    """As "rows 3, 7 to 12 and 20"."""
    runs: list[list[Any]] = []
    for number in numbers:
        if runs and isinstance(number, int | np.integer) and number - 1 == runs[-1][-1]:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [part for run in runs for part in (map(str, run) if len(run) < 3 else [f"{run[0]} to {run[-1]}"])]
    return f"{'row' if len(numbers) == 1 else 'rows'} {listing(parts, 12)}"
