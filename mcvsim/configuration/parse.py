"""From a composed config to frozen, validated settings and studies."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from mcvsim.choices import (
    BOLD_RULES,
    ESTIMANDS,
    GROUP,
    MAX_REPLICATIONS,
    MAX_RESAMPLES,
    MAX_SCENARIOS,
    MAX_SEED,
    PARAMETERS,
    TESTED_PARAMETERS,
)
from mcvsim.components.catalogue import KINDS, Catalogue
from mcvsim.components.component import Component
from mcvsim.configuration.axes import along_axes
from mcvsim.configuration.grid import check_mcv, expand, leaves_d_open
from mcvsim.configuration.layout import parse_layout
from mcvsim.configuration.pilot import Pilot, read_pilot
from mcvsim.configuration.ranges import with_ranges
from mcvsim.configuration.saved import PACKAGE
from mcvsim.errors import InputError, as_list, check_between, check_choice, check_integer, check_keys, check_switch
from mcvsim.inference.testing.contrasts import Hypothesis, hypothesis_from
from mcvsim.simulation.planning.study import Backend, Settings, Study
from mcvsim.simulation.scenarios.populations import literal_mcv
from mcvsim.simulation.scenarios.scenario import Departure, Scenario
from mcvsim.storage.files import file_stem
from mcvsim.storage.manifest import Axis

SETTING_KEYS = tuple(field.name for field in fields(Settings))
STUDY_KEYS = (
    "name",
    "title",
    "methods",
    "grid",
    "grids",
    "null_mcv",
    "patterns",
    "contrasts",
    "layout",
    "tables",
    "figures",
    *KINDS,
    "estimators",
    "estimands",
    "axes",
    "pilot",
    "watch",
    "parameters",
    "against",
    PACKAGE,
)
# Where and how fast a study ran is no part of it. These values stand in when a stored config is used again.
NOT_STORED: dict[str, Any] = {
    "output": None,
    "n_jobs": 1,
    "backend": {"name": "local"},
    "chunk_size": None,
    "dry_run": False,
    "timeout": "auto",
    "copy_inputs": False,
    PACKAGE: None,
}
_TIMEOUT = "timeout (seconds, or auto, or null for no limit)"


def require_keys(config: Mapping[str, Any], keys: Sequence[str]) -> None:
    for key in keys:
        if key not in config:
            raise InputError(f"The key {key} cannot be deleted. Leave out ~{key}, or give it a value with {key}=VALUE.")


def parse_settings(config: Mapping[str, Any], default_name: str) -> Settings:
    require_keys(config, SETTING_KEYS)
    alpha = check_between("alpha", config["alpha"], 0, 1)
    stop_above = None if config["stop_above"] is None else check_between("stop_above", config["stop_above"], 0, 1)
    n_jobs = config["n_jobs"]
    if n_jobs != -1:
        n_jobs = check_integer("n_jobs (or -1 for all cores)", n_jobs, 1, 1024)
    output = config["output"]
    if isinstance(output, bool) or not isinstance(output, str | int | None) or output == "":
        raise InputError(f"output must be the path of a folder, not {output!r}.")
    chunk_size = config["chunk_size"]
    timeout = config["timeout"]
    return Settings(
        replications=check_integer("replications", config["replications"], 1, MAX_REPLICATIONS),
        resamples=check_integer("resamples", config["resamples"], 1, MAX_RESAMPLES),
        alpha=alpha,
        seed=check_integer("seed", config["seed"], 0, MAX_SEED),
        stop_above=None if stop_above is None else max(stop_above, alpha),
        bold=check_choice("bold rule", config["bold"], BOLD_RULES),
        output=Path("results", file_stem(default_name)) if output is None else Path(str(output)).expanduser(),
        report=check_switch("report", config["report"]),
        dry_run=check_switch("dry_run", config["dry_run"]),
        n_jobs=int(n_jobs),
        chunk_size=None if chunk_size is None else check_integer("chunk_size", chunk_size, 1, 100_000),
        backend=_backend(config["backend"]),
        timeout=timeout if timeout in (None, "auto") else check_between(_TIMEOUT, timeout, 0),
        copy_inputs=check_switch("copy_inputs", config["copy_inputs"]),
    )


def _backend(config: Any) -> Backend:
    if not isinstance(config, dict):
        raise InputError(
            "Choose the backend on the command line, as backend=dask; in a file, as backend: {name: dask}."
        )
    check_keys(config, [field.name for field in fields(Backend)], "key of backend")
    backend = Backend(**config)
    check_choice("backend", backend.name, ("local", "dask", "slurm"))
    check_between("backend.timeout", backend.timeout, 0)
    if backend.address is not None and (backend.name != "dask" or not isinstance(backend.address, str)):
        raise InputError("backend.address goes with backend=dask, and looks like tcp://HOST:8786.")
    if backend.name != "slurm" and {"jobs", "cluster"} & set(config):
        raise InputError("backend.jobs and backend.cluster go with backend=slurm.")
    if not isinstance(backend.cluster, dict):
        raise InputError("backend.cluster holds the arguments of SLURMCluster, as backend.cluster.cores=16.")
    return replace(backend, jobs=check_integer("backend.jobs", backend.jobs, 1, 10_000))


def parse_studies(
    config: Mapping[str, Any],
    folders: Sequence[Path] = (),
    callables: Mapping[str, Mapping[str, Any]] | None = None,
    overrides: Sequence[str] = (),
) -> list[Study]:
    """Return the study once for each combination of its axes, or likewise each of the `studies` of the config."""
    if isinstance(config.get("studies"), dict):
        shared = {key: value for key, value in config.items() if key != "studies"}
        for name, keys in config["studies"].items():
            check_keys(keys if isinstance(keys, dict) else [keys], STUDY_KEYS, f"key of studies.{name}")
        parts = [shared | keys | {"name": name} for name, keys in config["studies"].items()] or [shared]
        return [study for part in parts for study in parse_studies(part, folders, callables, overrides)]
    check_keys(config, (*STUDY_KEYS, *SETTING_KEYS))
    require_keys(config, ("name", "title", "methods", "grid", "grids", "null_mcv", "contrasts", "layout"))
    if config["name"] == "":
        raise InputError("The study's name is empty.")
    pilot = read_pilot(config.get("pilot"), allows_one_group=not config["methods"])
    studies = []
    for varied_config, axes in along_axes(config):
        catalogue = Catalogue(folders, varied_config, callables)
        studies.append(_study(varied_config, catalogue, axes, pilot, overrides))
        if len(studies) * len(studies[0].scenarios) > MAX_SCENARIOS:
            raise InputError(f"With its axes the grid exceeds the limit of {MAX_SCENARIOS:,} scenarios.")
    return studies


def _study(
    config: Mapping[str, Any],
    catalogue: Catalogue,
    axes: tuple[Axis, ...],
    pilot: Pilot | None,
    overrides: Sequence[str],
) -> Study:
    catalogue.check_overlays()
    estimators = _components(catalogue, "estimator", config.get("estimators") or None)
    methods = _components(
        catalogue, "method", config["methods"] if estimators else as_list(config["methods"], "methods")
    )
    scenarios = expand(
        config["grid"], config["grids"], catalogue, pilot.entries if pilot else None, config.get("patterns")
    )
    used = catalogue.used()
    for axis in axes:
        if axis.name not in used[axis.kind]:
            raise InputError(
                f"The axis {axis.column} varies the {axis.kind} {axis.name!r}, which the study does not use."
            )
    parameters = [
        check_choice("parameter", name, TESTED_PARAMETERS)
        for name in as_list(config.get("parameters", [*PARAMETERS]), "parameters")
    ]
    estimands = [
        check_choice("estimand", name, ESTIMANDS) for name in as_list(config.get("estimands", GROUP), "estimands")
    ]
    if estimands != [GROUP] and not estimators:
        raise InputError("`estimands` says what the estimators estimate. Name some, as 'estimators=[jackknife]'.")
    stored = {key: config[key] for key in config if key not in NOT_STORED} | {"parameters": parameters}
    return Study(
        str(config["name"]),
        str(config["title"] or ""),
        (*methods, *estimators),
        scenarios,
        _supporting(scenarios, config["null_mcv"]),
        _contrasts(config["contrasts"], scenarios),
        parse_layout(config, [axis.column for axis in axes]),
        json.loads(json.dumps({**stored, **used}, default=repr)),
        tuple(catalogue.overridden(overrides)),
        axes,
        pilot.doubts if pilot else (),
        pilot.description if pilot else "",
        tuple(dict.fromkeys(estimands)),
        leaves_d_open(config["grid"], config["grids"], scenarios),
        tuple(catalogue.unused(overrides)),
    )


def _components(catalogue: Catalogue, kind: str, names: Any) -> tuple[Component, ...]:
    return tuple(dict.fromkeys(catalogue.get(kind, name) for name in (as_list(names, f"{kind}s") if names else [])))


def _supporting(scenarios: tuple[Scenario, ...], null_mcv: Any) -> tuple[Scenario, ...]:
    """Return, for each scenario, the same with all groups at one of its own MCVs that `null_mcv` lists.

    Nobody can list the MCVs that follow from literal means, so there the last group's is taken, unless `null_mcv` is
    false.
    """
    if null_mcv is False:
        return ()
    values = [check_mcv("null_mcv", value) for value in with_ranges(as_list(null_mcv, "null_mcv") if null_mcv else [])]
    nulls = [_with_equal_mcvs(s, value) for s in scenarios for value in values if value in _own_mcvs(s)]
    observed = [s for s in scenarios if s.mcv[-1] == literal_mcv(s.mean[-1], s.covariance[-1], s.d, s.variant)]
    nulls += [_with_equal_mcvs(s, s.mcv[-1]) for s in observed]
    present = set(scenarios)
    supporting = tuple(null for null in dict.fromkeys(nulls) if null not in present)
    if len(scenarios) + len(supporting) > MAX_SCENARIOS:
        raise InputError(f"With null_mcv the grid exceeds the limit of {MAX_SCENARIOS:,} scenarios.")
    return supporting


def _own_mcvs(scenario: Scenario) -> tuple[float, ...]:
    return (*scenario.mcv, *(scenario.departure.base if scenario.departure else ()))


def _with_equal_mcvs(scenario: Scenario, value: float) -> Scenario:
    mcv = (value,) * len(scenario.mcv)
    return replace(scenario, mcv=mcv, departure=scenario.departure and Departure(mcv))


def _contrasts(given: Any, scenarios: tuple[Scenario, ...]) -> tuple[Hypothesis, ...]:
    if not given:
        return ()
    if not isinstance(given, dict):
        raise InputError("contrasts must map names to matrices, as 'contrasts={trend:[[-1,0,1]]}'.")
    counts = {len(scenario.sizes) for scenario in scenarios}
    if len(counts) > 1:
        raise InputError(f"contrasts need the same number of groups in every scenario, not {sorted(counts)}.")
    return tuple(hypothesis_from(matrix, min(counts), str(name)) for name, matrix in given.items())
