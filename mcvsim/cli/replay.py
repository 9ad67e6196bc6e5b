"""`mcvsim replay`."""

from mcvsim.cli.arguments import Parser, path
from mcvsim.errors import InputError


def build_parser() -> Parser:
    parser = Parser(
        "replay",
        "Run one stored replication again, and show its p-values or its traceback.\n"
        "This runs the code that the folder names, so use it on folders that you trust.\n"
        "If your own modules lie in the working directory, they are used, and otherwise the folder's copies.",
        "  mcvsim replay results/custom\n  mcvsim replay results/custom --scenario 2 --replication 17 --save data.csv",
    )
    add = parser.add_argument
    add("folder", metavar="DIR", type=path, help="a run's output folder")
    add("--scenario", metavar="S", help="a scenario's number or id, as --list shows them")
    add("--replication", metavar="R", type=int, help="its number, from 0 (default: the first that failed or warned)")
    add("--method", metavar="M", help="only this method or estimator")
    add("--save", metavar="FILE", type=path, help="write the replication's data to a new CSV file")
    add("--list", action="store_true", help="list the scenarios")
    return parser


def main(arguments: list[str]) -> None:
    options = build_parser().parse(arguments)
    from mcvsim.storage.files import csv_text, write_atomically
    from mcvsim.workflows.replay import list_scenarios, replay, run_in

    folder = run_in(options.folder, options.method)
    if folder != options.folder:
        print(f"Of the runs in {options.folder}, this is {folder}. For another, give its folder.")
    if options.list:
        print(list_scenarios(folder).text(), end="")
        return
    result = replay(folder, options.scenario, options.replication, options.method)
    print(*(table.text() for table in result.tables()), *result.tracebacks, sep="\n", end="")
    if options.save:
        content = csv_text(result.data).encode()
        if options.save.exists() and (not options.save.is_file() or options.save.read_bytes() != content):
            raise InputError(f"{options.save} exists already, and is left as it is. Give --save another name.")
        write_atomically(options.save, content)
        print(f"Saved the data to {options.save}.")
