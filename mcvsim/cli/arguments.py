"""An argument parser whose errors are the package's own."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from mcvsim.errors import InputError, unknown


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str, examples: str) -> None:
        # No abbreviations: one that works today would break when a flag is added.
        super().__init__(
            f"mcvsim {command}",
            description=description,
            epilog=f"examples:\n{examples}",
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        flags = [flag for action in self._actions for flag in action.option_strings]
        for argument in arguments:
            if argument.startswith("--") and argument.split("=")[0] not in ["--", *flags]:
                raise unknown("flag", argument.split("=")[0], flags)
        options, rest = self.parse_known_args(arguments)
        if rest:
            hint = "; this command takes flags, not key=value" * ("=" in rest[0])
            self.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
        return options


def path(text: str) -> Path:
    return Path(text).expanduser()


def one_or_each(values: list[Any]) -> Any:
    """A grid's entry: one value for all groups, or one per group."""
    return values[0] if len(values) == 1 else values


def choice_of(what: str, choices: Sequence[str]) -> Callable[[str], str]:
    """An argument type that ignores letter case and suggests the nearest choice."""

    def convert(text: str) -> str:
        for choice in choices:
            if choice.lower() == text.lower():
                return choice
        raise argparse.ArgumentTypeError(str(unknown(what, text, choices)).rstrip("."))

    return convert
