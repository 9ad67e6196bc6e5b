"""One test for each response, with a correction for their number."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from mcvsim.analysis.checks.cautions import normal_theory_advice
from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.limit import SHOWN
from mcvsim.analysis.computing.posthoc import POSTHOC_COLUMNS
from mcvsim.analysis.computing.ratio import compared_values, shown_values
from mcvsim.analysis.many_responses.survey import Survey
from mcvsim.analysis.presenting.conclusions import Claim
from mcvsim.analysis.request import Request
from mcvsim.choices import DEFAULT_RESAMPLES
from mcvsim.data.findings import Finding, Options, Part, Refusal, give, option, parts_of, warning
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError
from mcvsim.inference.testing.multiplicity import benjamini_hochberg, holm
from mcvsim.render.numbers import per_cent
from mcvsim.text import listing, plural

_FAMILY = ["effect", "variant", "parameter", "method"]  # the correction is within each of these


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
    measure: str
    groups_on_fallback: set[tuple[str, str]]  # by response and group
    tests_on_fallback: set[str]

    @classmethod
    def of(cls, observations: Observations, selection: Selection, request: Request) -> "EachReport":
        if request.posthoc is not None:
            raise Refusal(
                option("each"), " gives one test for each response. For post hoc comparisons, test a response alone."
            )
        # The adjusted p-value is up to the number of responses times the raw one, so that must be able to get small.
        enough = max(DEFAULT_RESAMPLES, round(4 * len(observations.responses) / request.alpha) - 1)
        survey = Survey(observations, selection, replace(request, raised_resamples=0 if request.resamples else enough))
        groups = survey.groups
        tests = survey.tests
        for column, adjusted in (("pvalue_holm", holm), ("pvalue_bh", benjamini_hochberg)):
            tests[column] = tests.groupby(_FAMILY)["pvalue"].transform(adjusted) if len(tests) else []
        examined = {observations.responses[column]: survey.examined[column] for column in sorted(survey.examined)}
        futile = _futility(list(examined.values()), enough)
        gathered = [
            finding for finding in _gathered(survey, observations.responses) if not futile or finding.kind != "few rows"
        ]
        return cls(
            request=survey.request,
            groups=groups,
            tests=tests,
            posthoc=pd.DataFrame(columns=POSTHOC_COLUMNS),
            findings=[*observations.findings, *futile, *gathered],
            invalid=[name for name, examination in examined.items() if examination.is_invalid],
            is_futile=bool(futile),
            measure=next((examination.data.estimated_measure for examination in examined.values()), "CV"),
            groups_on_fallback=survey.groups_on_fallback,
            tests_on_fallback={name for name, examination in examined.items() if examination.tests_on_fallback},
        )

    @property
    def described(self) -> pd.DataFrame:
        """Return a row for each response and group, whose `sample_cv` is the CV to which the limits belong."""
        groups = self.groups.drop_duplicates(["response", "group"])
        shown = shown_values(groups).fillna(compared_values(groups))
        own = shown.where(groups["parameter"] == "C", 1 / shown)
        return groups.assign(sample_cv=own) if "interval_estimate" in groups else groups

    def answers(self) -> pd.DataFrame:
        lead_tests = self.tests[self.tests["method"] == self.request.lead]
        return lead_tests[
            (lead_tests["parameter"] == lead_tests["parameter"].iloc[0])
            & (lead_tests["variant"] == lead_tests["variant"].iloc[0])
        ]

    def claims(self) -> list[Claim]:
        return [*self._of_the_groups(), *(self._of_the_tests() if len(self.tests) else [])]

    def _of_the_groups(self) -> Iterator[Claim]:
        limit = self.request.limit
        groups = self.described
        for name, group_rows in groups.groupby("group", sort=False) if limit is not None or self.tests.empty else ():
            place = "" if groups["group"].nunique() == 1 else f" in {name}"
            sentence = (
                f"The median {self.measure} of {plural(len(group_rows), 'response')}{place} is "
                f"{per_cent(group_rows['sample_cv'].median())}"
            )
            if limit is not None:
                below = (group_rows["sample_cv"] < limit).sum()
                shown = (group_rows["below_limit"] == SHOWN).sum()
                sentence += (
                    f"; the estimate is below {100 * limit:.10g}% for {below:,}, and the whole interval for {shown:,}"
                )
                names = group_rows["response"][group_rows["below_limit"] == SHOWN]
                if tied := sum((response, name) in self.groups_on_fallback for response in names):
                    sentence += f", of which {tied:,} assume normal data, since ties leave the jackknife undefined"
            yield Claim(sentence)

    def _of_the_tests(self) -> list[Claim]:
        request = self.request
        answers = self.answers()
        claims = []
        measure = (
            self.measure.removeprefix("geometric ") if answers["parameter"].iloc[0] != "B" else "standardized mean B"
        )
        basis = f"{request.lead}, Holm-adjusted p ≤ {request.alpha:g}"
        basis += "" if request.alternative == "two-sided" else f", one-sided: {request.alternative}"
        for effect, effect_tests in answers[~answers["response"].isin(self.invalid)].groupby("effect", sort=False):
            significant = list(
                effect_tests[effect_tests["pvalue_holm"] <= request.alpha].sort_values("pvalue", kind="stable")[
                    "response"
                ]
            )
            share = f"{len(significant) or 'none'} of {plural(len(effect_tests), 'response')}"
            sentence = f"The data show an effect of {effect} on the {measure} for {share} ({basis})"
            sentence += f": {listing(significant, 10)}" if significant else ""
            if tied := [name for name in significant if name in self.tests_on_fallback]:
                sentence += (
                    f"; for {listing(tied)} ties leave the jackknife undefined, and a less reliable test stands in"
                )
            if self.is_futile and not significant:
                sentence = f"No effect of {effect} on the {measure} could have been found, however large ({basis})"
            looser = int((effect_tests["pvalue_bh"] <= request.alpha).sum())
            afterword = (
                f" Benjamini and Hochberg's correction, which lets {100 * request.alpha:g}% of its findings be false, "
                f"finds {looser:,}."
            )
            claims.append(
                Claim(
                    sentence, (effect,), frozenset(significant), share, afterword if looser > len(significant) else ""
                )
            )
        if self.invalid:
            claims.append(
                Claim(
                    f"No conclusion can be drawn for {listing(self.invalid)}: {request.lead} is invalid for these data"
                )
            )
        return claims


def _futility(examined: list[Examination], enough_resamples: int) -> list[Finding]:
    examined = [examination for examination in examined if len(examination.tests)]
    if not examined:
        return []
    best = min(examined, key=lambda examination: examination.least_pvalue)
    request = examined[0].request
    needed = request.alpha / len(examined)
    bound = f"but among {len(examined):,} responses the least must reach {needed:.2g}."
    if best.least_pvalue > needed:
        said = f"With groups this small, no permutation test can give a p-value below {best.least_pvalue:.2g}, {bound}"
        advice: list[Part] = ["Measure more rows, or test fewer responses that you chose beforehand."]
        if for_normal_data := normal_theory_advice(best.data, request):
            advice += [" ", *for_normal_data]
        return [warning("futile", said, *advice)]
    if best.least_pvalue and 1 / (request.most_resamples + 1) > needed:
        said = (
            f"{request.most_resamples:,} resamples are too few: they give no p-value below "
            f"{1 / (request.most_resamples + 1):.2g}, {bound}"
        )
        return [warning("futile", said, "Give ", give(resamples=enough_resamples), ".")]
    return []


def _gathered(survey: Survey, responses: list[str]) -> list[Finding]:
    """Return each finding once, with the responses that it is about.

    A doubt about one of them changes no other's answer.
    """
    untested = {column: [_untested(error)] for column, error in survey.failures.items()}
    by_response = [
        (responses[column], finding)
        for by_column in (untested, survey.findings)
        for column in sorted(by_column)
        for finding in by_column[column]
    ]
    concerned: dict[str, tuple[Finding, list[str]]] = {}
    for name, finding in by_response:
        concerned.setdefault(finding.worded(), (finding, []))[1].append(name)
    findings = []
    for finding, names in concerned.values():
        is_general = finding.kind == "subject" or len(names) == len(responses)
        findings.append(finding if is_general else _about_some(finding, names))
    return findings


def _untested(error: InputError) -> Finding:
    parts = parts_of(error)
    if any(isinstance(part, Options) for part in parts):
        return warning("untested", "Not tested.", *parts)
    return warning("untested", f"Not tested. {error}")


def _about_some(finding: Finding, responses: list[str]) -> Finding:
    advice = tuple(replace(part, reading="") if isinstance(part, Options) else part for part in finding.advice)
    statement = f"{listing(responses)}: {finding.statement}"
    return replace(finding, statement=statement, advice=advice, responses=tuple(responses))
