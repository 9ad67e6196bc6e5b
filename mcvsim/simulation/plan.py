"""A plan: every series of p-values that a run needs, checked, and named by all that decides its content."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import mcvsim
from mcvsim.components.component import Component
from mcvsim.components.fingerprint import digest
from mcvsim.errors import InputError
from mcvsim.methods.protocol import Design, Method
from mcvsim.methods.user import as_method
from mcvsim.simulation import streams
from mcvsim.simulation.scenario import Scenario, standardization_doubt
from mcvsim.simulation.study import Settings, Study, design_of
from mcvsim.simulation.task import Task, software
from mcvsim.storage.files import slug
from mcvsim.storage.manifest import Manifest, StoredMethod, StoredScenario, StoredStudy


@dataclass(frozen=True, eq=False)
class Series:
    """The p-values of one method in one scenario. `name` is the folder of its chunks."""

    name: str
    scenario: Scenario
    design: Design
    component: Component
    method: Method


class Plan:
    """Making one refuses whatever could not be run. Studies that share a series compute it once."""

    def __init__(self, studies: Sequence[Study], settings: Settings, command: str = "run", job: str = "") -> None:
        self.settings = settings
        self.series: dict[str, Series] = {}
        self.doubts: list[str] = []
        versions = {name: version(name) for name in ("numpy", "scipy", "numba")}
        self.manifest = Manifest(
            command,
            {"mcvsim": mcvsim.__version__, "python": platform.python_version(), **versions},
            settings.replications,
            settings.resamples,
            settings.alpha,
            settings.bold,
            [self._add_study(study) for study in studies],
            job,
        )

    def task(self, series: Sequence[Series], start: int, stop: int) -> Task:
        """Some series of one scenario, computed on the same draw of the data."""
        scenario, design, seed = series[0].scenario, series[0].design, self.settings.seed
        methods = {one.name: one.component for one in series}
        return Task(
            scenario, design.hypotheses, methods, start, stop, seed, design.resamples, design.stop_above, software()
        )

    def _add_study(self, study: Study) -> StoredStudy:
        methods = [(component, as_method(component)) for component in study.methods]
        parts = ((study.scenarios, False), (study.supporting, True))
        scenarios = [self._add_scenario(study, s, supporting, methods) for part, supporting in parts for s in part]
        design = self.series[scenarios[0].series[study.methods[0].name]].design
        stored = []
        for component, method in methods:
            recipe = self._method_recipe(component, method, design)
            parameters = list(method.parameters)
            stored.append(StoredMethod(component.name, method.variant, parameters, recipe.get("stop_above"), recipe))
        return StoredStudy(study.name, study.title, study.layout, stored, scenarios, study.config)

    def _add_scenario(
        self, study: Study, scenario: Scenario, supporting: bool, methods: list[tuple[Component, Method]]
    ) -> StoredScenario:
        for distribution in set(scenario.distribution):
            doubt = None if distribution.code.builtin else standardization_doubt(distribution, scenario.d)
            if doubt and doubt not in self.doubts:
                self.doubts.append(doubt)
        design = design_of(scenario, study.hypotheses(scenario), self.settings.resamples, self.settings.stop_above)
        recipe = {"seed": self.settings.seed, "random streams": streams.signature(), **scenario.recipe}
        recipe["contrasts"] = digest([(h.name, h.matrix.tolist()) for h in study.contrasts], 8)
        names, is_null = {}, {}
        for component, method in methods:
            try:
                method.check(design)
            except InputError as error:
                raise component.refusal(f"{str(error).rstrip('.')} (scenario: {scenario})") from None
            key = digest([scenario.id, recipe, self._method_recipe(component, method, design)], 12)
            name = names[component.name] = f"{scenario.id}-{slug(component.name)}-{key}"
            self.series.setdefault(name, Series(name, scenario, design, component, method))
            truths = [design.true_values(method.variant, parameter) for parameter in method.parameters]
            is_null[component.name] = [[method.is_null(h, values) for values in truths] for h in design.hypotheses]
        hypotheses = [hypothesis.name for hypothesis in design.hypotheses]
        summarised = {key: digest(value, 8) if isinstance(value, dict) else value for key, value in recipe.items()}
        return StoredScenario(scenario.id, scenario.labels, supporting, hypotheses, summarised, names, is_null)

    @staticmethod
    def _method_recipe(component: Component, method: Method, design: Design) -> dict[str, Any]:
        return {**component.recipe, **method.depends_on(design)}
