"""A plan: every series of results that a run needs, checked, and named by all that decides its content."""

import contextlib
import itertools
import platform
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

import mcvsim
from mcvsim import progress
from mcvsim.choices import COMMON, with_log_c
from mcvsim.components.component import Component
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.methods.lookup import as_method, design_for, for_each_estimand
from mcvsim.methods.protocol import Design, Estimating, Method
from mcvsim.methods.user import UserCode
from mcvsim.simulation.planning.memory import check_memory
from mcvsim.simulation.planning.study import Settings, Study, design_of
from mcvsim.simulation.scenarios import streams
from mcvsim.simulation.scenarios.functional_truth import TrueValues
from mcvsim.simulation.scenarios.scenario import Scenario
from mcvsim.simulation.task import Task, software
from mcvsim.storage.chunks import PVALUES
from mcvsim.storage.files import slug
from mcvsim.storage.manifest import (
    Manifest,
    StoredMethod,
    StoredScenario,
    StoredSeries,
    StoredStudy,
    StoredTable,
    is_defined,
)
from mcvsim.storage.provenance import read_provenance
from mcvsim.text import describe_labels, listing

_NAME_IN_A_PATH = 24  # paths on Windows end at 260 characters
Runs = list[tuple[Component, Method]]  # a study's tests, and its estimators once for each estimand


@dataclass(frozen=True, eq=False)
class Series:
    """The results of one method in one scenario. `name` is the folder of its chunks."""

    name: str
    scenario: Scenario
    design: Design
    component: Component
    method: Method

    @property
    def components(self) -> list[Component]:
        return [self.component, *self.scenario.components]

    @cached_property
    def variables(self) -> list[str]:
        """Return the variables of the environment that the user's code reads by name."""
        return sorted({name for component in self.components for name in component.code.variables})


@dataclass(frozen=True)
class Origin:
    """How a run was asked for. `job` holds the overrides that tell a job of a sweep from the others."""

    command: str = "run"
    job: str = ""
    command_line: str = ""
    title: str = ""
    against: StoredTable | None = None


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {"mcvsim": mcvsim.__version__, "python": platform.python_version(), **libraries}


def new_run() -> str:
    return uuid.uuid4().hex[:12]


