"""The one check of the columns that are not used: whether one, or a pair, says that the rows are not alike."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import fdtri

from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Options, note, warning
from mcvsim.data.groups.subject_factors import the_two_spreads
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import mask_of, texts_of
from mcvsim.text import listing

_SUBJECT_WORDS = re.compile(
    r"(?<![a-z])(id|subj(ect)?|patient|participant|person|pid|animal|mouse|mice|rat|litter|donor|specimen|sample|individual|"
    r"proband|athlete|volunteer|pair)(?![a-z])|subject|patient|participant"
)
_ONLY_SUBJECTS = re.compile("subj|patient|participant")
_NO_SUBJECTS = re.compile(r"(?<![a-z])(sex|gender|site|cent(er|re)|type|size|age|group|status)(?![a-z])")
_FEWEST_CLUSTERS = 3
_BY_CHANCE = 1e-4  # the level of the F test for differences between clusters
_FEWEST_CROSSED = 5
_SHARE_IF_CROSSED = 0.9  # of the variance, which a column that is crossed with the groups must explain
_BEYOND_CHANCE = 3.5  # standard errors of Fisher's z, for the correlation between two columns
_FEWEST_PAIRS = 6
_MOST_COLUMNS = 50
_MOST_IN_PAIRS = 5  # columns
_MOST_LEVELS = 12  # of a column that may be a factor


@dataclass(frozen=True)
class _Rows:
    """The rows that are used: their first response, and the number of each one's group."""

    values: np.ndarray
    groups: np.ndarray
    selection: Selection
    levels: list[str]  # of the first factor


def unused_columns(data: Observations, used: np.ndarray, groups: np.ndarray, selection: Selection) -> list[Finding]:
    """Warn of the first column, or pair of columns, that makes rows alike."""
    values = data.values[used, 0]
    levels = list(next(iter(data.factors.values())).categories)
    rows = _Rows(values / np.abs(values).max(initial=1e-300), groups, selection, levels)
    if data.stacking and data.stacking.are_groups:
        table = _by_subject(data.stacking.lines[used], groups, values)
        if findings := _of_columns(data, table):
            return findings
    for names, labels, is_running in _labellings(data.others, used):
        finding = None
        if data.subjects is None and not data.stacking:
            finding = _as_subjects(names, labels, is_running, rows)
        elif data.subjects is not None and selection.subjects and selection.spread and len(names) == 1:
            finding = _beside_subjects(names[0], labels, data.subjects.codes[used].astype(int), rows)
        if finding := finding or (_as_factor(names[0], labels, rows) if len(names) == 1 else None):
            return [finding]
    return []


def _labellings(others: pd.DataFrame, used: np.ndarray) -> Iterator[tuple[list[str], np.ndarray, bool]]:
    """Yield each column of labels, and then pairs: the names, each row's code or -1, and whether it counts up."""
    singles = []
    for position, name in enumerate(others.columns[:_MOST_COLUMNS]):
        texts = texts_of(others.iloc[:, position]).filter(pa.array(used))
        labels = np.where(mask_of(pc.equal(texts, "")), -1, texts.dictionary_encode().indices.to_numpy())
        has_fractions = pc.match_substring_regex(texts[:50], r"^-?\d*[.,]\d*[1-9]").true_count
        is_measurement = has_fractions and labels.max() >= min(_MOST_LEVELS, len(labels) / 4)
        if tidy(name) and (names_subjects(name) or not is_measurement):
            single = [tidy(name)], labels, _is_running_number(texts)
            yield single
            singles += [single] if 0 < labels.max() < len(labels) / 2 and labels.min() == 0 else []
    for (first, one, counts_up), (second, other, counts_too) in combinations(singles[:_MOST_IN_PAIRS], 2):
        _, labels = np.unique(one * (other.max() + 1) + other, return_inverse=True)
        yield first + second, labels, counts_up or counts_too


