"""What in these data should temper the answer. Each caution names its group or row, and is rare on sound data."""

import numpy as np
from scipy.special import stdtrit

from mcvsim import formulas
from mcvsim.analysis.checks.skewness import shape_cautions
from mcvsim.analysis.checks.subjects import subject_cautions
from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.computing.group_table import GroupTable
from mcvsim.analysis.request import Request
from mcvsim.choices import DEFAULT_SUMMARY_METHODS, FIRST_CHOICE, FOR_FEW_SUBJECTS, FOR_OUTLIERS
from mcvsim.data.findings import Finding, Options, Part, give, warning
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import row_names
from mcvsim.inference import diagnostics
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.subject_jackknife import spread_rows
from mcvsim.inference.resampling.schemes import Permutation, SubjectPermutation
from mcvsim.inference.samples import Samples, empty_samples
from mcvsim.layout import Layout
from mcvsim.text import listing

_FEW_SPARE_ROWS = 5  # fewer than this many rows beyond the number of variables
FAR_OUT = 10  # SDs of the other rows; a row that is nearer is never called an outlier
_MOST_ROWS = 5  # that are tried as outliers together
BY_CHANCE = 1e-3  # the chance that a normal group has a row so far out
_MATTERS = 1.2  # the factor by which outliers must change the MCV
_HEAVY_SCORE = 4  # standard errors by which a group's kurtosis must exceed that of normal data
_HEAVIER_BY = 5  # times the excess kurtosis of the other groups
SMALLER_BY = 0.75  # of the largest group; only a group so much smaller is checked for heavy tails
_LARGE_ENOUGH = 100  # rows, beyond which a group is not checked for heavy tails


def cautions(
    data: GroupedData, estimates: GroupTable, request: Request, selection: Selection, least: float
) -> list[Finding]:
    """Return the warnings about these data. `least` is the least p-value that the answer can have."""
    if data.is_summary:
        n, *_, cvs = data.groups.values.T
        near_zero = diagnostics.mean_near_zero(
            data.samples, GroupEstimates((cvs * np.sqrt(1 - 1 / n))[None], cvs[None]), "vn"
        )
        return [warning("faint mean", near_zero)] if near_zero else []
    samples = data.samples
    variant = request.variants[0]
    rows = spread_rows(samples)
    classical = estimates.points[variant].classical
    groups = [x[0] for x in rows.groups()]
    dominated = {g: wild for g, x in enumerate(groups) if (wild := dominating_rows(x, variant))}
    said = {"sign of B": diagnostics.negative_mean(samples, request.parameters)}
    if samples.layout.spread == "within":
        said["faint mean"] = diagnostics.subject_means_near_zero(samples)
        dominant = []
    else:
        # One wild row also makes a mean look like zero, and tails look heavy.
        said["faint mean"] = diagnostics.mean_near_zero(samples, classical, variant, spared=list(dominated))
        said["two points"] = diagnostics.two_points(samples)
        said["tails"] = None if dominated or samples.layout.spread else _heavier_tails(samples, groups)
        dominant = [
            _dominated(data, request, selection, g, classical.mcv[0, g], *dominating)
            for g, dominating in dominated.items()
        ]
    if samples.layout.spread and not dominant:
        dominant = subject_cautions(data, selection, {group: places for group, (places, _) in dominated.items()})
    few = _few_subjects(data, request, least) if samples.layout.spread else _very_small(data, request, least)
    shape = [] if dominated else shape_cautions(data, estimates.points[variant], request)
    return [*dominant, *(warning(kind, text) for kind, text in said.items() if text), *shape, *few]


def least_pvalue(data: GroupedData, request: Request) -> float:
    """Return the least p-value that so few rows or subjects allow a permutation test."""
    design = empty_samples(data.samples.units, 1, Layout(data.samples.layout.conditions))
    scheme = SubjectPermutation(design) if data.groups.within else Permutation(design)
    is_symmetric = request.alternative == "two-sided" and len(data.factors) == 1 and not request.contrasts
    return max(scheme.least_pvalue(is_symmetric), np.finfo(float).tiny)


