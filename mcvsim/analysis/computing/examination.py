"""All that is computed for one response, or for several that are tested jointly."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcvsim.analysis.checks.cautions import cautions, has_too_few_subjects, least_pvalue
from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.computing.group_table import GroupTable
from mcvsim.analysis.computing.limit import with_verdicts
from mcvsim.analysis.computing.posthoc import compared, control_of
from mcvsim.analysis.computing.tester import Tester
from mcvsim.analysis.request import Request
from mcvsim.choices import FOR_FEW_SUBJECTS
from mcvsim.data.findings import Finding, explained_by
from mcvsim.data.groups.grouping import Groups
from mcvsim.data.selection import Selection
from mcvsim.inference.resampling.resampler import seeds_from
from mcvsim.inference.testing.contrasts import Hypothesis
from mcvsim.methods.protocol import Method


@dataclass(frozen=True)
class Examination:
    """`is_invalid` and `least_pvalue` are about the method that gives the answer."""

    data: GroupedData
    request: Request
    hypotheses: Mapping[str, Hypothesis]
    groups: pd.DataFrame
    tests: pd.DataFrame
    posthoc: pd.DataFrame
    findings: list[Finding]
    seeds: np.ndarray
    stand_ins: Mapping[tuple[str, str], str]
    control: str | None
    is_invalid: bool
    least_pvalue: float
    groups_on_fallback: list[str]
    tests_on_fallback: set[tuple[str, str]]  # by method and variant
    methods: Mapping[str, Method]  # in the first variant

    def answers(self, method: str) -> pd.DataFrame:
        """Return the method's tests of the first parameter. One variable has one CV, whatever the variant."""
        method_tests = self.tests[self.tests["method"] == method]
        keys = ["parameter", *(["variant"] if self.data.samples.d == 1 else [])]
        return method_tests[(method_tests[keys] == method_tests[keys].iloc[0]).all(axis=1)]


def examine(groups: Groups, selection: Selection, request: Request, seeds: np.ndarray | None = None) -> Examination:
    """Return the groups' estimates and intervals, the tests, the post hoc comparisons, and the cautions about them."""
    with explained_by(groups.findings):
        data = GroupedData.of(groups)
        request = request.settled(data.is_summary, only_first_choice=data.samples.layout.has_subjects or selection.each)
        if data.samples.layout.spread and not selection.each:
            request = _with_a_test_that_can_reject(data, request)
        seeds = seeds_from(request.rng) if seeds is None else seeds
        estimates = GroupTable(data, request, seeds)
        is_of_runs = any(intervals.is_of_runs for intervals in estimates.intervals.values())
        data = replace(data, is_of_runs=is_of_runs, quantity=estimates.traits.quantity)
        tester = Tester(data, request, estimates, seeds)
        posthoc = compared(tester)
        tests = tester.frame()
        with_bulk = any(request.traits(name).bulk for name in tester.names)
        group_frame = with_verdicts(estimates.frame(with_bulk), request.limit)
    permutes = bool(tester.names) and request.traits(request.lead).resampling == "permutation"
    least = least_pvalue(data, request) if permutes or request.stand_in else 0.0
    findings = [
        *groups.findings,
        *cautions(data, estimates, request, selection, least),
        *estimates.findings,
        *tester.findings,
    ]
    return Examination(
        data=data,
        request=request,
        hypotheses={hypothesis.name: hypothesis for hypothesis in tester.design.hypotheses},
        groups=group_frame,
        tests=tests,
        posthoc=posthoc,
        findings=findings,
        seeds=tester.seeds,
        stand_ins=tester.stand_ins,
        control=control_of(tester),
        is_invalid=tester.is_invalid(request.lead),
        least_pvalue=least,
        groups_on_fallback=estimates.on_fallback,
        tests_on_fallback=tester.on_fallback,
        methods={name: tester.in_each_variant(name)[0] for name in tester.names},
    )


def _with_a_test_that_can_reject(data: GroupedData, request: Request) -> Request:
    if request.methods or data.samples.d > 1 or not data.terms.effects:
        return request
    if has_too_few_subjects(data):  # the jackknife test cannot even be computed
        return replace(request, defaults=[FOR_FEW_SUBJECTS], stand_in=FOR_FEW_SUBJECTS)
    if least_pvalue(data, request) <= request.alpha:
        return request
    return replace(request, defaults=[*request.defaults, FOR_FEW_SUBJECTS], stand_in=FOR_FEW_SUBJECTS)
