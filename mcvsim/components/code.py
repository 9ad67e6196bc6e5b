"""Code behind a component, in forms that a worker can load without sharing a disk with the parent."""

import atexit
import contextlib
import importlib
import inspect
import os
import pickle
import pkgutil
import shutil
import sys
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from mcvsim.components.fingerprint import Inspection, fingerprint, variables_read
from mcvsim.components.loading import files_used
from mcvsim.components.sources import file_of, is_local, source_files
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.warden import GUEST_MARK

_UNPACKED = "mcvsim-code-"
_IMPORTING = threading.RLock()
_imported_as: dict[str, str] = {}  # a user's top-level module: the folder and content from which it was imported


@dataclass(frozen=True)
class ImportedCode:
    """A `_target_`, with the user's source files that it needs, by their paths below `folder`."""

    target: str
    folder: str = ""
    sources: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def find(cls, target: str, folders: Sequence[Path]) -> "ImportedCode":
        for folder in folders:
            if sources := source_files(target.split(".")[0], folder):
                return cls(target, str(folder.resolve()), sources)
        return cls(target)

    @property
    def builtin(self) -> bool:
        return self.target.startswith("mcvsim.")

    @cached_property
    def fingerprint(self) -> str:
        if self.builtin:
            return f"version {getattr(self.load(), 'version', 1)}"
        if self.sources:
            return digest(self.sources)
        if self.doubt:
            return Inspection(self.load()).fingerprint
        try:
            return digest([Path(inspect.getfile(self.load())).read_bytes(), fingerprint(self.load())])
        except (TypeError, OSError):  # compiled code has no file to read
            return fingerprint(self.load())

    @cached_property
    def doubt(self) -> str:
        """Return why a change in the code could go unnoticed; nothing if it could not.

        What a module holds follows from its file, unless it is the running script.
        """
        return Inspection(self.load()).doubt if self.shares_state else ""

    @cached_property
    def variables(self) -> set[str]:
        if not self.sources:
            return set() if self.builtin else Inspection(self.load()).variables
        names: set[str] = set()
        for source in (source for source in self.sources.values() if b"env" in source):
            with contextlib.suppress(SyntaxError, ValueError):  # importing the file will report it
                names |= variables_read(compile(source, "", "exec"))
        return names

    @property
    def shares_state(self) -> bool:
        """Say whether only this process can run it."""
        return self.target.startswith("__main__")

    def files_used(self, owner: str) -> dict[str, str]:
        """Return the digests of the user's files that it has loaded so far, beyond those in its fingerprint."""
        parts = self.target.replace(":", ".").split(".")
        files = files_used(owner, [".".join(parts[:end]) for end in range(1, len(parts))])
        shipped = {Path(self.folder, path) for path in self.sources}
        return {
            file: file_digest
            for file, file_digest in files.items()
            if Path(file) not in shipped and _UNPACKED not in file
        }

    def load(self) -> Any:
        with _IMPORTING:
            if self.sources:
                self._import_sources()
            return pkgutil.resolve_name(self.target)

    def _import_sources(self) -> None:
        """Import exactly these sources, even if an older version is loaded or the files are not on this machine."""
        tops = {Path(path).parts[0].removesuffix(".py") for path in self.sources}
        stamp = digest([self.folder, self.sources])
        first = self.target.split(".")[0]
        if _imported_as.get(first) == stamp and first in sys.modules:
            return
        loaded = [name for name in sys.modules if name.split(".")[0] in tops]
        for name in tops & set(loaded) - set(_imported_as):
            if not is_local(sys.modules[name]):
                raise InputError(f"the name {name!r} belongs to an installed module; rename your file")
        for name in loaded:
            del sys.modules[name]
        _imported_as.update(dict.fromkeys(tops, ""))
        folder = self._folder_with_sources()
        # Cached bytecode would hide an edit made within the same second.
        writes_bytecode = sys.dont_write_bytecode
        sys.dont_write_bytecode = True
        sys.path.insert(0, folder)
        importlib.invalidate_caches()
        try:
            importlib.import_module(first)
        finally:
            sys.dont_write_bytecode = writes_bytecode
            sys.path.remove(folder)
        # Last, so that it serves imports inside the user's functions and hides no installed module.
        sys.path[:] = [*(entry for entry in sys.path if entry != folder or entry == sys.path[0]), folder]
        _imported_as[first] = stamp

    def _folder_with_sources(self) -> str:
        with contextlib.suppress(OSError):
            if all(Path(self.folder, path).read_bytes() == source for path, source in self.sources.items()):
                return self.folder
        folder = tempfile.mkdtemp(prefix=_UNPACKED + os.environ.get(GUEST_MARK, ""))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for path, source in self.sources.items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, path).write_bytes(source)
        return folder


@dataclass(frozen=True, eq=False)
class PreparedCode:
    """One of the package's own objects, made from the user's numbers or data, which the fingerprint stands for."""

    prepared: Any
    fingerprint: str
    builtin = True
    shares_state = False
    doubt = ""
    variables = frozenset[str]()

    def files_used(self, owner: str) -> dict[str, str]:
        return {}

    def load(self) -> Any:
        return self.prepared


class GivenCode:
    """A callable handed over in Python. It travels by value, with the user's modules that it uses."""

    builtin = False

    def __init__(self, function: Any, inspection: Inspection | None = None) -> None:
        self._function = function
        self._inspection = inspection or Inspection(function)
        self.fingerprint = self._inspection.fingerprint
        self.shares_state = self._inspection.shares_state
        self.doubt = self._inspection.doubt
        self.variables = self._inspection.variables

    def files_used(self, owner: str) -> dict[str, str]:
        return files_used(owner, self._inspection.modules, self._inspection.dynamic)

    def load(self) -> Any:
        return self._function

    def imported(self) -> ImportedCode | None:
        """Return it as a target, if a module of the user's has it under its own name."""
        module = sys.modules.get(getattr(self._function, "__module__", ""))
        name = getattr(self._function, "__name__", "")
        if module is None or module.__name__.startswith("__") or getattr(module, name, None) is not self._function:
            return None
        file = Path(file_of(module) or "")
        depth = module.__name__.count(".") + (file.stem == "__init__")
        folders = file.parents[depth : depth + 1] if is_local(module) else ()
        return ImportedCode.find(f"{module.__name__}.{name}", folders)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self._payload, self._inspection)

    @cached_property
    def _payload(self) -> bytes:
        from mcvsim.components.shipping import by_value

        return by_value(self._function)


def _unpack(payload: bytes, inspection: Inspection) -> GivenCode:
    return GivenCode(pickle.loads(payload), inspection)