def has_too_few_subjects(data: GroupedData) -> bool:
    """Say whether an effect has more degrees of freedom than the paired subjects can give its covariance."""
    conditions = data.samples.layout.conditions
    df = sum(n - 1 for n in data.samples.units[::conditions])
    return conditions > 1 and max(effect.df for effect in data.terms.effects) > df


def _few_subjects(data: GroupedData, request: Request, least: float) -> list[Finding]:
    fewest = min(data.samples.units)
    if request.stand_in and has_too_few_subjects(data):
        said = "The subjects are too few for a paired test of so many conditions. The answer is therefore that of a "
        said += "test for normal data, which takes the conditions as independent."
        return [warning("few rows", said)]
    if least > request.alpha:
        said = f"With so few subjects, no permutation test can give a p-value below {least:.2g}."
        if request.stand_in:
            return [warning("few rows", f"{said} The answer is therefore that of a test for normal data.")]
        if data.samples.d > 1 or FOR_FEW_SUBJECTS in request.computed:
            return [warning("few rows", said)]
        return [
            warning("few rows", said, "If you know the data to be normal, give ", give(method=[FOR_FEW_SUBJECTS]), ".")
        ]
    said = f"A group has only {fewest} subjects. Its interval is wide, and even a large difference can go undetected."
    return [warning("few rows", said)] if fewest < _FEW_SPARE_ROWS else []


