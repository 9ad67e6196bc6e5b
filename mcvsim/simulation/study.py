"""Studies and the settings of a run, as validated values."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mcvsim.components.component import Component
from mcvsim.inference.contrasts import Hypothesis, crossed
from mcvsim.methods.protocol import Design
from mcvsim.simulation.scenario import Scenario


@dataclass(frozen=True)
class Backend:
    name: str = "local"
    address: str | None = None
    timeout: float = 5.0


@dataclass(frozen=True)
class Settings:
    """The keys of configs/common.yaml."""

    replications: int
    resamples: int
    alpha: float
    seed: int
    stop_above: float | None
    bold: str
    output: Path
    report: bool
    dry_run: bool
    n_jobs: int
    chunk_size: int | None
    backend: Backend


@dataclass(frozen=True)
class Study:
    """`supporting` scenarios are simulated only to judge powers. `config` gives the same study again."""

    name: str
    title: str
    methods: tuple[Component, ...]
    scenarios: tuple[Scenario, ...]
    supporting: tuple[Scenario, ...] = ()
    contrasts: tuple[Hypothesis, ...] = ()
    layout: dict[str, Any] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)

    def hypotheses(self, scenario: Scenario) -> tuple[Hypothesis, ...]:
        return self.contrasts or crossed(scenario.levels)


def design_of(
    scenario: Scenario, hypotheses: tuple[Hypothesis, ...], resamples: int, stop_above: float | None
) -> Design:
    distributions = tuple(distribution.instance for distribution in scenario.distribution)
    return Design(scenario.sizes, scenario.d, hypotheses, resamples, stop_above, distributions, scenario.truth)
