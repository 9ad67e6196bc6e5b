"""Which of the user's files a component really loads while it runs, however it imports them.

Reading the source finds most imports before a run. The rest are caught here and stored beside the results.
"""

import contextlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from mcvsim.components.sources import CODE_SUFFIXES, file_of, imports, is_own
from mcvsim.digests import digest_of_file

# With these, code can reach a module that is loaded already, and leave no trace.
_DYNAMIC = re.compile(rb"import_module|__import__|sys\.modules|resolve_name|pydoc|\beval\(|\bexec\(")
_owner: ContextVar[str | None] = ContextVar("owner", default=None)
_loaded_by: dict[str, set[str]] = defaultdict(set)
_digests: dict[str, str] = {}  # of each file as it was when it was loaded


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("exec", "open") or (owner := _owner.get()) is None:
        return
    path = getattr(arguments[0], "co_filename", "") if event == "exec" else str(arguments[0])
    if path.endswith(".py") and is_own(path):
        with recording(None):
            path = str(Path(path).resolve())
            _loaded_by[owner].add(path)
            _digests[path] = digest_of_file(Path(path))
            if event == "exec" and "numba" in {name.partition(".")[0] for name in arguments[0].co_names}:
                _bypass_numbas_cache()


@cache
def _bypass_numbas_cache() -> None:
    """Have a component's functions compiled afresh. numba's cache misses an edit to a helper in another file."""
    from numba.core.caching import Cache

    load = Cache.load_overload

    def load_unless_own(self: Any, signature: Any, context: Any) -> Any:
        is_of_a_component = _owner.get() is not None and is_own(self._py_func.__code__.co_filename)
        return None if is_of_a_component else load(self, signature, context)

    Cache.load_overload = load_unless_own


@cache
def _listen() -> None:
    sys.addaudithook(_audit)


@contextlib.contextmanager
def recording(owner: str | None) -> Iterator[None]:
    """Note the user's files that this thread loads meanwhile as the owner's."""
    _listen()
    if owner is not None and hasattr(sys.modules.get("numba"), "njit"):  # for functions that are imported already
        _bypass_numbas_cache()
    token = _owner.set(owner)
    try:
        yield
    finally:
        _owner.reset(token)


def _own_modules() -> dict[str, str]:
    """Return the file of each loaded module of the user's."""
    files = {name: file_of(module) for name, module in list(sys.modules.items()) if not name.startswith("__")}
    return {name: source_file for name, file in files.items() if file and (source_file := _own_code(file))}


@cache
def _own_code(file: str) -> str | None:
    return str(Path(file).resolve()) if file.endswith(CODE_SUFFIXES) and is_own(file) else None


def files_used(owner: str, modules: list[str], dynamic: bool = False) -> dict[str, str]:
    """Return the digests of what the owner loaded, of the named modules, and of all that these import in turn."""
    module_files = _own_modules()
    packages = {file: getattr(sys.modules.get(name), "__package__", None) or "" for name, file in module_files.items()}
    files = list(
        dict.fromkeys([*sorted(_loaded_by[owner]), *(module_files[name] for name in modules if name in module_files)])
    )
    for file in files:
        with contextlib.suppress(OSError):
            source = Path(file).read_bytes() if file.endswith(".py") else b""
            dynamic = dynamic or bool(_DYNAMIC.search(source))
            imported = {module_files[name] for name in imports(source, packages.get(file, "")) if name in module_files}
            files += sorted(imported - set(files))
    if dynamic:
        files += module_files.values()
    return {file: _digests.get(file) or _digests.setdefault(file, digest_of_file(Path(file))) for file in files}


def forget_changed_modules() -> None:
    """Have the components import everything afresh, if a file has changed since one of them loaded it."""
    if all(digest_of_file(Path(file)) == digest for file, digest in list(_digests.items())):
        return
    loaded = set().union(*_loaded_by.values())
    for name, file in _own_modules().items():
        if file in loaded:
            del sys.modules[name]
    _digests.clear()
    _loaded_by.clear()
