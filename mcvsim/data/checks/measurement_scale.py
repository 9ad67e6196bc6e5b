"""Signs that the numbers are not what a CV needs: measurements as they were made, on a scale with a true zero."""

import re
from collections.abc import Iterator

import numpy as np

from mcvsim.data.checks.unused_columns import names_subjects
from mcvsim.data.cleaning.tidying import doubtful_rows
from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Options, warning
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import row_names
from mcvsim.text import listing

_AS_MEASURED = "A CV depends on where zero lies, so use the values as they were measured."
_FEWEST_DISTINCT = 10
_LARGE = 10  # counts that have true zeros also have values below this
_REPLICATE = re.compile(r"rep|dup|trip|trial|run|read|meas|aliquot|well", re.IGNORECASE)
_TEMPERATURE = re.compile(r"[°º] ?[CF]\b|℃|℉")
_CV = re.compile(r"(.*[\W_])?(CV|cv|RSD|rsd)([\W_].*)?|coefficient of variation.*")
# A word of its own, or one that goes on with a capital, as in logCPM. Units are told by their letter case.
_LOGARITHM = re.compile(r"(?<![^\W\d_])(?:(?:[Ll]og|[Ll]n)(?![a-z])|(?:LOG|LN)(?![A-Z])|(?:pH|dB|C[tq])(?![^\W_]))")


def suspicions(
    observations: Observations, used: np.ndarray, groups: np.ndarray, selection: Selection
) -> Iterator[Finding]:
    """Yield warnings about the values. `groups` numbers the cells of the rows that are used."""
    values = observations.values[used]
    rows = observations.rows[used]
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    for name, unit, x in zip(observations.responses, observations.units, np.ascontiguousarray(values.T), strict=True):
        if _spans_the_unit_interval(x) or all(_spans_the_unit_interval(x[member_rows]) for member_rows in members):
            said = f"{name!r} runs from exactly 0 to exactly {x.max():g}, as if it were min-max scaled."
            yield warning("scaled", f"{said} {_AS_MEASURED}", columns=[name])
        elif abs(x.mean()) < 1e-3 * x.std() and len(np.unique(x)) >= _FEWEST_DISTINCT:
            said = f"{name!r} has the mean 0, as if it were centred or standardized."
            yield warning("centred", f"{said} {_AS_MEASURED}", columns=[name])
        yield from doubts_of_scale(
            observations.stacking.names if observations.stacking else list(observations.samples) or [name], unit
        )
    summaries = dict.fromkeys(
        row for member_rows in members for row in rows[member_rows[_closing_summaries(values[member_rows, 0])]].tolist()
    )
    confirmed = {name for given in selection.keep_rows for name in str(given).split(",")}
    if summaries and not observations.samples and not confirmed >= set(map(str, row_names(list(summaries)))):
        yield doubtful_rows(list(summaries), "may hold the mean or SD of the rows above", selection)
    if _are_replicates(observations.responses, values):
        subjects = [tidy(name) for name in observations.others if names_subjects(name)]
        yield warning(
            "replicates",
            f"{listing(observations.responses)} look like repeated measurements of one quantity"
            f"{f' for each {subjects[0]!r}' if subjects else ''}. Their MCV is the spread between rows, not the "
            "within-sample CV: an assay with noisier replicates can even have the smaller MCV.",
            "For that CV give ",
            Options({"replicates": observations.responses}, instead_of=("response",)),
            ".",
            columns=observations.responses,
        )


def doubts_of_scale(names: list[str], unit: str) -> list[Finding]:
    """Return warnings of headings or a unit whose zero is arbitrary."""
    doubts = []
    for name in [name for name in names if _TEMPERATURE.search(f"{name} {unit}")][:1]:
        said = f"{name!r} is a temperature in degrees, whose zero is arbitrary. A CV needs kelvins."
        doubts.append(warning("temperature", said, columns=[name]))
    for name in [name for name in names if _LOGARITHM.search(f"{name} {unit}")][:1]:
        said = f"{name!r} seems to hold logarithms. A CV of logarithms means nothing, since their zero is arbitrary."
        doubts.append(warning("logarithm", f"{said} Use the values before the logarithm was taken.", columns=[name]))
    for name in [name for name in names if _CV.fullmatch(name)][:1]:
        said = (
            f"{name!r} seems to hold CVs. This answer is about how much those CVs vary, not about how large they are."
        )
        doubts.append(warning("cv of cvs", said, columns=[name]))
    return doubts


