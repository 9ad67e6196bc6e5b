"""Tab completion, with Hydra's flag for it: eval "$(mcvsim run -sc install=bash)"."""

import os
from collections.abc import Iterable
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from mcvsim import about
from mcvsim.cli.simulate_help import HELP
from mcvsim.errors import InputError

FLAGS = ("-sc", "--shell-completion")
_BASH = """_mcvsim_complete() {
    local word=${COMP_LINE:0:COMP_POINT} IFS=$'\\n'
    word=${word##* }
    COMPREPLY=($(COMP_LINE=${COMP_LINE:0:COMP_POINT} mcvsim -sc query=bash))
    # bash replaces only what follows an equals sign.
    [[ $word == *=* && -z $ZSH_VERSION ]] && COMPREPLY=("${COMPREPLY[@]#*=}")
    [[ ${COMPREPLY[0]} == *[=,] ]] && compopt -o nospace 2>/dev/null
    return 0
}
complete -o default -F _mcvsim_complete mcvsim"""
_SCRIPTS = {
    "install=bash": _BASH,
    "install=zsh": f"autoload -U +X bashcompinit && bashcompinit\n{_BASH}",
    "install=fish": "complete -c mcvsim -a '(env COMP_LINE=(commandline -cp) mcvsim -sc query=fish)'",
    "uninstall=bash": "complete -r mcvsim",
    "uninstall=zsh": "complete -r mcvsim",
    "uninstall=fish": "complete -e -c mcvsim",
}
_RUN_FLAGS = ("--cfg", "--config-dir", "--config-name", "--help", "--info", "--multirun")
_GROUPS = {"study": "study", "backend": "backend", "methods": "method", "estimators": "estimator"}


def main(arguments: list[str], commands: Iterable[str]) -> None:
    action = next((argument for argument in arguments if "=" in argument), "")
    if action.startswith("query="):
        words = os.environ.get("COMP_LINE", "").split(" ")[1:] or [""]
        print(
            *(candidate for candidate in _candidates(words, list(commands)) if candidate.startswith(words[-1])),
            sep="\n",
        )
    elif action in _SCRIPTS:
        print(_SCRIPTS[action])
    else:
        raise InputError('For tab completion run: eval "$(mcvsim -sc install=bash)". It also knows zsh and fish.')


def _candidates(words: list[str], commands: list[str]) -> list[str]:
    command = words[0]
    word = words[-1]
    if len(words) == 1:
        return commands
    if command not in HELP:
        is_flag = command in commands and word.startswith("-")
        return import_module(f"mcvsim.cli.{command}").build_parser().flags() if is_flag else []
    if word.startswith("-"):
        return list(_RUN_FLAGS)
    key, equals, _ = word.partition("=")
    if not equals:
        return [f"{name}=" for name in about.config_keys("config" if command == "run" else command)]
    group = _GROUPS.get(key, key.removeprefix("grid.").removeprefix("space."))
    folders = [Path(value) for flag, value in pairwise(words) if flag in ("--config-dir", "-cd")]
    names = {*about.shipped(group), *(file.stem for folder in folders for file in (folder / group).glob("*.y*ml"))}
    start = word[: max(word.rfind(mark) for mark in "=[,") + 1]
    return [start + name for name in sorted(names)]
