"""A task in a Dask worker, which may be older than the run and outlive it."""

import contextlib
import logging
import os
import pickle
import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from mcvsim.simulation.task import check_software, perform
from mcvsim.storage.contents import variables_set
from mcvsim.warden import THIS_PROCESS, Warden

MESSAGES = "mcvsim"
_IDLE_SECONDS = 2.0  # a worker is never told that a run has ended, since its client may have been killed
_SECONDS_TO_BE_SIGNALLED = 0.1
Surroundings = tuple[str, dict[str, str | None]]  # the caller's folder, and some of its environment


class _ToTheClient(logging.Handler):
    """A worker's messages about slow calls belong where the user is."""

    def emit(self, record: logging.LogRecord) -> None:
        import distributed

        with contextlib.suppress(ValueError):  # not in a worker's thread
            distributed.get_worker().log_event(MESSAGES, record.getMessage())


class _Visit:
    """While this worker's threads run a user's code: the caller's surroundings, and a warden for the guests."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._run = ""
        self._tasks = 0
        self._undoing = contextlib.ExitStack()
        self._timer = threading.Timer(0, self._leave)

    @contextlib.contextmanager
    def during(self, run: str, surroundings: Surroundings) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: self._run == run or not self._tasks)  # a process has only one folder
            self._timer.cancel()
            if self._run != run:
                self._leave()
                self._enter(run, *surroundings)
            self._tasks += 1
        try:
            yield
        finally:
            with self._changed:
                self._tasks -= 1
                self._timer.cancel()
                self._timer = threading.Timer(_IDLE_SECONDS, self._leave)
                self._timer.daemon = True
                self._timer.start()
                self._changed.notify_all()

    def _enter(self, run: str, folder: str, variables: dict[str, str | None]) -> None:
        self._run = run
        self._undoing.callback(Warden(run).close)
        with contextlib.suppress(OSError):  # another machine need not have the folder
            self._undoing.enter_context(contextlib.chdir(folder))
        self._undoing.enter_context(variables_set(variables))

    def _leave(self) -> None:
        with self._changed, contextlib.suppress(OSError):
            if not self._tasks:
                self._run = ""
                self._undoing.close()


_visit = _Visit()


def serve(packed: bytes, expected_software: str, packed_surroundings: bytes) -> bytes:
    import distributed

    check_software(expected_software)  # first, since another version may be unable to unpickle the task
    logger = logging.getLogger("mcvsim")
    if not any(isinstance(handler, _ToTheClient) for handler in logger.handlers):
        logger.addHandler(_ToTheClient())
    task = pickle.loads(packed)
    surroundings = pickle.loads(packed_surroundings)
    worker = distributed.get_worker()
    # Under its own name for the run, a worker that idles or dies ends only its own guests, not all on its machine.
    task = replace(task, run=f"{task.run}-{THIS_PROCESS}")
    key = worker.get_current_task()

    def is_abandoned() -> bool:
        return getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"

    with _visit.during(task.run, surroundings) if surroundings else contextlib.nullcontext():
        pieces = perform(task, is_abandoned)
    # A job that ends has all its processes signalled, and a user's method that dies of that has not failed.
    if "SLURM_JOB_ID" in os.environ and any(piece.answer.outcome.errors for piece in pieces):
        time.sleep(_SECONDS_TO_BE_SIGNALLED)
        if worker.status.name != "running":
            raise distributed.Reschedule
    return pickle.dumps(pieces)