def zeros_for_missing(observations: Observations, selection: Selection) -> list[Finding]:
    """Warn of exact zeros that lie far below all other values, as those for "not measured" do."""
    values = observations.values[:, (observations.values == 0).any(axis=0) & ~(observations.values < 0).any(axis=0)]
    positive = np.ma.masked_where(~(values > 0), values)[:, np.count_nonzero(values > 0, axis=0) > 1]
    if not positive.size:
        return []
    n = positive.count(axis=0)
    least = positive.min(axis=0)
    mean = positive.mean(axis=0)
    is_large = (least >= _LARGE) | ((least >= 0.6 * mean) & (least % 1 != 0))
    # Values that reach down to zero, as exponential ones do, make each n·least/mean about 1.
    excess = (n * least / mean - 1).sum()
    if (is_large & (least >= 0.15 * mean)).mean() <= 0.5 or excess < 6 * np.sqrt(len(n)):
        return []
    has_level_zero = any("0" in factor.categories for factor in observations.factors.values())
    codes = [f"{tidy(name)}=0" for name in selection.measurements] if has_level_zero else ["0"]
    n_values = np.count_nonzero(~np.isnan(observations.values))
    said = (
        f"{np.count_nonzero(values == 0):,} of the {n_values:,} values are exactly 0, "
        "far below the others, which makes a CV large."
    )
    remedy = selection.adding("without the zeros", missing=codes)
    return [warning("zeros", said, "If they mean that nothing was measured, give ", remedy, ".")]


def _spans_the_unit_interval(x: np.ndarray) -> bool:
    """Say whether the values look min-max scaled.

    Proportions can reach both ends too, but then tend to do so more than once.
    """
    if x.min() != 0 or x.max() not in (1, 100) or len(np.unique(x)) < _FEWEST_DISTINCT:
        return False
    at_the_ends = int((x == 0).sum() + (x == x.max()).sum())
    return at_the_ends <= 4 and (x.max() == 1 or not np.array_equal(x, x.round()))


def _closing_summaries(x: np.ndarray) -> list[int]:
    """Return the positions at a group's end that hold, without a label, the mean and the SD of those before."""
    for start in range(max(len(x) - 4, 3), len(x) - 1):
        data = x[:start]
        mean, sd = x[start : start + 2]
        spread = data.std(ddof=1)
        if (
            spread
            and abs(mean - data.mean()) < 0.03 * spread
            and min(abs(sd / spread - 1), abs(sd / data.std() - 1)) < 0.02
        ):
            return list(range(start, len(x))) if sd < data.min() or abs(sd / spread - 1) < 1e-6 else []
    # A formula's result has more digits than the measurements.
    if len(x) > 4 and abs(x[-1] - x[:-1].mean()) < 1e-9 * abs(x[-1]):
        return [len(x) - 1] if len(f"{x[-1]:.12g}") > max(len(f"{value:.12g}") for value in x[:-1]) else []
    return []


def _are_replicates(names: list[str], values: np.ndarray) -> bool:
    stems = {re.sub(r"\d+|[_. ][a-d]$", "", name.casefold()) for name in names}
    some = values[:: len(values) // 1000 + 1]
    if len(names) < 2 or len(stems) > 1 or len(some) < 5 or not some.std(axis=0).all():
        return False
    means = some.mean(axis=0)
    is_alike = np.ptp(means) < 0.05 * np.abs(means).max()
    return bool(is_alike and (_REPLICATE.search(names[0]) or np.corrcoef(some.T).min() > 0.95))
