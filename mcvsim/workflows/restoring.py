"""From a results folder back to a plan that computes its series."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mcvsim.about import code_of
from mcvsim.choices import GROUP, PARAMETERS
from mcvsim.components.catalogue import KINDS
from mcvsim.configuration.compose import Composed
from mcvsim.configuration.parse import NOT_STORED, parse_settings, parse_studies
from mcvsim.configuration.saved import PACKAGE
from mcvsim.errors import InputError
from mcvsim.simulation.planning.plan import Plan
from mcvsim.storage.contents import Contents, read_contents, workplace
from mcvsim.storage.manifest import Name, StoredStudy
from mcvsim.text import listing, one_line


def is_runnable(config: dict[str, Any], name: Name) -> bool:
    """Say whether a config names the component's code, which it cannot for a function of a script."""
    spec = config[name[0]][name[1]]
    targets = [code_of(spec), *([spec["truth"]] if "truth" in spec else [])]
    return not any(target is None or str(target).startswith("__main__") for target in targets)


def announce_code(configs: Sequence[dict[str, Any]]) -> None:
    specs = [spec for config in configs for kind in KINDS for spec in config.get(kind, {}).values()]
    targets = [str(target) for spec in specs for target in (code_of(spec), spec.get("truth")) if target]
    if own := [target for target in dict.fromkeys(targets) if not target.startswith("mcvsim.")]:
        logging.getLogger("mcvsim").warning(one_line(f"Running code that the folder names: {listing(own, 20)}."))


def restored_plan(config: dict[str, Any], names: Sequence[Name], output: Path, n_jobs: int = 1) -> Plan:
    """Return the plan for some methods of a stored study's config."""
    if not all(is_runnable(config, (kind, name)) for kind in KINDS[2:] for name in config[kind]):
        raise InputError("This study drew from a function passed to run_study, which a folder cannot store.")
    whole = {"layout": {}, "tables": {}, "figures": {}, "parameters": [*PARAMETERS]}
    restored: dict[str, Any] = config | NOT_STORED | whole | {"output": str(output), "n_jobs": n_jobs}
    for kind in ("method", "estimator"):
        restored[kind] = {name: config[kind][name] for name_kind, name in names if name_kind == kind}
        restored[f"{kind}s"] = list(restored[kind])
    if not names:  # then a built-in one still lets the data be drawn
        restored["estimator"] = {"any": {"like": "classical", "variant": "vv"}}
        restored["estimators"] = ["any"]
    if not names or not restored["estimators"]:
        restored["estimands"] = [GROUP]
    return Plan(parse_studies(restored), parse_settings(restored, "restored"))


def stored_config(study: StoredStudy, contents: Contents, is_in_workplace: bool = True) -> dict[str, Any]:
    config: dict[str, Any] = {kind: {} for kind in KINDS} | study.config
    return contents.localised(config) if is_in_workplace else config


@contextlib.contextmanager
def surroundings_of(jobs: Sequence[Composed], folders: Sequence[Path], command: str) -> Iterator[list[Path]]:
    """Give the config of a results folder the files and variables that the folder keeps. Yields the config folders."""
    if not (jobs and jobs[0].config.get(PACKAGE)):
        yield list(folders)
        return
    package = Path(jobs[0].config[PACKAGE])
    contents = read_contents(package)
    if contents.needs_its_layout:
        folders = [folder.resolve() for folder in folders]
        for config in (job.config for job in jobs):
            default_name = config["name"] if command == "run" else command
            config["output"] = str(parse_settings(config, default_name).output.resolve())
            _find_typed_files(config)
    with workplace(package, contents) if contents.needs_its_layout else contextlib.nullcontext():
        for changed in (*(package / name for name in contents.edited(package)), *contents.lacking()):
            warning = f"Warning: {changed} is missing or has changed since the run, so the results may differ."
            logging.getLogger("mcvsim").warning(one_line(warning))
        yield list(folders)


def _find_typed_files(config: dict[str, Any]) -> None:
    """Keep the files of this directory within reach of a run that works in another."""
    for holder, key in ((config, "against"), (config.get("pilot") or {}, "file")):
        if isinstance(holder.get(key), str) and Path(holder[key]).is_file():
            holder[key] = str(Path(holder[key]).resolve())
