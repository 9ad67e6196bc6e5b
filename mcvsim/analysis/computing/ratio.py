"""How large the difference is: the ratio of the greatest value to the least, with its interval."""

import contextlib
from itertools import combinations
from typing import TypedDict

import numpy as np
import pandas as pd

from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.one_method import stream_of
from mcvsim.analysis.request import Request
from mcvsim.choices import FIRST_CHOICE
from mcvsim.errors import InputError
from mcvsim.inference.intervals.jackknife import posthoc_result
from mcvsim.inference.intervals.ratios import normal_ratios
from mcvsim.inference.testing.contrasts import comparisons
from mcvsim.inference.testing.multiple_contrasts import families_of
from mcvsim.inference.testing.specification import Specification

_MOST_GROUPS = 12


class Stated(TypedDict):
    """`interval` is "per_jackknife", or "normal" for normal theory."""

    variant: str
    parameter: str
    estimate: float
    lower: float
    upper: float
    confidence: float
    interval: str


class Ratio(Stated):
    """With over two groups, the interval holds for all pairs."""

    numerator: str
    denominator: str


def shown_values(groups: pd.DataFrame) -> pd.Series:
    """Return the value to show beside each group's interval."""
    return groups["interval_estimate"] if "interval_estimate" in groups else compared_values(groups)


def compared_values(groups: pd.DataFrame) -> pd.Series:
    """Return a spreadsheet's CV where there is one. An MCV is too biased for that, so it is its interval's centre."""
    centres = groups["corrected"].where(groups["interval"] == "jackknife", groups["estimate"])
    return groups["sample_cv"].where(groups["parameter"] == "C", 1 / groups["sample_cv"]).fillna(centres)


def asks_for_a_ratio(request: Request) -> bool:
    """Say whether the question is about the effects of the factors on all rows, with no comparisons of its own."""
    return not (request.contrasts or request.posthoc is not None or request.traits(request.lead).bulk)


def ratio_of(examination: Examination) -> Ratio | None:
    """Return the ratio; None if it has no interval, or the question is not whether one factor's groups are equal."""
    data = examination.data
    request = examination.request
    k = len(data.samples.sizes)
    if not asks_for_a_ratio(request) or len(data.factors) > 1 or not 1 < k <= _MOST_GROUPS:
        return None
    values = compared_values(examination.groups.iloc[:k]).to_numpy()
    least, *_, greatest = np.argsort(values, kind="stable").tolist()
    matrix = -comparisons("tukey", [""] * k)[1]
    (limits,) = simultaneous_limits(examination, [matrix])
    chosen = list(combinations(range(k), 2)).index((min(least, greatest), max(least, greatest)))
    ratio = stated_ratio(examination, values[greatest] / values[least], limits[chosen], is_inverted=least < greatest)
    if ratio is None:
        return None
    return Ratio(numerator=data.samples.name(greatest), denominator=data.samples.name(least), **ratio)


def simultaneous_limits(examination: Examination, matrices: list[np.ndarray]) -> list[np.ndarray]:
    """Return the limits [contrast, side] of the ratios of C, which hold for all of a matrix's contrasts of ln C.

    They are those of the post hoc comparisons, or of normal theory under a test that assumes it. NaN stands for none.
    """
    data = examination.data
    request = examination.request
    assumes_normal = request.traits(request.lead).assumes_normal
    if assumes_normal and not data.samples.layout.spread:  # such tests have one factor, and may have only summaries
        groups = examination.groups.iloc[: len(data.samples.sizes)]
        ratios = normal_ratios(groups["n"].to_numpy(), groups["sample_cv"].to_numpy()[None], request.alpha)
        return [np.column_stack([ratios.lower[0], ratios.upper[0]])]
    spec = Specification(variant=request.variants[0], estimator="jackknife")
    spec = Specification("asymptotic", estimator="normal") if assumes_normal else spec
    samples = data.oriented()
    seeds = stream_of(examination.seeds, FIRST_CHOICE)
    with contextlib.suppress(InputError):
        families, fallbacks = families_of(samples, matrices, ["C"], spec, request.n_resamples, seeds)
        results = (
            posthoc_result(family, [""] * len(matrix), request.confidence, samples, matrix, spec)
            for family, matrix in zip(families, matrices, strict=True)
        )
        if not fallbacks:
            return [np.column_stack([result.lower, result.upper]) for result in results]
    return [np.full((len(matrix), 2), np.nan) for matrix in matrices]


def stated_ratio(examination: Examination, estimate: float, limits: np.ndarray, is_inverted: bool) -> Stated | None:
    """Return the entries that all ratios have; None if the interval is not bounded. It holds the estimate."""
    request = examination.request
    parameter = examination.groups["parameter"].iloc[0]
    if not 0 < limits[0] <= limits[1] < np.inf:
        return None
    lower, upper = 1 / limits[::-1] if is_inverted != (parameter == "B") else limits
    return {
        "variant": request.variants[0],
        "parameter": parameter,
        "estimate": float(estimate),
        "lower": float(min(lower, estimate)),
        "upper": float(max(upper, estimate)),
        "confidence": request.confidence,
        "interval": "normal" if request.traits(request.lead).assumes_normal else FIRST_CHOICE,
    }
