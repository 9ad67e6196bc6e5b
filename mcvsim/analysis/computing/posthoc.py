"""Post hoc comparisons of the groups, or of the levels of one factor."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from mcvsim.analysis.computing.group_table import Record
from mcvsim.analysis.computing.one_method import stream_of
from mcvsim.analysis.computing.tester import Tester
from mcvsim.choices import FIRST_CHOICE
from mcvsim.data.column_names import find_column
from mcvsim.data.findings import Refusal, give
from mcvsim.errors import InputError
from mcvsim.inference import diagnostics
from mcvsim.inference.intervals.jackknife import posthoc_result
from mcvsim.inference.posthoc import control_index
from mcvsim.inference.testing.contrasts import comparisons
from mcvsim.inference.testing.driver import monte_carlo_error
from mcvsim.inference.testing.multiple_contrasts import families_of
from mcvsim.inference.testing.multiplicity import holm
from mcvsim.methods.competing import SummaryTest
from mcvsim.methods.wald_type import Wald

POSTHOC_COLUMNS = [
    "contrast", "variant", "parameter", "method", "estimate", "standard_error", "statistic", "lower", "upper",
    "pvalue", "mcse", "critical_value", "degenerate", "scale", "caveat",
]  # fmt: skip


def compared(tester: Tester) -> pd.DataFrame:
    return pd.DataFrame([] if tester.request.posthoc is None else list(_records(tester)), columns=POSTHOC_COLUMNS)


def control_of(tester: Tester) -> str | None:
    """Return the group with which Dunnett's comparisons are made."""
    if not isinstance(tester.request.posthoc, str) or tester.request.posthoc != "dunnett":
        return None
    names = _levels(tester)[0]
    return names[control_index(tester.request.control, names, "dunnett")]


def _records(tester: Tester) -> Iterator[Record]:
    request = tester.request
    posthoc_methods = [request.traits(name).posthoc for name in request.computed]
    if any(posthoc_methods):
        yield from _simultaneous(tester, list(dict.fromkeys(filter(None, posthoc_methods))))
        return
    methods = {name: request.offered.method(name) for name in request.computed}
    summary_tests = {name: method for name, method in methods.items() if isinstance(method, SummaryTest)}
    if not summary_tests:
        raise InputError(f"Post hoc comparisons need one of the methods that have them, such as {FIRST_CHOICE}.")
    for name, method in summary_tests.items():
        yield from _pair_by_pair(tester, name, method)


def _levels(tester: Tester) -> tuple[list[str], np.ndarray]:
    data = tester.data
    factor = tester.request.posthoc_factor
    if factor is None:
        return list(data.samples.names), np.eye(len(data.samples.sizes))
    try:
        return data.terms.levels[data.factors[find_column(factor, data.factors)]]
    except InputError as error:
        raise InputError(f"The factor of the post hoc comparisons must be among the factors. {error}") from None


def _family(tester: Tester, ratios: bool) -> tuple[list[str], np.ndarray]:
    """Return the comparisons' labels, and their contrasts of the groups."""
    names, averages = _levels(tester)
    request = tester.request
    assert request.posthoc is not None
    labels, matrix = comparisons(request.posthoc, names, control_index(request.control, names, request.posthoc), ratios)
    return labels, matrix @ averages


def _simultaneous(tester: Tester, names: list[str]) -> Iterator[Record]:
    request = tester.request
    methods = [(name, method) for name in names for method in tester.in_each_variant(name) if isinstance(method, Wald)]
    methods.sort(key=lambda pair: (pair[0] == FIRST_CHOICE, request.variants.index(pair[1].variant)))
    for name, method in methods:
        spec = method.spec
        samples = tester.samples_for(method)
        seeds = stream_of(tester.seeds, name)
        labels, matrix = _family(tester, ratios=not spec.is_classical)
        families, remarks = families_of(samples, [matrix], request.parameters, spec, request.n_resamples, seeds)
        if weak := diagnostics.weak_bootstrap(samples, spec, request.parameters):
            remarks.append(f"{weak} The comparisons of {FIRST_CHOICE} have more.")
        caveat = tester.caveat(name, method, families[0].null.degenerate, remarks)
        for parameter, family in zip(request.parameters, families, strict=True):
            of_log_mcv = matrix if parameter == "C" else -matrix
            result = asdict(posthoc_result(family, labels, request.confidence, samples, of_log_mcv, spec))
            result |= {"contrast": labels, "variant": method.variant, "parameter": parameter, "method": name}
            result |= {"degenerate": family.null.degenerate, "caveat": caveat}
            result["mcse"] = monte_carlo_error(result["pvalue"], spec, request.n_resamples, result["degenerate"])
            yield from pd.DataFrame(result)[POSTHOC_COLUMNS].to_dict("records")


def _pair_by_pair(tester: Tester, name: str, method: SummaryTest) -> Iterator[Record]:
    """Yield a test for normal data on each pair, with Holm's correction. There are no intervals."""
    request = tester.request
    if not isinstance(request.posthoc, str) or request.posthoc == "mean" or request.posthoc_factor is not None:
        raise Refusal(f"{name} compares only pairs of groups: give ", give(posthoc="tukey"), " or dunnett.")
    labels, matrix = _family(tester, ratios=True)
    n = np.array(tester.design.sizes)
    cvs = tester.estimates.sample_cvs()
    seed = int(stream_of(tester.seeds, name)[0])
    results = [method.of_summaries(n[row != 0], cvs[row != 0], request.n_resamples, seed) for row in matrix]
    pvalues = holm([result.pvalue for result in results])
    for label, ratio, result, adjusted in zip(labels, np.exp(matrix @ np.log(cvs)), results, pvalues, strict=True):
        keys = {"contrast": label, "variant": "vn", "parameter": "C", "method": name, "scale": "ratio", "caveat": ""}
        mcse = result.mcse * adjusted / result.pvalue if result.pvalue else 0.0
        yield keys | {
            "estimate": ratio,
            "statistic": result.statistic,
            "pvalue": adjusted,
            "mcse": mcse,
            "degenerate": 0,
        }
