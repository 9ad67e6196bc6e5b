"""Who draws a report's figures: this process, or local workers."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import joblib

from mcvsim.render.canvas import Drawing, render
from mcvsim.reporting.page.gallery import RECORD, Painted
from mcvsim.simulation.pool import local_pool, preloading

# Starts to draw, perhaps in other processes.
Painter: TypeAlias = Callable[[list[Drawing]], Iterable[Painted]]
_WORTH_WORKERS = 4  # figures


def paint(drawing: Drawing) -> Painted:
    return drawing.name, render(drawing.draw)


def paint_here(drawings: list[Drawing]) -> Iterable[Painted]:
    return map(paint, drawings)


@contextlib.contextmanager
def painting_workers(n_jobs: int, folder: Path) -> Iterator[Painter]:
    """For a first report, the workers load matplotlib while this process counts. They draw while it writes tables."""
    with preloading(
        1 if (folder / RECORD).exists() else n_jobs, "mcvsim.reporting.page.sections", "matplotlib.figure"
    ) as wait:

        def painter(drawings: list[Drawing]) -> Iterable[Painted]:
            wait()
            if n_jobs == 1 or len(drawings) < _WORTH_WORKERS:
                return paint_here(drawings)
            return iter(local_pool(n_jobs, return_as="generator")(joblib.delayed(paint)(one) for one in drawings))

        yield painter
