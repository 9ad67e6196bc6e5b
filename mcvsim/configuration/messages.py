"""Hydra's errors, as messages for users."""

import re
from pathlib import Path

from hydra.errors import MissingConfigException, OverrideParseException

from mcvsim.about import config_keys
from mcvsim.components.catalogue import unknown_config
from mcvsim.errors import InputError, unknown

_PLUGINS = {
    "launcher": "mcvsim runs the jobs of a sweep in turn, each on all workers, so it uses no Hydra launcher. Leave out "
    "hydra/launcher, and set n_jobs for this machine or backend=dask for a cluster.",
    "sweeper": "mcvsim sweeps over all combinations itself, so it uses no Hydra sweeper. Leave out hydra/sweeper.",
}


def plugin_refusal(group: str) -> InputError:
    return InputError(_PLUGINS[group])


def translated(error: Exception, config_name: str, staged: Path) -> InputError:
    text = str(error).split("\nSee https://")[0].split("\nConfig search path")[0].strip()
    if isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or ""):
        group, name = str(error.missing_cfg_file).split("/", 1)
        if group == "hydra" and name.split("/")[0] in _PLUGINS:
            return plugin_refusal(name.split("/")[0])
        return unknown_config(group, name, sorted(path.stem for path in (staged / group).glob("*.yaml")))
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
        return InputError(f"{key} needs backend=dask, whose keys are backend.address and backend.timeout.")
    if key == "study":
        return InputError(
            "To reproduce some tables only, write 'studies=[table1,table2]'; or use `mcvsim run study=...`."
        )
    keys = config_keys(config_name)
    return unknown("config key", key, keys, f"Write grid.{key}." if f"grid.{key}" in keys else "")
