"""The power of a design, and the smallest group size that reaches a power, by simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.special import ndtri

from mcvsim.configuration.compose import compose
from mcvsim.errors import InputError, check_between, unknown
from mcvsim.reporting.results import read_results
from mcvsim.simulation.plan import Plan
from mcvsim.simulation.runner import Observer, simulate
from mcvsim.workflows.run import study_job

LARGEST_GROUP = 5000
_BRACKETING_REPLICATIONS = 200


@dataclass(frozen=True)
class Rate:
    """In per cent."""

    percent: float
    mcse: float
    failures: int


@dataclass(frozen=True)
class Power:
    """`size` is the rate with every group at the last group's MCV. `size_range`: 95% interval of the group size."""

    hypothesis: str
    sizes: list[int]
    power: Rate
    size: Rate
    size_range: tuple[int, int] | None = None


@dataclass(frozen=True)
class Question:
    """`grid` has one entry for each key of a study's grid but `sizes`; `settings` are keys of a run."""

    grid: dict[str, Any]
    method: str
    parameter: str
    hypothesis: str | None
    settings: dict[str, Any]
    folders: Sequence[Path] = ()


class _Simulator:
    def __init__(self, question: Question) -> None:
        self._question = question
        self._config = compose("config", [], question.folders) | question.settings
        self._config |= {"methods": [question.method], "stop_above": self._config["alpha"]}
        self.replications = self._config["replications"]

    def plan(self, sizes: int | list[int], output: str | None = None, null: bool = False, **settings: Any) -> Plan:
        grid: dict[str, Any] = self._question.grid | {"sizes": sizes}
        if null:
            grid["mcv"] = [grid["mcv"][-1]] * len(grid["mcv"])
        config = self._config | settings | {"grid": {key: [entry] for key, entry in grid.items()}, "output": output}
        return study_job(config, self._question.folders).plan

    def hypothesis(self, sizes: int | list[int]) -> str:
        """The one asked for, checked to be false: else there is no power to find."""
        question, (study,) = self._question, self.plan(sizes).manifest.studies
        (scenario,), (method,) = study.scenarios, study.methods
        name = question.hypothesis or scenario.hypotheses[0]
        if name not in scenario.hypotheses:
            raise unknown("hypothesis", name, scenario.hypotheses)
        if question.parameter not in method.parameters:
            raise unknown(f"parameter of {method.name}", question.parameter, method.parameters)
        if scenario.is_null[method.name][scenario.hypotheses.index(name)][method.parameters.index(question.parameter)]:
            raise InputError(f"These MCVs have no effect {name!r}, so the test has no power. Give MCVs that differ.")
        return name

    def rate(self, sizes: int | list[int], hypothesis: str, **options: Any) -> Rate:
        with TemporaryDirectory(prefix="mcvsim-") as folder:
            simulate(self.plan(sizes, folder, **options), None, Observer())
            cells = read_results([Path(folder)]).cells
        cell = cells[(cells["hypothesis"] == hypothesis) & (cells["parameter"] == self._question.parameter)].iloc[0]
        if math.isnan(cell.percent):
            raise InputError(f"The method failed in every replication with sizes {cell.sizes}: {cell.message}")
        return Rate(float(cell.percent), float(cell.mcse), int(cell.failures))

    def answer(self, sizes: int | list[int], hypothesis: str, size_range: tuple[int, int] | None = None) -> Power:
        listed = sizes if isinstance(sizes, list) else [sizes] * len(self._question.grid["mcv"])
        power, size = self.rate(sizes, hypothesis), self.rate(sizes, hypothesis, null=True)
        return Power(hypothesis, listed, power, size, size_range)


def power_of(question: Question, sizes: int | list[int]) -> Power:
    simulator = _Simulator(question)
    return simulator.answer(sizes, simulator.hypothesis(sizes))


def smallest_size(question: Question, target: float, observer: Observer) -> Power:
    """Bracket the size coarsely, then fit the power curve to full simulations around it."""
    simulator, fewest = _Simulator(question), question.grid["d"] + 3
    check_between("The target power", target, simulator.plan(fewest).settings.alpha, 1)
    hypothesis, rough = simulator.hypothesis(fewest), min(_BRACKETING_REPLICATIONS, simulator.replications)

    def reaches(n: int) -> bool:
        return simulator.rate(n, hypothesis, replications=rough).percent >= 100 * target

    low, high = fewest, 2 * fewest
    while not reaches(high):
        if high == LARGEST_GROUP:
            raise InputError(
                f"Even {LARGEST_GROUP:,} per group do not reach a power of {target:g}; the search ends there."
            )
        low, high = high, min(2 * high, LARGEST_GROUP)
    while high > 1.2 * low + 1:
        middle = round(math.sqrt(low * high))
        low, high = (low, middle) if reaches(middle) else (middle, high)
    observer.note(f"{question.method}: about {high} per group. Refining with {simulator.replications:,} replications.")
    sizes = sorted({max(fewest, round(high * factor)) for factor in (0.7, 0.85, 1, 1.15, 1.35)})
    rates = np.array([simulator.rate(n, hypothesis).percent / 100 for n in sizes])
    estimate, lower, upper = (max(fewest, n) for n in _crossing(sizes, rates, simulator.replications, target))
    return simulator.answer(estimate, hypothesis, (lower, upper))


def _crossing(sizes: list[int], rates: np.ndarray, replications: int, target: float) -> tuple[int, int, int]:
    """Where the line of probit power on √n meets the target, with a 95% interval by the delta method."""
    if rates.min() >= target:
        return sizes[0], sizes[0], sizes[0]
    rates = (rates * replications + 0.5) / (replications + 1)
    probits = ndtri(rates)
    precision = np.exp(-(probits**2) / 2) / np.sqrt(2 * np.pi * rates * (1 - rates) / replications)
    (slope, intercept), covariance = np.polyfit(np.sqrt(sizes), probits, 1, w=precision, cov="unscaled")
    if slope <= 2 * np.sqrt(covariance[0, 0]):
        raise InputError("The simulated power is too noisy to find a group size. Use more --replications.")
    root = (ndtri(target) - intercept) / slope
    margin = 1.96 * np.sqrt(np.array([root, 1]) @ covariance @ np.array([root, 1])) / slope
    estimate, lower, upper = (math.ceil(max(value, 0) ** 2) for value in (root, root - margin, root + margin))
    return estimate, lower, upper
