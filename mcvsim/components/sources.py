"""The user's own source files: which are theirs, what each imports, and which of them a target needs."""

import ast
import sysconfig
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from mcvsim.about import PACKAGE

_INSTALLED = (PACKAGE, *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")))
_IMPORT_FUNCTIONS = ("import_module", "__import__")
CODE_SUFFIXES = (".py", ".so", ".pyd")


def is_own(path: str) -> bool:
    """Say whether a file or folder is the user's, which workers may lack and which may change at any time."""
    if "site-packages" in path or "dist-packages" in path or not Path(path).exists():
        return False
    return not any(Path(path).resolve().is_relative_to(root) for root in _INSTALLED)


def file_of(module: ModuleType | None) -> str | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return file if isinstance(file, str) else None


def is_local(module: ModuleType | None) -> bool:
    """Say whether a module is the user's own source, or a folder of theirs without `__init__.py`."""
    if file := file_of(module):
        return file.endswith(".py") and is_own(file)
    try:
        return any(is_own(folder) for folder in getattr(module, "__dict__", {}).get("__path__", ()))
    except (KeyError, TypeError):  # the path of a namespace whose parent is gone
        return False


@lru_cache(maxsize=512)
def imports(source: bytes, package: str) -> frozenset[str]:
    """Return the dotted names that may be modules, from imports anywhere in the source, with their parents."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # importing the file will report it
        return frozenset()
    names = []
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: len(package.split(".")) + 1 - node.level] if node.level else []
            names += [".".join(filter(None, [*parents, node.module, alias.name])) for alias in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORT_FUNCTIONS) and node.args:
            first = node.args[0]
            names += [first.value] if isinstance(first, ast.Constant) and isinstance(first.value, str) else []
    return frozenset(name.rsplit(".", cuts)[0] for name in names for cuts in range(name.count(".") + 1))


def source_files(top: str, folder: Path) -> dict[str, bytes]:
    """Return the files of a module or package in the folder, and of those beside it that they import."""
    sources: dict[str, bytes] = {}
    names = [top]
    for name in names:
        for path in _files_of(name, folder, whole=name == top):
            relative = path.relative_to(folder)
            source = sources[relative.as_posix()] = path.read_bytes()
            names += sorted(imports(source, ".".join(relative.parts[:-1])) - set(names))
    return sources


def _files_of(name: str, folder: Path, whole: bool) -> list[Path]:
    """Return the files of a module.

    A package counts whole. Of a folder without `__init__.py` only the modules named count, unless `whole`.
    """
    parts = name.split(".")
    if parts[0] == "mcvsim" or not all(part.isidentifier() for part in parts):
        return []
    package = folder.joinpath(*parts)
    module = package.with_suffix(".py")
    if (package / "__init__.py").is_file() or (whole and package.is_dir() and not module.is_file()):
        return sorted(package.rglob("*.py"))
    return [module] if module.is_file() else []
