"""The size of an effect in words: a ratio, with its interval."""

from mcvsim.analysis.computing.effect_ratios import EffectRatio
from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.ratio import Ratio
from mcvsim.render.numbers import significant
from mcvsim.text import listing


def ratio_sentence(examination: Examination, ratio: Ratio) -> str:
    name = _name(examination, ratio)
    times = _figure(ratio["estimate"])
    greatest = ratio["numerator"]
    least = ratio["denominator"]
    is_simultaneous = len(examination.data.samples.sizes) > 2
    ending = f"({_interval(examination, ratio, is_simultaneous)}){_reconciling_clause(examination, ratio)}."
    if is_simultaneous:
        return f"The greatest {name}, in {greatest}, is {times} times the least, in {least} {ending}"
    return f"The {name} in {greatest} is {times} times that in {least} {ending}"


def effect_sentence(examination: Examination, ratio: EffectRatio) -> str:
    *inner_factors, factor = ratio["factors"]
    first = f"at the level {ratio['numerator'][-1]} of {factor}"
    second = f"at {ratio['denominator'][-1]}"
    name = _name(examination, ratio)
    averaged = _averaged_factors(examination, ratio)
    mean = f", as a geometric mean over {listing(averaged)}," if averaged else ""
    times = _figure(ratio["estimate"])
    if inner_factors:
        pairs = zip(inner_factors, ratio["numerator"], ratio["denominator"], strict=False)
        levels = listing([f"{inner} {upper} over {lower}" for inner, upper, lower in pairs])
        kind = "ratio of the ratios" if len(inner_factors) > 1 else "ratio"
        at_first, at_second = map(_figure, ratio["parts"])
        said = f"The {kind} of the {name} for {levels}{mean} is {at_first} {first} and {at_second} {second}"
        said += f", which is a factor of {times}"
    else:
        said = f"The {name}{mean} is {times} times as large {first} as {second}"

    is_simultaneous = ratio["comparisons"] > 1
    said += f" ({_interval(examination, ratio, is_simultaneous)})"
    if ratio["lower"] <= 1 <= ratio["upper"]:
        said += "; this interval holds 1 because the test is of differences, not ratios"
        said += ", and weighs all levels together" if is_simultaneous else ""
    return f"{said}."


def _averaged_factors(examination: Examination, ratio: EffectRatio) -> list[str]:
    """Return the factors that the ratio neither compares, nor holds fixed as a parent of one that it compares."""
    crossing = examination.data.groups.crossing
    averaged: list[str] = []
    for chain in crossing.chains:
        factors = [crossing.factors[position] for position in chain]
        depths = [depth for depth, factor in enumerate(factors) if factor in ratio["factors"]]
        averaged += factors[depths[0] + 1 :] if depths else factors
    return averaged


def _figure(value: float) -> str:
    return significant(value, 3, 1e6)


def _name(examination: Examination, ratio: Ratio | EffectRatio) -> str:
    data = examination.data
    name = (
        (data.estimated_measure if data.is_of_runs else data.measure)
        if ratio["parameter"] == "C"
        else "standardized mean"
    )
    has_several_variants = len(examination.request.variants) > 1 and data.samples.d > 1
    return f"{name} ({ratio['variant']})" if has_several_variants else name


def _interval(examination: Examination, ratio: Ratio | EffectRatio, is_simultaneous: bool) -> str:
    request = examination.request
    manner = {"normal": " for normal data", request.lead: ""}.get(ratio["interval"], f" of {ratio['interval']}")
    interval = f"{100 * request.confidence:g}% interval{manner}: {_figure(ratio['lower'])} to {_figure(ratio['upper'])}"
    if is_simultaneous:
        return f"simultaneous {interval}"
    return interval if request.alternative == "two-sided" else f"two-sided {interval}"


def _reconciling_clause(examination: Examination, ratio: Ratio) -> str:
    """Return why both are true, if the test and the ratio's interval seem to disagree."""
    request = examination.request
    is_found = examination.answers(request.lead)["pvalue"].iloc[0] <= request.alpha
    holds_one = ratio["lower"] <= 1 <= ratio["upper"]
    if is_found != holds_one:
        return ""
    if len(examination.data.samples.sizes) > 2 and is_found:
        reason = "it allows for the choice of one pair among all, while the test weighs all groups together"
    elif len(examination.data.samples.sizes) > 2:
        reason = "it looks for one pair that stands out, while the test weighs all groups together"
    elif request.alternative != "two-sided":
        reason = "the test looks to one side only"
    else:
        reason = f"it comes from another method than {request.lead}"
    return f"; this interval {'holds' if holds_one else 'misses'} 1 because {reason}"
