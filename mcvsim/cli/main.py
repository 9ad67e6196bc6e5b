"""The `mcvsim` command: picks a subcommand, and turns errors and signals into messages and exit statuses."""

import errno
import gc
import io
import logging
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import mcvsim
from mcvsim.cli import completion
from mcvsim.cli.arguments import without_shell_quotes
from mcvsim.cli.signals import Stopper, silence
from mcvsim.cli.simulate_help import HELP
from mcvsim.errors import InputError, RunError, unknown

COMMANDS = {
    "reproduce": "simulate all tables of Ditzhaus and Smaga's paper, and compare them with the published values",
    "run": "run any simulation study",
    "stress": "search for the scenarios in which a test or an interval errs most often",
    "report": "make tables, figures and the report from stored results, also from a partial run",
    "verify": "check a results folder, and recompute a sample of it from its own code",
    "replay": "run one stored replication again: its data, its p-values or its traceback",
    "power": "find the power of a design, or the group size for a power",
    "test": "test whether the groups in a data file differ in their (multivariate) coefficient of variation",
}


def usage() -> str:
    commands = "\n".join(f"  {name:<10} {purpose}" for name, purpose in COMMANDS.items())
    return (
        "usage: mcvsim COMMAND ...\n\nTests for multivariate coefficients of variation (MCVs), and simulations of them."
        f"\n\ncommands:\n{commands}\n\n`mcvsim COMMAND --help` explains each; `mcvsim --version` prints the version."
    )


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status: 2 for a user's mistake, 1 for a run that had to stop."""
    try:
        _dispatch(*without_shell_quotes(arguments) or ["--help"])
    except (InputError, RunError) as error:
        print(f"mcvsim: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        print(f"mcvsim: error: Memory ran out{cause}. Ask for fewer resamples, groups or rows.", file=sys.stderr)
        return 1
    return 0


def _dispatch(command: str, *arguments: str) -> None:
    if set(completion.FLAGS) & {command, *arguments}:
        completion.main(list(arguments), COMMANDS)
    elif command in ("-h", "--help", "help"):
        print(usage())
    elif command == "--version":
        print(f"mcvsim {mcvsim.__version__}")
    elif command in HELP and {"-h", "--help", "--hydra-help"} & set(arguments):
        print(HELP[command]())
    elif command in HELP:
        import_module("mcvsim.cli.simulate").main(command, list(arguments))
    elif command in COMMANDS:
        import_module(f"mcvsim.cli.{command}").main(list(arguments))
    else:
        raise unknown("command", command, COMMANDS)


class _FirstOnly(logging.StreamHandler):
    heard = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.heard:
            self.heard = True
            super().emit(record)


def _is_closed_pipe(error: BaseException) -> bool:
    """Say whether an error comes from a closed pipe.

    Windows reports it as an invalid argument. One about a file would name that file.
    """
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_invalid and not sys.stdout.isatty())


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe would get the locale's code page, which lacks α and most names.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    compiling = logging.getLogger("mcvsim.compiling")
    compiling.setLevel(logging.INFO)
    compiling.addHandler(_FirstOnly())
    gc.set_threshold(50_000)  # importing the libraries makes many objects and no garbage
    resumes = " Finished work is kept; the same command continues." if set(sys.argv[1:2]) & set(HELP) else ""
    stopper = Stopper(f"mcvsim: stopped.{resumes}")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BaseException as error:
        if _is_closed_pipe(error):  # as under `| head`
            silence(1)
            status = 141
        elif not stopper.status:  # an interrupt can surface as any error from compiled code
            raise
    gc.freeze()  # collecting all objects at exit would take longer than testing a small file
    sys.exit(stopper.status or status)
