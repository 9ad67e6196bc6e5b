"""The analysis of summary statistics."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim import about
from mcvsim.analysis import normal_theory
from mcvsim.analysis.compute import stream_of
from mcvsim.analysis.printing import frame_table
from mcvsim.analysis.request import Request
from mcvsim.analysis.result import GROUP_COLUMNS, POSTHOC_COLUMNS, TEST_COLUMNS, Analysis
from mcvsim.data.layouts import Observations
from mcvsim.data.summaries import sizes_and_cvs
from mcvsim.errors import InputError
from mcvsim.inference.intervals import normal_limit
from mcvsim.inference.resampling import seeds_from
from mcvsim.render.table import Table
from mcvsim.text import p_equals


def analyze_summaries(found: Observations, cv_unit: str | None, request: Request) -> Analysis:
    methods = sorted(request.methods or normal_theory.METHODS, key=about.data_methods().index)
    if set(methods) - set(normal_theory.METHODS) or "C" not in request.parameters:
        raise InputError(
            "Summary statistics allow only mslr and feltz_miller, for C. Other tests need the observations."
        )
    if request.contrasts or request.alternative != "two-sided":
        raise InputError("With summary statistics, the tests are two-sided and of whether all groups are equal.")
    (names, n, cv, notes), seeds = sizes_and_cvs(found, cv_unit), seeds_from(request.rng)
    factor = next(iter(found.factors), "group")
    tests: list[dict[str, Any]] = []
    compared: list[dict[str, Any]] = []
    for name in methods:
        seed = int(stream_of(seeds, name)[0])
        result = normal_theory.normal_test(name, n, cv, request, seed)
        keys = {"effect": factor, "variant": "vn", "parameter": "C", "method": name, "degenerate": 0, "caveat": ""}
        tests.append(keys | vars(result))
        if request.posthoc is not None:
            compared += normal_theory.pairs(name, names, n, cv, request, seed)
    claim = (
        f"he CV differs between the levels of {factor} ({methods[0]}, for normal data: {p_equals(tests[0]['pvalue'])})."
    )
    answer = f"T{claim}" if tests[0]["pvalue"] <= request.alpha else f"The data do not show that t{claim}"
    frames = (
        _groups(found, names, n, cv, request),
        pd.DataFrame(tests, columns=TEST_COLUMNS),
        pd.DataFrame(compared, columns=POSTHOC_COLUMNS),
    )
    notes, opening = [*found.notes, *notes], [answer, *(f"Warning: {text}" for text in found.warnings)]
    return Analysis(*frames, found.warnings, [answer], notes, lambda: _tables(*frames, opening, notes, request))


def _groups(found: Observations, names: list[str], n: np.ndarray, cv: np.ndarray, request: Request) -> pd.DataFrame:
    estimates, tail = cv * np.sqrt((n - 1) / n), request.alpha / 2
    columns = {"group": names, "n": n.astype(int), "variant": "vn", "parameter": "C", "estimate": estimates}
    columns |= {"lower": normal_limit(estimates, n, 1, tail), "upper": normal_limit(estimates, n, 1, 1 - tail)}
    if found.values.shape[1] == 3:
        columns |= {"mean": found.values[:, 1], "sd": found.values[:, 2]}
    return pd.DataFrame(columns | {"interval": "normal", "sample_cv": cv}).reindex(columns=GROUP_COLUMNS)


def _tables(
    groups: pd.DataFrame,
    tests: pd.DataFrame,
    pairs: pd.DataFrame,
    opening: list[str],
    notes: list[str],
    request: Request,
) -> list[Table]:
    figures = ["n", *(["mean", "sd"] if groups["mean"].notna().all() else []), "sample_cv", "lower", "upper"]
    title = f"CVs, with exact {100 * request.confidence:g}% intervals for normal data"
    tables = [frame_table(title, groups, ["group"], figures, [*notes, "Each SD is taken to have the divisor n - 1."])]
    if len(pairs):
        title = "Post hoc: ratios of the CVs, with p-values adjusted by Holm's method"
        tables.append(
            frame_table(title, pairs, ["method", "contrast"], ["estimate", "pvalue"], [], {"estimate": "ratio"})
        )
    caveat = (
        "These tests and intervals assume normal data, which summaries cannot show. With heavier "
        "tails the tests reject "
        "far too often. A greater p-value does not show that groups are equal."
    )
    tables.append(frame_table("Tests", tests, ["effect", "method"], ["statistic", "df", "pvalue", "mcse"], [caveat]))
    return [replace(tables[0], opening=opening), *tables[1:]]
