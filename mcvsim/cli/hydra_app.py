"""The command line of the Hydra applications. Hydra composes the configs; its own parser is not used."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from mcvsim.cli.arguments import path
from mcvsim.configuration.compose import Composed, Composer, session
from mcvsim.configuration.overrides import prepare_override
from mcvsim.errors import InputError, check_choice

_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


@dataclass(frozen=True)
class Invocation:
    """No jobs if a flag asked only to print something."""

    folders: list[Path]
    jobs: list[Composed]
    is_sweep: bool


def compose_jobs(command: str, arguments: list[str]) -> Invocation:
    flags, overrides = _split(command, arguments)
    with session("config" if command == "run" else command, flags.folders, flags.config_name) as composer:
        if flags.cfg or flags.info:
            _show(composer, flags, [prepare_override(override) for override in overrides])
            return Invocation(flags.folders, [], False)
        if flags.resolve or flags.package:
            raise InputError("--resolve and --package go with --cfg job.")
        return Invocation(flags.folders, *composer.jobs(overrides, flags.multirun))


def _show(composer: Composer, flags: argparse.Namespace, overrides: list[str]) -> None:
    if flags.cfg:
        kind = check_choice("value of --cfg", flags.cfg, ("job", "hydra", "all"))
        composer.hydra.show_cfg(composer.primary, overrides, kind, flags.package, flags.resolve)
    else:
        composer.hydra.show_info(check_choice("value of --info", flags.info, _INFO), composer.primary, overrides)


def _split(command: str, arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """Return Hydra's flags, and the overrides, which may stand among them."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add = parser.add_argument
    add("--config-dir", "-cd", "--config-path", "-cp", dest="folders", action="append", type=path, default=[])
    add("--config-name", "-cn")
    add("--multirun", "-m", action="store_true")
    add("--run", "-r", action="store_true")
    add("--resolve", action="store_true")
    add("--cfg", "-c", nargs="?", const="job")
    add("--package", "-p")
    add("--info", "-i", nargs="?", const="all")
    try:
        flags, overrides = parser.parse_known_args(arguments)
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
    return flags, overrides
