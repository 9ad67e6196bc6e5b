"""Many responses for a reader: the strongest few, each group's CVs in brief, and one line for each kind of warning."""

from dataclasses import replace

import pandas as pd

from mcvsim.analysis.computing.limit import SHOWN
from mcvsim.analysis.many_responses.each import EachReport
from mcvsim.analysis.presenting.printing import fractions_note, frame_table, method_definitions, method_notes
from mcvsim.data.findings import Finding, texts
from mcvsim.dialects import Dialect
from mcvsim.render.numbers import significant
from mcvsim.render.table import Table
from mcvsim.text import listing

_ALL_UP_TO = 20
_STRONGEST = 10
_MOST_GROUPS = 6


def tables_of(report: EachReport, conclusions: list[str], dialect: Dialect | None) -> list[Table]:
    """Return the answer's tables. Without a dialect they are for a manuscript, and hold no advice."""
    request = report.request
    groups = report.described
    findings = [
        finding for finding in report.findings if finding.level == "warning" and request.is_borne_on_by(finding)
    ]
    warnings = texts(findings, "warning", dialect) if request.details else _one_of_each_kind(findings, dialect)
    first = _tests(report, groups, dialect) if len(report.tests) else _estimates(report, groups, dialect)
    opening = [*conclusions, *(f"Warning: {text}" for text in warnings)]
    brief = _in_brief(report, groups)
    notes = [*brief.notes, *texts(report.findings, "note", dialect), *method_notes(request)]
    if dialect is None and len(report.tests):
        notes += method_definitions(request)
    geometric = [f"Each is the {report.measure}."] if "interval_estimate" in groups and report.measure != "CV" else []
    first = replace(first, opening=opening, notes=[fractions_note("CV"), *geometric, *first.notes])
    return [first, replace(brief, notes=notes)]


def _one_of_each_kind(findings: list[Finding], dialect: Dialect | None) -> list[str]:
    """Return one line for each kind of warning.

    Those about the file come whole. Of those about single responses, the first stands for its like.
    """
    kinds: dict[object, list[Finding]] = {}
    for finding in findings:
        kinds.setdefault(finding.kind if finding.responses else finding.parts, []).append(finding)
    lines = []
    for first, *others in kinds.values():
        names = list(dict.fromkeys(name for finding in others for name in finding.responses))
        pointer = f", as {dialect('details', True)} shows" if dialect else ""
        more = f" The like holds for {listing(names)}{pointer}." if names else ""
        lines.append(first.worded(dialect) + more)
    return lines


def _few(report: EachReport, rows: pd.DataFrame, order: pd.Series) -> tuple[pd.DataFrame, int]:
    """Return the rows of the responses that come first in this order, and how many responses are left out."""
    ranked = order.sort_values(kind="stable").index
    if report.request.details or len(ranked) <= _ALL_UP_TO:
        return rows, 0
    return rows.set_index("response").loc[ranked[:_STRONGEST]].reset_index(), len(ranked) - _STRONGEST


def _rest(count: int, dialect: Dialect | None) -> list[str]:
    shown = f"shown with {dialect('details', True)}" if dialect else "not shown"
    return [f"{count:,} more responses are {shown}."] if count else []


def _tests(report: EachReport, groups: pd.DataFrame, dialect: Dialect | None) -> Table:
    request = report.request
    answers = report.answers()
    tests = report.tests if request.details else answers
    if request.methods and not request.details:
        tests = report.tests.merge(answers[["response", "effect", "variant", "parameter"]])
    labels = ["response", "effect", *(key for key in ("variant", "parameter", "method") if tests[key].nunique() > 1)]
    cvs = groups.assign(group="CV " + groups["group"]).pivot(index="response", columns="group", values="sample_cv")
    columns = [f"CV {name}" for name in groups["group"].unique()] if cvs.shape[1] <= _MOST_GROUPS else []
    rows = tests.join(cvs[columns], on="response").join(groups.groupby("response")["n"].sum(), on="response")
    rows, left_out = _few(report, rows, answers.groupby("response", sort=False)["pvalue"].min())
    note = "Holm and BH (Benjamini and Hochberg) adjust the p-value for the number of responses, within each effect."
    title = "The responses with the least p-values" if left_out else "One test for each response"
    figures = ["n", *columns, "pvalue", "pvalue_holm", "pvalue_bh"]
    return frame_table(title, rows, labels, figures, [*_rest(left_out, dialect), note])


def _estimates(report: EachReport, groups: pd.DataFrame, dialect: Dialect | None) -> Table:
    rows, left_out = _few(report, groups, -groups.groupby("response", sort=False)["sample_cv"].max())
    title = f"The {'greatest ' if left_out else ''}CVs, with {report.request.group_interval('intervals')}"
    return frame_table(
        title,
        rows,
        ["response", *(["group"] if groups["group"].nunique() > 1 else [])],
        ["n", "sample_cv", "lower", "upper"],
        _rest(left_out, dialect),
        {"sample_cv": "CV"},
    )


def _in_brief(report: EachReport, groups: pd.DataFrame) -> Table:
    limit = report.request.limit
    rows = []
    for name, group_rows in groups.groupby("group", sort=False):
        shares = [] if limit is None else [group_rows["sample_cv"] < limit, group_rows["below_limit"] == SHOWN]
        rows.append(
            [
                name,
                f"{len(group_rows):,}",
                significant(group_rows["sample_cv"].median()),
                *(f"{share.mean():.1%}" for share in shares),
            ]
        )
    bound = "" if limit is None else f"{100 * limit:.10g}%"
    header = ["group", "responses", "median CV", *([f"CV below {bound}", "shown to be below"] if bound else [])]
    notes = ["A CV is shown to be below the limit if its whole interval is; each is judged by itself."] if bound else []
    return Table.plain(f"Each group's {report.measure}s", header, 1, rows, notes)
