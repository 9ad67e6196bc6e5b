"""`mcvsim verify`."""

import contextlib

from mcvsim.cli.arguments import Parser, path
from mcvsim.errors import RunError
from mcvsim.text import one_line

_MOST_FAULTS = 12


def build_parser() -> Parser:
    parser = Parser(
        "verify",
        "Check a results folder: its chunks, its CSV files and tables, and a sample of its results, computed again.\n"
        "This runs the code that the folder holds or names, so use it on folders that you trust.\n"
        "It changes nothing there. The exit status is 0 if all that was recomputed is equal.",
        "  mcvsim verify results/table2\n  mcvsim verify results/table2 --all",
    )
    parser.add_argument("folder", metavar="DIR", type=path, help="the output folder of a run, or of a sweep")
    parser.add_argument("--all", action="store_true", help="recompute every replication, on all cores")
    return parser


def main(arguments: list[str]) -> None:
    options = build_parser().parse(arguments)
    from mcvsim.cli.printing import ProgressDisplay
    from mcvsim.workflows.report import result_folders
    from mcvsim.workflows.verify.folder import verify

    failed = []
    for folder in result_folders([options.folder]):
        with contextlib.closing(ProgressDisplay()) as display:
            verdict = verify(folder, options.all, display)
        faults = list(dict.fromkeys(verdict.faults))
        if verdict.is_verified:
            is_partial = any(text.startswith("Not recomputed") for text in verdict.unchecked)
            answer = f"is verified{' in part' if is_partial else ''}: all that was recomputed is equal."
        else:
            answer = "is not verified." if faults else "is not verified: nothing could be recomputed."
            failed.append(str(folder))
        more = [f"... and {len(faults) - _MOST_FAULTS:,} more."] * (len(faults) > _MOST_FAULTS)
        lines = [f"{folder} {answer}", *faults[:_MOST_FAULTS], *more, *verdict.checked, *verdict.unchecked]
        print(*map(one_line, lines), sep="\n")
    if failed:
        raise RunError(f"Not verified: {', '.join(failed)}.")
