"""The answer in words: one sentence for each effect."""

from typing import Any

from mcvsim.analysis.grouping import GroupedData
from mcvsim.analysis.request import Request
from mcvsim.data.layouts import WIDE_RESPONSE
from mcvsim.inference.contrasts import Hypothesis
from mcvsim.text import listing, p_equals


def quantity(data: GroupedData, parameter: str, variant: str = "") -> str:
    """What is compared, such as "CV of weight"."""
    name = data.measure if parameter == "C" else "standardized mean B" + (" = |mean|/SD" if data.samples.d == 1 else "")
    joint = "joint " if len(data.responses) > 1 else ""
    of = "" if data.responses == [WIDE_RESPONSE] else f" of {listing(data.responses)}"
    return f"{joint}{name}{f' ({variant})' if variant else ''}{of}"


def conclusion(
    data: GroupedData, hypothesis: Hypothesis, test: dict[str, Any], request: Request, method: str, greater: int | None
) -> str:
    """`test` is a record of the tests. `greater` is the one of two groups with the greater value, if that is known."""
    named = len(request.variants) > 1 or (test["variant"] != "vn" and data.samples.d > 1)
    subject = quantity(data, test["parameter"], test["variant"] if named else "")
    subject += " in the bulk of the rows" if method == "per_robust" else ""
    claim = _claim(data, hypothesis, subject, request.alternative)
    manner = [
        method,
        *(["paired"] if data.within else []),
        *(["one-sided"] if request.alternative != "two-sided" else []),
    ]
    evidence = f"{', '.join(manner)}: {p_equals(test['pvalue'])}"
    if test["pvalue"] > request.alpha:
        sentence = f"The data do not show that {claim} ({evidence})."
    elif greater is not None and request.alternative == "two-sided" and hypothesis.terms:
        sentence = f"T{claim[1:]}: it is greater in {data.samples.name(greater)} ({evidence})."
    else:
        sentence = f"T{claim[1:]} ({evidence})."
    if abs(test["pvalue"] - request.alpha) < 2 * test["mcse"]:
        sentence += f" This is so near {request.alpha:g} that another seed could decide otherwise."
    return sentence


def _claim(data: GroupedData, hypothesis: Hypothesis, subject: str, alternative: str) -> str:
    """The alternative hypothesis, as a clause that starts with "the"."""
    terms = [data.term_names.get(term, term) for term in hypothesis.terms]
    if not terms or (alternative != "two-sided" and hypothesis.name not in data.levels):
        relation = "differs from" if alternative == "two-sided" else f"is {alternative} than"
        signs = " ".join(f"{weight:.3g}" for weight in hypothesis.matrix[0] / abs(hypothesis.matrix[0]).max())
        spelled = f" ({signs})" if terms else ""
        return f"the contrast {hypothesis.name!r}{spelled} in the {subject} {relation} zero"
    if len(terms) > 1:
        return f"the effect of {terms[0]} on the {subject} depends on {listing(terms[1:])}"
    names = data.levels[hypothesis.name][0] if hypothesis.name in data.levels else []
    others = [factor for factor in data.factors if factor != hypothesis.name]
    averaged = f", averaged over {listing(others)}," if others and terms[0] == hypothesis.name else ""
    if alternative != "two-sided":
        return f"the {subject}{averaged} is {alternative} at the level {names[0]} of {terms[0]} than at {names[1]}"
    if data.responses == [WIDE_RESPONSE] and terms[0] == data.factors[-1]:
        return f"the {subject}{averaged} differs between the columns {listing(names)}"
    levels = f"levels {listing(names)}" if len(names) == 2 else "levels"
    return f"the {subject}{averaged} differs between the {levels} of {terms[0]}"
