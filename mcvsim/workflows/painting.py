"""Who draws a report's figures: this process, or local workers."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import joblib

from mcvsim.render.canvas import Drawing, render
from mcvsim.reporting.page.gallery import RECORD, Painted
from mcvsim.simulation.workers.pool import local_pool, preloading, worker_count

# Starts to draw, perhaps in other processes.
Painter: TypeAlias = Callable[[list[Drawing]], Iterable[Painted]]
_WORTH_WORKERS = 8  # figures, beside the second that a worker needs to start
_MOST_WORKERS = 8


def paint(drawing: Drawing) -> Painted:
    return drawing.name, render(drawing.draw)


def paint_all(drawings: list[Drawing], n_jobs: int | None = None) -> Iterable[Painted]:
    n_jobs = n_jobs or min(worker_count(-1), _MOST_WORKERS)
    if n_jobs == 1 or len(drawings) < _WORTH_WORKERS:
        return map(paint, drawings)
    return iter(local_pool(n_jobs, return_as="generator")(joblib.delayed(paint)(drawing) for drawing in drawings))


@contextlib.contextmanager
def painting_workers(n_jobs: int, folder: Path) -> Iterator[Painter]:
    """Yield the function that draws the figures.

    For a first report, the workers load matplotlib while this process counts. They draw while it writes tables.
    """
    loaders = 1 if (folder / RECORD).exists() else n_jobs
    with preloading(loaders, "mcvsim.reporting.page.sections", "matplotlib.figure") as wait:

        def painter(drawings: list[Drawing]) -> Iterable[Painted]:
            wait()
            return paint_all(drawings, n_jobs)

        yield painter
