"""One stored replication again: its data, and each method's results or traceback."""

import contextlib
import math
import re
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import GROUP, STORED_FIELDS, TARGET_COLUMNS
from mcvsim.errors import InputError, check_integer, unknown
from mcvsim.inference.samples import Samples
from mcvsim.render.table import Table
from mcvsim.simulation.planning.plan import Plan, Series
from mcvsim.simulation.task import perform
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.storage.chunks import list_chunks
from mcvsim.storage.contents import CODE, read_contents, workplace
from mcvsim.storage.folder import SWEEP_MARK, job_folders
from mcvsim.storage.manifest import MANIFEST, Manifest, StoredScenario, StoredSeries, StoredStudy, read_manifest
from mcvsim.text import describe_labels
from mcvsim.workflows.restoring import announce_code, is_runnable, restored_plan, stored_config

_HEADINGS = {"method": "p-value", "estimator": "estimate"}
_CAUSES = " Does it or a distribution ignore `rng`, keep state, or read a file that `watch` does not name?"


@dataclass
class Replay:
    title: str
    data: pd.DataFrame
    rows: dict[str, list[list[str]]] = field(default_factory=dict)  # by the kind of method
    notes: list[str] = field(default_factory=list)
    tracebacks: list[str] = field(default_factory=list)

    def tables(self) -> list[Table]:
        *first, last = [
            Table.plain(self.title, [kind, TARGET_COLUMNS[kind], "parameter", _HEADINGS[kind], "stored"], 3, rows)
            for kind, rows in self.rows.items()
        ]
        return [*first, replace(last, notes=self.notes)]


def _numbered(manifest: Manifest) -> list[tuple[StoredStudy, StoredScenario]]:
    return [(study, scenario) for study in manifest.studies for scenario in study.scenarios]


def _series_of(study: StoredStudy, scenario: StoredScenario, only: str | None) -> list[StoredSeries]:
    return [series for series in scenario.series if only in (None, study.methods[series.method].name)]


def _axis_values(study: StoredStudy, scenario: StoredScenario) -> dict[str, Any]:
    return study.axis_values(scenario, *(method.key for method in study.methods))


def run_in(folder: Path, method: str | None) -> Path:
    """Return the folder itself or, if it holds several runs, the first in which something failed or else warned."""
    if (folder / MANIFEST).exists():
        return folder
    runs = {run: read_manifest(run) for run in job_folders(folder)}
    if not runs and (folder / SWEEP_MARK).exists():
        raise InputError(f"{folder} is a report on other folders. Give the output folder of one of their runs.")
    for column in ("error", "warning"):
        for run, manifest in runs.items():
            if _first_with(column, run, _numbered(manifest), method, manifest.replications):
                return run
    return next(iter(runs), folder)


def list_scenarios(folder: Path) -> Table:
    numbered = _numbered(read_manifest(folder))
    labels = [scenario.labels | _axis_values(study, scenario) for study, scenario in numbered]
    keys = list(dict.fromkeys(key for scenario_labels in labels for key in scenario_labels))
    rows = [
        [str(i + 1), scenario.id, study.name, *(str(labels[i].get(key, "")) for key in keys)]
        for i, (study, scenario) in enumerate(numbered)
    ]
    return Table.plain(f"Scenarios in {folder}", ["number", "id", "study", *keys], 3, rows)


def replay(folder: Path, scenario: str | None, replication: int | None, method: str | None) -> Replay:
    """Run one replication again.

    Without a replication, the first that failed or warned; if none did, the first of all.
    """
    manifest = read_manifest(folder)
    candidates = [pair for i, pair in enumerate(_numbered(manifest), 1) if scenario in (None, str(i), pair[1].id)]
    if not candidates:
        raise InputError(f"No scenario has the number or id {scenario!r}. `mcvsim replay {folder} --list` shows them.")
    if not any(_series_of(*pair, method) for pair in candidates):
        raise unknown("method", method, dict.fromkeys(other.name for study, _ in candidates for other in study.methods))
    candidates = [pair for pair in candidates if _series_of(*pair, method)]
    if replication is None:
        problems = (_first_with(key, folder, candidates, method, manifest.replications) for key in ("error", "warning"))
        study, stored, replication = next(filter(None, problems), (*candidates[0], 0))
    elif len(candidates) > 1 and (scenario is None or candidates[0][0].axes):
        raise InputError(
            f"Choose a scenario by its number with --scenario. `mcvsim replay {folder} --list` shows them."
        )
    else:
        study, stored = candidates[0]
    check_integer("The replication", replication, 0, manifest.replications - 1)
    contents = read_contents(folder)
    # Code that is being mended lies in the working directory. Without any, the folder's copies serve.
    has_own = any(Path(name.partition("/")[2]).exists() for name in contents.copies if name.startswith(CODE))
    folder = folder.resolve()
    with workplace(folder, contents) if contents.files and not has_own else contextlib.nullcontext():
        config = stored_config(study, contents, is_in_workplace=not has_own)
        return _rerun(folder, config, study, stored, replication, _series_of(study, stored, method))