class Plan:
    """Making one refuses whatever could not be run. Studies that share a series compute it once."""

    def __init__(self, studies: Sequence[Study], settings: Settings, origin: Origin | None = None) -> None:
        origin = origin or Origin()
        self.studies = studies
        self.settings = settings
        self.run = new_run()
        self.series: dict[str, Series] = {}
        self.edited: dict[str, list[str]] = {}  # by series: the loaded files whose change made it a new one
        self.true_values = TrueValues(self.run, settings.timeout)
        with self._finding_true_values(studies) as advance:
            stored = [self._add_study(study, advance) for study in studies]
        for component in () if settings.runs_here else self.own_code:
            if error := component.sending_error():
                raise component.refusal(f"it cannot be sent to workers ({error}); use n_jobs=1")
        self.manifest = Manifest(
            origin.command,
            _versions(),
            settings.replications,
            settings.resamples,
            settings.alpha,
            settings.bold,
            stored,
            origin.job,
            origin.command_line,
            time.time(),
            origin.title,
            origin.against,
        )

    @cached_property
    def own_code(self) -> list[Component]:
        """Return the user's components."""
        used = dict.fromkeys(component for series in self.series.values() for component in series.components)
        return [component for component in used if not component.code.builtin]

    @cached_property
    def in_process(self) -> set[Component]:
        """Return the callables that stay in the caller's process, where a crash ends the run. Others get a sandbox."""
        if not self.settings.runs_here:
            return set()
        users_methods = {series.component for series in self.series.values() if not series.component.code.builtin}
        return {component for component in users_methods if component.needs_this_process(self.settings.timeout)}

    def task(self, series: Sequence[Series], start: int, stop: int, **options: Any) -> Task:
        """Return a task for some series of one scenario, computed on the same draw of the data."""
        design = series[0].design
        settings = self.settings
        return Task(
            self.run,
            series[0].scenario,
            design.hypotheses,
            {member.name: member.component for member in series},
            start,
            stop,
            settings.seed,
            settings.effort,
            software(),
            settings.timeout,
            frozenset(member.name for member in series if member.component in self.in_process),
            **options,
        )

    @contextlib.contextmanager
    def _finding_true_values(self, studies: Sequence[Study]) -> Iterator[Callable[[float], None]]:
        """Yield the function that counts the scenarios which are done."""
        if not any(component.truth for study in studies for component in study.methods):
            yield lambda scenarios: None
            return
        total = sum(len(study.scenarios) for study in studies)
        with self.true_values.guarded(), progress.shown(), progress.stage("Computing `truth`", total) as advance:
            yield advance

    def _add_study(self, study: Study, advance: Callable[[float], None]) -> StoredStudy:
        methods = [pair for component in study.methods for pair in self._runs_of(component, study)]
        doubts = [*study.doubts, *_doubts_about_the_data(study, methods)]
        scenarios = []
        for scenario in study.scenarios:
            scenarios.append(self._add_scenario(study, scenario, False, methods, doubts))
            advance(1)
        doubts += _undefined_values(scenarios, methods)
        if not any(scenario.series for scenario in scenarios):
            no_common = "The groups' values differ in every scenario, so none has the estimand `common`."
            raise InputError(" ".join(_undefined_values(scenarios, methods)) or no_common)
        tests = [(component, method) for component, method in methods if method.kind == "method"]  # they come first
        scenarios += [
            self._add_scenario(study, scenario, True, tests, doubts) for scenario in study.supporting if tests
        ]
        shared = design_of(study.scenarios[0], study.hypotheses(study.scenarios[0]), self.settings.effort)
        stored = [
            self._stored_method(component, method, design_for(component, shared)) for component, method in methods
        ]
        return StoredStudy(
            study.name,
            study.title,
            study.layout,
            stored,
            scenarios,
            study.config,
            list(study.overridden),
            list(dict.fromkeys(doubts)),
            list(study.axes),
            study.pilot,
        )

    @staticmethod
    def _runs_of(component: Component, study: Study) -> Runs:
        """Return a test once, and an estimator once for each estimand."""
        runs = [
            (with_estimand, as_method(with_estimand)) for with_estimand in for_each_estimand(component, study.estimands)
        ]
        for _, method in runs:
            if method.kind != component.kind:
                raise component.refusal(f"its code belongs under `{method.kind}s`")
            if not set(method.traits.parameters) & set(with_log_c(study.config["parameters"])):
                raise component.refusal(
                    f"it is about {method.traits.parameters[0]} alone, which `parameters` leaves out"
                )
        return runs

    def _stored_method(self, component: Component, method: Method, design: Design) -> StoredMethod:
        recipe = self._method_recipe(component, method, design)
        traits = method.traits
        if component.truth:  # it changes no stored result, and so no series' name, but a report must tell it apart
            recipe["truth"] = component.truth.recipe
        if isinstance(method, Estimating) and method.has_unset_alpha:
            recipe["unset"] = "alpha"  # for the advice of a report
        return StoredMethod(
            component.kind,
            component.name,
            traits.variant,
            list(traits.parameters),
            recipe.get("stop_above"),
            recipe,
            method.least_pvalue(design),
            traits.bulk,
            component.estimand,
        )

    def _add_scenario(
        self, study: Study, scenario: Scenario, supporting: bool, methods: Runs, doubts: list[str]
    ) -> StoredScenario:
        scenario.check()
        shared = design_of(scenario, study.hypotheses(scenario), self.settings.effort)
        recipe = {"seed": self.settings.seed, "random streams": streams.signature(), **scenario.recipe}
        recipe["contrasts"] = digest([(h.name, h.matrix.tolist()) for h in study.contrasts], 8)
        summarised = {key: digest(value, 8) if isinstance(value, dict) else value for key, value in recipe.items()}
        stored = StoredScenario(scenario.id, scenario.labels, supporting, summarised, [])
        for position, (component, method) in enumerate(methods):
            design = design_for(component, shared)
            if not method.applies_to(design) and _applies_elsewhere(method, study, self.settings):
                continue
            try:
                if method.kind == "method" and not design.hypotheses:
                    raise InputError("a test needs two groups or more. For estimators alone, write 'methods=[]'")
                method.check(design)
                if self.settings.backend.is_on_this_machine:
                    check_memory(method.least_memory(design), design.resamples)
                truth, truth_errors = self._truth(component, method, design, scenario)
            except InputError as error:
                raise component.refusal(f"{str(error).rstrip('.')} (scenario: {scenario})") from None
            doubts += method.doubts(design)
            if not any(is_defined(of_target[0]) for of_target in truth):
                continue
            key = digest([scenario.id, recipe, self._method_recipe(component, method, design)], 12)
            name = self._series_name(scenario, component, key)
            self.series.setdefault(name, Series(name, scenario, design, component, method))
            construction = method.construction(design) if isinstance(method, Estimating) else ""
            stored.series.append(
                StoredSeries(position, name, method.targets(design), truth, truth_errors, construction)
            )
        return stored

    def _truth(
        self, component: Component, method: Method, design: Design, scenario: Scenario
    ) -> tuple[list[list[Any]], list[list[float]] | None]:
        """Return the truth as [target][parameter], and its standard errors if it comes from a large sample."""
        parameters = method.traits.parameters
        if component.truth is None or not isinstance(method, Estimating):
            by_parameter = [method.truth(design, parameter) for parameter in parameters]
            return [list(row) for row in zip(*by_parameter, strict=True)], None
        values, errors = self.true_values.of(component.truth, method.estimand, scenario)
        with np.errstate(all="ignore"):  # a second parameter is the reciprocal of the first
            both = np.array([[values, 1 / values], [errors, errors / values**2]])[:, : len(parameters)]
        errors = np.where(np.isfinite(both[0]), both[1], 0)
        return [
            [value if is_defined(value) else None for value in row] for row in both[0].T.tolist()
        ], errors.T.tolist()

    def _series_name(self, scenario: Scenario, component: Component, key: str) -> str:
        """Return the first folder for this recipe whose results did not load a file that has changed since."""
        root = self.settings.output
        name = f"{scenario.id}-{slug(component.name)}-{key}"
        if len(component.name) > _NAME_IN_A_PATH and not (root / PVALUES / name).exists():
            name = f"{scenario.id}-{slug(component.name, _NAME_IN_A_PATH)}-{key}"
        if component.code.builtin and not scenario.has_own_code:
            return name
        edited: list[str] = []
        for generation in itertools.count():
            candidate = f"{name}-{generation}" if generation else name
            if not (changed := read_provenance(root, candidate).changed_files()):
                break
            edited = changed
        if edited:
            self.edited[candidate] = edited
        return candidate

    @staticmethod
    def _method_recipe(component: Component, method: Method, design: Design) -> dict[str, Any]:
        return {**component.recipe, **method.depends_on(design)}


