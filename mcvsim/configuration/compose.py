"""Composing configs with Hydra: one config, or those of a sweep's jobs."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcvsim.about import CONFIGS
from mcvsim.components.yaml_text import config_text
from mcvsim.configuration.messages import plugin_refusal, translated
from mcvsim.configuration.overrides import prepare_override
from mcvsim.errors import InputError, unknown
from mcvsim.text import one_line

_OWN_PRIMARY = "_own_"


@dataclass(frozen=True)
class Composed:
    """A job's resolved config. `label` holds the overrides in which it differs from the other jobs of its sweep."""

    config: dict[str, Any]
    overrides: list[str]
    label: str = ""


def compose(config_name: str, overrides: Sequence[str], folders: Sequence[Path] = ()) -> dict[str, Any]:
    """Return the resolved config as plain values. It works inside another Hydra application, and in a notebook."""
    with session(config_name, folders) as composer:
        jobs, is_sweep = composer.jobs(overrides, multirun=False)
    if is_sweep:
        raise InputError("This config asks for a sweep (hydra.mode: MULTIRUN), which only `mcvsim run` can do.")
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
    """`primary` is the name of the config from which Hydra starts."""

    def __init__(self, primary: str, default_name: str | None) -> None:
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
            return [Composed(self._resolved(config if fixed == prepared else self._compose(prepared)), prepared)], False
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
            jobs.append(Composed(self._resolved(self._compose(job_overrides), number), list(job_overrides), label))
        return jobs, True

    def _compose(self, overrides: Sequence[str]) -> DictConfig:
        return hydra.compose(self.primary, list(overrides), return_hydra_config=True)

    def _resolved(self, config: DictConfig, job_number: int | None = None) -> dict[str, Any]:
        folder = config.hydra.run.dir if job_number is None else config.hydra.sweep.dir
        config.hydra.job.num = job_number or 0
        HydraConfig.instance().set_config(config)  # for interpolations such as ${hydra:runtime.cwd}
        without_hydra = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
        content: Any = OmegaConf.to_container(without_hydra, resolve=True, throw_on_missing=True)
        if "name" in content and content["name"] is None:
            study = config.hydra.runtime.choices["study"]
            content["name"] = self._default_name if self._default_name and study == "custom" else study
        if content.get("output") is None and str(folder) != ".":
            content["output"] = str(folder)
        return dict(content)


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


@contextlib.contextmanager
def session(config_name: str, folders: Sequence[Path], own_primary: str | None = None) -> Iterator[Composer]:
    """Set up Hydra on the shipped configs and the user's. Its errors become InputError."""
    theirs = GlobalHydra.instance().hydra
    their_config = HydraConfig.instance().cfg
    GlobalHydra.instance().clear()
    with TemporaryDirectory(prefix="mcvsim-") as scratch:
        try:
            _stage([CONFIGS, *folders], Path(scratch))
            name = _stage_primary(own_primary, config_name, folders, Path(scratch)) if own_primary else None
            with hydra.initialize_config_dir(scratch, job_name="mcvsim", version_base="1.3"):
                yield Composer(_OWN_PRIMARY if name else config_name, name)
        except InputError:
            raise
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
            message = str(translated(error, config_name, Path(scratch)))
            raise InputError(one_line(message.replace(scratch, ", ".join(map(str, folders))))) from None
        finally:
            GlobalHydra.instance().hydra = theirs
            HydraConfig.instance().cfg = their_config


def _stage(folders: Sequence[Path], scratch: Path) -> None:
    """Copy YAML files as UTF-8, and give studies the header that puts their keys at the top level.

    The user's files come last, so that none of theirs is hidden by a shipped one of the same name.
    """
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"The config folder {folder} does not exist.")
        patterns = ["*.yaml", "study/*.yaml", "backend/*.yaml"] if folder == CONFIGS else ["*/*.y*ml"]
        for path in (path for pattern in patterns for path in folder.glob(pattern)):
            text = path.read_text("utf-8") if folder == CONFIGS else config_text(path, path.parent.name == "study")
            if path.parent.name == "study" and not text.strip():
                text = "name: ''"  # refused only if this study is chosen
            if (
                path.parent.name == "study"
                and not text.startswith("# @package")
                and (folder == CONFIGS or _is_yaml(text))
            ):
                text = f"# @package _global_\n{text}"
            target = (scratch / path.relative_to(folder)).with_suffix(".yaml")
            target.parent.mkdir(exist_ok=True)
            target.write_text(text, encoding="utf-8")


def _is_yaml(text: str) -> bool:
    """Say whether a text is valid YAML.

    A faulty file gets no header, so that its error names the line that the user sees.
    """
    try:
        OmegaConf.create(text)
    except yaml.YAMLError:
        return False
    except Exception:  # these name no line
        return True
    return True


def _stage_primary(name: str, shipped: str, folders: Sequence[Path], scratch: Path) -> str | None:
    """Stage the file of --config-name, laid over the shipped config.

    Returns its name, or None for the shipped one itself.
    """
    places = [*reversed(folders), Path(), *(folder / "study" for folder in folders)]
    files = (place / f"{name}{suffix}" for place in places for suffix in (".yaml", ".yml", ""))
    if (path := next((file for file in files if file.is_file()), None)) is None:
        if name.removesuffix(".yaml") == shipped:
            return None
        available = [file.stem for place in places for file in sorted(place.glob("*.y*ml"))]
        raise unknown("--config-name", name, [shipped, *available], "Name its folder with --config-dir.")
    content: Any = OmegaConf.to_container(OmegaConf.create(config_text(path, is_study=True)))
    if not isinstance(content, dict) or not content:
        raise InputError(f"{path} must hold `key: value` lines, such as `methods: [asy, per]`.")
    defaults = [entry for entry in content.get("defaults") or [] if entry not in (shipped, "_self_")]
    for entry in defaults:  # the shipped config has chosen from these groups already
        for group in {"study", "backend"} & set(entry if isinstance(entry, dict) else ()):
            entry[f"override {group}"] = entry.pop(group)
    overriding = [entry for entry in defaults if "override " in str(entry)]  # Hydra wants these last
    content["defaults"] = [shipped, *(entry for entry in defaults if entry not in overriding), "_self_", *overriding]
    OmegaConf.save(content, scratch / f"{_OWN_PRIMARY}.yaml")
    return path.stem
