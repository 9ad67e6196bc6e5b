"""`mcvsim test`."""

import re
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mcvsim import progress
from mcvsim.about import data_intervals, data_methods, method_list
from mcvsim.choices import (
    ALTERNATIVES,
    DEFAULT_DATA_METHODS,
    DEFAULT_RESAMPLES,
    DEFAULT_VARIANTS,
    FAMILIES,
    FIRST_CHOICE,
    MAX_SEED,
    PARAMETERS,
    VARIANTS,
)
from mcvsim.cli.arguments import MANY, Parser, add_data_flags, choice_of, given_data_flags, path
from mcvsim.data.selection import DESIGN, FORMAT, LAYOUT, READING, Selection
from mcvsim.errors import InputError, check_integer, unknown
from mcvsim.text import one_line

_PLOT_FORMATS = (".png", ".pdf", ".svg")
_FIRST_SCREEN = """\
Test whether groups differ in their coefficient of variation (CV), as in

  mcvsim test data.csv --response weight --factor site

most analyses need only these flags:
  --response Y [Y ...]  the measured columns; several make one multivariate CV
  --factor F [F ...]    the columns that form the groups
  --subject S           the column that names subjects with repeated rows
  --each                test each response by itself
  --posthoc tukey       say which groups differ
  --limit 5%            ask whether each CV is below a limit
  --plot FILE           draw the intervals
  --format latex        or markdown, csv, json

All flags, more examples and the methods follow. C is the CV, and B = 1/C."""


def build_parser() -> Parser:
    parser = Parser(
        "test",
        _FIRST_SCREEN,
        "  mcvsim test data.xlsx --response score --factor dose site --posthoc tukey --plot intervals.png\n"
        "  mcvsim test wide.xlsx --groups before after --paired\n"
        "  mcvsim test assay.xlsx --replicates rep1 rep2 --limit 0.05\n"
        "  mcvsim test table.csv --summary n mean sd --factor assay\n\n"
        f"methods:\n{method_list(data_methods())}",
        usage="%(prog)s FILE --response Y --factor F [flags]",
    )
    parser.add_argument("file", metavar="FILE", type=path, help="CSV, TSV, Excel, ODS, Parquet, SPSS, Stata or SAS")
    add_data_flags(parser.add_argument_group("layout of the data").add_argument, LAYOUT)
    _add_design_flags(parser.add_argument_group("design").add_argument)
    _add_test_flags(parser.add_argument_group("tests").add_argument)
    add_data_flags(parser.add_argument_group("reading the file (found out by default)").add_argument, FORMAT, READING)
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=("text", "json", "csv", "markdown", "latex"), default="text", help="(default: text)")
    add("--details", action="store_true", help="also show the other tests, B, standard errors and statistics")
    add("--plot", type=path, metavar="FILE", help="draw the intervals, or with --each the CVs, as .png, .pdf or .svg")
    return parser


def _add_design_flags(add: Callable[..., Any]) -> None:
    add_data_flags(add, DESIGN)
    add("--nested", nargs=2, action="append", metavar=("INNER", "OUTER"), help="one factor is nested in another")
    add(
        "--contrast",
        action="append",
        metavar="MATRIX",
        help="test this instead of the effects, as 'trend=-1 0 1' or "
        "'1 -1 0; 0 1 -1', with one column per group in the order printed",
    )


