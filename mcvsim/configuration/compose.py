"""Composing configs with Hydra: one config, or those of a sweep's jobs."""

import contextlib
import itertools
import json
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra import version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcvsim.about import CONFIGS
from mcvsim.components.catalogue import KINDS
from mcvsim.components.limits import check_interpolations
from mcvsim.configuration.hydra_keys import keys_in_files, typed_keys, without_effect
from mcvsim.configuration.messages import endless, plugin_refusal, translated
from mcvsim.configuration.overrides import prepare_override
from mcvsim.configuration.own_files import PRIMARY, find_primary, own_files
from mcvsim.errors import InputError
from mcvsim.text import listing, one_line

# Their values are numbers or switches, never text that looks like one.
_NUMERIC_KEYS = (
    "replications", "resamples", "alpha", "seed", "stop_above", "n_jobs", "chunk_size", "timeout", "report", "dry_run",
    "copy_inputs",
    "grid", "grids", "null_mcv", "contrasts", "patterns", "backend", "space",
)  # fmt: skip


@dataclass(frozen=True)
class Composed:
    """A job's resolved config. `label` holds the overrides in which it differs from the other jobs of its sweep."""

    config: dict[str, Any]
    overrides: list[str]
    label: str = ""
    subdir: str = ""  # of a job of a sweep, if the user has set hydra.sweep.subdir
    warnings: tuple[str, ...] = ()


def compose(config_name: str, overrides: Sequence[str], folders: Sequence[Path] = ()) -> dict[str, Any]:
    """Return the resolved config as plain values. It works inside another Hydra application, and in a notebook."""
    with session(config_name, folders) as composer:
        jobs, is_sweep = composer.jobs(overrides, multirun=False)
    if is_sweep:
        raise InputError("This config asks for a sweep (hydra.mode: MULTIRUN), which only `mcvsim run` can do.")
    for warning in jobs[0].warnings:
        logging.getLogger("mcvsim").warning(f"Warning: {warning}")
    return jobs[0].config


def shipped_study(name: str) -> dict[str, Any]:
    """Return the study's keys as `compose` gives them, without those of the run. Hydra takes ten times as long."""
    study, study_keys = (
        yaml.safe_load((CONFIGS / f"{part}.yaml").read_bytes()) for part in ("config", f"study/{name}")
    )
    del study["defaults"]
    study_keys = {key: study[key] | value if isinstance(value, dict) else value for key, value in study_keys.items()}
    return dict(study | study_keys | {"name": name})


