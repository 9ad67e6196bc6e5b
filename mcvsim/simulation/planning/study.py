"""Studies and the settings of a run, as validated values."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mcvsim.choices import GROUP
from mcvsim.components.component import Component
from mcvsim.inference.testing.contrasts import Hypothesis, crossed
from mcvsim.methods.protocol import Design
from mcvsim.simulation.scenarios.scenario import Scenario
from mcvsim.storage.manifest import Axis


@dataclass(frozen=True)
class Backend:
    name: str = "local"
    address: str | None = None
    timeout: float = 5.0
    jobs: int = 1
    cluster: dict[str, Any] = field(default_factory=dict)

    @property
    def is_on_this_machine(self) -> bool:
        return self.name != "slurm" and self.address is None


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
    timeout: float | str | None
    copy_inputs: bool = False

    @property
    def effort(self) -> "Effort":
        return Effort(self.resamples, self.stop_above, round(1 - self.alpha, 12))

    @property
    def runs_here(self) -> bool:
        return self.n_jobs == 1 and self.backend.name == "local"


@dataclass(frozen=True)
class Study:
    """`supporting` scenarios are simulated only to judge powers. `config` gives the same study again."""

    name: str
    title: str
    methods: tuple[Component, ...]  # the tests, and then the estimators
    scenarios: tuple[Scenario, ...]
    supporting: tuple[Scenario, ...] = ()
    contrasts: tuple[Hypothesis, ...] = ()
    layout: dict[str, Any] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)
    overridden: tuple[str, ...] = ()  # the settings that were changed from their files, as KIND.NAME.KEY
    axes: tuple[Axis, ...] = ()  # where it stands among the studies of its name
    doubts: tuple[str, ...] = ()
    pilot: str = ""  # describes the pilot data
    estimands: tuple[str, ...] = (GROUP,)
    has_default_d: bool = False
    unheeded: tuple[str, ...] = ()  # sentences on settings that have no effect

    def hypotheses(self, scenario: Scenario) -> tuple[Hypothesis, ...]:
        return self.contrasts or (crossed(scenario.levels) if len(scenario.sizes) > 1 else ())


@dataclass(frozen=True)
class Effort:
    """The settings of a run that methods see."""

    resamples: int
    stop_above: float | None
    confidence: float


def design_of(scenario: Scenario, hypotheses: tuple[Hypothesis, ...], effort: Effort) -> Design:
    return Design(
        scenario.shape.sizes,
        scenario.d,
        hypotheses,
        effort.resamples,
        effort.stop_above,
        tuple(distribution.instance for distribution in scenario.distribution),
        scenario.truth,
        scenario.shape.layout,
        effort.confidence,
        scenario.bulk_mcv,
        scenario.subjects.icc if scenario.subjects else (),
    )
