"""Sees to it that nothing outlives a run, however the run ends.

Processes are known by marks in their environment, which every program that they start inherits. The warden is a process
of its own, so it acts even if the run was killed outright, or if a user's code never lets another thread run.
"""

import contextlib
import ctypes
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

WORKER_MARK, GUEST_MARK = "MCVSIM_PARENT", "MCVSIM_GUEST"  # a guest's value starts with the name of its run
THIS_PROCESS = uuid.uuid4().hex[:12]  # the same in all runs, since they reuse their workers
_SECONDS_TO_END = 2.0
_SET_CHILD_SUBREAPER, _GET_CHILD_SUBREAPER = 36, 37
_START = "import sys; sys.path[:] = sys.argv[4:]; from mcvsim.warden import _watch; _watch(*sys.argv[1:4])"
# Out of the terminal's reach: Ctrl-C is for the command alone, which then ends the others.
APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


def scratch_folder(run: str) -> tempfile.TemporaryDirectory[str]:
    """It goes with the run, at the latest."""
    return tempfile.TemporaryDirectory(prefix=f"mcvsim-{run}-", ignore_cleanup_errors=True)


def _marked(marks: dict[str, str]) -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            environment = process.environ()
            if any(environment.get(key, "").startswith(value) for key, value in marks.items()):
                found += [process, *process.children(recursive=True)]
    return [process for process in dict.fromkeys(found) if not _is_spared(process)]


def _is_spared(process: psutil.Process) -> bool:
    """A resource tracker ends by itself, after it has removed the semaphores of the others."""
    with contextlib.suppress(psutil.Error):
        return process.pid == os.getpid() or any("resource_tracker import" in part for part in process.cmdline())
    return True


def _is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error):
        return bool(process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1))
    return False


def end_marked(marks: dict[str, str]) -> None:
    """Kill the processes with one of these marks and their descendants, until none has had time to start another."""
    deadline = time.monotonic() + _SECONDS_TO_END
    with _reaping_orphans() as strangers:
        while (found := [one for one in _marked(marks) if _is_alive(one)]) and time.monotonic() < deadline:
            for process in found:
                with contextlib.suppress(psutil.Error):
                    strangers += [process] if process.ppid() != os.getpid() else []
            for process in found:
                with contextlib.suppress(psutil.Error):
                    process.kill()
            while any(map(_is_alive, found)) and time.monotonic() < deadline:
                time.sleep(0.003)


@contextlib.contextmanager
def _reaping_orphans() -> Iterator[list[psutil.Process]]:
    """On Linux a killed program stays listed until someone waits for it, which a container's init may never do."""
    killed: list[psutil.Process] = []
    if sys.platform != "linux":
        yield killed
        return
    libc, before = ctypes.CDLL(None), ctypes.c_int()
    libc.prctl(_GET_CHILD_SUBREAPER, ctypes.byref(before), 0, 0, 0)
    libc.prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        yield killed
        for process in killed:
            with contextlib.suppress(ChildProcessError):  # its own parent lives
                os.waitpid(process.pid, os.WNOHANG)
    finally:
        libc.prctl(_SET_CHILD_SUBREAPER, before.value, 0, 0, 0)


def _clear(run: str, marks: dict[str, str]) -> None:
    end_marked({GUEST_MARK: run, **marks})
    for folder in Path(tempfile.gettempdir()).glob(f"mcvsim-*{run}*"):
        shutil.rmtree(folder, ignore_errors=True)


def wait_for_end(pid: int) -> None:
    # os.getppid would not do: on Windows it keeps naming a parent that has ended.
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)


def _watch(parent: str, run: str, workers: str) -> None:
    wait_for_end(int(parent))
    _clear(run, {WORKER_MARK: workers})


class Warden:
    """Until it is closed, it ends this process's workers and the run's guests if this process dies."""

    def __init__(self, run: str) -> None:
        self._run, nowhere = run, subprocess.DEVNULL
        command = [sys.executable, "-B", "-c", _START, str(os.getpid()), run, THIS_PROCESS, *map(str, sys.path)]
        unmarked = {key: value for key, value in os.environ.items() if key not in (WORKER_MARK, GUEST_MARK)}
        self._process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=unmarked, **APART)

    def close(self, with_workers: bool = False) -> None:
        _clear(self._run, {WORKER_MARK: THIS_PROCESS} if with_workers else {})
        with contextlib.suppress(psutil.Error):
            launched = psutil.Process(self._process.pid).children()  # on Windows, a launcher stands in between
            for process in (*launched, self._process):
                process.kill()
        self._process.wait()


@contextlib.contextmanager
def guarding(run: str) -> Iterator[None]:
    """Mark all that is started meanwhile. Workers stay for the next run, unless this one is broken off."""
    warden, before, is_finished = Warden(run), os.environ.get(WORKER_MARK), False
    os.environ[WORKER_MARK] = THIS_PROCESS
    try:
        yield
        is_finished = True
    finally:
        del os.environ[WORKER_MARK]
        os.environ.update({} if before is None else {WORKER_MARK: before})
        warden.close(with_workers=not is_finished)
