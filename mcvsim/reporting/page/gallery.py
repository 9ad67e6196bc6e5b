"""Which figures in a folder are up to date, so that they are not drawn again."""

import contextlib
import hashlib
import io
import json
import os
import pickle
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from mcvsim.about import PACKAGE
from mcvsim.render.canvas import FORMATS, Drawing
from mcvsim.storage.files import write_atomically

RECORD = ".mcvsim-figures"
Painted = tuple[str, dict[str, bytes]]  # a drawing's name, and its files by their endings


class Gallery:
    """A figure is up to date if its data, its settings and the code are those that made the files that are there."""

    def __init__(self, folder: Path, drawings: list[Drawing]) -> None:
        style = _style()
        self._folder = folder
        self._recipes = {drawing.name: _recipe(drawing, style) for drawing in drawings}
        self._kept: dict[str, dict[str, bytes]] = {}
        with contextlib.suppress(OSError, ValueError):
            known = json.loads((folder / RECORD).read_bytes())
            for name in self._recipes if isinstance(known, dict) else ():
                with contextlib.suppress(OSError):
                    files = {ending: (folder / "figures" / f"{name}.{ending}").read_bytes() for ending in FORMATS}
                    if known.get(name) == self._mark(name, files):
                        self._kept[name] = files
        self.outdated = [drawing for drawing in drawings if drawing.name not in self._kept]

    def _mark(self, name: str, files: dict[str, bytes]) -> str:
        return hashlib.sha256(b"".join([self._recipes[name], *files.values()])).hexdigest()

    def with_the_rest(self, painted: Iterable[Painted]) -> Iterator[Painted]:
        marks = {}
        for part in (self._kept.items(), painted):
            for name, files in part:
                marks[name] = self._mark(name, files)
                yield name, files
        write_atomically(self._folder / RECORD, json.dumps(marks, indent=0, sort_keys=True))


def _style() -> bytes:
    """Return the user's settings for matplotlib, from wherever it looks for them. Importing it would take too long."""
    named = [Path(os.environ[name]) for name in ("MATPLOTLIBRC", "MPLCONFIGDIR") if name in os.environ]
    configs = Path(os.environ.get("XDG_CONFIG_HOME", "~/.config"))
    folders = [Path(), *named, configs / "matplotlib", Path("~/.matplotlib")]
    contents = []
    for path in (*named, *(folder / "matplotlibrc" for folder in folders)):
        with contextlib.suppress(OSError, RuntimeError):
            contents.append(path.expanduser().read_bytes())
    if matplotlib := sys.modules.get("matplotlib"):  # a program may have changed them since
        now, at_start = (dict(dict.items(params)) for params in (matplotlib.rcParams, matplotlib.rcParamsOrig))
        contents += [
            f"{key}={value}".encode() for key, value in now.items() if key != "backend" and value != at_start.get(key)
        ]
    return b"".join(contents)


def _recipe(drawing: Drawing, style: bytes) -> bytes:
    pickler = pickle.Pickler(content := io.BytesIO())
    pickler.fast = True  # otherwise the bytes depend on which equal objects are also identical
    pickler.dump(drawing.draw)
    return hashlib.sha256(_code() + style + content.getvalue()).digest()


@cache
def _code() -> bytes:
    sources = [
        PACKAGE / "text.py",
        *(PACKAGE / part / "figure.py" for part in ("audit", "search")),
        *(path for part in ("render", "reporting") for path in sorted((PACKAGE / part).rglob("*.py"))),
    ]
    return hashlib.sha256(b"".join([version("matplotlib").encode(), *(path.read_bytes() for path in sources)])).digest()
