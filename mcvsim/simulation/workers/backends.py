"""Where tasks run: in this process or in local workers, through joblib; or on a Dask cluster."""

import contextlib
import os
import sys
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any, Protocol

import joblib

from mcvsim.compiled.cache import announce_compiling, has_cached_kernels
from mcvsim.digests import digest
from mcvsim.errors import WorkerLost
from mcvsim.methods.lookup import as_method
from mcvsim.simulation.planning.plan import Plan, new_run
from mcvsim.simulation.planning.schedule import Key
from mcvsim.simulation.task import Piece, Task, end_run, perform
from mcvsim.simulation.workers.pool import cancelling, local_pool, require_surroundings, worker_count
from mcvsim.simulation.workers.startup import preload
from mcvsim.warden import Warden, guarding


class Workers(Protocol):
    def count(self) -> int:
        """Return how many tasks can run at once, at this moment."""

    def warm_up(self, tasks: list[Task]) -> None:
        """Have the kernels that these tasks need compiled."""

    def perform(self, tasks: Iterable[Task]) -> Generator[list[Piece], None, None]:
        """Return the tasks' pieces as they finish. A task is taken only when there is room for it."""


class Workforce(contextlib.ExitStack):
    """The workers of one command. They start when a plan first needs them, and serve all later plans."""

    def __init__(self) -> None:
        super().__init__()
        self.proven: set[Key] = set()  # users' methods that have given a result
        self._run = new_run()
        self._warden: Warden | None = None
        self._cluster: tuple[str, Any] = ("", None)  # the settings for which it was started, and the connection
        self._ending_the_cluster = contextlib.ExitStack()

    def take_on(self, plan: Plan) -> None:
        """Make the plan a part of this run. Workers with nothing but built-in code need no help to end."""
        plan.run = self._run
        if not self._warden and (plan.own_code or plan.settings.backend.name != "local"):
            self._warden = self.enter_context(guarding(self._run))
            self.push(self._ending_the_cluster)
        self.callback(end_run)

    def workers(self, plan: Plan) -> Workers:
        backend = plan.settings.backend
        n_jobs = plan.settings.n_jobs
        if backend.name == "local":
            if plan.own_code:
                watched = [component.watched for component in plan.own_code if component.watched]
                require_surroundings(digest([str(Path.cwd()), dict(os.environ), sys.path, watched]))
            return LocalWorkers(n_jobs)
        from mcvsim.simulation.workers.cluster import ClusterWorkers, connected

        assert self._warden
        if (key := digest([backend, n_jobs])) != self._cluster[0]:
            self._ending_the_cluster.close()
            connection = connected(plan, worker_count(n_jobs), self._warden)
            self._cluster = key, self._ending_the_cluster.enter_context(connection)
        return ClusterWorkers(self._cluster[1], plan)


def _perform_all(tasks: list[Task]) -> None:
    for task in tasks:
        perform(task)


class LocalWorkers:
    def __init__(self, n_jobs: int) -> None:
        self._n_jobs = n_jobs

    def count(self) -> int:
        return worker_count(self._n_jobs)

    def warm_up(self, tasks: list[Task]) -> None:
        """Have the kernels compiled.

        Methods of one module share their kernels, so each module goes to one worker. The others load its cache.
        """
        families = defaultdict(list)
        for task in tasks:
            (component,) = task.methods.values()
            families[type(as_method(component)).__module__].append(task)
        calls = [joblib.delayed(_perform_all)(family) for family in families.values()]
        calls += [joblib.delayed(preload)(Piece.__module__)] * (self.count() - len(calls))
        if tasks and not has_cached_kernels():
            announce_compiling()
        with contextlib.suppress(BrokenExecutor):  # the real work starts new workers
            local_pool(self._n_jobs)(calls)

    def perform(self, tasks: Iterable[Task]) -> Generator[list[Piece], None, None]:
        flying: dict[tuple[str, int], Task] = {}

        def calls() -> Iterator[Any]:
            for task in tasks:
                flying[next(iter(task.methods)), task.start] = task
                yield joblib.delayed(perform)(task)

        try:
            with cancelling(local_pool(self._n_jobs, return_as="generator_unordered")(calls())) as results:
                while (pieces := next(results, None)) is not None:
                    flying.pop((pieces[0].series, pieces[0].start), None)
                    yield pieces
        except BrokenExecutor:
            raise WorkerLost(next((str(task.scenario) for task in list(flying.values())), "")) from None