def most_dominating_rows(n: int) -> int:
    return min(_MOST_ROWS, max(n // 5, 1), n - 3)


def dominating_rows(x: np.ndarray, variant: str) -> tuple[list[int], float] | None:
    """Return the few rows that lie far from all others and carry most of a variable's variance, and the MCV without
    them.
    """
    n, d = x.shape
    deviations = np.abs(x - np.median(x, axis=0))
    typical = np.quantile(deviations, 0.5, axis=0)
    typical = np.where(typical > 0, typical, deviations.mean(axis=0))
    farthest = np.argsort(-(deviations / np.where(typical > 0, typical, np.inf)).max(axis=1), kind="stable")
    for count in range(most_dominating_rows(n), 0, -1):
        rest = x[farthest[count:]]
        spread = np.where(np.ptp(rest, axis=0) > 0, rest.std(axis=0, ddof=1), np.inf)
        distances = np.abs(x[farthest[:count]] - rest.mean(axis=0)) / spread
        beyond_chance = stdtrit(len(rest) - 1, 1 - BY_CHANCE / (2 * n * d))
        far = distances.max(axis=1).min() > max(FAR_OUT, beyond_chance)
        if far and (distances**2).sum(axis=0).max() > n and (variant in ("vv", "az") or len(rest) > d):
            try:
                mcv = formulas.sample_mcv(rest, variant)
                whole = formulas.sample_mcv(x, variant)
            except (np.linalg.LinAlgError, ArithmeticError, TypeError):
                continue
            if mcv > 0 and max(mcv / whole, whole / mcv) > _MATTERS:
                return sorted(farthest[:count].tolist()), mcv
    return None


def _dominated(
    data: GroupedData, request: Request, selection: Selection, group: int, mcv: float, rows: list[int], without: float
) -> Finding:
    samples = data.samples
    places = data.samples.starts[group] + np.array(rows)
    named = data.rows(places)
    values = samples.values[0, places, 0]
    names = [
        f"{row} (value {value:.10g})" if samples.d == 1 else str(row) for row, value in zip(named, values, strict=True)
    ]
    subject, them = (
        (f"Row {names[0]} dominates", "it") if len(rows) == 1 else (f"Rows {listing(names)} dominate", "them")
    )
    if samples.d == 1:  # as the table shows them
        n = samples.sizes[group]
        mcv = mcv * (1 - 1 / n) ** -0.5
        without = without * (1 - 1 / (n - len(rows))) ** -0.5
    said = (
        f"{subject} {samples.describe(group, capital=False)}: its {data.measure} is {mcv:.3g} with {them} and "
        f"{without:.3g} without."
    )
    advice: list[Part] = [
        f"Check {them} for a typing error or a missing-value code. To leave {them} out give ",
        _leaving_out(data, selection, places),
        ".",
    ]
    if (
        not samples.layout.has_subjects
        and len(samples.sizes) > 1
        and min(samples.sizes) >= samples.d + 2
        and FOR_OUTLIERS not in request.computed
    ):
        methods = [FIRST_CHOICE, FOR_OUTLIERS] if request.posthoc is not None else [FOR_OUTLIERS]
        advice += [" If the data are right, ", give(method=methods), " compares the bulk of the groups."]
    return warning("dominant", said, *advice, rows=named)


def _leaving_out(data: GroupedData, selection: Selection, places: np.ndarray) -> Options:
    """Return the options that leave out these observations.

    Only the cells, where their rows hold other groups or other tests.
    """
    observations = data.groups.observations
    rows = data.rows(places)
    if not observations.stacking and not selection.each:
        return selection.adding(
            f"without {'row' if len(rows) == 1 else 'rows'} {listing(rows)}", skip_rows=row_names(rows)
        )
    columns = [observations.column_of(position) for position in data.groups.positions[places]]
    cells = dict.fromkeys(zip(columns, (f"{value:.15g}" for value in data.samples.values[0, places, 0]), strict=True))
    reading = f"without {listing([f'{value} in {column}' for column, value in cells])}"
    return selection.adding(reading, missing=[f"{column}={value}" for column, value in cells])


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
    normal = DEFAULT_SUMMARY_METHODS[0]
    assumption = "If you know the data to be normal, "
    if (
        len(data.samples.sizes) == 1
        and data.samples.d == 1
        and not data.samples.layout.spread
        and request.interval != "normal"
    ):
        return assumption, give(interval="normal"), " makes more of them."
    one_way = (
        len(data.factors) == 1
        and len(data.samples.sizes) > 1
        and not data.samples.layout.has_subjects
        and not request.contrasts
    )
    plain = request.alternative == "two-sided" and request.posthoc is None and "C" in request.parameters
    if normal in request.computed or not (
        one_way and plain and data.samples.d == 1 and (data.samples.sums() > 0).all()
    ):
        return ()
    return assumption, give(method=[normal], interval="normal"), " makes more of them."


def _kurtosis(x: np.ndarray) -> tuple[float, float]:
    """Return Mardia's kurtosis over its mean for normal data, less 1; and its standard deviation for normal data."""
    n, d = x.shape
    left = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[0]
    kurtosis = ((n * (left**2).sum(axis=1)) ** 2).mean()
    expected = d * (d + 2) * (n - 1) / (n + 1)
    variance = 8 * d * (d + 2) * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    return kurtosis / expected - 1, variance**0.5 / expected


def _heavier_tails(samples: Samples, groups: list[np.ndarray]) -> str | None:
    """Return a warning if a smaller group has heavier tails, where every test here rejects too often."""
    sizes = samples.sizes
    largest = samples.largest
    for group, n in enumerate(sizes):
        if samples.d + _FEW_SPARE_ROWS <= n <= min(SMALLER_BY * sizes[largest], _LARGE_ENOUGH):
            excess, error = _kurtosis(groups[group])
            others_excess, others_error = _kurtosis(groups[largest])
            if excess > _HEAVY_SCORE * error and excess > _HEAVIER_BY * (others_excess + others_error):
                return (
                    f"{samples.describe(group)} is smaller than {samples.describe(largest, capital=False)} and has "
                    "heavier tails. With such groups the tests reject equal values too often, so take a p-value just "
                    "below the level as weak evidence."
                )
    return None
