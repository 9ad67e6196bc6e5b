"""Taking an output folder for one run."""

import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from mcvsim.errors import InputError
from mcvsim.storage.chunks import PVALUES, has_chunks
from mcvsim.storage.files import TEMPORARY
from mcvsim.storage.manifest import MANIFEST, DamagedManifest, Manifest, read_manifest
from mcvsim.text import natural_order

_LOCK = ".mcvsim.lock"
SWEEP_MARK = ".mcvsim-sweep"
PUBLISHED_COPY = ".mcvsim-published"
_HARMLESS = {_LOCK, PUBLISHED_COPY, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore"}


def check_usable(folder: Path, mark: str = MANIFEST) -> None:
    """Refuse a folder that holds files but not our mark."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. The output must be a folder.")
    if not folder.exists() or (folder / mark).exists() or (mark == MANIFEST and has_chunks(folder)):
        return
    foreign = sorted(path.name for path in folder.iterdir() if path.name not in _HARMLESS and path.suffix != TEMPORARY)
    if foreign:
        listed = ", ".join(foreign[:3]) + (", ..." if len(foreign) > 3 else "")
        raise InputError(f"{folder} holds other files ({listed}), and is left as it is. Choose a new or empty folder.")


def job_folders(sweep: Path) -> list[Path]:
    """Return the results folders directly below a folder, in the order of their numbers."""
    return sorted((path.parent for path in sweep.glob(f"*/{MANIFEST}")), key=lambda job: natural_order(job.name))


def previous_manifest(folder: Path) -> Manifest | None:
    """Return what the folder's last run did, if that can be read. A newer format is refused."""
    check_usable(folder)
    if not (folder / MANIFEST).exists():
        return None
    try:
        return read_manifest(folder)
    except DamagedManifest:
        if (folder / _LOCK).exists() or (folder / PVALUES).is_dir():
            return None
        raise InputError(f"{folder / MANIFEST} is not a manifest of results. Choose another folder.") from None


def _system_can_lock(folder: Path) -> bool:
    """Say whether the folder's file system has locks, which some network ones lack."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, suffix=TEMPORARY) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _in_use(folder: Path, is_certain: bool) -> InputError:
    if is_certain:
        return InputError(f"Another run is using {folder}. Wait for it, or choose another output folder.")
    holder = ""
    with contextlib.suppress(OSError, ValueError):
        process, host, *_ = (folder / _LOCK).read_text("utf-8").split()
        holder = f" (process {int(process)} on {host})"
    return InputError(
        f"{folder} is marked as in use by another run{holder}. Its file system has no locks, so the mark stays if a "
        f"run is killed. If that run has ended, delete {folder / _LOCK} and repeat the command."
    )


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder for one run. The system frees a lock of its own when the process ends, however it ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_native = _system_can_lock(folder)
        lock = (FileLock if is_native else SoftFileLock)(folder / _LOCK, timeout=0)
        lock.acquire()
    except Timeout:
        raise _in_use(folder, is_native) from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another output folder.") from None
    try:
        for leftover in folder.glob(f"{PVALUES}/*/.*{TEMPORARY}"):
            leftover.unlink()
        yield
    finally:
        lock.release()
