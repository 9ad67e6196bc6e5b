"""Finds columns by their names, as people type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from mcvsim.errors import InputError, unknown
from mcvsim.text import listing


@lru_cache(maxsize=65_536)
def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", text)).split())


def tidy(value: object) -> str:
    """Return the text without stray or invisible spaces, and with accents in one encoding."""
    return _tidy(str(value))


def as_name(value: object) -> str:
    """Return a cell as a name. A workbook gives the heading 1 as 1.0."""
    return tidy(int(value) if isinstance(value, float) and value.is_integer() else value)


def folded(value: object) -> str:
    return as_name(value).casefold()


def is_pattern(name: object) -> bool:
    return "*" in str(name)


def fits(folded_name: str, pattern: object) -> bool:
    return fnmatchcase(folded_name, folded(pattern).replace("[", "[[]").replace("?", "[?]"))


class Header:
    """Letter case matters only if it has to."""

    def __init__(self, names: Sequence[Any]) -> None:
        self._names = list(names)
        self._lookups: list[tuple[Any, dict[str, list[int]]]] = []
        for spelling in (tidy, folded, lambda name: folded(name).strip("'")):
            positions = defaultdict(list)
            for position, name in enumerate(self._names):
                positions[spelling(name)].append(position)
            self._lookups.append((spelling, positions))

    def matches(self, name: object) -> list[int]:
        return next((positions for spelling, lookup in self._lookups if (positions := lookup.get(spelling(name)))), [])

    def position(self, name: object) -> int:
        if len(positions := self.matches(name)) > 1:
            raise InputError(f"{len(positions)} columns are named {str(name)!r}. Rename all but one.")
        if not positions:
            remedy = "Separate names with spaces, not commas." if "," in str(name) else ""
            raise unknown("column", name, [tidy(column) for column in self._names if tidy(column)], remedy)
        return positions[0]

    def expanded(self, names: Sequence[Any], taken: Sequence[Any]) -> dict[Any, list[Any]]:
        """Return the columns that each name stands for. A pattern such as gene* leaves out those that are taken."""
        used = {position for name in taken for position in self.matches(name)}
        free = [column for position, column in enumerate(self._names) if position not in used and tidy(column)]
        columns: dict[Any, list[Any]] = {}
        owners: dict[Any, Any] = {}
        for name in names:
            like = is_pattern(name) and not self.matches(name) and [c for c in free if fits(folded(c), name)]
            columns[name] = [*columns.get(name, []), *(like or [name])]
            for column in like or [name]:
                if owners.setdefault(column, name) != name:
                    raise InputError(
                        f"The column {tidy(column)!r} matches both {str(owners[column])!r} and {str(name)!r}. Make the "
                        "patterns narrower, such as by leaving out a * at the start."
                    )
        return columns


def find_column(name: object, header: Sequence[Any]) -> int:
    return Header(header).position(name)


def columns_in_brief(names: Sequence[str]) -> str:
    return (
        listing(names)
        if len(names) <= 6
        else f"{len(names):,} columns ({', '.join(names[:2])} ... {', '.join(names[-2:])})"
    )
