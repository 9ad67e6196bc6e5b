"""The package's exceptions, and the checks on single values that raise them."""

import difflib
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any


class InputError(ValueError):
    """A mistake in data, arguments or configuration. The message names the cause."""


class RunError(RuntimeError):
    """A run had to stop. What it finished is stored."""


class WorkerLost(RunError):
    """A worker died, and the tasks in flight with it. `scenario` is that of the oldest of them."""

    def __init__(self, scenario: str) -> None:
        super().__init__(scenario)
        self.scenario = scenario


class McvWarning(UserWarning):
    """A result was computed, but may mislead."""


# Failures that lie in the environment rather than in the data, by the start of their stored messages.
ENVIRONMENTAL = re.compile(
    r"(Crash|TimeLimit|Environment|\w*Memory|OS|FileNotFound|Permission|Connection\w*|Timeout|Import|ModuleNotFound)"
    r"(Error)?:"
)


def unknown(what: str, value: object, choices: Iterable[object], remedy: str = "") -> InputError:
    """Return the error for a name that is not among the choices."""
    names = [str(choice) for choice in choices]
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(value).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    listed = ", ".join(names[:60]) + (", ..." if len(names) > 60 else "")
    return InputError(f"Unknown {what} {value!r}.{hint} Choose from: {listed}. {remedy}".strip())


def check_choice(what: str, value: Any, choices: Iterable[Any]) -> Any:
    options = list(choices)
    for option in options:
        if isinstance(value, type(option)) and value == option:
            return value
    raise unknown(what, value, options)


def check_switch(what: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{what} must be true or false, not {_shown(value)}.")
    return bool(value)


def check_integer(what: str, value: Any, lowest: int, highest: int) -> int:
    if not _is_number(value) or not lowest <= value <= highest or value != int(value):
        raise InputError(f"{what} must be a whole number from {lowest:,} to {highest:,}, not {_shown(value)}.")
    return int(value)


def check_between(what: str, value: Any, lowest: float, highest: float = math.inf) -> float:
    """Return the value, which must be a number strictly between the two ends."""
    if not _is_number(value) or not lowest < value < highest:
        bounds = f"above {lowest:g}" if highest == math.inf else f"between {lowest:g} and {highest:g}"
        raise InputError(f"{what} must be a number {bounds}, not {_shown(value)}.")
    return float(value)


def _shown(value: object) -> str:
    return f"the text {value!r}" if isinstance(value, str) else str(value)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def check_keys(config: Iterable[str], known: Sequence[str], what: str = "config key") -> None:
    for key in config:
        if key not in known:
            raise unknown(what, key, known)


def as_list(value: Any, key: str) -> list[Any]:
    if value is None or value == []:
        raise InputError(f"{key} is empty. Give a list, as '{key}=[a,b]'.")
    return value if isinstance(value, list) else [value]
