"""One test for each response, with a correction for their number."""

from dataclasses import dataclass, replace

import pandas as pd

from mcvsim.analysis.cautions import normal_theory_advice
from mcvsim.analysis.conclusions import Claim
from mcvsim.analysis.examination import Examination, examine
from mcvsim.analysis.multiplicity import holm
from mcvsim.analysis.printing import frame_table, method_notes
from mcvsim.analysis.request import Request
from mcvsim.choices import DEFAULT_RESAMPLES
from mcvsim.components.catalogue import Catalogue
from mcvsim.data.findings import Finding, Options, Refusal, explained_by, give, option, parts_of, texts, warning
from mcvsim.data.grouping import group_rows
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError
from mcvsim.render.table import Table
from mcvsim.text import listing, plural

_FAMILY = ["effect", "variant", "parameter", "method"]  # the correction is within each of these
_MOST_WARNINGS, _MOST_GROUPS = 12, 6


@dataclass(frozen=True)
class EachReport:
    """`invalid` are the responses for which the method of the answer is so. If `is_futile`, none could be found."""

    request: Request
    groups: pd.DataFrame
    tests: pd.DataFrame
    posthoc: pd.DataFrame
    findings: list[Finding]
    invalid: list[str]
    is_futile: bool

    @classmethod
    def of(cls, found: Observations, selection: Selection, request: Request, catalogue: Catalogue) -> "EachReport":
        if request.posthoc is not None:
            raise Refusal(
                option("each"), " gives one test for each response. For post hoc comparisons, test a response alone."
            )
        # The adjusted p-value is up to the number of responses times the raw one, so that must be able to get small.
        enough = max(DEFAULT_RESAMPLES, round(4 * len(found.responses) / request.alpha) - 1)
        request = replace(request, resamples=request.resamples or enough)
        examined, failures = _examine_each(found, selection, request, catalogue)
        groups, tests = (
            _stacked({name: getattr(one, part) for name, one in examined.items()}) for part in ("groups", "tests")
        )
        tests["pvalue_holm"] = tests.groupby(_FAMILY)["pvalue"].transform(holm)
        first, futile = next(iter(examined.values())), _futility(list(examined.values()), enough)
        findings = [
            *found.findings,
            *futile,
            *(one for one in _gathered(examined, failures) if not futile or one.kind != "few rows"),
        ]
        invalid = [name for name, one in examined.items() if one.is_invalid]
        return cls(first.request, groups, tests, first.posthoc, findings, invalid, bool(futile))

    def _answers(self) -> pd.DataFrame:
        own = self.tests[self.tests["method"] == self.request.lead]
        return own[(own["parameter"] == own["parameter"].iloc[0]) & (own["variant"] == own["variant"].iloc[0])]

    def claims(self) -> list[Claim]:
        request, answers, claims = self.request, self._answers(), []
        measure = "CV" if answers["parameter"].iloc[0] == "C" else "standardized mean B"
        basis = f"{request.lead}, Holm-adjusted p ≤ {request.alpha:g}"
        basis += "" if request.alternative == "two-sided" else f", one-sided: {request.alternative}"
        for effect, own in answers[~answers["response"].isin(self.invalid)].groupby("effect", sort=False):
            found = list(own[own["pvalue_holm"] <= request.alpha].sort_values("pvalue", kind="stable")["response"])
            share = f"{len(found) or 'none'} of {plural(len(own), 'response')}"
            sentence = f"The data show an effect of {effect} on the {measure} for {share} ({basis})"
            sentence += f": {listing(found, 10)}" if found else ""
            if self.is_futile and not found:
                sentence = f"No effect of {effect} on the {measure} could have been found, however large ({basis})"
            claims.append(Claim(sentence, (effect,), frozenset(found), share))
        if self.invalid:
            claims.append(
                Claim(
                    f"No conclusion can be drawn for {listing(self.invalid)}: {request.lead} is invalid for these data"
                )
            )
        return claims

    def tables(self, conclusions: list[str]) -> list[Table]:
        request = self.request
        tests = self.tests if request.details else self._answers()
        if request.methods and not request.details:
            tests = self.tests.merge(tests[["response", "effect", "variant", "parameter"]])
        labels = ["response", *(key for key in _FAMILY if key == "effect" or tests[key].nunique() > 1)]
        first = self.groups.drop_duplicates(["response", "group"])
        cvs = first.assign(group="CV " + first["group"]).pivot(index="response", columns="group", values="sample_cv")
        columns = [f"CV {name}" for name in first["group"].unique()] if cvs.shape[1] <= _MOST_GROUPS else []
        rows = tests.join(cvs[columns], on="response").join(first.groupby("response")["n"].sum(), on="response")
        warnings = texts(filter(request.is_borne_on_by, self.findings), "warning", request.dialect)
        opening = [*conclusions, *(f"Warning: {text}" for text in warnings[:_MOST_WARNINGS])]
        if len(warnings) > _MOST_WARNINGS:
            opening.append(f"{len(warnings) - _MOST_WARNINGS:,} more warnings go to standard error with --format csv.")
        notes = [
            *texts(self.findings, "note", request.dialect),
            "Each CV has the divisor n - 1. Holm's p-value allows for the number of responses, within each effect.",
            *method_notes(request),
        ]
        table = frame_table("One test for each response", rows, labels, ["n", *columns, "pvalue", "pvalue_holm"], notes)
        return [replace(table, opening=opening)]