def _doubts_about_the_data(study: Study, methods: Runs) -> list[str]:
    doubts: dict[tuple[Component, str], str] = {}
    for scenario in study.scenarios:
        for component, doubt in scenario.doubts() if scenario.has_own_code else ():
            doubts.setdefault((component, doubt[: len(component.name) + 30]), doubt)  # once, whatever its figures
    surprised = {c.name: None for c, method in methods if isinstance(method, UserCode) and method.sees_variables}
    if not (study.has_default_d and surprised):
        return list(doubts.values())
    default = (
        f"The data for {listing(list(surprised))} have 3 variables, which is the default. Write 'grid.d=[1]' for one "
        "variable, or 'grid.d=[3]' if three are meant."
    )
    return [*doubts.values(), default]


def _applies_elsewhere(method: Method, study: Study, settings: Settings) -> bool:
    """Say whether a method applies in any scenario. If it applies in no scenario at all, its check says why."""
    return any(method.applies_to(design_of(scenario, (), settings.effort)) for scenario in study.scenarios)


def _undefined_values(scenarios: list[StoredScenario], methods: Runs) -> list[str]:
    """Name the scenarios in which a user's `truth` leaves a target without a value, as 0/0 does."""
    sentences = []
    for position, (component, _) in enumerate(methods):
        if component.truth is None or component.estimand == COMMON:
            continue
        lacking = []
        for scenario in scenarios:
            truths = [row[0] for series in scenario.series if series.method == position for row in series.truth]
            if not truths or not all(map(is_defined, truths)):
                lacking.append(f"({describe_labels(scenario.labels)})")
        if lacking:
            sentences.append(
                f"The true {component.estimand} for {component.name} is undefined in {listing(lacking, 3)}, where "
                "its `truth` is 0 in a group. What has no true value is left out."
            )
    return sentences
