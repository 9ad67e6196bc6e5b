"""Digests that change whenever something that decides a result does."""

import dis
import functools
import hashlib
import inspect
import json
import sys
import sysconfig
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from mcvsim.about import PACKAGE

_INSTALLED = (PACKAGE, *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")))


def digest(content: Any, length: int = 16) -> str:
    """Hexadecimal digits for anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=repr).encode()).hexdigest()[:length]


def is_local(module: ModuleType | None) -> bool:
    """Whether the module is the user's own source, which workers may lack and which may change any time."""
    file = getattr(module, "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py") or "site-packages" in file:
        return False
    return Path(file).is_file() and not any(Path(file).resolve().is_relative_to(root) for root in _INSTALLED)


def fingerprint(value: Any) -> str:
    """A digest of a callable in memory: its code, its defaults, and the values and functions that it refers to."""
    return digest(_describe(value, set()))


def _describe(value: Any, seen: set[int]) -> Any:
    if value is None or isinstance(value, str | bytes | int | float):
        return repr(value)
    if isinstance(value, list | tuple):
        return [_describe(item, seen) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if id(value) in seen:
        return "seen"
    seen = seen | {id(value)}
    if isinstance(value, dict):
        return [_describe(item, seen) for item in value.items()]
    if isinstance(value, CodeType):
        return _describe([value.co_code, value.co_consts, value.co_names], seen)
    if isinstance(value, ModuleType):
        return Path(str(value.__file__)).read_bytes().hex() if is_local(value) else value.__name__
    return _describe(_parts(value), seen)


def _parts(value: Any) -> Any:
    """What decides the behaviour of an object."""
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType) and (_is_users(value) or value.__closure__):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, _is_users(value) and _globals(value)]
    if hasattr(value, "__wrapped__"):
        return value.__wrapped__
    if isinstance(value, property):
        return value.fget
    if isinstance(value, type) and _is_users(value):
        own = {name: item for name, item in vars(value).items() if not name.startswith("__") or callable(item)}
        return [own, value.__bases__]
    if isinstance(value, type | FunctionType):
        return f"{value.__module__}.{value.__qualname__}"
    if _is_users(type(value)) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    import joblib

    try:
        return joblib.hash(value)
    except Exception:  # a lock or an open file: no value to compare
        return type(value).__qualname__


def _is_users(definition: Any) -> bool:
    module = sys.modules.get(definition.__module__)
    return module is None or definition.__module__ == "__main__" or is_local(module)


def _globals(function: FunctionType) -> list[Any]:
    """The globals that a function reads, and the attributes that it may read from the user's modules among them."""
    codes, loaded, mentioned = [function.__code__], set(), set()
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        loaded |= {op.argval for op in dis.get_instructions(code) if op.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        mentioned |= set(code.co_names)
    values = [function.__globals__.get(name) for name in sorted(loaded)]
    modules = [value for value in values if isinstance(value, ModuleType) and is_local(value)]
    return values + [vars(module).get(name) for module in modules for name in sorted(mentioned)]
