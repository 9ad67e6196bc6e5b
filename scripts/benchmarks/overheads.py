"""What a study costs beyond its methods: for each call of a user's function, and for each task on a cluster."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

import mcvsim
from mcvsim.render.table import Table
from mcvsim.simulation.planning.schedule import task_seconds

_BARE = ["methods=[]", "grid.d=[1]", "grid.sizes=[5]"]


def _constant(groups: Any, contrast: Any, rng: Any) -> float:
    return 0.5


def _sleeping(groups: Any, contrast: Any, rng: Any) -> float:
    time.sleep(0.01)
    return 0.5


def _cost_of_more(
    method: Callable[..., float], counts: tuple[int, int], clock: Callable[[], float], *overrides: str
) -> float:
    """Seconds for each further replication, so that starting up does not count."""
    seconds = []
    for count in (counts[0], *counts):
        began = clock()
        mcvsim.run_study(overrides=[*_BARE, f"replications={count}", *overrides], methods=[method])
        seconds.append(clock() - began)
    return (seconds[2] - seconds[1]) / (counts[1] - counts[0])


def own_method() -> Table:
    each = np.median([_cost_of_more(_constant, (20_000, 220_000), time.perf_counter, "n_jobs=1") for _ in range(3)])
    title = "A user's function that returns at once: drawing, calling in its own process, storing and counting"
    return Table.plain(title, ["measure", "microseconds"], 1, [["for each call", f"{1e6 * each:.1f}"]])


def cluster() -> Table:
    """The scheduler of a local cluster runs in this process, so its work counts as the parent's."""
    each = _cost_of_more(_sleeping, (200, 2200), time.process_time, "backend=dask", "n_jobs=4", "chunk_size=1")
    seconds = task_seconds(workers=2000, series=1)
    rows = [
        ["milliseconds of the parent and the scheduler for each task", f"{1e3 * each:.1f}"],
        ["seconds of a task on 2,000 workers", f"{seconds:.0f}"],
        ["workers that one parent could then feed (extrapolated)", f"{seconds / each:,.0f}"],
    ]
    return Table.plain("Sleeping tasks on a loopback cluster of four workers", ["measure", "value"], 1, rows)
