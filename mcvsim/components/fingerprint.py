"""A digest of a callable in memory, which changes whenever something that decides its results does.

Stored results are found by it, so the description of a kind of object must never change unless it was incomplete.
"""

import contextlib
import dis
import functools
import importlib
import importlib.util
import inspect
import sys
import uuid
from collections import defaultdict, deque
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

from mcvsim.components.foreign import Opaque, foreign_parts, is_plain_wrapper, is_users
from mcvsim.components.sources import file_of, is_local, is_own
from mcvsim.digests import digest

_DYNAMIC_NAMES = {"import_module", "__import__", "modules", "resolve_name", "eval", "exec"}
_UNTRACEABLE = {"globals", "eval", "exec"}  # with these, code can read any of the user's variables
_DEBUGGING_NAMES = {"breakpoint", "set_trace", "input"}
_CHANGING_NAMES = {"append", "extend", "add", "update", "insert", "setdefault", "pop", "put", "write", "next"}
_IMMUTABLE_TYPE = 1 << 8  # in the flags of a class that is written in C


def fingerprint(value: Any) -> str:
    return Inspection(value).content


class _OfALibrary(NamedTuple):
    """What a library keeps for itself. Installed code is not watched, so nothing in it raises a doubt."""

    value: Any


class Inspection:
    """What a callable consists of: its code, its defaults and attributes, and the values that it refers to.

    If a part cannot be compared, `doubt` says which, and the fingerprint is one that no other run has.
    It `shares_state` if it may change an object that its caller can see, which another process could not do.
    `modules` are those of the user's that it imports when called, and `dynamic` says that there may be more.
    `variables` are those of the environment that it reads by name.
    """

    def __init__(self, value: Any) -> None:
        self.modules: list[str] = []
        self.variables: set[str] = set()
        self.doubt = ""
        self._names: set[str] = set()
        self._rebinds = self._assigns = self._holds_mutable = self._in_library = False
        self.content = digest(self._describe(value, set()))
        self.fingerprint = uuid.uuid4().hex[:16] if self.doubt else self.content
        self.dynamic = bool(self._names & _DYNAMIC_NAMES)
        changes = self._holds_mutable and (self._assigns or bool(self._names & _CHANGING_NAMES))
        self.shares_state = self._rebinds or changes or bool(self._names & _DEBUGGING_NAMES)

    def _describe(self, value: Any, seen: set[int]) -> Any:
        if type(value) is _OfALibrary:
            before = self._in_library
            self._in_library = True
            description = self._describe(value.value, seen)
            self._in_library = before
            return description
        if not is_users(type(value)):  # a class of the user's has more to it than its base shows
            if value is None or isinstance(value, str | bytes | int | float):
                return repr(value)
            if isinstance(value, set | frozenset):
                return sorted(digest(self._describe(item, seen)) for item in value)
            if isinstance(value, list | tuple) and not getattr(value, "__dict__", None):
                return [self._describe(item, seen) for item in value]
        if id(value) in seen:
            return "seen"
        seen = seen | {id(value)}
        if isinstance(value, dict | MappingProxyType) and not is_users(type(value)):
            factory = [value.default_factory] if isinstance(value, defaultdict) else []
            return [self._describe(item, seen) for item in (*value.items(), *factory)]
        if isinstance(value, CodeType):
            return self._describe([value.co_code, value.co_consts, value.co_names], seen)
        if isinstance(value, ModuleType):
            file = file_of(value)
            return Path(file).read_bytes().hex() if file and is_local(value) else value.__name__
        return self._describe(self._parts(value), seen)

    def _parts(self, value: Any) -> Any:
        """Return what decides the behaviour of an object."""
        if isinstance(value, type):
            return self._class_parts(value)
        if is_users(type(value)):
            return self._object_parts(value)
        if isinstance(value, functools.partial):
            self._note_values([*value.args, *value.keywords.values()])
            return [value.func, value.args, value.keywords]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, FunctionType) and (is_users(value) or value.__closure__):
            parts = self._function_parts(value)
            return _OfALibrary(parts) if _is_importable(value) else parts
        if hasattr(value, "__wrapped__") and (is_plain_wrapper(value) or _is_importable(value)):
            return value.__wrapped__
        if isinstance(value, property | functools.cached_property):
            return value.fget if isinstance(value, property) else value.func
        if isinstance(value, FunctionType):
            return f"{value.__module__}.{value.__qualname__}"
        foreign = foreign_parts(value)
        if isinstance(foreign, Opaque):
            self._note_doubt(f"it uses an object of the type {type(value).__name__}")
            return foreign.parts
        return foreign

    def _class_parts(self, kind: type) -> Any:
        if not is_users(kind):
            return f"{kind.__module__}.{kind.__qualname__}"
        attributes = {name: item for name, item in vars(kind).items() if not name.startswith("__") or callable(item)}
        attributes.pop("__annotate_func__", None)  # from Python 3.14 on; annotations decide no result
        return [attributes, kind.__bases__, *([type(kind)] if is_users(type(kind)) else [])]

    def _object_parts(self, value: Any) -> list[Any]:
        bases = [kind for kind in type(value).__mro__ if kind is not object]
        slots = [
            name
            for kind in bases
            if "__slots__" in vars(kind)
            for name, item in vars(kind).items()
            if inspect.ismemberdescriptor(item)
        ]
        state = getattr(value, "__dict__", {}) | {name: getattr(value, name, None) for name in slots}
        self._note_values([] if isinstance(value, tuple | int | float | str) else [value])
        if not any(kind.__flags__ & _IMMUTABLE_TYPE and kind.__basicsize__ > object.__basicsize__ for kind in bases):
            return [type(value), state]
        try:  # what it holds as a tuple, a dict or an array
            _, *content = value.__reduce_ex__(4)
        except Exception:
            self._note_doubt(f"it uses an object of the type {type(value).__name__}")
            content = []
        return [type(value), state, content[:2], [list(items or ()) for items in content[2:4]]]

    def _note_doubt(self, doubt: str) -> None:
        if not self._in_library:
            self.doubt = self.doubt or doubt

    def _function_parts(self, function: FunctionType) -> list[Any]:
        cells = [_content(cell) for cell in function.__closure__ or ()]
        users = is_users(function)
        values: Any = self._globals(function) if users else False
        if users:
            self._note_values([*cells, *(values or []), *(function.__defaults__ or ()), *vars(function).values()])
        attributes = [vars(function)] if users and vars(function) else []
        values = values if _has_users_globals(function) else _OfALibrary(values)
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, values, *attributes]

    def _note_values(self, values: list[Any]) -> None:
        for value in values:
            constant = isinstance(value, str | bytes | int | float | tuple | frozenset | ModuleType | type | None)
            self._holds_mutable |= not constant and not inspect.isroutine(value)
            self._holds_mutable |= isinstance(value, FunctionType) and is_users(value) and bool(vars(value))
            if inspect.isbuiltin(value) and isinstance(value.__self__, list | set | dict | deque):
                self._rebinds = True

    def _globals(self, function: FunctionType) -> list[Any]:
        """Return the globals that a function reads or imports, and the attributes that it may read from the user's
        modules.
        """
        codes = [function.__code__]
        loaded = set()
        mentioned = set()
        imported = set()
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
        if _has_users_globals(function):
            self.variables |= variables_read(function.__code__)
            for name in sorted(loaded & _UNTRACEABLE - set(function.__globals__)):
                self._note_doubt(f"it calls {name}()")
        values = [function.__globals__.get(name) for name in sorted(loaded)]
        values += self._import_own(sorted(imported), sorted(mentioned))
        cells = [_content(cell) for cell in function.__closure__ or ()]
        modules = [value for value in values if _holds_users_values(value)]
        modules += [value for value in cells if _holds_users_values(value) and value not in modules]
        for module in modules:
            attributes = [vars(module).get(name) for name in sorted(mentioned)]
            modules += [a for a in attributes if _holds_users_values(a) and a not in modules]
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
                    modules += [
                        importlib.import_module(inner_name)
                        for inner_name in inner
                        if importlib.util.find_spec(inner_name)
                    ]
        self.modules += [module.__name__ for module in modules]
        return modules


