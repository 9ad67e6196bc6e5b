"""What a reader returns."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

Rows: TypeAlias = list[tuple[int, list[Any]]]  # with the number that an editor or a spreadsheet shows
Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # the first and the last (row, column), from 0


@dataclass(frozen=True)
class Labelled:
    """A code with its value label. As a level it is the label, and as a response the code."""

    code: Any
    label: str

    def __str__(self) -> str:
        return self.label


@dataclass(frozen=True)
class Cells:
    """One sheet, or a whole text file. Cells stay as they were written."""

    rows: Rows
    name: str = ""
    delimiter: str | None = None
    merges: list[Merge] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)  # numbers of rows
    warnings: list[str] = field(default_factory=list)