def _as_subjects(names: list[str], labels: np.ndarray, is_running: bool, rows: _Rows) -> Finding | None:
    """Warn if the labels seem to name subjects, which are in several groups or have several rows in one."""
    name = names[0] if len(names) == 1 else ""
    quoted = listing(list(map(repr, names)))
    table = _by_subject(labels, rows.groups, rows.values)
    # A running number is often called "sample" or "id", and then needs the data on its side.
    is_running = is_running and not _ONLY_SUBJECTS.search(_words(name))
    is_named_so = names_subjects(name) and not (is_running and len(set(np.bincount(rows.groups))) > 1)
    if table is not None and (is_named_so or (_is_correlated(table) and not _is_sorted(table, nearly=is_running))):
        said = f"The {'column' if name else 'pair'} {quoted} has the same values in several groups, as if it named "
        said += "subjects. If it does, the groups are not independent."
        subject = {"subject": name or names}
        # A paired test needs more subjects than conditions.
        some = [f"{factor}={','.join(rows.levels[: len(table) // 2])}" for factor in rows.selection.factor[:1]]
        fewer = Options(subject | {"where": [*map(str, rows.selection.conditions), *some]})
        remedy = Options(subject, reading="" if is_running else f"with {quoted} as the subject", otherwise=fewer)
        return warning("subject", said, "In that case give ", remedy, ".", columns=names)
    if name and _are_clusters(name, names_subjects(name) and not is_running, labels, rows.groups, rows.values):
        said = f"The column {quoted} seems to name subjects with several rows each. Taking those rows as "
        said += "independent makes intervals too short and p-values too small."
        return warning("subject", said, *the_two_spreads(subject=name), columns=names)
    return None


def _beside_subjects(name: str, labels: np.ndarray, subjects: np.ndarray, rows: _Rows) -> Finding | None:
    """Warn if a column splits the subjects, or gathers them."""
    visits = subjects * (rows.groups.max() + 1) + rows.groups
    by_visit = pd.DataFrame({"label": labels, "group": rows.groups, "value": rows.values}).groupby(visits)
    if by_visit["label"].nunique().max() > 1:
        share = _explained(labels, visits, rows.values)
        said = f"The column {name!r} explains much of the variation within a subject, as if names started again in it."
        subject = [name, *rows.selection.subjects]
    else:
        is_gathering = rows.selection.spread == "total" and labels.max() >= _FEWEST_CROSSED
        share = _explained(*by_visit.mean().to_numpy().T) if is_gathering else 0
        said = f"Subjects with the same {name!r} are alike, so they are not independent, and the interval is too short."
        subject = [name]
    remedy = Options({"subject": subject}, ("subject",))
    return warning("subject", said, "To allow for that give ", remedy, ".", columns=[name]) if share > 0.5 else None


def _as_factor(name: str, labels: np.ndarray, rows: _Rows) -> Finding | None:
    """Warn if a few labels explain nearly all the variation of a group."""
    factors = rows.selection.factor
    if rows.selection.spread == "within" or max(labels.max(), rows.groups.max() / 4) >= _MOST_LEVELS:
        return None
    parts = (rows.groups == group for group in range(rows.groups.max() + 1))
    if max(_explained(labels[part], rows.groups[part], rows.values[part]) for part in parts) < _SHARE_IF_CROSSED:
        return None
    said = f"The column {name!r} explains nearly all the variation within a group, whose CV thus mixes unlike rows."
    remedy = Options({"factor": [*factors, name]}, ("factor",) if factors else ())
    if factors:
        remedy = replace(remedy, otherwise=replace(remedy, values={**remedy.values, "nested": {name: factors[-1]}}))
    return warning("unlike", said, "To keep them apart give ", remedy, ".", columns=[name])


def _explained(labels: np.ndarray, cells: np.ndarray, values: np.ndarray) -> float:
    """Return the share of the variance within the cells that the labels explain; 0 if that could be chance."""
    by_cell = np.unique(cells, return_inverse=True)[1]
    by_both = np.unique(by_cell * (labels.max() + 2) + labels, return_inverse=True)[1]
    total, within = (
        ((values - (np.bincount(at, values) / np.bincount(at))[at]) ** 2).sum() for at in (by_cell, by_both)
    )
    df = by_both.max() - by_cell.max(), len(values) - 1 - by_both.max()
    # A label that singles out a row says nothing of the others, and one that copies the values leaves no variance.
    if min(df) < 1 or within <= 1e-20 * total or (np.bincount(by_both) == 1).mean() > 0.2:
        return 0.0
    is_beyond_chance = (total - within) / df[0] > fdtri(*df, 1 - _BY_CHANCE) * within / df[1]
    return float(1 - within / df[1] / (total / sum(df))) if is_beyond_chance else 0.0


def _is_running_number(labels: pa.Array) -> bool:
    if not pc.all(pc.match_substring_regex(labels, r"^\d{1,9}$")).as_py():
        return False
    return bool((np.diff(labels.cast(pa.int64()).to_numpy()) == 1).mean() >= 0.8)


