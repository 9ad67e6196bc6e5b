"""Sees to it that nothing outlives a run, however the run ends.

The warden is a process of its own, so it acts even if the run was killed outright, or if a user's code never lets
another thread run. It keeps track of the run's own descendants, and reads nothing of other programs.
"""

import contextlib
import json
import logging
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

from mcvsim.descendants import end_families, is_alive, record, recorded, with_descendants

GUEST_MARK = "MCVSIM_GUEST"  # in a guest's environment, the name of its run
THIS_PROCESS = uuid.uuid4().hex[:12]
_POLLING_SECONDS = 0.05
_POLLS_BETWEEN_RECORDS = 4
_WORKERS, _BYSTANDERS, _WILL = "workers", "bystanders", "will.json"  # in the warden's folder
_START = "import sys; sys.path[:] = sys.argv[4:]; from mcvsim.warden import _watch; _watch(*sys.argv[1:4])"
# Out of the terminal's reach: Ctrl-C is for the command alone, which then ends the others.
APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

_earlier_workers: set[psutil.Process] = set()  # later runs use them again


def scratch_folder(run: str) -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder of a run.

    It goes with the run at the latest, and so do the processes that are recorded in it.
    """
    return tempfile.TemporaryDirectory(prefix=f"mcvsim-{run}-", ignore_cleanup_errors=True)


def _folders_of(run: str) -> list[Path]:
    return list(Path(tempfile.gettempdir()).glob(f"mcvsim-*{run}*"))


def _workers_of(parent: psutil.Process, ledger: Path) -> list[psutil.Process]:
    """Return the children that the parent has started for its runs; none if the ledger keeps no workers."""
    if not (ledger / _WORKERS).is_dir():
        return []
    bystanders = recorded(ledger / _BYSTANDERS)
    children: list[psutil.Process] = []
    with contextlib.suppress(psutil.Error):
        children = parent.children()
    return [process for process in (*children, *recorded(ledger / _WORKERS)) if process not in bystanders]


def _clear(run: str, workers: list[psutil.Process]) -> None:
    folders = _folders_of(run)
    end_families([*workers, *(process for folder in folders for process in recorded(folder))])
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def wait_for_end(pid: int) -> None:
    # os.getppid would not do: on Windows it keeps naming a parent that has ended.
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLLING_SECONDS)


def _watch(pid: str, run: str, folder: str) -> None:
    """Record each descendant while its parent still shows whose it is, and end them all when the run's process ends."""
    ledger = Path(folder)
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(int(pid))
        while is_alive(parent):
            record(ledger / _WORKERS, with_descendants(_workers_of(parent, ledger)))
            for guest_folder in _folders_of(run):
                record(guest_folder, with_descendants(recorded(guest_folder)))
            for _ in range(_POLLS_BETWEEN_RECORDS):
                time.sleep(_POLLING_SECONDS if is_alive(parent) else 0)
    with contextlib.suppress(OSError, ValueError):
        will = json.loads((ledger / _WILL).read_bytes())
        shutil.rmtree(will["folder"], ignore_errors=True)
        subprocess.run(will["command"], check=False)
    _clear(run, recorded(ledger / _WORKERS))


class Warden:
    """Until it is closed, it ends the run's guests if this process dies; `with_workers`, its new children too."""

    def __init__(self, run: str, with_workers: bool = False) -> None:
        self._run = run
        self._ledger = Path(tempfile.mkdtemp(prefix=f"mcvsim-{run}-"))
        (self._ledger / _BYSTANDERS).mkdir()
        command = [sys.executable, "-B", "-c", _START, str(os.getpid()), run, str(self._ledger), *map(str, sys.path)]
        nowhere = subprocess.DEVNULL
        self._process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, **APART)
        if with_workers:
            record(self._ledger / _BYSTANDERS, set(psutil.Process().children()) - _earlier_workers)
            (self._ledger / _WORKERS).mkdir()

    def bequeath(self, command: list[str], folder: Path) -> None:
        """Have a command run and a folder removed if this process dies."""
        (self._ledger / _WILL).write_text(json.dumps({"command": command, "folder": str(folder)}), "utf-8")

    def close(self, ends_workers: bool = False) -> None:
        """End the warden and the run's guests.

        A failure here is only logged, since it must not cost a finished run its results.
        """
        try:
            workers = _workers_of(psutil.Process(), self._ledger)
            _earlier_workers.update(workers)
            end_families([psutil.Process(self._process.pid)])  # on Windows, a launcher stands in between
            _clear(self._run, workers if ends_workers else [])
        except Exception as error:
            logging.getLogger("mcvsim").warning(f"Some processes of the run may still be running: {error!r}")
        self._process.kill()
        self._process.wait()


@contextlib.contextmanager
def guarding(run: str) -> Iterator[Warden]:
    """Watch all that is started meanwhile. Workers stay for the next run, unless this one is broken off."""
    warden = Warden(run, with_workers=True)
    is_finished = False
    try:
        yield warden
        is_finished = True
    finally:
        warden.close(ends_workers=not is_finished)