def _first_with(
    column: str,
    folder: Path,
    candidates: list[tuple[StoredStudy, StoredScenario]],
    method: str | None,
    replications: int,
) -> tuple[StoredStudy, StoredScenario, int] | None:
    """Return the first replication that has an "error", or a "warning"."""
    for study, stored in candidates:
        folders = [series.folder for series in _series_of(study, stored, method)]
        for chunk in sorted(chunk for series in folders for chunk in list_chunks(folder, series)):
            table = chunk.read(["replication", column])
            if table and len(problems := table.drop_null()) and problems["replication"][0].as_py() < replications:
                return study, stored, problems["replication"][0].as_py()
    return None


def _stored_rows(folder: Path, series: str, replication: int) -> list[dict[str, Any]]:
    for chunk in list_chunks(folder, series):
        if chunk.start <= replication < chunk.stop and (table := chunk.read()):
            return list(table.filter(table["replication"].to_numpy() == replication).to_pylist())
    return []


def _rerun(
    folder: Path,
    config: dict[str, Any],
    study: StoredStudy,
    stored: StoredScenario,
    replication: int,
    wanted: list[StoredSeries],
) -> Replay:
    methods = [study.methods[series.method] for series in wanted]
    runnable = [method.key for method in methods if is_runnable(config, method.key)]
    announce_code([config])
    plan = restored_plan(config, runnable, folder)
    planned = {
        (s.component.kind, s.component.name, s.component.estimand): s
        for s in plan.series.values()
        if s.scenario.id == stored.id
    }
    if not planned:
        raise InputError("The scenario cannot be made again, as its pilot data or its mean have changed since the run.")
    place = "".join(f", {column} {value}" for column, value in _axis_values(study, stored).items())
    title = f"Replication {replication} of scenario {stored.id} ({describe_labels(stored.labels)}{place})"
    scenario = next(iter(planned.values())).scenario
    result = Replay(title, _as_frame(scenario.draw(plan.settings.seed, np.array([replication]))))
    for method, series in zip(methods, wanted, strict=True):
        before = _stored_rows(folder, series.folder, replication)
        then = np.array([[row[key] for key in STORED_FIELDS[method.kind]] for row in before]) if before else None
        messages = [row[column] for row in before for column in ("error", "warning") if row[column]]
        now = None
        if method.key in runnable:
            again = planned[method.kind, method.name, method.estimand]
            now, messages = _again(result, plan, again, replication, then, messages, series.folder)
        else:
            messages.append("it was passed to run_study as a function, so only its stored result is shown")
        result.notes += [f"{method.name}: {message}" for message in dict.fromkeys(messages)]
        for row, (target, parameter) in enumerate(product(series.targets, method.parameters)):
            if parameter in study.parameters:
                name = method.name if method.estimand == GROUP else f"{method.name} ({method.estimand})"
                shown = [name, str(target), parameter, _shown(now, row), _shown(then, row)]
                result.rows.setdefault(method.kind, []).append(shown)
    return result


def _again(
    result: Replay,
    plan: Plan,
    series: Series,
    replication: int,
    then: np.ndarray | None,
    messages: list[str],
    stored_as: str,
) -> tuple[np.ndarray, list[str]]:
    """Return the values [row and parameter, field] as they come out now, and what there is to say of them."""
    with Workforce() as workforce:
        workforce.take_on(plan)
        task = replace(plan.task([series], replication, replication + 1), timeout=_time_limit(messages))
        outcome = perform(task)[0].answer.outcome
    if outcome.traceback:
        result.tracebacks.append(f"{series.component.name}:\n{outcome.traceback}")
    fields = STORED_FIELDS[series.component.kind]
    now = outcome.stacked(fields).reshape(-1, len(fields))
    notes = [*outcome.errors.values(), *outcome.warnings.values()]
    if series.name != stored_as:
        notes.append("its code or the scenario's has changed since the run")
    if then is not None and (now.shape != then.shape or not np.allclose(now, then, rtol=1e-9, atol=0, equal_nan=True)):
        notes.append(
            f"Warning: the replay differs from the stored result.{_CAUSES if series.name == stored_as else ''}"
        )
        notes += [f"the stored result says: {message}" for message in messages]
    return now, notes


def _time_limit(stored_messages: list[str]) -> float | None:
    """Return the time limit of a replay.

    A replication that ran out of time gets as long again; any other as long as it takes.
    """
    limits = (re.match(r"TimeLimit: stopped after (\S+) s", message) for message in stored_messages)
    return next((float(limit[1]) for limit in limits if limit), None)


def _shown(values: np.ndarray | None, row: int) -> str:
    if values is None or row >= len(values):
        return ""
    return "failed" if math.isnan(values[row, 0]) else f"{values[row, 0]:.6g}"


def _as_frame(samples: Samples) -> pd.DataFrame:
    frame = pd.DataFrame(samples.values[0], columns=[f"y{variable + 1}" for variable in range(samples.d)])
    frame.insert(0, "group", np.repeat(np.arange(len(samples.sizes)) + 1, samples.sizes))
    if samples.layout.has_subjects:
        firsts = np.cumsum([1, *samples.units[:: samples.layout.conditions]])
        subjects = np.concatenate(
            [firsts[g // samples.layout.conditions] + np.arange(n) for g, n in enumerate(samples.units)]
        )
        frame.insert(1, "subject", subjects.repeat(samples.counts) if samples.layout.spread else subjects)
    return frame
