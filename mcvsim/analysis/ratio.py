"""How large the difference is: the ratio of the greatest value to the least, with its interval."""

import numpy as np
import pandas as pd

from mcvsim import about
from mcvsim.analysis.examination import Examination
from mcvsim.analysis.testing import stream_of
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import comparisons
from mcvsim.inference.intervals import normal_ratio_limits
from mcvsim.inference.multiple import families_of
from mcvsim.inference.recipes import Recipe

_MOST_GROUPS = 12


def shown_values(groups: pd.DataFrame) -> pd.Series:
    """A spreadsheet's CV where there is one. An MCV is too biased for that, so it is its interval's centre."""
    centres = groups["corrected"].where(groups["interval"] == "jackknife", groups["estimate"])
    return groups["sample_cv"].where(groups["parameter"] == "C", 1 / groups["sample_cv"]).fillna(centres)


def size_of_difference(found: Examination) -> list[str]:
    """A sentence, unless the question is another than whether the groups of one factor are equal."""
    data, request = found.data, found.request
    k, has_other_question = len(data.samples.sizes), request.contrasts or request.posthoc is not None
    if has_other_question or len(data.factors) > 1 or not 1 < k <= _MOST_GROUPS or about.methods()[request.lead].bulk:
        return []
    own, variant = found.groups.iloc[:k], request.variants[0]
    values, parameter = shown_values(own).to_numpy(), own["parameter"].iloc[0]
    order = np.argsort(values, kind="stable")
    high, low = order[-1], order[0]
    limits = _limits(found, own, *((high, low) if parameter == "C" else (low, high)))
    if limits is None or not np.isfinite(limits).all():
        return []
    facts, named = about.methods()[request.lead], len(request.variants) > 1 and data.samples.d > 1
    manner = "" if request.lead == about.first_choice() else f" of {about.first_choice()}"
    manner = " for normal data" if facts.normal or facts.few_subjects else manner
    kind = "simultaneous " if k > 2 else "two-sided " if request.alternative != "two-sided" else ""
    name = (data.measure if parameter == "C" else "B") + (f" ({variant})" if named else "")
    greatest, least = data.samples.name(high), data.samples.name(low)
    start = f"The greatest {name}, in {greatest}," if k > 2 else f"The {name} in {greatest}"
    end = f"the least, in {least}" if k > 2 else f"that in {least}"
    interval = f"{kind}{100 * request.confidence:g}% interval{manner}: {_digits(limits[0])} to {_digits(limits[1])}"
    return [f"{start} is {_digits(values[high] / values[low])} times {end} ({interval})."]


def _digits(ratio: float) -> str:
    return f"{ratio:,.0f}" if 100 <= ratio < 1e6 else f"{ratio:#.3g}".rstrip(".")


def _limits(found: Examination, groups: pd.DataFrame, above: int, below: int) -> np.ndarray | None:
    """Of C[above] / C[below]. They hold for all pairs at once, so the pair may be chosen by the data."""
    request, samples = found.request, found.data.samples
    if about.methods()[request.lead].normal:
        n, pair, k = np.array(samples.sizes), [above, below], len(groups)
        cvs = groups["sample_cv"].to_numpy() * np.sqrt((n - 1) / n)
        return normal_ratio_limits(cvs[pair], n[pair], request.alpha / (k * (k - 1)))
    labels, matrix = comparisons("tukey", list(samples.names), 0, ratios=True)
    recipe, seeds = (
        Recipe(variant=request.variants[0], estimator="jackknife"),
        stream_of(found.seeds, about.first_choice()),
    )
    if about.methods()[request.lead].few_subjects:
        recipe = Recipe("asymptotic", estimator="normal")
    try:
        (family,), fallbacks = families_of(found.data.oriented(), [matrix], ["C"], recipe, request.n_resamples, seeds)
    except InputError:
        return None
    result, row = family.result(labels, request.confidence), np.abs(matrix[:, above] * matrix[:, below]).argmax()
    limits = np.array([result.lower[row], result.upper[row]])
    return None if fallbacks or not limits.all() else limits if matrix[row, above] > 0 else 1 / limits[::-1]
