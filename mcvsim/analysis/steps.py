"""From sheets to an answer. Rows and summaries, one response and many, all go this way."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from mcvsim import progress
from mcvsim.analysis.computing.effect_ratios import effect_ratios
from mcvsim.analysis.computing.examination import examine
from mcvsim.analysis.computing.ratio import ratio_of
from mcvsim.analysis.many_responses.each import EachReport
from mcvsim.analysis.presenting.conclusions import Claim
from mcvsim.analysis.presenting.printing import JointReport
from mcvsim.analysis.request import Request
from mcvsim.analysis.result import Analysis
from mcvsim.data.findings import Options, speaking, texts
from mcvsim.data.groups.grouping import group_rows
from mcvsim.data.layouts.long_and_wide import observations_of, spelt_out
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.dialects import argument_name
from mcvsim.errors import InputError

_MOST_READINGS = 4
_MOST_TRIED = 20  # findings, whose advice is followed to see whether it gives an answer
_TRIAL_RESAMPLES = 39
_MOST_RESPONSES = 1000  # of more, some always change with the reading, and each try would double the time


@progress.shown()
def analysis_of(sheets: list[Sheet], as_given: Selection, request: Request) -> Analysis:
    """Return the analysis of the selected data. Its conclusions say if another reading of the data changes them."""
    with speaking(request.dialect):
        selection = spelt_out(as_given, sheets)
        unspent_request = replace(request, rng=copy.deepcopy(request.rng))  # other readings get the same resamples
        report = _report(sheets, selection, request, with_ratio=True)
    if _is_quick(report):
        works = partial(_gives_an_answer, sheets, as_given, unspent_request)
        report.findings[:_MOST_TRIED] = [finding.keeping(works) for finding in report.findings[:_MOST_TRIED]]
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


def _is_quick(report: JointReport | EachReport) -> bool:
    return isinstance(report, JointReport) or report.groups["response"].nunique() <= _MOST_RESPONSES


def _gives_an_answer(sheets: list[Sheet], as_given: Selection, request: Request, remedy: Options) -> bool:
    asked = {argument_name(name): value for name, value in remedy.values.items() if name in ("method", "interval")}
    try:
        trial = replace(request, **asked, resamples=_TRIAL_RESAMPLES, rng=0, only_text=True)
        _report(sheets, spelt_out(as_given.following(remedy), sheets), trial, with_ratio=False)
    except InputError:
        return False
    return True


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
    for remedy in remedies[: _MOST_READINGS if _is_quick(report) else 0]:
        same_resamples = replace(request, rng=copy.deepcopy(request.rng))
        try:
            other = _report(sheets, selection.following(remedy), same_resamples, with_ratio=False)
        except InputError:
            continue  # then that reading gives no answer at all
        yield remedy.reading, other.claims()
