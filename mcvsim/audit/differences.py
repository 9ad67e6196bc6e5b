"""Tests whether two tables differ: by a common shift, in single cells, or by scatter. See docs/auditing.md.

The cells of one scenario share their data, in our study and presumably in theirs. They count as fully dependent.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtri

from mcvsim.audit.scores import is_relative
from mcvsim.reporting.measures.catalogue import MEASURES

SHIFT = "shift"
FAR = "far"
SCATTER = "scatter"
NOTABLE_Z = 3  # beyond it a cell is listed, though among many cells that is no finding
# The chances of a false finding, which add up to less than 1%. The first two are for all cells of a measure, and
# for those with one value of a key.
_WHOLE_SHIFT = 0.002
_PARTIAL_SHIFT = 0.002
_FAR_CELL = 0.0025
_SCATTER = 0.0015
_LARGEST_Z = 3.5  # in a test of a shift, so that one cell far out does not pass for one
_LEANS = 2.0  # standard errors by which the other cells must share a shift, if it is to be called common
_POWER = 0.8  # with which a shift counts as one that would be seen


@dataclass(frozen=True)
class Part:
    """The cells of one measure that have one value of a key; without a key, all of them."""

    measure: str
    cells: pd.DataFrame
    key: str = ""
    value: object = ""


@dataclass(frozen=True)
class Difference:
    """For a shift, `size` and `error` are on the scale of the cells' `difference`. For scatter, `size` is rms z."""

    kind: str
    part: Part
    size: float = np.nan
    error: float = np.nan


def _sd_of_sum(cells: pd.DataFrame) -> float:
    """Return the largest SD that the sum of the cells' z can have."""
    return float(np.sqrt((cells["data"].value_counts().to_numpy() ** 2).sum()))


def _shift_score(cells: pd.DataFrame) -> float:
    """Return the sum of z in standard errors, less what rounding and skewness could explain."""
    if cells.empty:
        return 0.0
    total = np.clip(cells["z"].to_numpy(), -_LARGEST_Z, _LARGEST_Z).sum()
    return float(np.sign(total) * max(abs(total) - cells["slack"].to_numpy().sum(), 0) / _sd_of_sum(cells))


def _shift(part: Part) -> Difference:
    """Return the plain mean of the finite differences, or of the ratios, which a reader gets from comparison.csv."""
    cells = part.cells[np.isfinite(part.cells["published"]) & np.isfinite(part.cells["ours"])]
    error = np.sqrt((cells["error"].groupby(cells["data"]).sum() ** 2).sum()) / max(len(cells), 1)
    if is_relative(MEASURES[part.measure]):
        with np.errstate(divide="ignore"):
            size = np.log((cells["published"] / cells["ours"]).mean())
    else:
        size = (cells["published"] - cells["ours"]).mean()
    return Difference(SHIFT, replace(part, cells=cells), float(size), float(error))


def least_visible_shift(cells: pd.DataFrame, measures: int) -> float:
    """Return the common shift that would be found in four of five audits of so many measures."""
    critical = -ndtri(_WHOLE_SHIFT / measures / 2)
    if critical * _sd_of_sum(cells) > _LARGEST_Z * len(cells):
        critical = -ndtri(_FAR_CELL / len(cells) / 2)
    cells = cells[cells["error"] > 0]
    error = _sd_of_sum(cells) / (1 / cells["error"]).sum() if len(cells) else np.nan  # as weighted in the sum of z
    return float((critical + ndtri(_POWER)) * error + cells["rounding"].mean())


def _parts(whole: Part, keys: list[str]) -> Iterator[Part]:
    """Yield each distinct set of cells with one value of a key, if it has several scenarios."""
    seen = {tuple(whole.cells.index)}
    for key in keys:
        for value, cells in whole.cells.groupby(key, sort=False):
            if tuple(cells.index) not in seen and cells["data"].nunique() > 1:
                seen.add(tuple(cells.index))
                yield Part(whole.measure, cells, key, value)


