"""One test for each response, with Holm's correction for their number."""

from dataclasses import replace

import pandas as pd

from mcvsim import about
from mcvsim.analysis.compute import analyze_groups
from mcvsim.analysis.grouping import group_rows, with_context
from mcvsim.analysis.holm import holm
from mcvsim.analysis.printing import frame_table
from mcvsim.analysis.request import Request
from mcvsim.analysis.result import Analysis
from mcvsim.components.catalogue import Catalogue
from mcvsim.data.layouts import Observations
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError
from mcvsim.render.table import Table
from mcvsim.text import listing, plural

_FAMILY = ["effect", "variant", "parameter", "method"]  # Holm's correction is within each of these
_MOST_WARNINGS = 12


def analyze_each(found: Observations, selection: Selection, request: Request) -> Analysis:
    if request.posthoc is not None:
        raise InputError("--each gives one test for each response. For post hoc comparisons, test a response alone.")
    # The adjusted p-value is up to the number of responses times the raw one, so that must be able to get small.
    enough = max(request.n_resamples, round(4 * len(found.responses) / request.alpha) - 1)
    request = replace(request, methods=request.methods or ["per_jackknife"], resamples=request.resamples or enough)
    bare, catalogue = replace(found, notes=[], warnings=[]), Catalogue()
    analyses: dict[str, Analysis] = {}
    failures: dict[str, str] = {}
    for column, name in enumerate(found.responses):
        try:
            data = group_rows(bare.of_response(column), selection, hints=not analyses)
            analyses[name] = analyze_groups(data, request, catalogue)
        except InputError as error:
            failures[name] = str(error)
    if not analyses:
        raise with_context(InputError(next(iter(failures.values()))), found.warnings)
    groups, tests = (
        _stacked({name: getattr(one, part) for name, one in analyses.items()}) for part in ("groups", "tests")
    )
    tests["pvalue_holm"] = tests.groupby(_FAMILY)["pvalue"].transform(holm)
    warnings = [*found.warnings, *_warnings(analyses, failures)]
    if request.n_resamples + 1 < len(analyses) / request.alpha and tests["mcse"].any():
        warnings.append(
            f"{request.n_resamples:,} resamples are too few for any of {len(analyses):,} adjusted "
            f"p-values to reach {request.alpha:g}."
        )
    lead = tests[tests["method"] == about.most_trusted(tests["method"])]
    lead = lead[(lead["parameter"] == lead["parameter"].iloc[0]) & (lead["variant"] == lead["variant"].iloc[0])]
    answers, posthoc = _answers(lead, request), next(iter(analyses.values())).posthoc
    shown = tests if request.details else lead
    return Analysis(
        groups,
        tests,
        posthoc,
        warnings,
        answers,
        found.notes,
        lambda: [_table(groups, shown, answers, warnings, found.notes)],
    )


def _stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["response"]).reset_index(level=0).reset_index(drop=True)


def _warnings(analyses: dict[str, Analysis], failures: dict[str, str]) -> list[str]:
    concerned: dict[str, list[str]] = {}
    for name, cause in failures.items():
        concerned.setdefault(f"Not tested. {cause}", []).append(name)
    for name, analysis in analyses.items():
        for text in analysis.warnings:
            concerned.setdefault(text, []).append(name)
    return [
        text if len(names) == len(analyses) and not failures else f"{listing(names)}: {text}"
        for text, names in concerned.items()
    ]


def _answers(lead: pd.DataFrame, request: Request) -> list[str]:
    measure = "CV" if lead["parameter"].iloc[0] == "C" else "standardized mean B"
    answers = []
    for effect, own in lead.groupby("effect", sort=False):
        found = list(own[own["pvalue_holm"] <= request.alpha].sort_values("pvalue")["response"])
        basis = f"{own['method'].iloc[0]}, Holm-adjusted p ≤ {request.alpha:g}"
        basis += "" if request.alternative == "two-sided" else f", one-sided: {request.alternative}"
        share = f"{len(found) or 'none'} of {plural(len(own), 'response')}"
        answers.append(
            f"The data show an effect of {effect} on the {measure} for {share} "
            f"({basis}){': ' if found else ''}{listing(found, 10)}."
        )
    return answers


def _table(
    groups: pd.DataFrame, tests: pd.DataFrame, answers: list[str], warnings: list[str], notes: list[str]
) -> Table:
    labels = ["response", *(key for key in _FAMILY if key == "effect" or tests[key].nunique() > 1)]
    first = groups[
        (groups["parameter"] == groups["parameter"].iloc[0]) & (groups["variant"] == groups["variant"].iloc[0])
    ]
    cvs = first.assign(group="CV " + first["group"]).pivot(index="response", columns="group", values="sample_cv")
    columns = [f"CV {name}" for name in first["group"].unique()] if cvs.shape[1] <= 6 else []
    rows = tests.join(cvs[columns], on="response").join(first.groupby("response")["n"].sum(), on="response")
    opening = [*answers, *(f"Warning: {text}" for text in warnings[:_MOST_WARNINGS])]
    if len(warnings) > _MOST_WARNINGS:
        opening.append(f"{len(warnings) - _MOST_WARNINGS:,} more warnings go to standard error with --format csv.")
    notes = [
        *notes,
        "Each CV has the divisor n - 1. Holm's p-value allows for the number of responses, within each effect.",
    ]
    notes += [f"{name} {caveat}." for name in tests["method"].unique() if (caveat := about.methods()[name].caveat)]
    table = frame_table("One test for each response", rows, labels, ["n", *columns, "pvalue", "pvalue_holm"], notes)
    return replace(table, opening=opening)
