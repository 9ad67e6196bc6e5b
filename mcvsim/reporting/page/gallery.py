"""Which figures in a folder are up to date, so that they are not drawn again."""

import contextlib
import hashlib
import io
import json
import pickle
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
        self._folder, self._recipes = folder, {drawing.name: _recipe(drawing) for drawing in drawings}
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


def _recipe(drawing: Drawing) -> bytes:
    pickler = pickle.Pickler(content := io.BytesIO())
    pickler.fast = True  # otherwise the bytes depend on which equal objects are also identical
    pickler.dump(drawing.draw)
    return hashlib.sha256(_code() + content.getvalue()).digest()


@cache
def _code() -> bytes:
    sources = [
        PACKAGE / "text.py",
        PACKAGE / "audit" / "figure.py",
        *(path for part in ("render", "reporting") for path in sorted((PACKAGE / part).rglob("*.py"))),
    ]
    return hashlib.sha256(b"".join([version("matplotlib").encode(), *(path.read_bytes() for path in sources)])).digest()
