"""From sheets to an answer. Rows and summaries, one response and many, all go this way."""

import copy
from collections.abc import Iterator
from dataclasses import replace

from mcvsim.analysis.conclusions import Claim
from mcvsim.analysis.each import EachReport
from mcvsim.analysis.examination import examine
from mcvsim.analysis.printing import JointReport
from mcvsim.analysis.request import Request
from mcvsim.analysis.result import Analysis
from mcvsim.components.catalogue import Catalogue
from mcvsim.data.findings import speaking, texts
from mcvsim.data.grouping import group_rows
from mcvsim.data.layouts import observations_of, spelt_out
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.errors import InputError

_MOST_READINGS = 4


def analysis_of(sheets: list[Sheet], selection: Selection, request: Request) -> Analysis:
    with speaking(request.dialect):
        selection, catalogue = spelt_out(selection, sheets), Catalogue()
        untouched = replace(request, rng=copy.deepcopy(request.rng))
        report = _report(sheets, selection, request, catalogue)
    readings = list(_other_readings(report, sheets, selection, untouched, catalogue))
    conclusions = [claim.worded(readings) for claim in report.claims()]
    warnings, notes = (texts(report.findings, level, request.dialect) for level in ("warning", "note"))
    return Analysis(report.groups, report.tests, report.posthoc, warnings, conclusions, notes, report.findings, report)


def _report(
    sheets: list[Sheet], selection: Selection, request: Request, catalogue: Catalogue
) -> JointReport | EachReport:
    found = observations_of(sheets, selection)
    if selection.each:
        return EachReport.of(found, selection, request, catalogue)
    return JointReport(examine(group_rows(found, selection), selection, request, catalogue))


def _other_readings(
    report: JointReport | EachReport, sheets: list[Sheet], selection: Selection, request: Request, catalogue: Catalogue
) -> Iterator[tuple[str, list[Claim]]]:
    """What the answer would be if a doubt about the data were settled the other way."""
    request = replace(
        request,
        methods=request.methods and [report.request.lead],
        only_text=True,
        details=False,
        posthoc=None,
        posthoc_factor=None,
        control=None,
    )
    remedies = [remedy for finding in report.findings for remedy in finding.remedies if remedy.reading]
    for remedy in remedies[:_MOST_READINGS]:
        try:
            other = _report(sheets, selection.following(remedy), copy.deepcopy(request), catalogue)
        except InputError:
            continue  # then that reading gives no answer at all
        yield remedy.reading, other.claims()
