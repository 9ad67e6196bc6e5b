"""`mcvsim report`."""

from mcvsim.choices import BOLD_RULES
from mcvsim.cli.arguments import Parser, add_data_flags, given_data_flags, path
from mcvsim.data.selection import FORMAT
from mcvsim.errors import InputError, check_between


def build_parser() -> Parser:
    parser = Parser(
        "report",
        "Make summary.csv, tables, figures and report.html from stored p-values. Nothing is simulated.",
        "  mcvsim report results/table2\n  mcvsim report results/table2 --alpha 0.01 --output at_one_percent\n"
        "  mcvsim report parts --pool-seeds --against published.csv",
    )
    add = parser.add_argument
    add(
        "folders",
        metavar="DIR",
        nargs="+",
        type=path,
        help="a run's output folder; several, or a sweep's, are combined",
    )
    add("--alpha", type=float, help="the level of the tests (default: the run's)")
    add("--bold", choices=BOLD_RULES, help="the band outside which a size is bold (default: the run's)")
    add("--output", metavar="DIR", type=path, help="where to write (default: the folder itself)")
    add("--pool-seeds", action="store_true", help="join runs that differ only in their seed, as those of a job array")
    add = parser.add_argument_group("auditing a published table").add_argument
    add(
        "--against",
        metavar="FILE",
        type=path,
        help="a table as a paper or mcvsim prints it, with the number of its replications",
    )
    add_data_flags(add, FORMAT)
    return parser


def main(arguments: list[str]) -> None:
    options = build_parser().parse(arguments)
    alpha = None if options.alpha is None else check_between("--alpha", options.alpha, 0, 1)
    from mcvsim.audit.rows import Against
    from mcvsim.cli.printing import print_report
    from mcvsim.workflows.report import make_report

    reading = given_data_flags(options, FORMAT)
    if reading and not options.against:
        raise InputError(f"--{next(iter(reading))} says how to read the file of --against.")
    against = Against(options.against, options.against.name, tuple(reading.items())) if options.against else None
    print_report(
        make_report(
            options.folders, options.output, alpha, options.bold, against=against, pool_seeds=options.pool_seeds
        )
    )
