"""One stored replication again: its data, and each method's p-values or traceback."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.configuration.parse import NOT_STORED, parse_settings, parse_study
from mcvsim.errors import InputError, check_integer, unknown
from mcvsim.inference.samples import Samples
from mcvsim.reporting.table import Table
from mcvsim.simulation.plan import Plan
from mcvsim.simulation.scenario import describe_labels
from mcvsim.simulation.task import perform
from mcvsim.storage.chunks import list_chunks
from mcvsim.storage.manifest import Manifest, StoredScenario, StoredStudy, read_manifest


@dataclass(frozen=True)
class Replay:
    table: Table
    tracebacks: list[str]
    data: pd.DataFrame


def _numbered(manifest: Manifest) -> list[tuple[StoredStudy, StoredScenario]]:
    return [(study, scenario) for study in manifest.studies for scenario in study.scenarios]


def list_scenarios(folder: Path) -> Table:
    manifest = read_manifest(folder)
    keys = list(manifest.studies[0].scenarios[0].labels)
    rows = [
        [str(number), scenario.id, study.name, *(str(scenario.labels[key]) for key in keys)]
        for number, (study, scenario) in enumerate(_numbered(manifest), 1)
    ]
    return Table.plain(f"Scenarios in {folder}", ["number", "id", "study", *keys], 3, rows)


def replay(folder: Path, scenario: str | None, replication: int | None, method: str | None) -> Replay:
    """Without a replication, the first that failed or warned; if none did, the first of all."""
    manifest = read_manifest(folder)
    candidates = [pair for i, pair in enumerate(_numbered(manifest), 1) if scenario in (None, str(i), pair[1].id)]
    if not candidates:
        raise InputError(f"No scenario has the number or id {scenario!r}. `mcvsim replay {folder} --list` shows them.")
    if method is not None and not any(method in stored.series for _, stored in candidates):
        raise unknown("method", method, dict.fromkeys(name for _, stored in candidates for name in stored.series))
    candidates = [pair for pair in candidates if method is None or method in pair[1].series]
    if replication is None:
        study, stored, replication = _first_problem(folder, candidates, method, manifest.replications)
    elif scenario is None and len(candidates) > 1:
        raise InputError(f"Choose a scenario with --scenario. `mcvsim replay {folder} --list` shows them.")
    else:
        study, stored = candidates[0]
    check_integer("The replication", replication, 0, manifest.replications - 1)
    return _rerun(folder, study, stored, replication, [method] if method else list(stored.series))


def _first_problem(
    folder: Path, candidates: list[tuple[StoredStudy, StoredScenario]], method: str | None, replications: int
) -> tuple[StoredStudy, StoredScenario, int]:
    for column in ("error", "warning"):
        for study, stored in candidates:
            series = [name for key, name in stored.series.items() if method in (None, key)]
            for chunk in sorted(chunk for name in series for chunk in list_chunks(folder, name)):
                table = chunk.read(["replication", column])
                if table and len(found := table.drop_null()) and found["replication"][0].as_py() < replications:
                    return study, stored, found["replication"][0].as_py()
    return *candidates[0], 0


def _stored_rows(folder: Path, series: str, replication: int) -> dict[tuple[str, str], dict[str, Any]]:
    for chunk in list_chunks(folder, series):
        if chunk.start <= replication < chunk.stop and (table := chunk.read()):
            rows = table.filter(table["replication"].to_numpy() == replication).to_pylist()
            return {(row["hypothesis"], row["parameter"]): row for row in rows}
    return {}


def _plan(study: StoredStudy, methods: list[str]) -> Plan:
    config = study.config | NOT_STORED
    if any(spec["_target_"] is None for spec in config["distribution"].values()):
        raise InputError("This study drew from a function passed to run_study, which a folder cannot store.")
    # Without any method that can be run, a built-in one still lets the data be drawn.
    specs = {name: config["method"][name] for name in methods} or {
        "asy": {"like": "per", "method": "asymptotic", "variant": "vv"}
    }
    config |= {"method": specs, "methods": list(specs)}
    return Plan([parse_study(config)], parse_settings(config, study.name))


def _rerun(folder: Path, study: StoredStudy, stored: StoredScenario, replication: int, methods: list[str]) -> Replay:
    runnable = [name for name in methods if study.config["method"][name]["_target_"]]
    plan = _plan(study, runnable)
    series = {one.component.name: one for one in plan.series.values() if one.scenario.id == stored.id}
    rows, notes, tracebacks = [], [], []
    for method in (method for method in study.methods if method.name in methods):
        before, outcome = _stored_rows(folder, stored.series[method.name], replication), None
        if method.name in runnable:
            outcome = perform(plan.task([series[method.name]], replication, replication + 1))[0].outcome
            tracebacks += [f"{method.name}:\n{outcome.traceback}"] * bool(outcome.traceback)
            messages = [*outcome.errors.values(), *outcome.warnings.values()]
            if series[method.name].name != stored.series[method.name]:
                messages.append("its code or the scenario's has changed since the run")
        else:
            messages = [row[column] for row in before.values() for column in ("error", "warning") if row[column]]
            messages.append("it was passed to run_study as a function, so only its stored result is shown")
        notes += [f"{method.name}: {message}" for message in dict.fromkeys(messages)]
        for h, hypothesis in enumerate(stored.hypotheses):
            for p, parameter in enumerate(method.parameters):
                now = None if outcome is None else outcome.pvalues[0, h, p]
                then = before.get((hypothesis, parameter), {}).get("pvalue")
                rows.append([method.name, hypothesis, parameter, _shown(now), _shown(then)])
    title = f"Replication {replication} of scenario {stored.id} ({describe_labels(stored.labels)})"
    samples = next(iter(series.values())).scenario.draw(plan.settings.seed, replication, replication + 1)
    header = ["method", "hypothesis", "parameter", "p-value", "stored"]
    return Replay(Table.plain(title, header, 3, rows, notes), tracebacks, _as_frame(samples))


def _shown(pvalue: float | None) -> str:
    return "" if pvalue is None else "failed" if math.isnan(pvalue) else f"{pvalue:.6g}"


def _as_frame(samples: Samples) -> pd.DataFrame:
    frame = pd.DataFrame(samples.values[0], columns=[f"y{variable + 1}" for variable in range(samples.d)])
    frame.insert(0, "group", np.repeat(np.arange(len(samples.sizes)) + 1, samples.sizes))
    return frame
