"""The unit of work that travels to a worker: some methods on a range of replications of one scenario."""

import time
from dataclasses import dataclass
from functools import cache

from threadpoolctl import ThreadpoolController

import mcvsim
from mcvsim.components.component import Component
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import Hypothesis
from mcvsim.methods.protocol import Outcome
from mcvsim.methods.user import as_method
from mcvsim.simulation import streams
from mcvsim.simulation.scenario import Scenario
from mcvsim.simulation.study import design_of


def software() -> str:
    return f"mcvsim {mcvsim.__version__} with random streams {streams.signature()}"


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    hypotheses: tuple[Hypothesis, ...]
    methods: dict[str, Component]  # by the series that each fills
    start: int
    stop: int
    seed: int
    resamples: int
    stop_above: float | None
    software: str


@dataclass(frozen=True)
class Piece:
    """One method's part of a finished task."""

    series: str
    start: int
    outcome: Outcome
    seconds: float


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def perform(task: Task) -> list[Piece]:
    if task.software != software():
        raise InputError(f"A worker has {software()}, but this run has {task.software}. Install the same on both.")
    # The workers already fill the cores, and the Dask backend cannot limit threads from outside.
    with _thread_pools().limit(limits=1):
        scenario, pieces = task.scenario, []
        samples = scenario.draw(task.seed, task.start, task.stop)
        design = design_of(scenario, task.hypotheses, task.resamples, task.stop_above)
        for series, component in task.methods.items():
            method = as_method(component)
            seeds = streams.method_seeds(task.seed, scenario.id, component.name, task.start, task.stop)
            began = time.perf_counter()
            outcome = method.test(samples, design, seeds)
            pieces.append(Piece(series, task.start, outcome, time.perf_counter() - began))
    return pieces
