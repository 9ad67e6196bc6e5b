"""`mcvsim stress`: a search for each method, and then an ordinary study of what was found."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.about import shipped_settings
from mcvsim.choices import FIRST_CHOICE, GROUP, with_log_c
from mcvsim.components.catalogue import KINDS, Catalogue
from mcvsim.components.component import Component
from mcvsim.configuration.compose import Composed, shipped_study
from mcvsim.configuration.grid import expand
from mcvsim.configuration.parse import NOT_STORED, parse_settings, parse_studies
from mcvsim.configuration.saved import as_yaml
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.methods.lookup import as_method, design_for, for_each_estimand
from mcvsim.search import figure
from mcvsim.search.climbing import Search, effort, screening
from mcvsim.search.findings import QUESTION, RECORD, Searched, as_json, error_rates, is_liberal
from mcvsim.search.space import PER_GROUP, Entries, Space
from mcvsim.simulation.planning.forecast import forecast
from mcvsim.simulation.planning.plan import Plan
from mcvsim.simulation.planning.study import Study, design_of
from mcvsim.simulation.runner import Observer
from mcvsim.simulation.scenarios.scenario import Scenario
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.storage.folder import locked
from mcvsim.workflows.evaluation import evaluate
from mcvsim.workflows.jobs import Callables, DerivedFile, Job, study_job
from mcvsim.workflows.packaging import Extras
from mcvsim.workflows.report import Report

_OF_A_GRID = ("grid", "grids", "null_mcv", "patterns", "axes", "pilot", "against", "layout", "tables", "figures")
_OF_THE_STUDY_FILE = ("replications", "resamples", "alpha", "seed", "stop_above", "parameters", "contrasts", "watch")


class _Rounds(Observer):
    """Shows the rounds of all searches as one piece of work. Only the first says what is reused."""

    def __init__(self, observer: Observer, total: int) -> None:
        self._observer = observer
        self._total = total
        self._done = self._current = 0

    def begin(self, replications: int) -> None:
        self._done += self._current
        self._current = replications

    def note(self, message: str) -> None:
        if not (self._done and message.startswith("Reusing")):
            self._observer.note(message)

    def progress(self, fraction: float) -> None:
        self._observer.progress(min((self._done + fraction * self._current) / self._total, 0.99))


class StressJob:
    """Making one checks the config, and draws each method's random scenarios."""

    def __init__(
        self,
        composed: Composed,
        folders: Sequence[Path],
        command_line: str = "",
        callables: Mapping[str, Callables] | None = None,
    ) -> None:
        config = {key: value for key, value in composed.config.items() if key not in (*_OF_A_GRID, "space")}
        config["methods"] = config.get("methods") or ([] if config.get("estimators") else [FIRST_CHOICE])
        self._notes = [f"{key} has no effect in a search." for key in _OF_A_GRID if composed.config.get(key)]
        self._composed = replace(composed, config=shipped_study("custom") | config)
        self._final_job = partial(study_job, folders=folders, command_line=command_line, callables=callables)
        self.settings = parse_settings(config, "stress")
        any_grid = {"grid": {"k": [_groups_of(config["contrasts"])]}}
        (self._study,) = parse_studies(self._composed.config | any_grid, folders, callables, composed.overrides)
        self._catalogue = Catalogue(folders, config, callables)
        self._space = Space.read(composed.config.get("space"))
        laws = [self._catalogue.get("distribution", name) for name in self._space.lists.get("distribution", ())]
        self._seed = int(digest([self.settings.seed, "search"]), 16)  # the run's own is kept for the fresh figures
        runs = [run for method in self._study.methods for run in for_each_estimand(method, self._study.estimands)]
        self._searches = {component: self._begin(component) for component in runs}
        specs = {kind: self._study.config[kind] | self._catalogue.used()[kind] for kind in KINDS}
        kept = {key: self._study.config[key] for key in config if key not in NOT_STORED}
        self._extras = Extras(kept | specs | {"space": composed.config["space"]}, laws)

    def _begin(self, component: Component) -> tuple[Search, list[Scenario], list[str]]:
        method = as_method(component)
        parameters = [name for name in method.traits.parameters if name in with_log_c(self._study.config["parameters"])]
        space, left_out = self._space.claimed_by(method, self._study.contrasts, parameters)
        rates = partial(self._rates, component, self._seed)
        rng = np.random.default_rng(self._seed)
        search = Search(space, partial(self._scenario, component), rates, self.settings.replications, rng)
        scenarios = search.random_scenarios()
        reasons = "; ".join(list(search.refusals.values())[:3])
        if not scenarios:
            raise component.refusal(f"no scenario of the space suits it: {reasons}")
        return search, scenarios, left_out + [f"Some were left out: {reasons}."] * bool(reasons)

    def _scenario(self, component: Component, entries: Entries) -> Scenario:
        """Return the scenario, if the method claims to handle it."""
        (scenario,) = expand(_as_grid(entries), None, self._catalogue)
        scenario.check()
        method = as_method(component)
        design = design_for(component, design_of(scenario, self._study.hypotheses(scenario), self.settings.effort))
        if method.kind == "method" and not design.hypotheses:
            raise InputError("a test needs two groups or more")
        is_of_one_group = method.kind == "estimator" and component.estimand == GROUP
        if not method.traits.suits_layout(design.shape.unpaired() if is_of_one_group else design.shape):
            raise InputError("it takes all rows as independent")
        method.check(design)
        return scenario

    def _part(self, component: Component, scenarios: list[Scenario]) -> Study:
        study = replace(self._study, methods=(component,), estimands=(component.estimand,), has_default_d=False)
        return replace(study, scenarios=tuple(scenarios))

    def _rates(self, component: Component, seed: int, scenarios: list[Scenario], replications: int) -> pd.DataFrame:
        plan = Plan([self._part(component, scenarios)], replace(self.settings, replications=replications, seed=seed))
        self._rounds.begin(len(scenarios) * replications)
        return error_rates(evaluate(plan, self._workforce, self._rounds), component.kind)

    def run(self, workforce: Workforce, observer: Observer, neighbours: Sequence[Path] = ()) -> Report | str:
        confirming = 8 * self.settings.replications
        total = effort(self._space.scenarios, self.settings.replications) + confirming
        if self.settings.dry_run:
            return self._forecast(workforce, total)
        self._workforce = workforce
        self._rounds = _Rounds(observer, total * len(self._searches))
        with locked(self.settings.output):
            found = {component: self._search(component) for component in self._searches}
        self._rounds.begin(confirming * len(found))
        report = self._confirming(found).run(workforce, self._rounds, neighbours)
        observer.progress(1)
        return report

    def _forecast(self, workforce: Workforce, replications: int) -> str:
        studies = [self._part(component, scenarios) for component, (_, scenarios, _) in self._searches.items()]
        each = -(-replications // self._space.scenarios)
        plan = Plan(studies, replace(self.settings, replications=each, seed=self._seed))
        workforce.take_on(plan)
        return f"The search takes about as long as this study of its random scenarios.\n{forecast(plan)}"

    def _search(self, component: Component) -> Searched:
        search, scenarios, left_out = self._searches[component]
        survey = search.rates(scenarios, screening(self.settings.replications))
        if not survey["valid"].any():
            cause = next(iter(survey["error"][survey["error"] != ""]), "it gives no intervals")
            raise component.refusal(f"no scenario has an error rate: {cause}")
        findings = search.worst(survey)
        tried = len(search.entries)
        confirmed = dict.fromkeys(search.scenarios[finding.scenario] for finding in findings)
        fresh = self._rates(component, self.settings.seed, list(confirmed), self.settings.replications)
        cells = {finding: fresh.set_index(["scenario", *QUESTION]).loc[finding.place] for finding in findings}
        if worst := next((finding for finding, cell in cells.items() if is_liberal(cell, len(cells))), None):
            cell = cells[worst]
            fewest_groups = cell.k if self._study.contrasts or component.kind != "method" else 2
            findings += search.simplified(worst, cell.rate, cell.alpha, fewest_groups)
        findings += search.most_failing(survey)
        is_asked = (survey["parameter"] == findings[0].parameter) & (survey["target"] == findings[0].target)
        shown = survey[is_asked & (survey["valid"] > 0)]
        points = shown[[*figure.KEYS, "percent"]].to_dict("list")
        return Searched(component.kind, component.name, component.estimand, tried, findings, left_out, points)

    def _confirming(self, found: dict[Component, Searched]) -> Job:
        """Return the job in which all methods meet each worst scenario, and each one its own explanation."""
        worst: dict[tuple[Component, ...], dict[str, Entries]] = defaultdict(dict)
        explaining: dict[tuple[Component, ...], dict[str, Entries]] = defaultdict(dict)
        for component, searched in found.items():
            for finding in searched.findings:
                entries = self._searches[component][0].entries[finding.scenario]
                if finding.role in ("worst", "failing"):
                    rivals = tuple(other for other in found if self._is_rival(other, component, entries))
                    worst[rivals][finding.scenario] = entries
                else:
                    explaining[component,][finding.scenario] = entries
        appendix = _studies("worst", worst)
        config = self._composed.config | {"studies": appendix | _studies("why", explaining)}
        job = self._final_job(replace(self._composed, config=config), command="stress")
        texts = {RECORD: as_json(list(found.values())), "study/worst.yaml": _study_file(appendix, job.plan)}
        files = {name: DerivedFile(digest(text), partial(str, text)) for name, text in texts.items()}
        return replace(job, files=files, notes=[*self._notes, *job.notes], extras=self._extras)

    def _is_rival(self, other: Component, component: Component, entries: Entries) -> bool:
        try:
            self._scenario(other, entries)
        except InputError:
            return False
        return (other.kind, other.estimand) == (component.kind, component.estimand)


def _groups_of(contrasts: Any) -> int:
    """Return the number of groups that the first contrast compares. Parsing the study names what is wrong with it."""
    try:
        return max(2, np.shape(next(iter(contrasts.values())))[-1])
    except (AttributeError, IndexError, StopIteration, ValueError):
        return 2


def _as_grid(entries: Entries) -> dict[str, list[Any]]:
    """Return the grid of one scenario, in which a value that all groups share stands once."""
    shared = {key: entries[key][0] for key in PER_GROUP if len(set(entries[key])) == 1}
    return {key: [entry] for key, entry in (entries | shared).items()}


def _studies(stem: str, parts: dict[tuple[Component, ...], dict[str, Entries]]) -> dict[str, dict[str, Any]]:
    studies = {}
    for number, (components, scenarios) in enumerate(parts.items(), 1):
        first = components[0]
        studies[stem if number == 1 else f"{stem}_{number}"] = {
            "title": "The worst scenarios found" if stem == "worst" else f"What the failure of {first.name} needs",
            "methods": [],
            "estimators": [],
            f"{first.kind}s": [component.name for component in components],
            "estimands": [first.estimand],
            "grids": [_as_grid(entries) for entries in scenarios.values()],
            "null_mcv": False,
        }
    return studies


def _study_file(studies: dict[str, dict[str, Any]], plan: Plan) -> str:
    """Return a study that needs no other config."""
    configs = [study.config for study in plan.manifest.studies]
    content = {key: configs[0][key] for key in _OF_THE_STUDY_FILE if configs[0][key]}
    for kind in KINDS:
        used = {name: spec for config in configs for name, spec in config[kind].items()}
        if own := {name: spec for name, spec in used.items() if spec != shipped_settings(kind, name)}:
            content[kind] = own
    content |= {"studies": studies} if len(studies) > 1 else studies["worst"]
    return as_yaml(content)
