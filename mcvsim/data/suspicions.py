"""Signs that the numbers are not what a CV needs: measurements as they were made, on a scale with a true zero."""

import re
from collections.abc import Iterator

import numpy as np

from mcvsim.data.layouts import Observations
from mcvsim.data.sheet import in_rows
from mcvsim.text import listing

_AS_MEASURED = "A CV depends on where zero lies, so use the values as they were measured."
_FEWEST_DISTINCT = 10
_REPLICATE = re.compile(r"rep|dup|trip|trial|run|read|meas|aliquot|well", re.IGNORECASE)


def suspicions(found: Observations, complete: np.ndarray, groups: np.ndarray, kept: set[str]) -> Iterator[str]:
    """`groups` numbers the cells of the complete rows. `kept` are the rows that the user has confirmed."""
    values, rows = found.values[complete], found.rows[complete]
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    for name, unit, x in zip(found.responses, found.units, values.T, strict=True):
        if all(_spans_the_unit_interval(x[own]) for own in members) or _spans_the_unit_interval(x):
            yield f"{name!r} runs from exactly 0 to exactly {x.max():g}, as if it were min-max scaled. {_AS_MEASURED}"
        elif x.std() > 0 and abs(x.mean()) < 1e-3 * x.std() and len(np.unique(x)) >= _FEWEST_DISTINCT:
            yield f"{name!r} has the mean 0, as if it were centred or standardized. {_AS_MEASURED}"
        if re.search(r"[°º] ?[CF]\b|℃|℉", f"{name} {unit}"):
            yield f"{name!r} is a temperature in degrees, whose zero is arbitrary. A CV needs kelvins."
    summaries = [
        row for own in members for row in rows[own[_closing_summaries(values[own, 0])]] if str(row) not in kept
    ]
    if summaries:
        numbers = " ".join(str(row).split()[0] for row in dict.fromkeys(summaries))
        yield (
            f"{in_rows(list(dict.fromkeys(summaries))).capitalize()} may hold the mean or SD of the "
            "rows above, and count "
            f"as data. To leave them out give --skip-rows {numbers}, and to confirm them --keep-rows."
        )
    if _are_replicates(found.responses, values):
        yield (
            f"{listing(found.responses)} look like repeated measurements of one quantity. Their MCV "
            "is the spread between "
            "rows, not the within-sample CV: an assay with noisier replicates can even have the smaller MCV."
        )


def _spans_the_unit_interval(x: np.ndarray) -> bool:
    """Proportions can reach both ends too, but then tend to do so more than once."""
    if x.min() != 0 or x.max() not in (1, 100) or len(np.unique(x)) < _FEWEST_DISTINCT:
        return False
    at_the_ends = int((x == 0).sum() + (x == x.max()).sum())
    return at_the_ends <= 4 and (x.max() == 1 or not np.array_equal(x, x.round()))


def _closing_summaries(x: np.ndarray) -> list[int]:
    """The positions at a group's end that hold, without a label, the mean and the SD of those before."""
    for start in range(max(len(x) - 4, 3), len(x) - 1):
        data, (mean, sd) = x[:start], x[start : start + 2]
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
    if len(names) < 2 or len(values) < 5 or not values.std(axis=0).all():
        return False
    stems = {re.sub(r"\d+|[_. ][a-d]$", "", name.casefold()) for name in names}
    means = values.mean(axis=0)
    alike = np.ptp(means) < 0.05 * np.abs(means).max()
    named = len(stems) == 1 and _REPLICATE.search(names[0])
    return bool(alike and (named or (len(stems) == 1 and np.corrcoef(values.T).min() > 0.95)))
