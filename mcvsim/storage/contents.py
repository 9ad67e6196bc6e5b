"""What a results folder holds besides its results: copies of the code, and the names of private inputs."""

import contextlib
import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from mcvsim.digests import digest_of_file
from mcvsim.errors import InputError
from mcvsim.storage.files import write_atomically
from mcvsim.storage.provenance import digest_of

CONTENTS = "contents.json"
CODE = "code"
DATA = "data"
REQUIREMENTS = "requirements.txt"
CONFIG = "config.yaml"
PILOT, WATCHED, VARIABLE = "pilot data", "watched file", "environment variable"


@dataclass(frozen=True)
class Input:
    """Something private that the run read. `name` is its path or $NAME, and `places` are where a rerun wants a file."""

    kind: str
    name: str
    digest: str
    places: list[str] = field(default_factory=list)
    is_copied: bool = False
    value: str | None = None  # of a variable that is copied

    def __str__(self) -> str:
        return f"the {self.kind} {self.name}"

    def found(self) -> str | None:
        """Return where it is at hand, unchanged."""
        return next((name for name in (self.name, *self.places) if digest_of(name) == self.digest), None)


@dataclass(frozen=True)
class Contents:
    """`files` has the digest of each file that the run put there, and `targets` names callables by their copies."""

    files: dict[str, str] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    targets: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)  # by kind, name and key of a config
    needs_its_layout: bool = False  # the code may reach some of these files by their paths
    config: str = ""  # its digest; unlike the files, every run replaces it

    @property
    def copies(self) -> list[str]:
        return [name for name in self.files if name.startswith((f"{CODE}/", f"{DATA}/"))]

    def edited(self, folder: Path) -> list[str]:
        """Return the copies that are missing or changed."""
        return [name for name in self.copies if digest_of_file(inside(folder, name)) != self.files[name]]

    def lacking(self) -> list[Input]:
        return [needed for needed in self.inputs if needed.found() is None]

    def localised(self, config: dict[str, Any], only_copies: bool = False) -> dict[str, Any]:
        """Return a study's config with the names that its code and its pilot data have in a workplace."""
        config = dict(config)
        for kind, targets in self.targets.items():
            config[kind] = {name: spec | targets.get(name, {}) for name, spec in config[kind].items()}
        for pilot in (needed for needed in self.inputs if needed.kind == PILOT):
            if pilot.is_copied or not only_copies:
                config["pilot"] = config["pilot"] | {"file": pilot.places[0]}
        return config

    def write(self, folder: Path) -> None:
        write_atomically(folder / CONTENTS, json.dumps(asdict(self), indent=1, ensure_ascii=False) + "\n")


def read_contents(folder: Path) -> Contents:
    """Return the record. That of a folder from before release 1.4 is empty."""
    try:
        record = json.loads((folder / CONTENTS).read_bytes())
        contents = Contents(**record | {"inputs": [Input(**entry) for entry in record["inputs"]]})
        names = [*contents.files, *(place for needed in contents.inputs for place in needed.places)]
        outside = [name for name in names if not is_below(name)]
    except (FileNotFoundError, NotADirectoryError):
        return Contents()
    except (OSError, ValueError, TypeError, KeyError):
        raise InputError(f"{folder / CONTENTS} is damaged. Repeat the command that made the folder.") from None
    if outside:
        raise InputError(f"{folder / CONTENTS} names {outside[0]!r}, which lies outside the folder.")
    return contents


def is_below(name: str) -> bool:
    """Say whether a path stays below the folder from which it starts, on every system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def inside(folder: Path, name: str) -> Path:
    if not (folder / name).resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{folder / name} leads outside the folder, by a link.")
    return folder / name


@contextlib.contextmanager
def workplace(folder: Path, contents: Contents) -> Iterator[None]:
    """Work in a temporary directory with the folder's copies, and the private files that are at hand.

    So the code finds its files where it did in the run, and can leave nothing in the folder.
    """
    sources = {name.partition("/")[2]: inside(folder, name) for name in contents.copies}
    for needed in (needed for needed in contents.inputs if not needed.is_copied):
        if found := needed.found():
            sources |= dict.fromkeys(needed.places, Path(found))
    copied = [needed for needed in contents.inputs if needed.is_copied and needed.kind == VARIABLE]
    values = {needed.name.removeprefix("$"): needed.value for needed in copied}
    with TemporaryDirectory(prefix="mcvsim-", ignore_cleanup_errors=True) as scratch:
        for place, source in sources.items():
            if source.is_file():
                write_atomically(Path(scratch, place), source.read_bytes())
        with contextlib.chdir(scratch), variables_set(values):
            yield


@contextlib.contextmanager
def variables_set(values: dict[str, str | None]) -> Iterator[None]:
    """Set or remove variables of the environment for a while."""

    def put(variables: dict[str, str | None]) -> None:
        for name, value in variables.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    put(values)
    try:
        yield
    finally:
        put(before)
