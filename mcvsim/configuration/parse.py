"""From a composed config to frozen, validated settings and studies."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from mcvsim.choices import BOLD_RULES
from mcvsim.components.catalogue import KINDS, Catalogue
from mcvsim.configuration.grid import check_mcv, expand
from mcvsim.errors import InputError, check_between, check_choice, check_integer, check_switch, unknown
from mcvsim.inference.contrasts import Hypothesis, hypothesis_from
from mcvsim.limits import MAX_REPLICATIONS, MAX_RESAMPLES, MAX_SCENARIOS, MAX_SEED
from mcvsim.reporting.columns import CELL_KEYS
from mcvsim.simulation.scenario import Scenario
from mcvsim.simulation.study import Backend, Settings, Study
from mcvsim.storage.files import slug

SETTING_KEYS = tuple(field.name for field in fields(Settings))
STUDY_KEYS = ("name", "title", "methods", "grid", "grids", "null_mcv", "contrasts", "layout", *KINDS)
# Where and how fast a study ran is no part of it. These values stand in when a stored config is used again.
NOT_STORED: dict[str, Any] = {
    "output": None,
    "n_jobs": 1,
    "backend": {"name": "local"},
    "chunk_size": None,
    "dry_run": False,
}
_LAYOUT_KEYS = ("rows", "columns", "labels")


def check_keys(config: Mapping[str, Any], known: Sequence[str], what: str = "config key") -> None:
    for key in config:
        if key not in known:
            raise unknown(what, key, known)


def parse_settings(config: Mapping[str, Any], default_name: str) -> Settings:
    alpha = check_between("alpha", config["alpha"], 0, 1)
    stop_above = None if config["stop_above"] is None else check_between("stop_above", config["stop_above"], 0, 1)
    n_jobs = config["n_jobs"]
    if n_jobs != -1:
        n_jobs = check_integer("n_jobs (or -1 for all cores)", n_jobs, 1, 1024)
    output = config["output"]
    if isinstance(output, bool) or not isinstance(output, str | int | None) or output == "":
        raise InputError(f"output must be the path of a folder, not {output!r}.")
    chunk_size = config["chunk_size"]
    return Settings(
        replications=check_integer("replications", config["replications"], 1, MAX_REPLICATIONS),
        resamples=check_integer("resamples", config["resamples"], 1, MAX_RESAMPLES),
        alpha=alpha,
        seed=check_integer("seed", config["seed"], 0, MAX_SEED),
        stop_above=None if stop_above is None else max(stop_above, alpha),
        bold=check_choice("bold rule", config["bold"], BOLD_RULES),
        output=Path("results", slug(default_name)) if output is None else Path(str(output)).expanduser(),
        report=check_switch("report", config["report"]),
        dry_run=check_switch("dry_run", config["dry_run"]),
        n_jobs=int(n_jobs),
        chunk_size=None if chunk_size is None else check_integer("chunk_size", chunk_size, 1, 100_000),
        backend=_backend(config["backend"]),
    )


def _backend(config: Any) -> Backend:
    if not isinstance(config, dict):
        raise InputError(
            "Choose the backend on the command line, as backend=dask; in a file, as backend: {name: dask}."
        )
    check_keys(config, [field.name for field in fields(Backend)], "key of backend")
    backend = Backend(**config)
    check_choice("backend", backend.name, ("local", "dask"))
    check_between("backend.timeout", backend.timeout, 0)
    if backend.address is not None and (backend.name != "dask" or not isinstance(backend.address, str)):
        raise InputError("backend.address goes with backend=dask, and looks like tcp://HOST:8786.")
    return backend


def parse_study(
    config: Mapping[str, Any],
    folders: Sequence[Path] = (),
    callables: Mapping[str, Mapping[str, Callable[..., Any]]] | None = None,
) -> Study:
    check_keys(config, (*STUDY_KEYS, *SETTING_KEYS))
    if config["name"] == "":
        raise InputError("The study's file is empty, or its name is. Give it keys such as `grid` and `methods`.")
    catalogue = Catalogue(folders, config, callables)
    catalogue.check_overlays()
    methods = tuple(dict.fromkeys(catalogue.get("method", name) for name in as_list(config["methods"], "methods")))
    scenarios = expand(config["grid"], config["grids"], catalogue)
    stored = {key: config[key] for key in config if key not in NOT_STORED}
    return Study(
        str(config["name"]),
        str(config["title"] or ""),
        methods,
        scenarios,
        _supporting(scenarios, config["null_mcv"]),
        _contrasts(config["contrasts"], scenarios),
        _layout(config["layout"]),
        json.loads(json.dumps({**stored, **catalogue.used()}, default=repr)),
    )


def as_list(value: Any, key: str) -> list[Any]:
    if value is None or value == []:
        raise InputError(f"{key} is empty. Give a list, as '{key}=[a,b]'.")
    return value if isinstance(value, list) else [value]


def _supporting(scenarios: tuple[Scenario, ...], null_mcv: Any) -> tuple[Scenario, ...]:
    """For each scenario, the same with all groups at one of its own MCVs that `null_mcv` lists."""
    values = [check_mcv("null_mcv", value) for value in (as_list(null_mcv, "null_mcv") if null_mcv else [])]
    nulls = (replace(s, mcv=(value,) * len(s.mcv)) for s in scenarios for value in values if value in s.mcv)
    present = set(scenarios)
    supporting = tuple(null for null in dict.fromkeys(nulls) if null not in present)
    if len(scenarios) + len(supporting) > MAX_SCENARIOS:
        raise InputError(f"With null_mcv the grid exceeds the limit of {MAX_SCENARIOS:,} scenarios.")
    return supporting


def _contrasts(given: Any, scenarios: tuple[Scenario, ...]) -> tuple[Hypothesis, ...]:
    if not given:
        return ()
    if not isinstance(given, dict):
        raise InputError("contrasts must map names to matrices, as 'contrasts={trend:[[-1,0,1]]}'.")
    counts = {len(scenario.sizes) for scenario in scenarios}
    if len(counts) > 1:
        raise InputError(f"contrasts need the same number of groups in every scenario, not {sorted(counts)}.")
    return tuple(hypothesis_from(matrix, min(counts), str(name)) for name, matrix in given.items())


def _layout(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict | None):
        raise InputError(f"layout must map {', '.join(_LAYOUT_KEYS)} to their values.")
    layout = {key: value for key, value in (given or {}).items() if value}
    check_keys(layout, _LAYOUT_KEYS, "key of layout")
    axes = {axis: as_list(layout[axis], f"layout.{axis}") for axis in ("rows", "columns") if axis in layout}
    placed, labels = [key for keys in axes.values() for key in keys], layout.get("labels", {})
    if not isinstance(labels, dict) or not all(isinstance(texts, dict) for texts in labels.values()):
        raise InputError("layout.labels must map a key to its values' labels, as {distribution: {t5: heavy}}.")
    for key in [*placed, *labels]:
        check_choice("key in layout", key, CELL_KEYS)
    if len(set(placed)) < len(placed):
        raise InputError("layout.rows and layout.columns may name each key only once.")
    return {**axes, "labels": {key: {str(a): str(b) for a, b in texts.items()} for key, texts in labels.items()}}
