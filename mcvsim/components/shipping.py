"""Pickles a callable by value, with the user's modules that it uses, for a process that cannot import them."""

import contextlib
import functools
import io
import pickle
import sys
from types import FunctionType
from typing import Any

import cloudpickle

from mcvsim.components.foreign import CACHED, is_users
from mcvsim.components.sources import is_local


def _cached(function: FunctionType, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _cached_property(function: FunctionType, name: str) -> Any:
    made = functools.cached_property(function)
    made.attrname = name
    return made


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CACHED) and is_users(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):
            return _cached_property, (value.func, value.attrname)
        reduced = super().reducer_override(value)
        # A library's object that bears the name of a script's function is pickled as that name, which only it knows.
        is_named = (
            reduced is NotImplemented and not is_users(type(value)) and not isinstance(value, type | FunctionType)
        )
        if is_named and getattr(value, "__module__", "") == "__main__" and isinstance(value.__reduce_ex__(4), str):
            raise pickle.PicklingError(f"its {type(value).__name__} {value.__reduce_ex__(4)!r} exists only here")
        return reduced


def _dumps(value: Any) -> bytes:
    _Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def by_value(function: Any) -> bytes:
    already = cloudpickle.list_registry_pickle_by_value()
    loaded = [(name, module) for name, module in list(sys.modules.items()) if name not in already]
    local = [module for name, module in loaded if is_local(module) and name == module.__name__]
    for module in local:
        cloudpickle.register_pickle_by_value(module)
    try:
        with contextlib.suppress(Exception):  # then by reference, which serves workers on this machine
            return _dumps(function)
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)
    return _dumps(function)
