"""The keys of a grid that give subjects several rows."""

import re
from collections.abc import Callable
from typing import Any

from mcvsim.choices import MAX_VALUES, SPREADS
from mcvsim.errors import InputError, check_between, check_choice, check_integer
from mcvsim.simulation.scenario import Subjects

_USUAL_ROWS, _USUAL_ICC = 2, 0.5


def subjects_of(choice: dict[str, Any], per_group: Callable[..., tuple[Any, ...]]) -> Subjects | None:
    if choice["spread"] is None:
        if given := [key for key in ("rows", "icc") if choice[key] is not None]:
            raise InputError(
                f"grid.{given[0]} needs grid.spread, which says what the MCV is of: within (a subject's own rows) or "
                "total (all rows)."
            )
        return None
    spread = check_choice("grid.spread", choice["spread"], SPREADS)
    rows = per_group("rows", lambda entry: _range(_USUAL_ROWS if entry is None else entry, 1 + (spread == "within")))
    return Subjects(spread, rows, per_group("icc", _share))


def _range(entry: Any, fewest: int) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)-(\d+)", entry) if isinstance(entry, str) else None
    low = check_integer("grid.rows", int(found[1]) if found else entry, fewest, MAX_VALUES)
    return low, check_integer("The end of a range in grid.rows", int(found[2]), low, MAX_VALUES) if found else low


def _share(entry: Any) -> float:
    return _USUAL_ICC if entry is None else 0.0 if entry == 0 else check_between("grid.icc", entry, 0, 1)
