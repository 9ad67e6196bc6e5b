"""The power of a design, and the smallest group size that reaches a power, by simulation."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from mcvsim.choices import ALTERNATIVE, LOG_C, with_log_c
from mcvsim.configuration.compose import Composed, compose
from mcvsim.errors import InputError, check_between, unknown
from mcvsim.reporting.measures.results import Results, fewest_resamples
from mcvsim.simulation.planning.plan import Plan
from mcvsim.simulation.runner import Observer
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.workflows.evaluation import evaluate
from mcvsim.workflows.jobs import study_job

LARGEST_GROUP = 5000
NO_NULL = "Equal MCVs are no null hypothesis for this method here, so its size is really a power."
_BRACKETING_REPLICATIONS = 200
Sizes = int | list[int] | None  # None for those of the pilot data


@dataclass(frozen=True)
class Rate:
    """In per cent."""

    percent: float
    mcse: float
    failures: int


@dataclass(frozen=True)
class Power:
    """`size` is the rate with every group at the last group's MCV. `size_range`: 95% interval of the group size.

    `power` is None if the MCVs have no effect. `at_floor` says that the answer is just the smallest size tried.
    """

    hypothesis: str
    sizes: list[int]
    power: Rate | None
    size: Rate
    size_range: tuple[int, int] | None = None
    at_floor: bool = False
    mcv: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    subjects: str = ""  # their rows, if they have several


@dataclass(frozen=True)
class Question:
    """`grid` has one entry for some keys of a study's grid; `settings` are other keys of its config."""

    grid: dict[str, Any]
    method: str
    parameter: str
    hypothesis: str | None
    settings: dict[str, Any]
    folders: Sequence[Path] = ()


class Simulator(contextlib.ExitStack, ABC):
    """Simulates one design at several sizes. `level` is the rate that is meant when all MCVs are `null_mcv`.

    While it is entered, all sizes share their workers and a temporary folder.
    """

    spare_rows = 3  # the search starts at d plus this
    hypothesis: str
    has_effect: bool
    liberal: str  # the warning

    def __init__(self, question: Question, sizes: Sizes, config: dict[str, Any]) -> None:
        super().__init__()
        self.question = question
        self._config = config
        plan = self.plan(sizes)
        self.replications = plan.settings.replications
        self.alpha = plan.settings.alpha
        (self.study,) = plan.manifest.studies
        self.warnings = list(self.study.doubts)
        self.notes = [self.study.pilot] if self.study.pilot else []
        series = next(iter(plan.series.values()))
        self.scenario = series.scenario
        shape = self.scenario.shape if series.method.kind == "method" else self.scenario.shape.unpaired()
        self._knows_layout = series.method.traits.suits_layout(shape)

    def __enter__(self) -> Self:
        self._config |= {"output": self.enter_context(TemporaryDirectory(prefix="mcvsim-"))}
        self._workforce = self.enter_context(Workforce())
        return self

    def results(self, sizes: Sizes, null: bool, **settings: Any) -> Results:
        return evaluate(self.plan(sizes, null, **settings), self._workforce, Observer())

    @property
    def level(self) -> float:
        return self.alpha

    @property
    def null_mcv(self) -> float:
        return self.scenario.mcv[-1]

    @abstractmethod
    def rate(self, sizes: Sizes, null: bool = False, **settings: Any) -> Rate: ...

    @abstractmethod
    def require_effect(self) -> None: ...

    def null_holds(self, sizes: Sizes) -> bool:
        return True

    def plan(self, sizes: Sizes, null: bool = False, **settings: Any) -> Plan:
        grid: dict[str, Any] = self.question.grid | {"sizes": sizes}
        if null:
            grid["mcv"] = [self.null_mcv] * len(self.scenario.mcv)
        entries = {key: [entry] for key, entry in grid.items() if entry is not None}
        config = self._config | settings | {"grid": entries, "null_mcv": False}
        return study_job(Composed(config, []), self.question.folders).plan

    def answer(self, sizes: Sizes, size_range: tuple[int, int] | None = None, at_floor: bool = False) -> Power:
        listed = [sizes] * len(self.scenario.sizes) if isinstance(sizes, int) else list(sizes or self.scenario.sizes)
        power = self.rate(sizes) if self.has_effect else None
        size = self.rate(sizes, null=True)
        warnings = list(self.warnings)
        if not self._knows_layout:
            warnings.append(
                f"{self.question.method} takes all rows as independent, so `mcvsim test` refuses it on such data."
            )
        if not self.null_holds(sizes):
            warnings.append(NO_NULL)
        elif size.percent > 100 * self.level + 3 * size.mcse:
            warnings.append(self.liberal)
        if self.study.pilot and self.question.grid.get("mcv") is None:
            warnings.append(
                "The pilot's own MCVs are uncertain. To plan for the smallest difference that matters, give --mcv."
            )
        labels = self.scenario.labels
        mcv = list(self.scenario.mcv)
        subjects = (
            " (subjects with {rows} rows each; {spread} spread; icc {icc})".format(**labels)
            if self.scenario.subjects
            else ""
        )
        return Power(self.hypothesis, listed, power, size, size_range, at_floor, mcv, self.notes, warnings, subjects)


