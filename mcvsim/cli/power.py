"""`mcvsim power`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

from mcvsim.choices import PARAMETERS, VARIANTS
from mcvsim.cli.arguments import Parser, add_data_flags, choice_of, given_data_flags, one_or_each, path
from mcvsim.data.selection import FORMAT, LAYOUT, READING
from mcvsim.errors import InputError
from mcvsim.text import one_line

if TYPE_CHECKING:
    from mcvsim.workflows.power import Power, Rate

_DEFAULT_METHODS = ("per_jackknife", "per_rescaled")


def build_parser() -> Parser:
    parser = Parser(
        "power",
        "Simulate the power and the size of a test in a design (--sizes), or find the smallest group size that\n"
        "reaches a power (--target). With --pilot, the groups are like those of your own data.",
        "  mcvsim power --mcv 0.2 0.3 --d 3 --sizes 30\n  mcvsim power --mcv 0.2 0.3 --d 3 --target 0.8\n"
        "  mcvsim power --mcv 0.02 0.03 --spread within --rows 3 --target 0.8\n"
        "  mcvsim power --mcv 0.03 --limit 0.05 --target 0.8\n"
        "  mcvsim power --pilot data.csv --response weight --factor site --mcv 0.1 0.15 --target 0.8",
    )
    add = parser.add_argument
    goal = parser.add_mutually_exclusive_group().add_argument
    add("--mcv", nargs="+", type=float, metavar="C", help="the true MCV of each group (default with --pilot: its own)")
    goal("--sizes", nargs="+", type=int, metavar="N", help="subjects in every group, or in each")
    goal("--target", type=float, metavar="POWER", help="the power to reach, such as 0.8")
    add("--limit", metavar="CV", help="plan to show that the CV is below this, as 0.05 or 5%%, and not for a test")
    add(
        "--interval", metavar="NAME", help="with --limit, the interval that `mcvsim test` will use (default: jackknife)"
    )
    add("--d", type=int, help="the number of variables (default: 1)")
    add(
        "--levels",
        nargs="+",
        type=int,
        metavar="L",
        help="levels of crossed factors A, B, ...; the last varies fastest",
    )
    add("--hypothesis", metavar="H", help="with --levels, the effect to test, such as A:B (default: A)")
    add("--distribution", nargs="+", metavar="NAME", help="one, or one per group (default: normal)")
    add("--covariance", metavar="NAME", help="identity (default), ar1, compound or units")
    add("--scale", nargs="+", type=float, default=[1.0], metavar="S", help="a factor on each group's data (default: 1)")
    add(
        "--correlation",
        type=float,
        metavar="RHO",
        help="the groups are paired, with this correlation between occasions",
    )
    add("--within", type=int, metavar="N", help="with --correlation, so many of the last factors vary within subjects")
    add("--rows", nargs="+", metavar="M", help="with --spread, the rows of each subject, as 2 (default) or 2-8")
    add(
        "--icc",
        nargs="+",
        type=float,
        metavar="SHARE",
        help="with --spread, the variance between subjects (default: 0.5)",
    )
    add("--method", metavar="M", help="any method of a study (default: per_jackknife, then per_rescaled)")
    add("--parameter", type=choice_of("parameter", PARAMETERS), default="C", metavar="P", help="C (default) or B")
    add("--variant", choices=VARIANTS, default="vn", help="the variant of both the MCVs and the test (default: vn)")
    add("--alpha", type=float, default=0.05, help="the level of the test (default: 0.05)")
    add("--replications", type=int, default=2000, metavar="N", help="simulated data sets for each rate (default: 2000)")
    add("--resamples", type=int, default=499, metavar="N", help="resamples in each test (default: 499)")
    add("--seed", type=int, default=1, metavar="S", help="(default: 1)")
    add("--n-jobs", type=int, default=-1, metavar="N", help="worker processes (default: all cores)")
    add("--config-dir", type=path, metavar="DIR", help="a folder with your own method/ and distribution/ configs")
    add("--format", choices=("text", "json"), default="text", help="(default: text)")
    add = parser.add_argument_group("pilot data, read as `mcvsim test` reads them").add_argument
    add("--pilot", type=path, metavar="FILE", help="resample the groups of this file (default of --sizes: its own)")
    add_data_flags(add, LAYOUT, FORMAT, READING)
    return parser


def main(arguments: list[str]) -> None:
    options = build_parser().parse(arguments)
    if options.limit is not None:
        _check_limit(options)
    elif options.interval:
        raise InputError("--interval says how a CV is shown to be below a limit, so it needs --limit.")
    elif not options.pilot and len(options.mcv or ()) < 2:
        raise InputError("--mcv takes one value for each group, as --mcv 0.2 0.3. Or give --pilot FILE.")
    if not options.pilot and options.sizes is None and options.target is None:
        raise InputError("Give --sizes to find the power of a design, or --target to find the sizes for a power.")
    # per_rescaled stays in the answer to the commands that have always had it.
    defaults = (
        _DEFAULT_METHODS
        if not (options.pilot or options.spread) and options.correlation is None
        else _DEFAULT_METHODS[:1]
    )
    if options.limit is not None:
        options.method = options.interval or "jackknife"
    answers = {method: _answer(options, method) for method in ([options.method] if options.method else defaults)}
    if options.format == "json":
        last = list(answers)[-1]
        records = {method: asdict(answer) for method, answer in answers.items()}
        for record in records.values():
            if not record["subjects"]:
                del record["subjects"]
        print(json.dumps(records[last] | {"method": last} | ({} if options.method else records), indent=2))
        return
    (method, answer), *others = answers.items()
    print(*map(one_line, _lines(options, method, answer)), sep="\n")
    for method, answer in others:
        assert answer.power
        goal = (
            f"needs {'at most ' if answer.at_floor else ''}{answer.sizes[0]} per group for" if options.target else "has"
        )
        print(
            f"For comparison, {method} {goal} a power of {answer.power.percent:.1f}%, at a size of "
            f"{answer.size.percent:.1f}%."
        )


def _check_limit(options: Namespace) -> None:
    from mcvsim.analysis.request import as_limit

    options.limit = as_limit(options.limit)
    if not options.pilot and len(options.mcv or ()) != 1:
        raise InputError("With --limit, --mcv takes the one CV that you expect, as --mcv 0.03. Or give --pilot FILE.")
    for flag in ("method", "levels", "hypothesis", "correlation"):
        if getattr(options, flag) is not None:
            raise InputError(f"--{flag} is about a test. With --limit, each group is judged by its --interval.")


def _answer(options: Namespace, method: str) -> "Power":
    from mcvsim.cli.printing import ProgressDisplay
    from mcvsim.data.findings import speaking
    from mcvsim.dialects import as_flag
    from mcvsim.workflows.power import Making, Question, TestSimulator, power_of, smallest_size
    from mcvsim.workflows.power_of_limit import LimitSimulator

    grid = {key: getattr(options, key) for key in ("covariance", "variant", "correlation", "within")}
    grid |= {key: one_or_each(getattr(options, key) or [None]) for key in ("mcv", "distribution", "scale", "icc")}
    grid["rows"] = one_or_each([int(text) if text.isdecimal() else text for text in options.rows or ()] or [None])
    grid |= {"k": options.levels, "d": 1 if options.d is None and not options.pilot else options.d}
    if options.limit is not None and not options.pilot:
        grid["k"] = 1
    settings: dict[str, Any] = {
        key: getattr(options, key) for key in ("alpha", "replications", "resamples", "seed", "n_jobs")
    }
    reading = given_data_flags(options, LAYOUT, FORMAT, READING)
    if not options.pilot:
        grid["spread"] = reading.pop("spread", None)
    if options.pilot:
        settings["pilot"] = reading | {"file": str(options.pilot)}
    elif reading:
        raise InputError(f"--{next(iter(reading)).replace('_', '-')} describes pilot data, so it needs --pilot FILE.")
    if options.variant != "vn" and options.limit is None:
        settings["method"] = {method: {"variant": options.variant}}
    folders = [options.config_dir] if options.config_dir else []
    question = Question(grid, method, options.parameter, options.hypothesis, settings, folders)
    make: Making = TestSimulator if options.limit is None else partial(LimitSimulator, limit=options.limit)
    with speaking(as_flag):
        if options.target is None:
            return power_of(question, options.sizes and one_or_each(options.sizes), make)
        return smallest_size(question, options.target, ProgressDisplay(), make)


def _lines(options: Namespace, method: str, answer: "Power") -> Iterator[str]:
    from scipy.stats import binomtest

    from mcvsim.workflows.power import NO_NULL
    from mcvsim.workflows.power_of_limit import OTHER_LEVEL

    if answer.at_floor:
        yield (
            f"Already {answer.sizes[0]} per group reach a power of {options.target:g}. That is only the smallest size "
            "that the search tries; fewer may do."
        )
    elif answer.size_range:
        low, high = answer.size_range
        yield f"Smallest group size for a power of {options.target:g}: {answer.sizes[0]} (95% interval {low} to {high})"
    yield from answer.notes
    mcvs = f"; MCVs {' '.join(f'{value:.3g}' for value in answer.mcv)}" if options.pilot else ""
    paired = "" if options.correlation is None else f", paired with correlation {options.correlation:g}"
    test = f"{method} for {options.parameter}, effect {answer.hypothesis}, α = {options.alpha:g}"
    if options.limit is not None:
        is_ours = not any(text.startswith(OTHER_LEVEL) for text in answer.warnings)
        level = f"{100 * (1 - options.alpha):g}% " if is_ours else ""
        test = f"the {level}{method} interval must lie below {100 * options.limit:.10g}%"
    sizes = " ".join(map(str, answer.sizes)) + (" (the smallest that the search tries)" if answer.at_floor else "")
    yield f"Design: sizes {sizes}{answer.subjects}{paired}{mcvs}; {test}; {options.replications:,} replications"
    if answer.power:
        yield f"Power: {_rate(answer.power)}"
    if options.limit is None:
        yield f"Size with all MCVs at {answer.mcv[-1]:.3g}: {_rate(answer.size)}"
    else:
        yield f"Wrongly shown if the CV is at the limit: {_rate(answer.size)}, where {50 * options.alpha:g}% is allowed"
    if options.pilot and options.limit is None and NO_NULL not in answer.warnings:
        valid = options.replications - answer.size.failures
        low, high = binomtest(round(answer.size.percent * valid / 100), valid).proportion_ci()
        yield (
            f"On data like the pilot's, the test rejects a true null hypothesis {low:.1%} to {high:.1%} of the time "
            f"(95% interval), where it should do so {100 * options.alpha:g}%."
        )
    yield from (f"Warning: {text}" for text in answer.warnings)


def _rate(rate: "Rate") -> str:
    failed = f", {rate.failures:,} replications failed" if rate.failures else ""
    return f"{rate.percent:.1f}% (Monte Carlo error {rate.mcse:.1f}{failed})"
