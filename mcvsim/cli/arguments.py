"""An argument parser whose errors are the package's own."""

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from mcvsim.data.selection import flags_of
from mcvsim.dialects import as_flag
from mcvsim.errors import InputError, unknown

MANY: dict[str, Any] = {"nargs": "+", "action": "extend"}


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str, examples: str, usage: str | None = None) -> None:
        # No abbreviations: one that works today would break when a flag is added.
        super().__init__(
            f"mcvsim {command}",
            usage=usage,
            description=description,
            epilog=f"examples:\n{examples}",
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        flags = self.flags()
        for argument in arguments:
            if argument.startswith("--") and argument.split("=")[0] not in ["--", *flags]:
                raise unknown("flag", argument.split("=")[0], flags)
        options, rest = self.parse_known_args(arguments)
        if rest:
            hint = "; this command takes flags, not key=value" if "=" in rest[0] else ""
            self.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
        return options


def add_data_flags(add: Callable[..., Any], *parts: str) -> None:
    for name, flag in flags_of(*parts).items():
        add(as_flag(name, ...), default=None, **flag)


def given_data_flags(options: argparse.Namespace, *parts: str) -> dict[str, Any]:
    return {name: value for name in flags_of(*parts) if (value := vars(options)[name]) is not None}


def path(text: str) -> Path:
    return Path(text).expanduser()


def one_or_each(values: list[Any]) -> Any:
    """Return a grid's entry: one value for all groups, or one per group."""
    return values[0] if len(values) == 1 else values


def choice_of(what: str, choices: Sequence[str]) -> Callable[[str], str]:
    """Return an argument type that ignores letter case and suggests the nearest choice."""

    def convert(text: str) -> str:
        for choice in choices:
            if choice.lower() == text.lower():
                return choice
        raise argparse.ArgumentTypeError(str(unknown(what, text, choices)).rstrip("."))

    return convert


def without_shell_quotes(arguments: Sequence[str]) -> list[str]:
    """Return the arguments as a POSIX shell would have passed them.

    cmd.exe passes single quotes through, and splits what is between them at spaces. This undoes both.
    """
    unquoted = []
    pending = list(arguments)
    while pending:
        argument = pending.pop(0)
        is_open = re.match(r"(-*[\w.+/-]+=)?'", argument) and argument.count("'") % 2
        closing = next((i for i, later in enumerate(pending) if later.endswith("'")), None)
        if is_open and closing is not None and not any(part.startswith("--") for part in pending[: closing + 1]):
            argument = " ".join([argument, *pending[: closing + 1]])
            pending = pending[closing + 1 :]
        # The quotes of key='a b' are Hydra's own, and stay.
        unquoted.append(re.sub(r"^(--[\w-]+=)?'(.*)'$", r"\1\2", argument, flags=re.DOTALL))
    return unquoted
