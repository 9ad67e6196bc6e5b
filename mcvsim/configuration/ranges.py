"""range(START, STOP, STEP) in a list of a config. As in Python and Hydra, STOP is left out."""

import itertools
import math
import re
from decimal import Decimal, InvalidOperation
from typing import Any

from mcvsim.choices import MAX_SCENARIOS
from mcvsim.errors import InputError


def with_ranges(entries: list[Any]) -> list[Any]:
    """Return the entries with each range replaced by its values.

    Within an entry, as in [0.3, range(0.3, 0.6, 0.1)], it gives an entry for each.
    """
    values: list[Any] = []
    for entry in _rejoined(entries):
        if isinstance(entry, list):
            choices = [with_ranges([part]) for part in _rejoined(entry)]
            if math.prod(map(len, choices)) > MAX_SCENARIOS:
                raise InputError(f"The ranges in {entry} give more than {MAX_SCENARIOS:,} entries.")
            values += [list(parts) for parts in itertools.product(*choices)]
        else:
            values += _values(entry) if _opens_range(entry) else [entry]
    return values


def _opens_range(entry: Any) -> bool:
    return isinstance(entry, str) and entry.startswith("range(")


def _rejoined(entries: list[Any]) -> list[Any]:
    """Return the entries with each range in one piece. YAML cuts [range(20, 60, 10)] at its commas."""
    joined: list[Any] = []
    for entry in entries:
        if joined and _opens_range(joined[-1]) and not joined[-1].endswith(")"):
            joined[-1] += f",{entry}"
        else:
            joined.append(entry)
    return joined


def _ends_and_step(text: str) -> tuple[Decimal, Decimal, Decimal]:
    """Read the arguments, which may be named as in Hydra. A single one is the stop."""
    arguments = [part.rpartition("=") for part in re.sub(r"^range\(|\)$", "", text).split(",")]
    order = ["stop"] if len(arguments) == 1 else ["start", "stop", "step"]
    pairs = zip(arguments, order[: len(arguments)], strict=True)
    given = {"start": "0", "step": "1"} | {name.strip() or usual: value for (name, _, value), usual in pairs}
    if len(given) > 3:
        raise ValueError(text)
    return Decimal(given["start"]), Decimal(given["stop"]), Decimal(given["step"])


def _values(text: str) -> list[int | float]:
    try:
        start, stop, step = _ends_and_step(text)
        count = math.ceil((stop - start) / step)
    except (InvalidOperation, KeyError, ValueError, ArithmeticError):
        raise InputError(f"Cannot read {text}. Write range(START, STOP, STEP), as range(20, 60, 10).") from None
    if not 0 < count <= MAX_SCENARIOS:
        raise InputError(
            f"{text} has {max(count, 0):,} values; it needs from 1 to {MAX_SCENARIOS:,}. STOP is left out."
        )
    whole = all(part == int(part) for part in (start, step))
    return [(int if whole else float)(start + i * step) for i in range(count)]
