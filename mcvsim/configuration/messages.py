"""Hydra's errors, as messages for users."""

import re
from collections.abc import Sequence
from pathlib import Path

from hydra.errors import MissingConfigException, OverrideParseException

from mcvsim.about import config_keys
from mcvsim.components.catalogue import unknown_config
from mcvsim.errors import InputError, unknown
from mcvsim.text import listing

_PLUGINS = {
    "launcher": "mcvsim runs the jobs of a sweep in turn, each on all workers, so it uses no Hydra launcher. Leave out "
    "hydra/launcher, and set n_jobs for this machine or backend=slurm for a cluster.",
    "sweeper": "mcvsim sweeps over all combinations itself, so it uses no Hydra sweeper. Leave out hydra/sweeper.",
}


def plugin_refusal(group: str) -> InputError:
    return InputError(_PLUGINS[group])


def endless(extending: list[Path]) -> InputError:
    """Return the error for a config that Hydra cannot finish reading. `extending` are the files with `defaults`."""
    if not extending:
        return InputError("The config's interpolations refer to each other too deeply.")
    return InputError(
        f"A config extends itself through the `defaults` of {listing(extending)}. A file hides the shipped one of its "
        "name, so to extend that, give your file another name."
    )


def translated(error: Exception, config_name: str, folders: Sequence[Path]) -> InputError:
    text = str(error).split("\nSee https://")[0].split("\nConfig search path")[0].strip()
    if isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or ""):
        group, name = str(error.missing_cfg_file).split("/", 1)
        if group == "hydra" and name.split("/")[0] in _PLUGINS:
            return plugin_refusal(name.split("/")[0])
        files = [(path, folder / group) for folder in folders for path in (folder / group).rglob("*.y*ml")]
        return unknown_config(group, name, sorted({p.relative_to(top).with_suffix("").as_posix() for p, top in files}))
    if isinstance(error, OverrideParseException):
        return InputError(
            f"Cannot read the override {error.override!r}. Write key=value, and put a list in quotes without spaces, "
            "as 'methods=[asy,per]'."
        )
    if matched := re.search(r"Could not override '(.+?)'", text):
        return _unknown_key(matched[1], config_name)
    if matched := re.search(r"Ambiguous value for argument '(.+?)=(.*)'", text):
        return InputError(
            f"For a list write '{matched[1]}=[{matched[2]}]'. To run one job for each value add --multirun."
        )
    return InputError(f"The config cannot be read: {text} {error.__cause__ or ''}".strip())


def _unknown_key(key: str, config_name: str) -> InputError:
    if key.startswith("hydra.launcher."):
        return plugin_refusal("launcher")
    if key.startswith("backend."):
        return InputError(
            f"This backend has no {key}. backend=dask has backend.address and backend.timeout, and backend=slurm has "
            "backend.jobs and backend.cluster."
        )
    if key == "study":
        return InputError(
            "To reproduce some tables only, write 'studies=[table1,table2]'; or use `mcvsim run study=...`."
        )
    keys = config_keys(config_name)
    meant = {f"{part}.{key.removeprefix('grid.')}" for part in ("grid", "space")} & set(keys)
    return unknown("config key", key, keys, f"Write {meant.pop()}." if meant else "")
