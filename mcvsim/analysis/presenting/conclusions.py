"""The answer in words: one sentence for each effect."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from mcvsim.analysis.computing import limit
from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.ratio import compared_values, shown_values
from mcvsim.choices import FIRST_CHOICE, LOG_C
from mcvsim.data.layouts.long_and_wide import WHOLE
from mcvsim.inference.testing.contrasts import Hypothesis
from mcvsim.render.numbers import p_equals, per_cent
from mcvsim.text import listing

ON_FALLBACK = "; that interval assumes normal data, since ties leave the jackknife undefined"


@dataclass(frozen=True)
class Claim:
    """A sentence without its full stop. Claims with one `question` agree if they have one `verdict`."""

    sentence: str
    question: tuple[str, ...] = ()
    verdict: Hashable = None
    evidence: str = ""
    afterword: str = ""

    def worded(self, readings: list[tuple[str, list["Claim"]]]) -> str:
        """Return the sentence, with any reading of the data that would change it.

        `readings` are other ways to read the data, each with its claims.
        """
        others = [
            f"{reading} ({other.evidence})"
            for reading, claims in readings
            for other in claims
            if other.question == self.question and other.verdict != self.verdict
        ]
        return f"{self.sentence}{f'; but the answer changes {listing(others)}' if others else ''}.{self.afterword}"


def quantity(data: GroupedData, parameter: str, variant: str = "", estimated: bool = False) -> str:
    """Return what is compared, or what is `estimated`, such as "CV of weight"."""
    measure = data.estimated_measure if estimated else data.measure
    reciprocal = ""
    if data.samples.layout.spread:
        reciprocal = f" = 1/({measure})"
    elif data.samples.d == 1:
        reciprocal = " = |mean|/SD"
    name = {"C": measure, LOG_C: f"logarithmic {measure}"}.get(parameter, f"standardized mean B{reciprocal}")
    joint = "joint " if len(data.responses) > 1 else ""
    of = f" of {listing(data.responses)}" if data.responses else ""
    return f"{joint}{name}{f' ({variant})' if variant else ''}{of}"


def claims_of(examination: Examination) -> Iterator[Claim]:
    request = examination.request
    yield from _of_the_groups(examination)
    if examination.tests.empty:
        return
    if examination.is_invalid:
        yield Claim(f"No conclusion can be drawn: {request.lead} is invalid for these data")
        return
    # A test of the bulk answers another question, so it has sentences of its own.
    for method in dict.fromkeys([request.lead, *(name for name in request.computed if request.traits(name).bulk)]):
        for test in examination.answers(method).to_dict("records"):
            yield _conclusion(examination, test)
    if examination.control is not None:
        yield Claim(f"The post hoc comparisons take {examination.control} as the control", ("control",))


def _of_the_groups(examination: Examination) -> Iterator[Claim]:
    """Yield a claim for each group on whether it is below the limit.

    One group alone, without a limit, is just described.
    """
    data = examination.data
    request = examination.request
    k = len(examination.data.samples.sizes)
    group_rows = examination.groups.iloc[:k]
    variant = request.variants[0] if data.samples.d > 1 and request.variants != ["vn"] else ""
    places = ["" if name == WHOLE and k == 1 else f" in {name}" for name in group_rows["group"]]
    remarks = [ON_FALLBACK if name in examination.groups_on_fallback else "" for name in group_rows["group"]]
    if request.limit is not None:
        subject = quantity(data, "C", variant, estimated=True)
        said = limit.sentences(group_rows, [subject + place for place in places], request.group_interval())
        for place, remark, (text, *rest) in zip(places, remarks, said, strict=True):
            yield Claim(text + remark, ("limit", place), *rest)
    elif k == 1:
        (row,) = group_rows.to_dict("records")
        value = shown_values(group_rows).iloc[0]
        shown = per_cent if row["parameter"] == "C" else "{:.3g}".format
        interval = f"{request.group_interval()}: {shown(row['lower'])} to {shown(row['upper'])}"
        subject = quantity(data, row["parameter"], variant, estimated=True)
        yield Claim(f"The {subject}{places[0]} is {shown(value)} ({interval}){remarks[0]}")


def _conclusion(examination: Examination, test: dict[str, Any]) -> Claim:
    data = examination.data
    request = examination.request
    hypothesis = examination.hypotheses[test["effect"]]
    method = examination.stand_ins.get((test["method"], test["variant"]), test["method"])
    traits = request.traits(method)
    is_found = test["pvalue"] <= request.alpha
    named = len(request.variants) > 1 or (test["variant"] != "vn" and data.samples.d > 1)
    subject = quantity(data, test["parameter"], test["variant"] if named else "")
    claim = _claim(data, hypothesis, subject + (" in the bulk of the rows" if traits.bulk else ""), request.alternative)
    manner = {
        "paired": data.groups.within,
        "one-sided": request.alternative != "two-sided",
        "for normal data": traits.assumes_normal,
    }
    evidence = f"{', '.join([method, *(word for word, holds in manner.items() if holds)])}: {p_equals(test['pvalue'])}"
    greater = (
        _greater(examination, test, method)
        if is_found and request.alternative == "two-sided" and hypothesis.terms
        else None
    )
    sentence = f"T{claim[1:]}" if is_found else f"The data do not show that {claim}"
    sentence += f": it is greater in {greater}" if greater else ""
    is_near = abs(test["pvalue"] - request.alpha) < 2 * test["mcse"]
    sentence += f" ({evidence})"
    if (test["method"], test["variant"]) in examination.tests_on_fallback:
        sentence += "; that test is a less reliable fallback, since ties leave the jackknife undefined"
    return Claim(
        sentence,
        ("bulk" if traits.bulk else "all rows", test["effect"], test["variant"]),
        (is_found, greater),
        p_equals(test["pvalue"]) + (f", greater in {greater}" if greater else ""),
        f" This is so near {request.alpha:g} that another seed could decide otherwise." if is_near else "",
    )


def _greater(examination: Examination, test: dict[str, Any], method: str) -> str | None:
    """Return the greater of two groups, by the estimates that the method compares, if those are at hand."""
    is_normal = examination.request.traits(method).assumes_normal
    if not (is_normal or method == FIRST_CHOICE) or len(examination.data.samples.sizes) != 2:
        return None
    group_rows = examination.groups[examination.groups["parameter"] == test["parameter"].replace(LOG_C, "C")]
    group_rows = group_rows[group_rows["variant"] == test["variant"]] if examination.data.samples.d > 1 else group_rows
    values = compared_values(group_rows)
    return group_rows.loc[(values if is_normal else group_rows["corrected"].fillna(values)).idxmax(), "group"]


def _claim(data: GroupedData, hypothesis: Hypothesis, subject: str, alternative: str) -> str:
    """Return the alternative hypothesis, as a clause that starts with "the"."""
    terms = [data.terms.in_words.get(term, term) for term in hypothesis.terms]
    if not terms or (alternative != "two-sided" and hypothesis.name not in data.terms.levels):
        relation = "differs from" if alternative == "two-sided" else f"is {alternative} than"
        signs = " ".join(f"{weight:.3g}" for weight in hypothesis.matrix[0] / abs(hypothesis.matrix[0]).max())
        spelled = f" ({signs})" if terms else ""
        return f"the contrast {hypothesis.name!r}{spelled} in the {subject} {relation} zero"
    if len(terms) > 1:
        return f"the effect of {terms[0]} on the {subject} depends on {listing(terms[1:])}"
    names = data.terms.levels[hypothesis.name][0] if hypothesis.name in data.terms.levels else []
    others = [factor for factor in data.factors if factor != hypothesis.name]
    averaged = f", averaged over {listing(others)}," if others and terms[0] == hypothesis.name else ""
    if alternative != "two-sided":
        return f"the {subject}{averaged} is {alternative} at the level {names[0]} of {terms[0]} than at {names[1]}"
    if data.columns_are_groups and terms[0] == data.factors[-1]:
        return f"the {subject}{averaged} differs between the columns {listing(names)}"
    levels = f"levels {listing(names)}" if len(names) == 2 else "levels"
    return f"the {subject}{averaged} differs between the {levels} of {terms[0]}"
