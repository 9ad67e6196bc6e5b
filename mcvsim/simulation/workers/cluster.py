"""Tasks on a Dask cluster, through the client's own futures. Workers may join, leave or die at any time."""

import contextlib
import itertools
import logging
import os
import pickle
import platform
import queue
import time
import uuid
import warnings
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any, NamedTuple

import mcvsim
from mcvsim.errors import InputError, RunError, WorkerLost
from mcvsim.simulation.node import MESSAGES
from mcvsim.simulation.planning.plan import Plan
from mcvsim.simulation.task import Piece, Task, perform, software
from mcvsim.simulation.workers.slurm import SlurmJobs, lacking_extra, slurm_jobs
from mcvsim.warden import Warden, scratch_folder

_SECONDS_BETWEEN_COUNTS = 0.25
_TASKS_PER_THREAD = 1.5  # in flight, results that wait to be stored included; the spare ones hide the latency
_SUBMITTED_AT_ONCE = 200
_LOST = "The connection to the Dask scheduler was lost. Finished work is kept, and the same command continues the run."
# What a worker runs travels as text, since a function's bytecode would crash another Python. So the scheduler needs no
# mcvsim, and a worker that cannot serve can say why.
_ENTRY = """
import importlib, platform, socket, sys

worker = f"The Dask worker on {socket.gethostname()}"
if platform.python_version().split(".")[:2] != python.split(".")[:2]:
    answer = f"{worker} has Python {platform.python_version()} in {sys.executable}, but this run has Python {python}."
else:
    try:
        answer = importlib.import_module("mcvsim.simulation.node").serve(task, software, surroundings)
    except ImportError as error:
        answer = f"{worker} cannot import mcvsim in {sys.executable} ({error})."
"""


class Connection(NamedTuple):
    client: Any
    jobs: SlurmJobs | None = None


