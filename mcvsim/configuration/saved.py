"""The config.yaml of a results folder: as a run writes it, and as a config that runs again."""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from mcvsim.about import config_keys
from mcvsim.errors import InputError
from mcvsim.storage.manifest import Manifest

PACKAGE = "package"  # the key that names the folder of a saved config, whose copies then serve the run
SEARCH = "search"  # the key under which a search keeps its own config


def saved_config(manifest: Manifest, localised: Callable[[dict[str, Any]], dict[str, Any]], search: Any) -> str:
    configs = {}
    axes: dict[str, dict[str, dict[Any, None]]] = defaultdict(lambda: defaultdict(dict))
    for study in manifest.studies:
        if study.name not in configs:
            configs[study.name] = localised(study.config)
        for axis in study.axes:
            axes[study.name][f"{axis.kind}.{axis.name}.{axis.key}"][axis.value] = None
    for name, varied in axes.items():
        configs[name]["axes"] = {path: list(values) for path, values in varied.items()}
    content = {"studies": configs} if len(configs) > 1 else next(iter(configs.values()))
    content |= {SEARCH: localised(search)} if search else {}
    return as_yaml(content | {"versions": manifest.versions})


def as_yaml(content: dict[str, Any]) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return str(yaml.dump(content, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True))


def is_saved(content: Any) -> bool:
    return isinstance(content, dict) and isinstance(content.get("versions"), dict) and "mcvsim" in content["versions"]


def runnable(content: dict[str, Any], config_name: str, path: Path) -> dict[str, Any]:
    """Return a saved config of any release as one that extends the shipped config of this name."""
    config = {key: value for key, value in content.items() if key not in ("versions", SEARCH)}
    if isinstance(studies := config.get("studies"), dict):
        # What all share stands at the top, where an override reaches it.
        first = next(iter(studies.values()))
        shared = {key: value for key, value in first.items() if all(s.get(key) == value for s in studies.values())}
        parts = {name: {key: s[key] for key in s if key not in shared} for name, s in studies.items()}
        config = shared | {"studies": parts}
    if config_name == "stress":
        if SEARCH not in content:
            raise InputError(f"{path} is not that of a search. Use `mcvsim run`.")
        config = content[SEARCH]
    if config_name == "reproduce":
        tables = studies or {config["name"]: config}
        methods = list(dict.fromkeys(method for table in tables.values() for method in table["methods"]))
        settings = {key: value for key, value in config.items() if key in config_keys("common")}
        config = settings | {"studies": list(tables), "methods": methods}
    return dict(_as_text(config | {PACKAGE: str(path.resolve().parent)}))


def _as_text(value: Any) -> Any:
    """Keep what looks like an interpolation as the text that it was in the run."""
    if isinstance(value, dict):
        return {key: _as_text(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_as_text(inner) for inner in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value
