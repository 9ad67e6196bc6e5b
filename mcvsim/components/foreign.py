"""The content of a library's objects, as far as it can be compared between runs."""

import abc
import functools
import io
import pickle
import random
import sys
import threading
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from mcvsim.components.sources import is_local

CACHED = type(functools.cache(len))
_WITHOUT_CONTENT = type(threading.Lock()), type(threading.RLock()), type(abc.ABC._abc_impl)  # type: ignore[attr-defined]
# They differ in each process, and code that draws from them gets a warning of its own.
_GLOBAL_GENERATORS = {id(np.random.random.__self__), id(random.random.__self__)}  # type: ignore[attr-defined]


class Opaque(NamedTuple):
    """An object whose content is unknown."""

    parts: Any


def is_users(definition: Any) -> bool:
    """Say whether a function or class is the user's."""
    name = getattr(definition, "__module__", "builtins")
    return name == "__main__" or (module := sys.modules.get(name)) is None or _is_local(module)


_is_local = functools.lru_cache(maxsize=1024)(is_local)


def is_plain_wrapper(value: Any) -> bool:
    """Say whether it gives what the function inside it gives."""
    return isinstance(value, CACHED | staticmethod | classmethod) or type(value).__module__.startswith("numba.core.")


def foreign_parts(value: Any) -> Any:
    """Return an object's content, and any of the user's code inside it, which a pickle would only name."""
    import joblib

    inside: list[Any] = []

    class Finder(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            if id(item) in _GLOBAL_GENERATORS:
                inside.append("a global generator")
            elif isinstance(item, FunctionType | type | CACHED) and is_users(item):
                inside.append(item)
            else:
                return None
            return len(inside)

    pickled = io.BytesIO()
    try:
        Finder(pickled).dump(value)
        return [pickled.getvalue(), inside] if inside else joblib.hash(value)
    except Exception:
        parts = [type(value).__qualname__, inside] if inside else type(value).__qualname__
    is_sink = isinstance(value, io.IOBase) and (value.closed or not value.readable())
    return parts if is_sink or isinstance(value, _WITHOUT_CONTENT) else Opaque(parts)
