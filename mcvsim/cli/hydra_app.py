"""Hands the command line to Hydra, and gets back the config of each job."""

import argparse
import contextlib
import os
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import hydra
from hydra.core.hydra_config import HydraConfig

from mcvsim.cli.arguments import path
from mcvsim.components.catalogue import CONFIGS
from mcvsim.configuration.compose import hydra_session, prepare_override, quoted, resolved
from mcvsim.errors import InputError, check_choice

_HYDRA_SWITCHES = ("--multirun", "-m", "--resolve", "--run", "-r", "--hydra-help")
_HYDRA_OPTIONS = ("--cfg", "-c", "--package", "-p", "--info", "-i")


def compose_jobs(command: str, arguments: list[str]) -> tuple[list[Path], list[tuple[dict[str, Any], str]]]:
    """Let Hydra compose the config of each job, and label each by the overrides in which it differs."""

    flags, overrides, folders = _split(command, arguments)
    config_name, composed = "config" if command == "run" else "reproduce", []

    @hydra.main(config_path=str(CONFIGS), config_name=config_name, version_base="1.3")
    def collect(config: Any) -> None:
        job = HydraConfig.get()
        composed.append((resolved(config, job.runtime.choices), list(job.overrides.task)))

    with contextlib.ExitStack() as stack:
        overrides = [prepare_override(override) for override in overrides]
        if {"-m", "--multirun"} & set(flags):
            overrides.append(f"hydra.sweep.dir={quoted(stack.enter_context(tempfile.TemporaryDirectory()))}")
        flags += ["--config-dir", str(stack.enter_context(hydra_session(config_name, folders)))]
        stack.enter_context(mock.patch.object(sys, "argv", [f"mcvsim {command}", *overrides, *flags]))
        stack.enter_context(mock.patch.dict(os.environ, HYDRA_FULL_ERROR="1"))
        collect()
    return folders, [
        (config, " ".join(override for override in own if not all(override in other for _, other in composed)))
        for config, own in composed
    ]


def _split(command: str, arguments: list[str]) -> tuple[list[str], list[str], list[Path]]:
    """Hydra's flags, the overrides, and the config folder. Hydra itself takes no override after a flag."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--config-dir", "-cd", dest="folders", action="append", type=path, default=[])
    for flag in _HYDRA_SWITCHES:
        parser.add_argument(flag, dest=flag, action="store_const", const="")
    for flag in _HYDRA_OPTIONS:
        parser.add_argument(flag, dest=flag, nargs="?", const="")
    try:
        found, overrides = parser.parse_known_args(arguments)
    except argparse.ArgumentError as error:
        raise InputError(f"{error}. See `mcvsim {command} --help`.") from None
    for override in overrides:
        if override.startswith("-"):
            key = override.lstrip("-").split("=")[0].replace("-", "_")
            raise InputError(
                f"Unknown flag {override}. Settings are written as {key}=VALUE; see `mcvsim {command} --help`."
            )
        if "=" not in override and not override.startswith("~"):
            raise InputError(
                f"{override!r} is not of the form key=value. Write study=table2 to choose a study, "
                "and put a list in quotes, as 'methods=[asy,per]'."
            )
    given = {flag: value for flag, value in vars(found).items() if flag.startswith("-") and value is not None}
    for flag in {"--cfg", "-c"} & set(given):
        check_choice(f"value of {flag}", given[flag], ("job", "hydra", "all"))
    return [part for pair in given.items() for part in pair if part], overrides, found.folders
