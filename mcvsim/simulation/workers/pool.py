"""The local worker processes, which both simulate and draw."""

import contextlib
import os
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

import joblib

from mcvsim.simulation.workers.startup import preload, serve_only

# A worker keeps the folder and the environment in which it began, and what the user's code read when it was imported.
_pool = {"surroundings": ""}


def require_surroundings(surroundings: str) -> None:
    """Have workers that began in other surroundings replaced."""
    _pool["surroundings"] = surroundings


def worker_count(n_jobs: int) -> int:
    return int(joblib.cpu_count() if n_jobs == -1 else n_jobs)


def local_pool(n_jobs: int, **options: Any) -> joblib.Parallel:
    """Return the pool of local workers. joblib reuses its workers while these arguments stay the same."""
    return joblib.Parallel(
        worker_count(n_jobs),
        "loky",
        batch_size=1,
        initializer=serve_only,
        initargs=(os.getpid(), _pool["surroundings"]),
        **options,
    )


@contextlib.contextmanager
def preloading(n_jobs: int, *modules: str) -> Iterator[Callable[[], None]]:
    """Let local workers import modules while this process does other work. Yields a function that waits for them."""
    workers = worker_count(n_jobs)
    calls = [joblib.delayed(preload)(*modules)] * workers if workers > 1 else []
    with cancelling(local_pool(n_jobs, return_as="generator")(calls)) as loading:

        def wait() -> None:
            with contextlib.suppress(BrokenExecutor):  # the real work starts new workers
                list(loading)

        yield wait


@contextlib.contextmanager
def cancelling(results: Generator[Any, None, None]) -> Iterator[Generator[Any, None, None]]:
    """Stop the tasks in flight after an error, without joblib's warning that their results go unused."""
    try:
        yield results
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(cancelled|not used)", UserWarning)
            results.close()