def _examine_each(
    found: Observations, selection: Selection, request: Request, catalogue: Catalogue
) -> tuple[dict[str, Examination], dict[str, InputError]]:
    examined: dict[str, Examination] = {}
    failures: dict[str, InputError] = {}
    for column, name in enumerate(found.responses):
        try:
            examined[name] = examine(
                group_rows(found.of_response(column), selection, hints=not examined), selection, request, catalogue
            )
        except InputError as error:
            failures[name] = error
    if not examined:
        with explained_by(found.findings):
            raise next(iter(failures.values()))
    return examined, failures


def _stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["response"]).reset_index(level=0).reset_index(drop=True)


def _futility(examined: list[Examination], enough_resamples: int) -> list[Finding]:
    best, request = min(examined, key=lambda one: one.least_pvalue), examined[0].request
    needed = request.alpha / len(examined)
    bound = f"but among {len(examined):,} responses the least must reach {needed:.2g}."
    if best.least_pvalue > needed:
        said = f"With groups this small, no permutation test can give a p-value below {best.least_pvalue:.2g}, {bound}"
        advice = normal_theory_advice(best.data, request)
        return [
            warning("futile", f"{said} Measure more rows, or test fewer responses that you chose beforehand.", *advice)
        ]
    if best.least_pvalue and 1 / (request.n_resamples + 1) > needed:
        said = (
            f"{request.n_resamples:,} resamples are too few: they give no p-value below "
            f"{1 / (request.n_resamples + 1):.2g}, {bound}"
        )
        return [warning("futile", f"{said} Give ", give(resamples=enough_resamples), ".")]
    return []


def _gathered(examined: dict[str, Examination], failures: dict[str, InputError]) -> list[Finding]:
    """Each finding once, with the responses that it is about. A doubt about one of them changes no other's answer."""
    own = [(name, warning("untested", "Not tested. ", *parts_of(error))) for name, error in failures.items()]
    own += [(name, finding) for name, one in examined.items() for finding in one.findings]
    concerned: dict[str, tuple[Finding, list[str]]] = {}
    for name, finding in own:
        concerned.setdefault(finding.worded(), (finding, []))[1].append(name)
    findings = []
    for finding, names in concerned.values():
        is_general = finding.kind == "subject" or (len(names) == len(examined) and not failures)
        parts = [replace(part, reading="") if isinstance(part, Options) else part for part in finding.parts]
        findings.append(
            finding if is_general else replace(finding, parts=(f"{listing(names)}: ", *parts), columns=tuple(names))
        )
    return findings
