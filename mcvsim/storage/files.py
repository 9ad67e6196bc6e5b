"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import os
from pathlib import Path
from typing import Any

from mcvsim.errors import RunError
from mcvsim.text import for_csv

TEMPORARY = ".mcvsim-part"


def write_atomically(path: Path, content: bytes | str) -> None:
    temporary = path.with_name(f".{os.getpid()}-{path.name}{TEMPORARY}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        temporary.replace(path)
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror or error}. Finished work is kept; "
            "make room or fix the permissions, and the same command continues."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def csv_text(frame: Any) -> str:
    """A data frame as CSV in which no text can pass for a spreadsheet formula."""
    texts = frame.select_dtypes(exclude=["number", "bool"]).columns
    safe = frame.assign(**{column: frame[column].map(for_csv) for column in texts})
    return str(safe.to_csv(index=False, lineterminator="\n"))


def slug(name: str) -> str:
    """A file name that is valid on every system."""
    return "".join(c if c.isascii() and (c.isalnum() or c in "_-") else "_" for c in name)[:60] or "_"
