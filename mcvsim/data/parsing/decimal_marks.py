"""Whether point or comma is the decimal mark. 1.234 can be read in both ways, and is never guessed in silence."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from mcvsim.data.findings import Finding, Options, Refusal, give, note, warning
from mcvsim.data.parsing.cell_values import number_pattern, readings


@dataclass
class Marks:
    """What one column shows. `whole` are its numbers without a mark."""

    name: str
    whole: np.ndarray
    certain: Counter[str] = field(default_factory=Counter)  # the cells that only this decimal mark explains
    examples: dict[str, str] = field(default_factory=dict)  # of cells that both explain, by their mark
    largest: float = 0.0  # of those, if the mark is a decimal one

    def add_open(self, mark: str, example: str, size: float) -> None:
        self.examples.setdefault(mark, example)
        self.largest = max(self.largest, size)

    def add(self, text: str) -> None:
        fitting = [mark for mark in ".," if number_pattern(mark).fullmatch(text)]
        if len(fitting) == 1:
            self.certain[fitting[0]] += 1
        elif len(sizes := [abs(value) for value in readings(text)]) > 1:
            self.add_open("." if "." in text else ",", text, min(sizes))
        elif fitting:
            self.whole = np.append(self.whole, sizes) if len(self.whole) < 1000 else self.whole

    @property
    def looks_grouped(self) -> bool:
        """Say whether its mark seems to group thousands, as with 980 beside 1.020."""
        return bool(self.examples and len(self.whole) and np.abs(self.whole).min() > 10 * self.largest)


def decimal_mark(columns: list[Marks], delimiter: str | None, first_is_whole: bool) -> tuple[str | None, list[Finding]]:
    points, commas = (sum(column.certain[mark] for column in columns) for mark in ".,")
    if points or commas:
        return "." if points >= commas else ",", []
    if not (unsettled := [column for column in columns if column.examples]):
        return None, []
    mark, example = next(iter(unsettled[0].examples.items()))
    name = unsettled[0].name
    other = "," if mark == "." else "."
    doubt = f"Column {name!r}: {example!r} could have a decimal mark or a thousands separator."
    # If every number has the mark, the reading changes only their unit.
    matters = any(len(column.whole) for column in columns[first_is_whole:]) or (
        first_is_whole and bool(columns[0].examples)
    )
    is_mixed = any(len(column.whole) for column in unsettled)
    is_usual = delimiter == ";" if mark == "," else delimiter != ";" or not is_mixed
    is_harmless = not matters and delimiter != ","
    if any(other in column.examples or column.looks_grouped for column in unsettled) or not (is_usual or is_harmless):
        raise Refusal(
            f"{doubt} Settle it with ", give(decimal="."), " or ", give(decimal=","), " for the decimal mark."
        )
    if mark == "." and (delimiter == "," or is_mixed or not matters):
        return None, []
    said = f"{doubt} It is taken as a decimal mark."
    remedy = Options({"decimal": other}, reading=f"with {example!r} in the thousands" if matters else "")
    return mark, [
        (warning if matters and not is_mixed else note)(
            "decimal", said, "If it separates thousands, give ", remedy, ".", columns=[name]
        )
    ]