class TestSimulator(Simulator):
    liberal = "The test is liberal in this design, so its power is inflated."

    def __init__(self, question: Question, sizes: Sizes) -> None:
        config = compose("config", [], question.folders) | question.settings
        super().__init__(question, sizes, config | {"methods": [question.method], "stop_above": config["alpha"]})
        stored = self.study.scenarios[0].series[0]
        (method,) = self.study.methods
        self.hypothesis = question.hypothesis or stored.targets[0]
        if self.hypothesis not in stored.targets:
            raise unknown("hypothesis", self.hypothesis, stored.targets)
        offered = [name for name in with_log_c([question.parameter]) if name in method.parameters]
        if not offered:
            raise unknown(f"parameter of {method.name}", question.parameter, method.parameters)
        self.parameter = offered[0]
        if method.least_pvalue > self.alpha:
            where = "`resamples` in its config:" if method.recipe["settings"].get("resamples") else "--resamples"
            raise InputError(
                f"{method.recipe['resamples']:,} resamples cannot reject at α = {self.alpha:g}. That needs "
                f"{fewest_resamples(self.alpha):,}, and {where} "
                f"{10 * fewest_resamples(self.alpha) + 9} loses little power."
            )
        self._place = stored.targets.index(self.hypothesis), method.parameters.index(self.parameter)
        if self.parameter == LOG_C:
            self.notes.append(f"{method.name} tests the hypothesis for ln C.")
        self.has_effect = not self._is_null(self.plan(sizes))

    def null_holds(self, sizes: Sizes) -> bool:
        return self._is_null(self.plan(sizes, null=True))

    def _is_null(self, plan: Plan) -> bool:
        hypothesis, parameter = self._place
        return plan.manifest.studies[0].scenarios[0].series[0].truth[hypothesis][parameter] != ALTERNATIVE

    def rate(self, sizes: Sizes, null: bool = False, **settings: Any) -> Rate:
        cells = self.results(sizes, null, **settings).rates.cells
        asked = (cells["hypothesis"] == self.hypothesis) & (cells["parameter"] == self.parameter)
        cell = cells[asked].iloc[0]
        if math.isnan(cell.percent):
            raise InputError(f"The method failed in every replication with sizes {cell.sizes}: {cell.error}")
        return Rate(float(cell.percent), float(cell.mcse), int(cell.failures))

    def require_effect(self) -> None:
        if not self.has_effect:
            raise InputError(
                f"These MCVs have no effect {self.hypothesis!r}, so the test has no power. Give MCVs that differ."
            )


Making = Callable[[Question, Sizes], Simulator]


def power_of(question: Question, sizes: Sizes, make: Making = TestSimulator) -> Power:
    with make(question, sizes) as simulator:
        if "pilot" not in question.settings:  # with a pilot, the size alone answers a question
            simulator.require_effect()
        return simulator.answer(sizes)


def smallest_size(question: Question, target: float, observer: Observer, make: Making = TestSimulator) -> Power:
    any_size = None if "pilot" in question.settings else (question.grid.get("d") or 1) + Simulator.spare_rows
    with make(question, any_size) as simulator:
        return _search(simulator, target, observer)


def _search(simulator: Simulator, target: float, observer: Observer) -> Power:
    """Bracket the size coarsely, then fit the power curve to full simulations around it."""
    simulator.require_effect()
    check_between("The target power", target, simulator.alpha, 1)
    fewest = max(simulator.scenario.d + simulator.spare_rows, simulator.scenario.conditions + 1)
    rough = min(_BRACKETING_REPLICATIONS, simulator.replications)

    def reaches(n: int) -> bool:
        return simulator.rate(n, replications=rough).percent >= 100 * target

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
    observer.note(
        f"{simulator.question.method}: about {high} per group. Refining with {simulator.replications:,} replications."
    )
    sizes = sorted({max(fewest, round(high * factor)) for factor in (0.7, 0.85, 1, 1.15, 1.35)})
    rates = [simulator.rate(n).percent / 100 for n in sizes]
    while min(rates) >= target and sizes[0] > fewest:
        sizes.insert(0, max(fewest, round(0.7 * sizes[0])))
        rates.insert(0, simulator.rate(sizes[0]).percent / 100)
    answer_sizes = (
        (fewest,) * 3 if min(rates) >= target else crossing(sizes, np.array(rates), simulator.replications, target)
    )
    estimate, lower, upper = (max(fewest, n) for n in answer_sizes)
    return simulator.answer(estimate, (lower, upper), at_floor=estimate == fewest)


def crossing(sizes: list[int], rates: np.ndarray, replications: int, target: float) -> tuple[int, int, int]:
    """Return where the line of probit power on √n meets the target, with a 95% interval by the delta method."""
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
