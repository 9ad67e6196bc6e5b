"""`mcvsim power`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from mcvsim.choices import PARAMETERS, VARIANTS
from mcvsim.cli.arguments import Parser, choice_of, one_or_each, path
from mcvsim.errors import InputError

if TYPE_CHECKING:
    from mcvsim.workflows.power import Power

_DEFAULT_METHODS = ("per_jackknife", "per_rescaled")


def build_parser() -> Parser:
    parser = Parser(
        "power",
        "Simulate the power of a design (--sizes), or find the smallest group size that reaches a power (--target).",
        "  mcvsim power --mcv 0.2 0.3 --d 3 --sizes 30\n  mcvsim power --mcv 0.2 0.3 --d 3 --target 0.8",
    )
    add, goal = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    add("--mcv", nargs="+", type=float, required=True, metavar="C", help="the true MCV of each group")
    goal("--sizes", nargs="+", type=int, metavar="N", help="one size for all groups, or one per group")
    goal("--target", type=float, metavar="POWER", help="the power to reach, such as 0.8")
    add("--d", type=int, default=1, help="the number of variables (default: 1)")
    add(
        "--levels",
        nargs="+",
        type=int,
        metavar="L",
        help="levels of crossed factors A, B, ...; the last varies fastest",
    )
    add("--hypothesis", metavar="H", help="with --levels, the effect to test, such as A:B (default: A)")
    add("--distribution", nargs="+", default=["normal"], metavar="NAME", help="one, or one per group (default: normal)")
    add("--covariance", default="identity", metavar="NAME", help="identity (default), ar1, compound or units")
    add("--scale", nargs="+", type=float, default=[1.0], metavar="S", help="a factor on each group's data (default: 1)")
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
    return parser


def main(arguments: list[str]) -> None:
    options = build_parser().parse(arguments)
    if len(options.mcv) < 2:
        raise InputError("--mcv takes one value for each group, as --mcv 0.2 0.3.")
    answers = {
        method: _answer(options, method) for method in ([options.method] if options.method else _DEFAULT_METHODS)
    }
    if options.format == "json":
        # The top level is per_rescaled's by default, as programs expect. Each method also stands under its name.
        last = list(answers)[-1]
        records = {method: asdict(answer) for method, answer in answers.items()}
        print(json.dumps(records[last] | {"method": last} | ({} if options.method else records), indent=2))
        return
    (method, answer), *others = answers.items()
    print(*_lines(options, method, answer), sep="\n")
    for method, answer in others:
        goal = f"needs {answer.sizes[0]} per group for" if options.target else "has"
        print(
            f"For comparison, {method} {goal} a power of {answer.power.percent:.1f}%, "
            f"at a size of {answer.size.percent:.1f}%."
        )


def _answer(options: Namespace, method: str) -> "Power":
    from mcvsim.cli.printing import ProgressDisplay
    from mcvsim.workflows.power import Question, power_of, smallest_size

    grid = {key: getattr(options, key) for key in ("mcv", "d", "covariance", "variant")} | {"k": options.levels}
    grid |= {key: one_or_each(getattr(options, key)) for key in ("distribution", "scale")}
    settings = {key: getattr(options, key) for key in ("alpha", "replications", "resamples", "seed", "n_jobs")}
    if options.variant != "vn":
        settings["method"] = {method: {"variant": options.variant}}
    folders = [options.config_dir] if options.config_dir else []
    question = Question(grid, method, options.parameter, options.hypothesis, settings, folders)
    try:
        if options.target is None:
            return power_of(question, one_or_each(options.sizes))
        return smallest_size(question, options.target, ProgressDisplay())
    except InputError as error:
        raise InputError(str(error).replace("grid.k", "--levels").replace("grid.", "--")) from None


def _lines(options: Namespace, method: str, answer: "Power") -> Iterator[str]:
    if answer.size_range:
        low, high = answer.size_range
        yield f"Smallest group size for a power of {options.target:g}: {answer.sizes[0]} (95% interval {low} to {high})"
    test = f"{method} for {options.parameter}, effect {answer.hypothesis}, α = {options.alpha:g}"
    yield f"Design: sizes {' '.join(map(str, answer.sizes))}; {test}; {options.replications:,} replications"
    for name, rate in (("Power", answer.power), (f"Size with all MCVs at {options.mcv[-1]:g}", answer.size)):
        failed = f", {rate.failures:,} replications failed" if rate.failures else ""
        yield f"{name}: {rate.percent:.1f}% (Monte Carlo error {rate.mcse:.1f}{failed})"
    if answer.size.percent > 100 * options.alpha + 3 * answer.size.mcse:
        yield "Warning: the test is liberal in this design, so its power is inflated."