class ClusterWorkers:
    def __init__(self, connection: Connection, plan: Plan) -> None:
        backend = plan.settings.backend
        self._client, self._jobs = connection
        self._is_local = not backend.address
        self._patience = max(60, backend.timeout)
        # Of the environment, only what the user's code reads by name leaves this machine.
        names = {name for component in plan.own_code for name in component.code.variables}
        self._surroundings = (
            (str(Path.cwd()), {name: os.environ.get(name) for name in names}) if plan.own_code else None
        )
        self._threads = 0
        self._counted = -float("inf")
        self._waiting = False

    def count(self) -> int:
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            if self._client.status != "running":
                raise RunError(_LOST)
            with _noticing_loss():
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=self._patience)
            self._threads = sum(threads.values())
            self._counted = time.monotonic()
            if self._jobs:
                self._jobs.keep_up(self._threads)
            elif not self._threads and not self._waiting:
                logging.getLogger("mcvsim").warning("The Dask scheduler has no workers; waiting for one.")
            self._waiting = not self._threads
        return self._threads

    def warm_up(self, tasks: list[Task]) -> None:
        """Have the kernels compiled. Workers with this disk and a like processor then find them in the cache."""
        for task in tasks if self._is_local else ():
            perform(task)

    def perform(self, tasks: Iterable[Task]) -> Generator[list[Piece], None, None]:
        from distributed import KilledWorker

        remaining = iter(tasks)
        exhausted = False
        flying: dict[Any, str] = {}  # each future's scenario
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            while flying or not exhausted:
                room = min(int(_TASKS_PER_THREAD * self.count()) + 1 - len(flying), _SUBMITTED_AT_ONCE)
                if room > 0 and not exhausted:
                    more = list(itertools.islice(remaining, room))
                    exhausted = len(more) < room
                    for future, task in zip(self._submit(more), more, strict=True):
                        flying[future] = str(task.scenario)
                        future.add_done_callback(finished.put)
                ready = _drain(finished, wait=bool(flying) and (room < _SUBMITTED_AT_ONCE or exhausted))
                # A result whose worker has died since is computed again, and waiting for it would stall the rest.
                for future in [future for future in ready if not future.done() or future.status == "lost"]:
                    ready.remove(future)
                    future.add_done_callback(finished.put)
                try:
                    with _noticing_loss():
                        results = self._client.gather(ready) if ready else []
                except KilledWorker:
                    raise WorkerLost(next(flying[future] for future in ready if future.status == "error")) from None
                for future, packed in zip(ready, results, strict=True):
                    del flying[future]
                    future.release()
                    if isinstance(packed, str):
                        raise InputError(f"{packed} Install mcvsim {mcvsim.__version__} there, on the same Python.")
                    if self._jobs:
                        self._jobs.fruitless = 0
                    yield pickle.loads(packed)
        finally:
            for future in flying:
                future.release()

    def _submit(self, tasks: list[Task]) -> list[Any]:
        keys = [f"mcvsim-{uuid.uuid4().hex}" for _ in tasks]
        with _noticing_loss(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Dask would look inside objects, and take seconds over it. It leaves bytes alone.
            surroundings = pickle.dumps(self._surroundings)
            shared = {"python": platform.python_version(), "software": software(), "surroundings": surroundings}
            names = [shared | {"task": pickle.dumps(task), "entry": _ENTRY} for task in tasks]
            return (
                list(self._client.map(eval, ["exec(entry) or answer"] * len(tasks), names, key=keys)) if tasks else []
            )


def _drain(finished: queue.SimpleQueue[Any], wait: bool) -> list[Any]:
    ready = []
    with contextlib.suppress(queue.Empty):
        ready.append(finished.get(wait, _SECONDS_BETWEEN_COUNTS))
        while True:
            ready.append(finished.get_nowait())
    return ready


@contextlib.contextmanager
def _noticing_loss() -> Iterator[None]:
    from distributed.client import ClosedClientError

    try:
        yield
    except (OSError, CancelledError, ClosedClientError, AttributeError) as error:
        if isinstance(error, AttributeError) and "NoneType" not in str(error):  # the client drops its scheduler
            raise
        raise RunError(_LOST) from None


@contextlib.contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """Keep Dask's logs quiet.

    Dask logs a traceback for each broken connection. What matters of that becomes one message of ours.
    """
    loggers = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)


@contextlib.contextmanager
def connected(plan: Plan, n_workers: int, warden: Warden) -> Iterator[Connection]:
    backend = plan.settings.backend
    try:
        import dask
        import distributed
    except ImportError:
        raise lacking_extra(backend.name) from None
    with contextlib.ExitStack() as stack:
        stack.enter_context(_silenced("distributed", "distributed.client", "tornado.application", "asyncio"))
        stack.enter_context(dask.config.set(temporary_directory=stack.enter_context(scratch_folder(plan.run))))
        jobs = stack.enter_context(slurm_jobs(backend, plan.run, warden)) if backend.name == "slurm" else None
        where = jobs.cluster if jobs else backend.address
        if backend.is_on_this_machine:
            where = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=n_workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    local_directory=dask.config.get("temporary_directory"),
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = distributed.Client(where, timeout=backend.timeout if backend.address else 60, set_as_default=False)
        except (OSError, ValueError, TimeoutError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {backend.address} ({error}). Check backend.address, "
                "and that `dask scheduler` is running."
            ) from None
        stack.callback(_close, client)
        client.subscribe_topic(MESSAGES, lambda event: logging.getLogger("mcvsim").warning(event[1]))
        if backend.is_on_this_machine and os.name == "posix":
            client.run(os.setpgrp)  # out of the terminal's reach, so that Ctrl-C goes to this process alone
        if jobs:
            stack.callback(jobs.cancel)  # before all else, since an interrupted run has only a moment
            jobs.keep_up(0)
        yield Connection(client, jobs)


def _close(client: Any) -> None:
    with contextlib.suppress(Exception):  # the scheduler may be gone
        client.close(timeout=5)
