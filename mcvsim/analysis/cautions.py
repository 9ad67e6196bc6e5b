"""What in these data should temper the answer. Each caution names its group or row, and is rare on sound data."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from mcvsim import about, formulas
from mcvsim.analysis.design import GroupedData
from mcvsim.analysis.estimates import Estimates
from mcvsim.analysis.request import Request
from mcvsim.data.findings import Finding, Options, Part, give, warning
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import row_names
from mcvsim.inference import diagnostics
from mcvsim.inference.samples import Samples
from mcvsim.inference.schemes import Permutation, SubjectPermutation
from mcvsim.text import listing

_FEW_SPARE_ROWS = 5  # fewer than this many rows beyond the number of variables
_FAR_OUT, _MOST_ROWS, _BY_CHANCE, _MATTERS = 10, 5, 1e-3, 1.2
_HEAVY_SCORE, _HEAVIER_BY, _SMALLER_BY, _LARGE_ENOUGH = 4, 5, 0.75, 100


def cautions(
    data: GroupedData, estimates: Estimates, request: Request, selection: Selection, least: float
) -> list[Finding]:
    """`least` is the least p-value that the answer can have. Summary statistics show none of these faults."""
    if data.is_summary:
        return []
    samples, variant = data.samples, request.variants[0]
    groups, classical = [x[0] for x in samples.balanced().groups()], estimates.intervals[variant].classical
    dominated = {g: rows for g, x in enumerate(groups) if (rows := dominating_rows(x, variant))}
    said = {
        # One wild row also makes a mean look like zero, and tails look heavy.
        "faint mean": diagnostics.faint_mean(samples, classical, variant, spared=list(dominated)),
        "two points": diagnostics.two_points(samples),
        "tails": None if dominated else _heavier_tails(samples, groups),
        "sign of B": diagnostics.negative_mean(samples, request.parameters),
    }
    return [
        *(_dominated(data, request, selection, g, classical.mcv[0, g], *found) for g, found in dominated.items()),
        *(warning(kind, text) for kind, text in said.items() if text),
        *_very_small(data, request, least),
    ]


def least_pvalue(data: GroupedData, request: Request, method: Any) -> float:
    """The least that so few rows allow this method, however many resamples it draws."""
    if getattr(method, "method", "") != "permutation":
        return 0.0
    scheme = SubjectPermutation(data.samples) if data.groups.within else Permutation(data.samples)
    is_symmetric = request.alternative == "two-sided" and len(data.factors) == 1 and not request.contrasts
    return max(scheme.least_pvalue(is_symmetric), np.finfo(float).tiny)


def dominating_rows(x: np.ndarray, variant: str) -> tuple[list[int], float] | None:
    """The few rows that lie far from all others and carry most of a variable's variance, and the MCV without them."""
    n, d = x.shape
    deviations = np.abs(x - np.median(x, axis=0))
    typical = np.quantile(deviations, 0.5, axis=0)
    typical = np.where(typical > 0, typical, deviations.mean(axis=0))
    farthest = np.argsort(-(deviations / np.where(typical > 0, typical, np.inf)).max(axis=1), kind="stable")
    for count in range(min(_MOST_ROWS, max(n // 5, 1), n - 3), 0, -1):
        rest = x[farthest[count:]]
        spread = np.where(np.ptp(rest, axis=0) > 0, rest.std(axis=0, ddof=1), np.inf)
        distances = np.abs(x[farthest[:count]] - rest.mean(axis=0)) / spread
        beyond_chance = stdtrit(len(rest) - 1, 1 - _BY_CHANCE / (2 * n * d))
        far = distances.max(axis=1).min() > max(_FAR_OUT, beyond_chance)
        if far and (distances**2).sum(axis=0).max() > n and (variant in ("vv", "az") or len(rest) > d):
            try:
                mcv, whole = formulas.sample_mcv(rest, variant), formulas.sample_mcv(x, variant)
            except (np.linalg.LinAlgError, ArithmeticError, TypeError):
                continue
            if mcv > 0 and max(mcv / whole, whole / mcv) > _MATTERS:
                return sorted(farthest[:count].tolist()), mcv
    return None


def _dominated(
    data: GroupedData, request: Request, selection: Selection, group: int, mcv: float, rows: list[int], without: float
) -> Finding:
    samples, places = data.samples, data.samples.starts[group] + np.array(rows)
    named, values = data.rows(places), samples.values[0, places, 0]
    names = [
        f"{row} (value {value:.10g})" if samples.d == 1 else str(row) for row, value in zip(named, values, strict=True)
    ]
    subject, them = (
        (f"Row {names[0]} dominates", "it") if len(rows) == 1 else (f"Rows {listing(names)} dominate", "them")
    )
    if samples.d == 1:  # as the table shows them
        n = samples.sizes[group]
        mcv, without = mcv * (1 - 1 / n) ** -0.5, without * (1 - 1 / (n - len(rows))) ** -0.5
    parts: list[Part] = [
        f"{subject} {samples.describe(group, capital=False)}: its {data.measure} is {mcv:.3g} with {them} and "
        f"{without:.3g} without. Check {them} for a typing error or a missing-value code. To leave {them} out give ",
        _leaving_out(data, selection, places),
        ".",
    ]
    robust = about.having("bulk")[0]
    if not data.groups.within and min(samples.sizes) >= samples.d + 2 and robust not in request.computed:
        methods = [about.first_choice(), robust] if request.posthoc is not None else [robust]
        parts += [" If the data are right, ", give(method=methods), " compares the bulk of the groups."]
    return warning("dominant", *parts, rows=named)


def _leaving_out(data: GroupedData, selection: Selection, places: np.ndarray) -> Options:
    """Only the cells, where their rows hold other groups or other tests."""
    found, rows = data.groups.observations, data.rows(places)
    if not found.stacking and not selection.each:
        return selection.adding(
            f"without {'row' if len(rows) == 1 else 'rows'} {listing(rows)}", skip_rows=row_names(rows)
        )
    at = data.groups.positions[places[0]]
    column = found.stacking.names[found.stacking.columns[at]] if found.stacking else found.responses[0]
    values = [f"{value:.15g}" for value in dict.fromkeys(data.samples.values[0, places, 0].tolist())]
    return selection.adding(f"without {listing(values)} in {column}", missing=[f"{column}={value}" for value in values])


def _very_small(data: GroupedData, request: Request, least: float) -> list[Finding]:
    samples = data.samples
    needed = _FEW_SPARE_ROWS + (samples.d if request.variants[0] in ("vn", "rr") else 1)
    small = [f"{samples.name(group)!r} ({n})" for group, n in enumerate(samples.sizes) if n < needed]
    if not small:
        return []
    variables = f" for {samples.d} variables" if samples.d > 1 else ""
    said = (
        f"Very few rows{variables} are in {'group' if len(small) == 1 else 'groups'} {listing(small)}. They say little "
        f"about {'a CV' if samples.d == 1 else 'an MCV'}: the interval is very wide, and even a large difference can "
        "go undetected."
    )
    said += (
        f" With so few rows, no permutation test can give a p-value below {least:.2g}." if least > request.alpha else ""
    )
    return [warning("few rows", said, *normal_theory_advice(data, request))]


def normal_theory_advice(data: GroupedData, request: Request) -> tuple[Part, ...]:
    normal = about.having("normal")[0]
    one_way = len(data.factors) == 1 and data.samples.conditions == 1 and not request.contrasts
    plain = request.alternative == "two-sided" and request.posthoc is None and "C" in request.parameters
    if normal in request.computed or not (
        one_way and plain and data.samples.d == 1 and (data.samples.sums() > 0).all()
    ):
        return ()
    return " If you know the data to be normal, ", give(method=[normal], interval="normal"), " makes more of them."


def _kurtosis(x: np.ndarray) -> tuple[float, float]:
    """Mardia's kurtosis over its mean for normal data, less 1; and its standard deviation for normal data."""
    n, d = x.shape
    left = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[0]
    kurtosis = ((n * (left**2).sum(axis=1)) ** 2).mean()
    expected = d * (d + 2) * (n - 1) / (n + 1)
    variance = 8 * d * (d + 2) * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    return kurtosis / expected - 1, variance**0.5 / expected


def _heavier_tails(samples: Samples, groups: list[np.ndarray]) -> str | None:
    """The case in which every test here rejects too often."""
    sizes, largest = samples.sizes, samples.largest
    for group, n in enumerate(sizes):
        if samples.d + _FEW_SPARE_ROWS <= n <= min(_SMALLER_BY * sizes[largest], _LARGE_ENOUGH):
            (excess, error), (others_excess, others_error) = _kurtosis(groups[group]), _kurtosis(groups[largest])
            if excess > _HEAVY_SCORE * error and excess > _HEAVIER_BY * (others_excess + others_error):
                return (
                    f"{samples.describe(group)} is smaller than {samples.describe(largest, capital=False)} and has "
                    "heavier tails. With such groups the tests reject equal values too often, so take a p-value just "
                    "below the level as weak evidence."
                )
    return None
