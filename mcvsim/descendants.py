"""The processes that descend from ours, recorded in a folder so that any process can end them.

A record is an empty file whose name holds the process's id and its time of birth, since ids are used again.
"""

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import psutil

_SECONDS_TO_END = 2.0
_SET_CHILD_SUBREAPER = 36  # options of Linux's prctl
_GET_CHILD_SUBREAPER = 37
_PREFIX = "process-"


def _record_of(process: psutil.Process) -> str:
    # Since the boot, which is the same for all observers even if the clock is set.
    return f"{_PREFIX}{process.pid}-{process.create_time() - (psutil.boot_time() if psutil.LINUX else 0):.1f}"


def record(folder: Path, processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error, OSError):
            (folder / _record_of(process)).touch()


def recorded(folder: Path) -> list[psutil.Process]:
    """Return the recorded processes that still exist. The records of the others are removed."""
    processes = []
    for path in folder.glob(f"{_PREFIX}*"):
        with contextlib.suppress(psutil.Error, OSError, ValueError):
            _, pid, born = path.name.split("-", 2)
            if psutil.pid_exists(int(pid)):
                process = psutil.Process(int(pid))
                if abs(float(_record_of(process).split("-", 2)[2]) - float(born)) < 1.5:
                    processes.append(process)
                    continue
            path.unlink()
    return processes


def with_descendants(roots: Iterable[psutil.Process]) -> list[psutil.Process]:
    family: dict[psutil.Process, None] = {}
    for root in roots:
        if root not in family:
            with contextlib.suppress(psutil.Error):
                family |= dict.fromkeys([root, *root.children(recursive=True)])
    return list(family)


def is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return bool(process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1))
    return False


def _is_spared(process: psutil.Process) -> bool:
    """Say whether a process must not be killed.

    A resource tracker ends by itself, after it has removed the semaphores of the others.
    """
    with contextlib.suppress(psutil.Error, OSError, SystemError):  # macOS raises the last for some programs
        return process.pid == os.getpid() or any("resource_tracker import" in part for part in process.cmdline())
    return False


def end_families(roots: Iterable[psutil.Process]) -> None:
    """Kill these processes and their descendants, until none has had time to start another."""
    deadline = time.monotonic() + _SECONDS_TO_END
    family = list(roots)
    with _reaping_orphans() as orphans:
        while time.monotonic() < deadline:
            family = [process for process in with_descendants(family) if is_alive(process) and not _is_spared(process)]
            if not family:
                return
            for process in family:
                with contextlib.suppress(psutil.Error):
                    orphans += [process] if process.ppid() != os.getpid() else []
                    process.suspend()  # so that it starts no more while they are counted
            for process in with_descendants(family):
                with contextlib.suppress(psutil.Error):
                    if not _is_spared(process):
                        process.kill()
            while any(map(is_alive, family)) and time.monotonic() < deadline:
                time.sleep(0.003)


def end_own_descendants() -> None:
    with contextlib.suppress(psutil.Error):
        end_families(psutil.Process().children())


def adopt_orphans() -> None:
    """On Linux, keep as this process's children those of its descendants whose parents end."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


@contextlib.contextmanager
def _reaping_orphans() -> Iterator[list[psutil.Process]]:
    """Wait for the killed orphans that are added to the list.

    On Linux a killed program stays listed until someone waits for it, which a container's init may never do.
    """
    killed: list[psutil.Process] = []
    if sys.platform != "linux":
        yield killed
        return
    libc = ctypes.CDLL(None)
    before = ctypes.c_int()
    libc.prctl(_GET_CHILD_SUBREAPER, ctypes.byref(before), 0, 0, 0)
    adopt_orphans()
    try:
        yield killed
        for process in killed:
            with contextlib.suppress(ChildProcessError):  # its own parent lives
                os.waitpid(process.pid, os.WNOHANG)
    finally:
        libc.prctl(_SET_CHILD_SUBREAPER, before.value, 0, 0, 0)
