"""How large the difference is: the ratio of the greatest value to the least, with its interval."""

from itertools import combinations
from typing import TypedDict

import numpy as np
import pandas as pd

from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.one_method import stream_of
from mcvsim.analysis.request import Request
from mcvsim.choices import FIRST_CHOICE, RATIO
from mcvsim.inference.intervals.estimands import BY_NAME
from mcvsim.inference.intervals.jackknife import JackknifeInterval
from mcvsim.inference.intervals.ratios import NormalRatio, normal_ratios
from mcvsim.inference.intervals.results import Settings

_MOST_GROUPS = 12


class Ratio(TypedDict):
    """`interval` is "per_jackknife", or "normal" for normal theory. With over two groups it holds for all pairs."""

    numerator: str
    denominator: str
    variant: str
    parameter: str
    estimate: float
    lower: float
    upper: float
    confidence: float
    interval: str


def shown_values(groups: pd.DataFrame) -> pd.Series:
    """Return the value to show for each group, which is a spreadsheet's CV where there is one.

    An MCV is too biased for that, so it is its interval's centre.
    """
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
    traits = request.traits(request.lead)
    if not asks_for_a_ratio(request) or len(data.factors) > 1 or not 1 < k <= _MOST_GROUPS:
        return None
    groups = examination.groups.iloc[:k]
    values = shown_values(groups).to_numpy()
    parameter = groups["parameter"].iloc[0]
    least, *_, greatest = np.argsort(values, kind="stable").tolist()
    limits = _limits(examination, groups, (greatest, least) if parameter == "C" else (least, greatest))
    if not 0 < limits[0] <= limits[1] < np.inf:
        return None
    return Ratio(
        numerator=data.samples.name(greatest),
        denominator=data.samples.name(least),
        variant=request.variants[0],
        parameter=parameter,
        estimate=float(values[greatest] / values[least]),
        lower=float(limits[0]),
        upper=float(limits[1]),
        confidence=request.confidence,
        interval="normal" if traits.assumes_normal else FIRST_CHOICE,
    )


def _limits(examination: Examination, groups: pd.DataFrame, pair: tuple[int, int]) -> np.ndarray:
    """Return the confidence limits of the first group's C over the second's."""
    data = examination.data
    request = examination.request
    assumes_normal = request.traits(request.lead).assumes_normal
    settings = Settings(request.confidence, request.n_resamples, stream_of(examination.seeds, FIRST_CHOICE))
    if assumes_normal and not data.samples.layout.spread:  # which may be all that there is of the data
        ratios = normal_ratios(groups["n"].to_numpy(), groups["sample_cv"].to_numpy()[None], request.alpha)
    else:
        estimator = NormalRatio() if assumes_normal else JackknifeInterval(request.variants[0])
        ratios = estimator.for_estimand(data.oriented(), BY_NAME[RATIO], settings)
    intervals = ratios.fields("C" if pair[0] < pair[1] else "B")
    target = list(combinations(range(len(groups)), 2)).index((min(pair), max(pair)))
    return np.array([intervals["lower"][0, target], intervals["upper"][0, target]])
