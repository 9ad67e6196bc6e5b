"""The account of a table's cells: how many were compared, and why the others were not."""

from collections import defaultdict
from dataclasses import dataclass

from mcvsim.audit.matching import AT_ANOTHER_LEVEL, OF_ANOTHER_TABLE, REPEATED
from mcvsim.audit.table import Value
from mcvsim.data.sheet import in_rows
from mcvsim.render.table import Table
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.text import listing, plural

_MOST_REASONS = 8


@dataclass(frozen=True)
class Count:
    """One file may hold all tables of a paper, and a study only one. Then `cells` are those of its own table."""

    cells: int
    of_other_tables: int = 0

    @classmethod
    def of(cls, values: list[Value]) -> "Count":
        others = sum(value.left_out == OF_ANOTHER_TABLE for value in values)
        return cls(len(values) - others, others)


def left_out_warnings(values: list[Value], name: str) -> list[str]:
    """Return a sentence for each of the first reasons."""
    rows: dict[str, dict[int, None]] = defaultdict(dict)
    harmless = ("", REPEATED, AT_ANOTHER_LEVEL, *[OF_ANOTHER_TABLE] * (Count.of(values).cells > 0))
    for value in (value for value in values if value.left_out not in harmless):
        rows[value.left_out][value.row] = None
    partly = {value.row for value in values if not value.left_out}
    reasons = [(f": {reason}", list(numbers)) for reason, numbers in rows.items()]
    if others := sorted({row for _, numbers in reasons[_MOST_REASONS:] for row in numbers}):
        reasons[_MOST_REASONS:] = [(" for other such reasons", others)]
    return [
        f"In {name}, {'cells of ' * bool(partly.intersection(numbers))}{in_rows(numbers)} left out{reason}."
        for reason, numbers in reasons
    ]


def other_levels_note(values: list[Value], name: str) -> list[str]:
    values = [value for value in values if value.left_out == AT_ANOTHER_LEVEL]
    if not values:
        return []
    levels = [f"{alpha:g}" for alpha in dict.fromkeys(value.alpha for value in values)]
    are_tests = all(MEASURES[value.measure].kind == "method" for value in values)
    remedy = f"`mcvsim report DIR --alpha {levels[0]}`" if are_tests else f"a run with alpha={levels[0]}"
    return [
        f"The values of {name} for α = {listing(levels)} are not compared with ours at another level. "
        f"They need {remedy}."
    ]


def left_out_table(values: list[Value], name: str) -> Table | None:
    """Return a line for each row of the file and each reason."""
    columns: dict[tuple[int, str], list[str]] = defaultdict(list)
    for value in (value for value in values if value.left_out not in ("", OF_ANOTHER_TABLE)):
        columns[value.row, value.left_out].append(value.column)
    if not columns:
        return None
    rows = [[str(row), "; ".join(dict.fromkeys(names)), reason] for (row, reason), names in columns.items()]
    count = plural(sum(map(len, columns.values())), "cell")
    return Table.plain(f"{count} left out of the comparison with {name}", ["row", "columns", "reason"], 1, rows)
