"""Checks on the shape of a config."""

from collections.abc import Mapping, Sequence
from typing import Any

from mcvsim.errors import InputError, unknown


def check_keys(config: Mapping[str, Any], known: Sequence[str], what: str = "config key") -> None:
    for key in config:
        if key not in known:
            raise unknown(what, key, known)


def as_list(value: Any, key: str) -> list[Any]:
    if value is None or value == []:
        raise InputError(f"{key} is empty. Give a list, as '{key}=[a,b]'.")
    return value if isinstance(value, list) else [value]
