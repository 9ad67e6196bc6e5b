"""Code behind a component, in forms that a worker can load without sharing a disk with the parent."""

import ast
import atexit
import contextlib
import importlib
import inspect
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

from mcvsim.components.fingerprint import digest, fingerprint, is_local
from mcvsim.errors import InputError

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
            if sources := _sources(target.split(".")[0], folder):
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
        try:
            return digest([Path(inspect.getfile(self.load())).read_bytes(), fingerprint(self.load())])
        except (TypeError, OSError):  # compiled code has no file to read
            return fingerprint(self.load())

    def load(self) -> Any:
        with _IMPORTING:
            if self.sources:
                self._import_sources()
            return pkgutil.resolve_name(self.target)

    def _import_sources(self) -> None:
        """Import exactly these sources, even if an older version is loaded or the files are not on this machine."""
        tops = {Path(path).parts[0].removesuffix(".py") for path in self.sources}
        stamp, first = digest([self.folder, self.sources]), self.target.split(".")[0]
        if _imported_as.get(first) == stamp and first in sys.modules:
            return
        for name in [name for name in sys.modules if name.split(".")[0] in tops]:
            if not is_local(sys.modules[name]) and name.split(".")[0] not in _imported_as:
                raise InputError(f"the name {name!r} belongs to an installed module; rename your file")
            del sys.modules[name]
        _imported_as.update(dict.fromkeys(tops, ""))
        folder = self._folder_with_sources()
        # Cached bytecode would hide an edit made within the same second.
        writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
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
        folder = tempfile.mkdtemp(prefix="mcvsim-code-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for path, source in self.sources.items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, path).write_bytes(source)
        return folder


def _sources(top: str, folder: Path) -> dict[str, bytes]:
    """The files of a module or package in the folder, and of those beside it that they import."""
    found: dict[str, bytes] = {}
    names = [top]
    for name in names:
        if name == "mcvsim" or not name.isidentifier():
            continue
        module, package = folder / f"{name}.py", folder / name
        is_package = (package / "__init__.py").is_file() or (package.is_dir() and name == top and not module.is_file())
        for path in sorted(package.rglob("*.py")) if is_package else [module] * module.is_file():
            source = found[path.relative_to(folder).as_posix()] = path.read_bytes()
            names += sorted(_imports(source) - set(names))
    return found


def _imports(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # importing the file will report it
        return set()
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {module.split(".")[0] for module in modules}


class GivenCode:
    """A callable handed over in Python. It travels by value, with the user's modules that it uses."""

    builtin = False

    def __init__(self, function: Any, known_fingerprint: str = "") -> None:
        self._function = function
        self.fingerprint = known_fingerprint or fingerprint(function)

    def load(self) -> Any:
        return self._function

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self._payload, self.fingerprint)

    @cached_property
    def _payload(self) -> bytes:
        import cloudpickle

        already = cloudpickle.list_registry_pickle_by_value()
        local = [
            m for name, m in list(sys.modules.items()) if is_local(m) and name == m.__name__ and name not in already
        ]
        for module in local:
            cloudpickle.register_pickle_by_value(module)
        try:
            with contextlib.suppress(Exception):  # then by reference, which serves workers on this machine
                return bytes(cloudpickle.dumps(self._function))
        finally:
            for module in local:
                cloudpickle.unregister_pickle_by_value(module)
        return bytes(cloudpickle.dumps(self._function))


def _unpack(payload: bytes, known_fingerprint: str) -> GivenCode:
    return GivenCode(pickle.loads(payload), known_fingerprint)
