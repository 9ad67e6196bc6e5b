"""The unit of work that travels to a worker: some methods on a range of replications of one scenario."""

import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

import mcvsim
from mcvsim.compiled.lanes import LANES
from mcvsim.components.component import Component
from mcvsim.components.loading import forget_changed_modules
from mcvsim.errors import InputError
from mcvsim.inference.testing.contrasts import Hypothesis
from mcvsim.methods.lookup import as_method, design_for
from mcvsim.methods.user import UserCode
from mcvsim.simulation.isolation.guest import Answer, GuestCall, answer
from mcvsim.simulation.isolation.sandbox import Pace, Sandbox, Watch
from mcvsim.simulation.planning.study import Effort, design_of
from mcvsim.simulation.scenarios import streams
from mcvsim.simulation.scenarios.scenario import Scenario
from mcvsim.simulation.workers.startup import keep_freed_memory

VALUES_AT_ONCE = 1_000_000  # of simulated data in memory
_thread = threading.local()  # the run that a worker's thread serves, and its sandbox


def software() -> str:
    return f"mcvsim {mcvsim.__version__} with random streams {streams.signature()}"


def check_software(expected: str) -> None:
    if expected != software():
        worker = f"The worker on {socket.gethostname()}"
        raise InputError(f"{worker} has {software()}, but this run has {expected}. Install the same on both.")


@dataclass(frozen=True)
class Task:
    """Dictionaries are keyed by the series that a method fills."""

    run: str  # tells this run's tasks from those of earlier ones, whose code may have been edited since
    scenario: Scenario
    hypotheses: tuple[Hypothesis, ...]
    methods: dict[str, Component]
    start: int
    stop: int
    seed: int
    effort: Effort
    software: str
    timeout: float | str | None
    in_process: frozenset[str]  # the user's methods that cannot go into a sandbox
    paces: dict[str, Pace] = field(default_factory=dict)
    only: tuple[int, ...] | None = None  # the replications to repeat, of a stored chunk with this range
    trial: bool = False

    @property
    def replications(self) -> np.ndarray:
        return np.arange(self.start, self.stop) if self.only is None else np.array(self.only)


@dataclass(frozen=True)
class Piece:
    """One method's part of a finished task."""

    series: str
    start: int
    stop: int
    only: tuple[int, ...] | None
    answer: Answer


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def end_run() -> None:
    """End this thread's sandbox."""
    if hasattr(_thread, "run"):
        _thread.sandbox.close()
        del _thread.run


def _sandbox_for(run: str) -> Sandbox:
    if getattr(_thread, "run", None) != run:
        end_run()
        forget_changed_modules()
        keep_freed_memory()
        _thread.run = run
        _thread.sandbox = Sandbox(run)
    return _thread.sandbox


def perform(task: Task, is_abandoned: Callable[[], bool] = lambda: False) -> list[Piece]:
    """Compute a task, and return a piece for each of its series.

    `is_abandoned` says whether the run has ended elsewhere.
    """
    check_software(task.software)
    sandbox = _sandbox_for(task.run)
    scenario = task.scenario
    numbers = task.replications
    design = design_of(scenario, task.hypotheses, task.effort)
    methods = {series: as_method(component) for series, component in task.methods.items()}
    answers = {name: Answer(method.empty_outcome(len(numbers), design)) for name, method in methods.items()}
    step = max(1, VALUES_AT_ONCE // (sum(design.sizes) * design.d))
    step -= step % LANES if step > LANES else 0  # kernels take whole blocks without a copy
    # The workers already fill the cores, and a cluster cannot limit threads from outside.
    with _thread_pools().limit(limits=1):
        for first in range(0, len(numbers), step):
            some = numbers[first : first + step]
            samples = scenario.draw(task.seed, some)
            for series, component in task.methods.items():
                seeds = streams.method_seeds(task.seed, scenario.id, component.name, some)
                request = GuestCall(component, samples, design_for(component, design), seeds)
                if isinstance(methods[series], UserCode) and series not in task.in_process:
                    request = replace(
                        request, design=replace(request.design, distributions=(), bulk_mcv=None), repeat=task.trial
                    )
                    place = f"in replication NUMBER of the scenario ({scenario})"
                    watch = Watch(task.timeout, task.paces.get(series), component.name, place, some, is_abandoned)
                    result = sandbox.answer(request, methods[series].empty_outcome(len(some), design), watch)
                else:
                    result = answer(request)
                answers[series].insert(first, result)
    for result in answers.values():
        result.files |= scenario.files_used()
    return [Piece(series, task.start, task.stop, task.only, result) for series, result in answers.items()]
