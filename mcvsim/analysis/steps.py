"""From sheets to an answer. Rows and summaries, one response and many, all go this way."""

import copy
from collections.abc import Iterator
from dataclasses import replace

from mcvsim import progress
from mcvsim.analysis.computing.effect_ratios import effect_ratios
from mcvsim.analysis.computing.examination import examine
from mcvsim.analysis.computing.ratio import ratio_of
from mcvsim.analysis.many_responses.each import EachReport
from mcvsim.analysis.presenting.conclusions import Claim
from mcvsim.analysis.presenting.printing import JointReport
from mcvsim.analysis.request import Request
from mcvsim.analysis.result import Analysis
from mcvsim.data.findings import speaking, texts
from mcvsim.data.groups.grouping import group_rows
from mcvsim.data.layouts.long_and_wide import observations_of, spelt_out
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.errors import InputError

_MOST_READINGS = 4
_MOST_RESPONSES = 1000  # of more, some always change with the reading, and each try would double the time


@progress.shown()
def analysis_of(sheets: list[Sheet], selection: Selection, request: Request) -> Analysis:
    """Return the analysis of the selected data. Its conclusions say if another reading of the data changes them."""
    with speaking(request.dialect):
        selection = spelt_out(selection, sheets)
        unspent_request = replace(request, rng=copy.deepcopy(request.rng))  # other readings get the same resamples
        report = _report(sheets, selection, request, with_ratio=True)
    readings = list(_other_readings(report, sheets, selection, unspent_request))
    conclusions = [claim.worded(readings) for claim in report.claims()]
    warnings, notes = (texts(report.findings, level, request.dialect) for level in ("warning", "note"))
    frames = report.groups, report.tests, report.posthoc
    analysis = Analysis(*frames, warnings, conclusions, notes, report.findings, report)
    if isinstance(report, JointReport):
        return replace(analysis, ratio=report.ratio, effect_ratios=report.effect_ratios)
    return analysis


def _report(sheets: list[Sheet], selection: Selection, request: Request, with_ratio: bool) -> JointReport | EachReport:
    with progress.stage("Reading the data"):
        observations = observations_of(sheets, selection)
    if selection.each:
        return EachReport.of(observations, selection, request)
    examination = examine(group_rows(observations, selection), selection, request)
    if not with_ratio:
        return JointReport(examination)
    return JointReport(examination, ratio_of(examination), effect_ratios(examination))


def _other_readings(
    report: JointReport | EachReport, sheets: list[Sheet], selection: Selection, request: Request
) -> Iterator[tuple[str, list[Claim]]]:
    """Yield the claims that would be made if a doubt about the data were settled the other way."""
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
    is_quick = isinstance(report, JointReport) or report.groups["response"].nunique() <= _MOST_RESPONSES
    for remedy in remedies[: _MOST_READINGS if is_quick else 0]:
        same_resamples = replace(request, rng=copy.deepcopy(request.rng))
        try:
            other = _report(sheets, selection.following(remedy), same_resamples, with_ratio=False)
        except InputError:
            continue  # then that reading gives no answer at all
        yield remedy.reading, other.claims()