def variables_read(code: CodeType) -> set[str]:
    """Return the names in os.environ["NAME"], os.environ.get("NAME") and os.getenv("NAME")."""
    names = {name for inner in code.co_consts if isinstance(inner, CodeType) for name in variables_read(inner)}
    steps = [op for op in dis.get_instructions(code) if op.opname.startswith("LOAD_") and op.argval != "get"]
    for before, op in zip(steps, steps[1:], strict=False):  # noqa: RUF007
        if before.argval in ("environ", "getenv") and op.opname == "LOAD_CONST" and isinstance(op.argval, str):
            names.add(op.argval)
    return names


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a name that is not assigned yet
        return None


def _holds_users_values(value: Any) -> bool:
    """Say whether it is a module of the user's: from a file, or a notebook's own, or one made in memory."""
    if not isinstance(value, ModuleType):
        return False
    return is_local(value) or (not file_of(value) and getattr(value, "__spec__", None) is None)


def _has_users_globals(function: FunctionType) -> bool:
    """Say whether a function's globals are the user's.

    A library's decorator gives its wrapper the name of the user's function, but keeps its own globals.
    """
    module = sys.modules.get(function.__globals__.get("__name__", ""))
    return module is None or module.__name__ == "__main__" or is_local(module)


def _is_importable(value: Any) -> bool:
    """Say whether a library has it under its own name, and so made it without the user."""
    home = sys.modules.get(getattr(value, "__module__", None) or "")
    return home is not None and not is_users(value) and vars(home).get(getattr(value, "__name__", "")) is value
