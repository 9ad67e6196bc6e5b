"""Composing configs with Hydra, and turning its errors into messages for users."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcvsim.components.catalogue import CONFIGS, KINDS, unknown_config
from mcvsim.configuration.grid import DEFAULTS
from mcvsim.errors import InputError, unknown
from mcvsim.text import decode_config, one_line

_OPEN_KEYS = (*KINDS, "contrasts", "layout.labels")


def compose(config_name: str, overrides: Sequence[str], folders: Sequence[Path] = ()) -> dict[str, Any]:
    """The resolved config as plain values. It works inside another Hydra application, and in a notebook."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with hydra_session(config_name, folders) as own, hydra.initialize_config_dir(str(CONFIGS), version_base="1.3"):
            arguments = [*map(prepare_override, overrides), f"hydra.searchpath=[{quoted(f'file://{own.as_posix()}')}]"]
            config = hydra.compose(config_name, arguments, return_hydra_config=True)
            return resolved(config, config.hydra.runtime.choices)
    finally:
        GlobalHydra.instance().hydra = theirs


def resolved(config: DictConfig, choices: Mapping[str, Any]) -> dict[str, Any]:
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    content: Any = OmegaConf.to_container(own, resolve=True, throw_on_missing=True)
    if "name" in content and content["name"] is None:
        content["name"] = choices["study"]
    return dict(content)


def quoted(text: str) -> str:
    """A value for Hydra's override grammar, in which backslashes count only before a quote."""
    return "'" + re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text) + "'"


def prepare_override(override: str) -> str:
    """Spare users two rules of Hydra's grammar: quoting paths, and the + before a key that no file lists."""
    key, equals, value = override.partition("=")
    if equals and key in ("output", "parkinsons") and not re.match(r"""['"]|null$|.*\$\{""", value):
        return f"{key}={quoted(value)}"
    if equals and key in KINDS and not value.startswith("{"):
        choose = "methods" if key == "method" else f"grid.{key}"
        raise InputError(f"There is no key {key!r} to choose with. Write '{choose}=[{value.strip('[]')}]'.")
    if equals and any(key.startswith(f"{name}.") or key == name for name in _OPEN_KEYS):
        return f"++{override}"
    return override


@contextlib.contextmanager
def hydra_session(config_name: str, folders: Sequence[Path]) -> Iterator[Path]:
    """Yield the user's configs in the one form that Hydra reads, and turn its errors into InputError."""
    with TemporaryDirectory(prefix="mcvsim-") as scratch:
        try:
            for folder in folders:
                _stage(folder, Path(scratch))
            yield Path(scratch)
        except InputError:
            raise
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
            message = str(_translated(error, config_name, [Path(scratch)]))
            raise InputError(one_line(message.replace(scratch, ", ".join(map(str, folders))))) from None


def _stage(folder: Path, scratch: Path) -> None:
    """Copy YAML files as UTF-8, and give studies the header that puts their keys at the top level."""
    if not folder.is_dir():
        raise InputError(f"The config folder {folder} does not exist.")
    for path in folder.glob("*/*.y*ml"):
        text = decode_config(path.read_bytes())
        if path.parent.name == "study" and not text.strip():
            text = "name: ''"  # refused only if this study is chosen
        if path.parent.name == "study" and not text.startswith("# @package"):
            text = f"# @package _global_\n{text}"
        (scratch / path.parent.name).mkdir(exist_ok=True)
        (scratch / path.parent.name / f"{path.stem}.yaml").write_text(text, encoding="utf-8")


def _translated(error: Exception, config_name: str, folders: Sequence[Path]) -> InputError:
    text = str(error).split("\nSee https://")[0].split("\nConfig search path")[0].strip()
    if isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or ""):
        group, name = str(error.missing_cfg_file).split("/", 1)
        options = sorted(path.stem for folder in (CONFIGS, *folders) for path in (folder / group).glob("*.yaml"))
        return unknown_config(group, name, options)
    if isinstance(error, OverrideParseException):
        return InputError(
            f"Cannot read the override {error.override!r}. Write key=value, and put a list in quotes without spaces, "
            "as 'methods=[asy,per]'."
        )
    if found := re.search(r"Could not override '(.+?)'", text):
        return _unknown_key(found[1], config_name)
    if found := re.search(r"Ambiguous value for argument '(.+?)=(.*)'", text):
        return InputError(f"For a list write '{found[1]}=[{found[2]}]'. To run one job for each value add --multirun.")
    return InputError(f"The config cannot be read: {text} {error.__cause__ or ''}".strip())


def _unknown_key(key: str, config_name: str) -> InputError:
    if key.startswith("backend."):
        return InputError(f"{key} needs backend=dask, whose keys are backend.address and backend.timeout.")
    if key == "study":
        return InputError(
            "To reproduce some tables only, write 'studies=[table1,table2]'; or use `mcvsim run study=...`."
        )
    keys = ["backend", *(["study"] if config_name == "config" else [])]
    for name in (config_name, "common"):
        keys += [str(key) for key in yaml.safe_load((CONFIGS / f"{name}.yaml").read_bytes()) if key != "defaults"]
    if "grid" in keys:
        keys += [f"grid.{name}" for name in DEFAULTS]
    hint = f"Write grid.{key}." if f"grid.{key}" in keys else ""
    return unknown("config key", key, [name for name in keys if name not in ("hydra", "grid")], hint)
