"""What in these data should temper the answer. Each caution names its group or row, and is rare on sound data."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from mcvsim import formulas
from mcvsim.analysis.grouping import GroupedData
from mcvsim.analysis.request import Request
from mcvsim.inference import diagnostics
from mcvsim.inference.estimates import GroupEstimates
from mcvsim.inference.samples import Samples
from mcvsim.inference.schemes import Permutation, SubjectPermutation
from mcvsim.text import listing

_FEW_SPARE_ROWS = 5  # fewer than this many rows beyond the number of variables
_FAR_OUT, _MOST_ROWS, _BY_CHANCE, _MATTERS = 10, 5, 1e-3, 1.2
_HEAVY_SCORE, _HEAVIER_BY, _SMALLER_BY, _LARGE_ENOUGH = 4, 5, 0.75, 100


def cautions(data: GroupedData, estimates: GroupEstimates, request: Request, methods: Sequence[str]) -> list[str]:
    """`estimates` are the paper's, of the first variant asked for."""
    samples, variant = data.samples, request.variants[0]
    groups = [x[0] for x in samples.balanced().groups()]
    dominated = {g: rows for g, x in enumerate(groups) if (rows := dominating_rows(x, variant))}
    can_be_robust = not data.within and min(samples.sizes) >= samples.d + 2 and "per_robust" not in methods
    remedy = " If the data are right, --method per_robust compares the bulk of the groups." if can_be_robust else ""
    remedy = remedy.replace("per_robust", "per_jackknife per_robust") if request.posthoc is not None else remedy
    found = [
        *(_dominated(data, group, estimates.mcv[0, group], *finding) + remedy for group, finding in dominated.items()),
        # One wild row also makes a mean look like zero, and tails look heavy.
        diagnostics.faint_mean(samples, estimates, variant, spared=list(dominated)),
        diagnostics.two_points(samples),
        _very_small(data, request, methods),
        None if dominated else _heavier_tails(samples, groups),
    ]
    return [message for message in found if message]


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


def _dominated(data: GroupedData, group: int, mcv: float, rows: list[int], mcv_without: float) -> str:
    samples, positions = data.samples, data.samples.starts[group] + np.array(rows)
    names = [str(data.rows[position]) for position in positions]
    if samples.d == 1:
        names = [f"{name} (value {samples.values[0, at, 0]:.10g})" for name, at in zip(names, positions, strict=True)]
    subject = f"Row {names[0]} dominates" if len(rows) == 1 else f"Rows {listing(names)} dominate"
    them = "it" if len(rows) == 1 else "them"
    return (
        f"{subject} {samples.describe(group, capital=False)}: its {data.measure} is {mcv:.3g} with {them} and "
        f"{mcv_without:.3g} without. Check {them} for a typing error or a missing-value code, which --missing drops."
    )


def _very_small(data: GroupedData, request: Request, methods: Sequence[str]) -> str | None:
    samples = data.samples
    needed = _FEW_SPARE_ROWS + (samples.d if request.variants[0] in ("vn", "rr") else 1)
    small = [f"{samples.name(group)!r} ({n})" for group, n in enumerate(samples.sizes) if n < needed]
    if not small:
        return None
    variables = f" for {samples.d} variables" if samples.d > 1 else ""
    sentences = [
        f"Very few rows{variables} are in {'group' if len(small) == 1 else 'groups'} {listing(small)}. They say little "
        f"about {'a CV' if samples.d == 1 else 'an MCV'}: the interval is very wide, and even a large difference can "
        "go undetected."
    ]
    scheme = SubjectPermutation(samples) if data.within else Permutation(samples)
    if (least := scheme.least_pvalue(request.alternative == "two-sided" and len(data.factors) == 1)) > request.alpha:
        sentences.append(f"With so few rows, no permutation test can give a p-value below {least:.2g}.")
    if "mslr" not in methods and _mslr_applies(data, request):
        sentences.append("If you know the data to be normal, --method mslr --interval normal makes more of them.")
    return " ".join(sentences)


def _mslr_applies(data: GroupedData, request: Request) -> bool:
    one_way = len(data.factors) == 1 and data.samples.conditions == 1 and not request.contrasts
    plain = request.alternative == "two-sided" and request.posthoc is None and "C" in request.parameters
    positive = data.samples.d == 1 and (data.samples.sums() > 0).all()
    return bool(one_way and plain and positive)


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
