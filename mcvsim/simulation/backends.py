"""Where tasks run: in this process, in local worker processes, or on a Dask cluster. joblib drives all three."""

import contextlib
import logging
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any, TypeAlias

import joblib

from mcvsim.errors import InputError, RunError
from mcvsim.simulation.study import Backend
from mcvsim.simulation.task import Piece, Task, perform
from mcvsim.simulation.worker import preload, serve_only

Executor: TypeAlias = Callable[[Iterable[Task]], Generator[list[Piece], None, None]]


class WorkerLost(RunError):
    """A worker died, and the tasks in flight with it."""


def worker_count(n_jobs: int) -> int:
    return int(joblib.cpu_count() if n_jobs == -1 else n_jobs)


def local_pool(n_jobs: int, **options: Any) -> joblib.Parallel:
    """The same arguments each time, so that joblib reuses its workers."""
    return joblib.Parallel(
        worker_count(n_jobs), "loky", batch_size=1, initializer=serve_only, initargs=(os.getpid(),), **options
    )


@contextlib.contextmanager
def preloading(n_jobs: int, module: str) -> Iterator[Callable[[], None]]:
    """Let local workers import a module while this process does other work. Yields a function that waits for them."""
    workers = worker_count(n_jobs)
    calls = [joblib.delayed(preload)(module)] * workers * (workers > 1)
    with _closing(local_pool(n_jobs, return_as="generator")(calls)) as loading:

        def wait() -> None:
            with contextlib.suppress(BrokenExecutor):  # the real work starts new workers
                list(loading)

        yield wait


@contextlib.contextmanager
def executor(backend: Backend, n_jobs: int) -> Iterator[Executor]:
    """A function that performs tasks and yields their pieces as they finish."""
    if backend.name == "local":
        yield lambda tasks: _results(local_pool(n_jobs, return_as="generator_unordered"), tasks, BrokenExecutor)
        return
    with _dask_client(backend, n_jobs), joblib.parallel_config(backend="dask", wait_for_workers_timeout=None):
        from distributed import KilledWorker

        # joblib would run in this process if the cluster had only one thread so far.
        slots = max(2, joblib.effective_n_jobs(-1))
        options = {"n_jobs": slots, "batch_size": 1, "return_as": "generator_unordered"}
        yield lambda tasks: _results(joblib.Parallel(**options), tasks, KilledWorker)


def _results(pool: joblib.Parallel, tasks: Iterable[Task], lost: type[Exception]) -> Generator[list[Piece], None, None]:
    try:
        with _closing(pool(joblib.delayed(perform)(task) for task in tasks)) as results:
            while (pieces := next(results, None)) is not None:
                yield pieces
    except lost as error:
        raise WorkerLost(str(error)) from None
    except CancelledError:
        raise RunError("The connection to the Dask scheduler was lost. The same command continues the run.") from None


@contextlib.contextmanager
def _closing(results: Generator[Any, None, None]) -> Iterator[Generator[Any, None, None]]:
    """Stop the tasks in flight after an error, without joblib's warning that their results go unused."""
    try:
        yield results
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(cancelled|not used)", UserWarning)
            results.close()


@contextlib.contextmanager
def _dask_client(backend: Backend, n_jobs: int) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("backend=dask needs the extra `cluster`: pip install dask distributed") from None
    with contextlib.ExitStack() as stack:
        where = backend.address or stack.enter_context(
            distributed.LocalCluster(
                n_workers=worker_count(n_jobs),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(distributed.Client(where, timeout=backend.timeout if backend.address else 60))
        except (OSError, ValueError, TimeoutError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {backend.address} ({error}). Check backend.address, "
                "and that `dask scheduler` is running."
            ) from None
        if not backend.address and os.name == "posix":
            client.run(os.setpgrp)  # out of the terminal's reach, so that Ctrl-C goes to this process alone
        if not client.nthreads():
            logging.getLogger("mcvsim").warning("The Dask scheduler has no workers yet; waiting for one.")
            client.wait_for_workers(1)
        yield client