class Composer:
    """`primary` is the name of the config from which Hydra starts, and `files` are the user's that it has read."""

    def __init__(self, primary: str, default_name: str | None, files: dict[Path, Any]) -> None:
        self._files = files
        self._previous: DictConfig | None = None
        self.primary = primary
        self._default_name = default_name
        self.hydra: Any = GlobalHydra.instance().hydra

    def jobs(self, overrides: Sequence[str], multirun: bool) -> tuple[list[Composed], bool]:
        """Return the jobs, and whether they are a sweep, which the command line or the config may ask for."""
        parser = OverridesParser.create(config_loader=self.hydra.config_loader)
        multirun = multirun or any(re.fullmatch(r"\+*hydra.mode=MULTIRUN", override) for override in overrides)
        prepared = [prepare_override(override, multirun) for override in overrides]
        parsed = zip(prepared, parser.parse_overrides(prepared), strict=True)
        fixed = [text for text, override in parsed if not override.is_sweep_override()]
        config = self._compose(fixed)
        _check_plugins(config.hydra)
        if not multirun and config.hydra.mode != RunMode.MULTIRUN:
            return [self._job(config if fixed == prepared else self._compose(prepared), prepared)], False
        if not multirun:  # the config has asked for it
            pairs = zip(overrides, prepared, strict=True)
            prepared = [text if text in fixed else prepare_override(override, True) for override, text in pairs]
        in_file = [
            prepare_override(f"{key}={value}", True) for key, value in (config.hydra.sweeper.params or {}).items()
        ]
        choices = {
            override.get_key_element(): _choices(override) for override in parser.parse_overrides([*in_file, *prepared])
        }
        jobs = []
        for number, job_overrides in enumerate(itertools.product(*choices.values())):
            label = " ".join(
                text for text, values in zip(job_overrides, choices.values(), strict=True) if len(set(values)) > 1
            )
            jobs.append(replace(self._job(self._compose(job_overrides), job_overrides, number), label=label))
        return jobs, True

    def _compose(self, overrides: Sequence[str]) -> DictConfig:
        return hydra.compose(self.primary, list(overrides), return_hydra_config=True)

    def _job(self, config: DictConfig, overrides: Sequence[str], number: int | None = None) -> Composed:
        """Return the job with its config resolved. Only those of a sweep have a number."""
        unresolved: Any = OmegaConf.to_container(config)
        check_interpolations(unresolved, listing(list(self._files)) or "the overrides")
        config.hydra.job.num = number or 0
        config.hydra.job.id = str(number or 0)
        HydraConfig.instance().set_config(config)  # for interpolations such as ${hydra:runtime.cwd}
        if self._previous is not None:
            OmegaConf.copy_cache(self._previous, config)  # so that ${now:...} is one moment for all jobs
        self._previous = config
        _read_as_numbers(config, [key for key in _NUMERIC_KEYS if key in config])
        keys = [key for key in config if key != "hydra"]
        content = {str(key): _plain(config[key]) for key in keys}

        if "name" in content and content["name"] is None:
            study = config.hydra.runtime.choices.get("study") or "custom"
            content["name"] = self._default_name if self._default_name and study == "custom" else study
        typed = typed_keys(overrides)
        in_files = keys_in_files(self._files.values())
        has_output = content.get("output") is not None
        warnings = without_effect(typed, in_files, number is not None, has_output, str(unresolved))
        folder = config.hydra.run.dir if number is None else config.hydra.sweep.dir
        if not has_output and str(folder) != ".":
            content["output"] = str(folder)
        has_subdir = number is not None and "hydra.sweep.subdir" in (*typed, *in_files)
        subdir = str(config.hydra.sweep.subdir) if has_subdir else ""
        return Composed(content, list(overrides), subdir=subdir, warnings=tuple(warnings))


def _plain(value: Any) -> Any:
    return OmegaConf.to_container(value, resolve=True, throw_on_missing=True) if OmegaConf.is_config(value) else value


def _choices(override: Any) -> list[str]:
    """Return the overrides for which one stands in a sweep."""
    if override.is_delete():
        return [override.input_line]
    swept = override.is_sweep_override()
    values = override.sweep_string_iterator() if swept else [override.get_value_element_as_str()]
    return [f"{override.get_key_element()}={value}" for value in values]


def _check_plugins(settings: DictConfig) -> None:
    for group in ("launcher", "sweeper"):
        if settings.runtime.choices[f"hydra/{group}"] != "basic":
            raise plugin_refusal(group)


def _read_as_numbers(node: Any, keys: Iterable[Any]) -> None:
    """Read the text that an interpolation gives as if it had been typed, since the environment has only text."""
    for key in keys:
        value = node[key]
        if OmegaConf.is_config(value):
            _read_as_numbers(value, list(value) if isinstance(value, DictConfig) else range(len(value)))
        elif isinstance(value, str) and OmegaConf.is_interpolation(node, key) and key not in KINDS:
            with contextlib.suppress(ValueError):
                node[key] = json.loads(re.sub(r"^0+(?=\d)", "", value.strip().lower()))


@contextlib.contextmanager
def session(config_name: str, folders: Sequence[Path], own_primary: str | None = None) -> Iterator[Composer]:
    """Set up Hydra on the user's configs and the shipped ones. Its errors become InputError."""
    primary = find_primary(own_primary, config_name, folders) if own_primary else None
    theirs = GlobalHydra.instance().hydra
    their_config = HydraConfig.instance().cfg
    GlobalHydra.instance().clear()
    version.setbase("1.3")
    search_path = create_config_search_path(str(CONFIGS))
    try:
        with own_files(search_path, config_name, folders, primary) as files:
            Hydra.create_main_hydra2("mcvsim", search_path)
            yield Composer(PRIMARY if primary else config_name, primary.stem if primary else None, files)
    except InputError:
        raise
    except RecursionError:
        raise endless([path for path, content in files.items() if content.get("defaults")]) from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        message = str(translated(error, config_name, [CONFIGS, *folders]))
        raise InputError(one_line(message.replace(f"'{PRIMARY}'", str(primary)).replace(PRIMARY, ""))) from None
    finally:
        GlobalHydra.instance().hydra = theirs
        HydraConfig.instance().cfg = their_config