def _add_test_flags(add: Callable[..., Any]) -> None:
    add("--limit", metavar="CV", help="ask whether each group's CV is below this, as 0.05 or 5%%")
    add(
        "--method",
        **MANY,
        metavar="M",
        help=f"your own, or any of the list below, whose highest gives the answer (default: {FIRST_CHOICE}; with "
        f"--details, JSON and CSV: {', '.join(DEFAULT_DATA_METHODS)})",
    )
    add(
        "--variant",
        **MANY,
        type=choice_of("variant", VARIANTS),
        metavar="V",
        help="vn: Voinov-Nikulin (default), vv: Van Valen, rr: Reyment, az: Albert-Zhang",
    )
    add("--parameter", **MANY, type=choice_of("parameter", PARAMETERS), metavar="P", help="C, B (default: both)")
    add(
        "--alternative",
        choices=ALTERNATIVES,
        default="two-sided",
        help="for single contrasts; first level minus second",
    )
    add("--posthoc", metavar="FAMILY", help="tukey (all pairs), dunnett, mean (against the mean), or a matrix")
    add("--posthoc-factor", metavar="F", help="compare the levels of this factor instead of all cells")
    add("--control", metavar="GROUP", help="the control of dunnett (default: the first group)")
    add(
        "--confidence",
        type=float,
        default=0.95,
        metavar="LEVEL",
        help="of all intervals; 1 minus this is the level of the tests in the answer (default: 0.95)",
    )
    add(
        "--interval",
        default="jackknife",
        metavar="NAME",
        help=f"of each group: your own, or one of {', '.join(data_intervals())} (default: jackknife)",
    )
    add(
        "--model",
        default="normal",
        metavar="NAME",
        help="what ah_c, ah_r and ah_s assume: normal (default), t5, pe2, pe05",
    )
    add(
        "--resamples",
        type=int,
        metavar="N",
        help=f"(default: {DEFAULT_RESAMPLES}; with --each, more for many responses)",
    )
    add("--config-dir", type=path, metavar="DIR", help="a folder with your own method/ and estimator/ configs")
    add("--seed", type=int, default=1, metavar="S", help="(default: 1)")


def _matrix(text: str) -> list[list[float]]:
    try:
        rows = [re.split(r"[\s,]+", row.strip(" ,")) for row in text.split(";") if row.strip()]
        return [[float(Fraction(entry)) for entry in row] for row in rows]
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{text!r} is no matrix. Write numbers, with ; between rows, as '1 -1 0; 0 1/2 -1/2'."
        ) from None


def _contrasts(texts: list[str]) -> dict[str, list[list[float]]]:
    named = [text.rpartition("=") for text in texts]
    contrasts = {name.strip() or matrix.strip(): _matrix(matrix) for name, _, matrix in named}
    if len(contrasts) < len(texts):
        raise InputError("Each --contrast needs its own name.")
    return contrasts


def _family(text: str | None) -> str | list[list[float]] | None:
    if text is None or text.lower() in FAMILIES:
        return text and text.lower()
    if not re.search(r"\d", text):
        raise unknown("--posthoc", text, FAMILIES, "Or give a matrix, as '1 -1 0; 0 1 -1'.")
    return _matrix(text)


def main(arguments: list[str]) -> None:
    options = build_parser().parse(arguments)
    if options.plot and options.plot.suffix.lower() not in _PLOT_FORMATS:
        raise unknown("ending of --plot", options.plot.suffix, _PLOT_FORMATS)
    if options.plot and options.summary is not None:
        raise InputError("--plot draws observations, so it does not go with --summary.")
    from mcvsim.analysis.offered_methods import Offered
    from mcvsim.analysis.request import Request, as_limit
    from mcvsim.analysis.result import formatted, messages_beside
    from mcvsim.analysis.steps import analysis_of
    from mcvsim.data.loading import sheets_of_file

    request = Request(
        methods=options.method,
        offered=Offered(options.config_dir, None, options.resamples, options.confidence),
        variants=options.variant or DEFAULT_VARIANTS,
        parameters=options.parameter or PARAMETERS,
        contrasts=_contrasts(options.contrast or []),
        alternative=options.alternative,
        posthoc=_family(options.posthoc),
        control=options.control,
        confidence=options.confidence,
        model=options.model,
        resamples=options.resamples,
        rng=check_integer("--seed", options.seed, 0, MAX_SEED),
        interval=options.interval,
        posthoc_factor=options.posthoc_factor,
        details=options.details,
        limit=None if options.limit is None else as_limit(options.limit),
        only_text=options.format not in ("json", "csv"),
    )
    nested = dict(options.nested or [])
    if len(nested) < len(options.nested or []):
        raise InputError("A factor can be nested in only one other factor.")
    given = given_data_flags(options, LAYOUT, DESIGN, FORMAT, READING)
    selection = Selection(**given, nested=nested, allows_one_group=options.limit is not None or not options.factor)
    with progress.shown():
        with progress.stage("Reading the file"):
            sheets = sheets_of_file(options.file, selection)
        analysis = analysis_of(sheets, selection, request)
    for message in messages_beside(analysis, options.format):
        print(one_line(message), file=sys.stderr)
    print(formatted(analysis, options.format), end="")
    if options.plot:
        from mcvsim.analysis.presenting.plot import save_interval_plot

        save_interval_plot(analysis, options.plot)
