"""A digest of a callable in memory, which changes whenever something that decides its results does."""

import contextlib
import dis
import functools
import importlib
import importlib.util
import inspect
import io
import pickle
import sys
from collections import deque
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from mcvsim.components.sources import file_of, is_local, is_own
from mcvsim.digests import digest

_DYNAMIC_NAMES = {"import_module", "__import__", "modules", "resolve_name", "eval", "exec"}
_DEBUGGING_NAMES = {"breakpoint", "set_trace", "input"}
_CHANGING_NAMES = {"append", "extend", "add", "update", "insert", "setdefault", "pop", "put", "write", "next"}


def fingerprint(value: Any) -> str:
    return Inspection(value).fingerprint


class Inspection:
    """What a callable consists of: its code, its defaults and attributes, and the values that it refers to.

    It `shares_state` if it may change an object that its caller can see, which another process could not do.
    `modules` are those of the user's that it imports when called, and `dynamic` says that there may be more.
    """

    def __init__(self, value: Any) -> None:
        self.modules: list[str] = []
        self._names: set[str] = set()
        self._rebinds = self._assigns = self._holds_mutable = False
        self.fingerprint = digest(self._describe(value, set()))
        self.dynamic = bool(self._names & _DYNAMIC_NAMES)
        changes = self._holds_mutable and (self._assigns or bool(self._names & _CHANGING_NAMES))
        self.shares_state = self._rebinds or changes or bool(self._names & _DEBUGGING_NAMES)

    def _describe(self, value: Any, seen: set[int]) -> Any:
        if value is None or isinstance(value, str | bytes | int | float):
            return repr(value)
        if isinstance(value, list | tuple):
            return [self._describe(item, seen) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(digest(self._describe(item, seen)) for item in value)
        if id(value) in seen:
            return "seen"
        seen = seen | {id(value)}
        if isinstance(value, dict):
            return [self._describe(item, seen) for item in value.items()]
        if isinstance(value, CodeType):
            return self._describe([value.co_code, value.co_consts, value.co_names], seen)
        if isinstance(value, ModuleType):
            file = file_of(value)
            return Path(file).read_bytes().hex() if file and is_local(value) else value.__name__
        return self._describe(self._parts(value), seen)

    def _parts(self, value: Any) -> Any:
        """What decides the behaviour of an object."""
        if isinstance(value, functools.partial):
            self._note_values([*value.args, *value.keywords.values()])
            return [value.func, value.args, value.keywords]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, FunctionType) and (_is_users(value) or value.__closure__):
            return self._function_parts(value)
        if hasattr(value, "__wrapped__"):
            return value.__wrapped__
        if isinstance(value, property | functools.cached_property):
            return value.fget if isinstance(value, property) else value.func
        if isinstance(value, type) and _is_users(value):
            own = {name: item for name, item in vars(value).items() if not name.startswith("__") or callable(item)}
            return [own, value.__bases__]
        if isinstance(value, type | FunctionType):
            return f"{value.__module__}.{value.__qualname__}"
        if _is_users(type(value)):
            slots = [name for kind in type(value).__mro__ for name, item in vars(kind).items() if _is_slot(item)]
            state = getattr(value, "__dict__", {}) | {name: getattr(value, name, None) for name in slots}
            self._note_values([value])
            return [type(value), state]
        return _foreign_parts(value)

    def _function_parts(self, function: FunctionType) -> list[Any]:
        cells = [_content(cell) for cell in function.__closure__ or ()]
        users = _is_users(function)
        values: Any = self._globals(function) if users else False
        if users:
            self._note_values([*cells, *(values or []), *(function.__defaults__ or ()), *vars(function).values()])
        attributes = [vars(function)] if users and vars(function) else []
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, values, *attributes]

    def _note_values(self, values: list[Any]) -> None:
        for value in values:
            constant = isinstance(value, str | bytes | int | float | tuple | frozenset | ModuleType | type | None)
            self._holds_mutable |= not constant and not inspect.isroutine(value)
            self._holds_mutable |= isinstance(value, FunctionType) and _is_users(value) and bool(vars(value))
            if inspect.isbuiltin(value) and isinstance(value.__self__, list | set | dict | deque):
                self._rebinds = True

    def _globals(self, function: FunctionType) -> list[Any]:
        """The globals that a function reads or imports, and the attributes that it may read from the user's modules."""
        codes, loaded, mentioned, imported = [function.__code__], set(), set(), set()
        for code in codes:
            codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
            mentioned |= set(code.co_names)
            for op in dis.get_instructions(code):
                if op.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    loaded.add(op.argval)
                elif op.opname == "IMPORT_NAME":
                    imported.add(op.argval)
                outer = op.opname == "STORE_DEREF" and op.argval in function.__code__.co_freevars
                self._rebinds |= outer or op.opname == "STORE_GLOBAL"
                self._assigns |= (
                    op.opname in ("STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR") and code.co_name != "__init__"
                )
        self._names |= mentioned
        values = [function.__globals__.get(name) for name in sorted(loaded)]
        values += self._import_own(sorted(imported), sorted(mentioned))
        modules = [value for value in values if isinstance(value, ModuleType) and is_local(value)]
        for module in modules:
            attributes = [vars(module).get(name) for name in sorted(mentioned)]
            modules += [a for a in attributes if isinstance(a, ModuleType) and a not in modules and is_local(a)]
            values += attributes
        return values

    def _import_own(self, names: list[str], mentioned: list[str]) -> list[ModuleType]:
        """Import now what the function would import when called, so that its content counts from the first run on."""
        modules = []
        for name in names:
            with contextlib.suppress(Exception):  # the call itself will report it
                spec = importlib.util.find_spec(name.split(".")[0])
                if spec and any(map(is_own, [spec.origin] if spec.origin else spec.submodule_search_locations or [])):
                    modules.append(importlib.import_module(name))
                    inner = [f"{name}.{part}" for part in mentioned if hasattr(modules[-1], "__path__")]
                    modules += [importlib.import_module(one) for one in inner if importlib.util.find_spec(one)]
        self.modules += [module.__name__ for module in modules]
        return modules


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a name that is not assigned yet
        return None


def _is_slot(item: Any) -> bool:
    return inspect.ismemberdescriptor(item) and _is_users(item.__objclass__)


def _is_users(definition: Any) -> bool:
    module = sys.modules.get(definition.__module__)
    return module is None or definition.__module__ == "__main__" or is_local(module)


def _foreign_parts(value: Any) -> Any:
    """An object of a library: its content, and any of the user's code inside it, which a pickle would only name."""
    import joblib

    inside: list[Any] = []

    class Finder(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            if isinstance(item, FunctionType | type) and _is_users(item):
                inside.append(item)
                return len(inside)
            return None

    pickled = io.BytesIO()
    try:
        Finder(pickled).dump(value)
        return [pickled.getvalue(), inside] if inside else joblib.hash(value)
    except Exception:  # a lock or an open file: no value to compare
        return [type(value).__qualname__, inside] if inside else type(value).__qualname__
