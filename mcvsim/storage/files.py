"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import os
import threading
import time
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import Any

from mcvsim.digests import digest
from mcvsim.errors import RunError
from mcvsim.text import for_csv

TEMPORARY = ".mcvsim-part"
# On Windows a rename fails while a virus scanner or a synchronising folder holds the file, which they soon let go.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
_RESERVED_ON_WINDOWS = {"con", "prn", "aux", "nul", *(f"{port}{i}" for port in ("com", "lpt") for i in range(1, 10))}


class FileInUse(RunError):
    """The content could be written, but the file of that name could not be replaced."""


def write_atomically(path: Path, content: bytes | str) -> None:
    temporary = path.with_name(f".{digest([os.getpid(), threading.get_ident(), path.name], 8)}{TEMPORARY}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        _rename(temporary, path)
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror or error}. Finished work is kept; "
            "make room or fix the permissions, and the same command continues."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _rename(source: Path, target: Path) -> None:
    for pause in (*_PAUSES, 0):
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    raise FileInUse(f"Cannot replace {target}. Close the program that has it open, and the same command continues.")


def csv_text(frame: Any) -> str:
    """Return a data frame as CSV in which no text can pass for a spreadsheet formula."""
    texts = frame.select_dtypes(exclude=["number", "bool"]).columns
    guard = lru_cache(maxsize=None, typed=True)(for_csv)  # a column repeats a few texts
    safe = frame.assign(**{column: frame[column].map(guard) for column in texts})
    return str(safe.rename(columns=for_csv).to_csv(index=False, lineterminator="\n"))


def slug(name: str, length: int = 60) -> str:
    """Return a part of a file name that is valid on every system. Different names can share one."""
    return "".join(c if c.isascii() and (c.isalnum() or c in "_-") else "_" for c in name)[:length] or "_"


def file_stem(name: str) -> str:
    """Return a `slug` in which names in other alphabets keep their letters, and stay apart."""
    if name.isascii() and name.lower() not in _RESERVED_ON_WINDOWS:
        return slug(name)
    name = unicodedata.normalize("NFC", name)
    letters = "".join(c if c.isalnum() or c in "_-" else "_" for c in name)[:40]
    return name if letters == name and not name.isascii() else f"{letters}-{digest(name, 4)}"


def is_same_file(first: Path, second: Path) -> bool:
    """Say whether two paths are one file, by identity, since names mislead where they ignore case.

    A path that does not exist is only itself.
    """
    try:
        return first.samefile(second)
    except OSError:
        return first.resolve() == second.resolve()
