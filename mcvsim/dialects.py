"""How advice spells an option: as a flag, as an argument of `analyze`, or as a key of a config."""

import re
import shlex
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeAlias

# Spells an option, named as its flag is, with a value; or with ..., its name alone.
Dialect: TypeAlias = Callable[[str, Any], str]
SPOKEN: ContextVar[Dialect | None] = ContextVar("dialect", default=None)
_ARGUMENTS = {"response": "responses", "factor": "factors", "method": "methods", "resamples": "n_resamples"}


def as_flag(name: str, value: Any) -> str:
    flag = f"--{name.replace('_', '-')}"
    if value is ... or value is True:
        return flag
    value = [word for pair in value.items() for word in pair] if isinstance(value, dict) else value
    words = [str(word) for word in (value if isinstance(value, list) else [value])]
    if any(
        word.startswith("-") and not re.fullmatch(r"-\d+|-\d*\.\d+", word) for word in words
    ):  # else taken for flags
        return " ".join(shlex.quote(f"{flag}={word}") for word in words)
    return " ".join([flag, *map(shlex.quote, words)])


def argument_name(name: str) -> str:
    return _ARGUMENTS.get(name, name)


def as_argument(name: str, value: Any) -> str:
    return f"`{argument_name(name)}`" if value is ... else f"{argument_name(name)}={value!r}"


def grid_key(name: str) -> str:
    """Return a key of a study's grid or, for `mcvsim power`, the flag that sets it."""
    if SPOKEN.get() is not as_flag:
        return f"grid.{name}"
    return as_flag("levels" if name == "k" else name, ...)