def _without(part: Part, explained: pd.Index) -> pd.DataFrame:
    return part.cells[~part.cells.index.isin(explained)]


def _shifts(whole: Part, parts: list[Part], whole_critical: float, partial_critical: float) -> list[Part]:
    """Return the whole if its shift is common to its parts; else the shifted parts, the clearest first."""
    shifted: list[Part] = []
    explained = pd.Index([])
    while parts:
        scores = [abs(_shift_score(_without(part, explained))) for part in parts]
        if max(scores) <= partial_critical:
            break
        shifted.append(parts[scores.index(max(scores))])
        explained = explained.union(shifted[-1].cells.index)
    score = _shift_score(whole.cells)
    if abs(score) <= whole_critical:
        return shifted
    is_common = not shifted or np.sign(score) * _shift_score(_without(whole, shifted[0].cells.index)) > _LEANS
    return [whole] if is_common else shifted


def _is_scattered(cells: pd.DataFrame, chance: float) -> bool:
    mean_squares = (cells["tail_z"] ** 2).groupby(cells["data"]).mean()
    return len(mean_squares) > 1 and bool(mean_squares.sum() > chdtri(len(mean_squares), chance))


def differences(cells: pd.DataFrame, keys: list[str]) -> list[Difference]:
    """Return what differs beyond chance among scored cells; nothing if the tables agree."""
    scores = ["published", "ours", "difference", "error", "rounding", "z", "slack", "tail_z", "is_erratic"]
    cells = cells[list(dict.fromkeys([*keys, "measure", "data", *scores]))]
    wholes = [Part(str(measure), part) for measure, part in cells.groupby("measure", sort=False)]
    parts = {whole.measure: list(_parts(whole, keys)) for whole in wholes}
    count = max(sum(map(len, parts.values())), 1)
    whole_critical, partial_critical = -ndtri([_WHOLE_SHIFT / len(wholes) / 2, _PARTIAL_SHIFT / count / 2])
    far_critical = -ndtri(_FAR_CELL / max(len(cells), 1) / 2)
    findings = []
    for whole in wholes:
        is_far = whole.cells["tail_z"] > far_critical
        explained = pd.Index([])
        for part in _shifts(whole, parts[whole.measure], whole_critical, partial_critical):
            # A cell is far out only if the shift does not explain it.
            shift = _shift(part)
            shifted = shift.part.cells
            if len(shifted) < 2:
                is_far[part.cells.index] = True
                continue
            residuals = (shifted["difference"] - shifted["difference"].median()).abs() - shifted["rounding"]
            is_far[shifted.index] &= residuals > far_critical * shifted["error"]
            findings.append(shift)
            explained = explained.union(part.cells.index)
        if is_far.any():
            findings.append(Difference(FAR, Part(whole.measure, whole.cells[is_far])))
            explained = explained.union(whole.cells.index[is_far])
        candidates = [(whole, _SCATTER / 2 / len(wholes))]
        candidates += [(part, _SCATTER / 2 / count) for part in parts[whole.measure]]
        for part, chance in candidates:
            if _is_scattered(rest := _without(part, explained), chance):
                findings.append(Difference(SCATTER, Part(part.measure, rest, part.key, part.value), rms(rest["z"])))
                break
    return findings


def far_by_chance(cells: pd.DataFrame, keys: list[str]) -> pd.Index:
    """Return the erratic cells that lie far out alone. Those that share a shift with others are evidence still."""
    far = cells.index[cells["is_erratic"] & (cells["z"].abs() > NOTABLE_Z)]
    for finding in differences(cells, keys) if len(far) else ():
        if finding.kind == SHIFT:
            far = far.difference(finding.part.cells.index)
    return far


def rms(z: pd.Series) -> float:
    return math.hypot(*z) / math.sqrt(len(z))