def _are_clusters(
    heading: object, is_named_so: bool, labels: np.ndarray, groups: np.ndarray, values: np.ndarray
) -> bool:
    """Say whether a column names subjects with several rows in a group.

    Its name may say so. Else its rows must be alike beyond chance, and nearly equal if it crosses the groups.
    """
    named = labels >= 0
    k = groups.max() + 1
    cells = np.unique(labels[named] * k + groups[named], return_inverse=True)[1]
    counts = np.bincount(cells)
    x = values[named]
    if _NO_SUBJECTS.search(_words(heading)) or len(counts) < 2 * k or counts[counts > 1].sum() < 0.5 * len(labels):
        return False
    if is_named_so:
        return len(np.unique(labels[named])) > 2  # else it says yes or no
    is_crossed = len(counts) > len(np.unique(labels[named]))
    if len(counts) < (_FEWEST_CROSSED if is_crossed else _FEWEST_CLUSTERS) * k:
        return False
    # A design gives its subjects equal numbers of rows, or lists each one's together. A covariate does neither.
    if np.ptp(counts) and np.count_nonzero(np.diff(labels[named])) >= 1.1 * len(counts):
        return False
    means = (np.bincount(cells, x) / counts)[cells]
    grand = (np.bincount(groups[named], x, k) / np.maximum(np.bincount(groups[named], minlength=k), 1))[groups[named]]
    df = (len(counts) - k, len(x) - len(counts))
    between = ((means - grand) ** 2).sum()
    within = ((x - means) ** 2).sum()
    if is_crossed and between < _SHARE_IF_CROSSED * (between + within):  # else any second factor would be doubted
        return False
    # A column that only sorts the values into classes makes its rows alike too.
    overlap = np.count_nonzero(np.diff(cells[np.lexsort([x, groups[named]])])) >= len(counts)
    return bool(overlap and between / df[0] > fdtri(*df, 1 - _BY_CHANCE) * within / df[1])


def _of_columns(observations: Observations, table: pd.DataFrame | None) -> list[Finding]:
    named = [tidy(name) for name in observations.others if names_subjects(name)]
    if table is None:
        return []
    if _is_sorted(table):
        said = "Each column is sorted, so the values in a row most likely do not belong together."
        return (
            [warning("sorted", f"{said} A paired test then rejects far too often.")]
            if observations.subjects is not None
            else [note("sorted", f"{said} They are taken as independent.")]
        )
    if observations.subjects is None and (named or _is_correlated(table)):
        sign = f"The column {named[0]!r} seems to name subjects" if named else "The columns are correlated"
        return [
            warning(
                "subject",
                f"{sign}. If each row is one subject, the groups are not independent.",
                "In that case give ",
                Options({"paired": True}, reading="if the rows are paired"),
                ".",
            )
        ]
    return []


def names_subjects(heading: object) -> bool:
    return bool(_SUBJECT_WORDS.search(_words(heading)))


def _words(heading: object) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading)).casefold()


def _by_subject(subjects: np.ndarray, groups: np.ndarray, values: np.ndarray) -> pd.DataFrame | None:
    """Return the values by subject and group, if no subject is twice in a group and most are in several."""
    named = subjects >= 0
    counts = np.bincount(subjects[named], minlength=1)
    k = groups.max() + 1
    if counts.max() > k or counts[counts > 1].sum() < 0.8 * len(subjects):
        return None
    table = np.full((len(counts), k), np.nan)
    table[subjects[named], groups[named]] = values[named]
    return pd.DataFrame(table[counts > 0]) if np.isfinite(table).sum() == named.sum() else None


def _is_sorted(table: pd.DataFrame, nearly: bool = False) -> bool:
    """Say whether each group's values are sorted. Any ranks or row numbers then follow the values."""
    columns = [table[group].dropna() for group in table]
    if nearly and all(x.nunique() > 1 and abs(np.corrcoef(x.index, x.rank())[0, 1]) > 0.9 for x in columns):
        return True
    return len(table) >= _FEWEST_PAIRS and all(x.is_monotonic_increasing or x.is_monotonic_decreasing for x in columns)


def _is_correlated(table: pd.DataFrame) -> bool:
    """Say whether the first group's ranks follow the mean ranks of the others, beyond chance."""
    ranks = table.rank(pct=True)
    both = pd.concat([ranks.iloc[:, 0], ranks.iloc[:, 1:].mean(axis=1)], axis=1).dropna().to_numpy()
    if len(both) < _FEWEST_PAIRS or not np.ptp(both, axis=0).all():
        return False
    correlation = min(np.corrcoef(both.T)[0, 1], 0.9999)
    return bool(correlation > 0 and np.arctanh(correlation) * (len(both) - 3) ** 0.5 > _BEYOND_CHANCE)
