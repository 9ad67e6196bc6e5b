"""Signs that rows which are taken as independent belong to the same subjects."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import fdtri

from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Options, note, warning
from mcvsim.data.groups.subject_factors import the_two_spreads
from mcvsim.data.observations import Observations
from mcvsim.data.sheet import mask_of, texts_of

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


def dependence_hints(observations: Observations, used: np.ndarray, groups: np.ndarray) -> list[Finding]:
    """Warn if another column seems to name subjects. `groups` numbers the cells of the rows that are used."""
    values = observations.values[used, 0]
    if observations.stacking and not observations.stacking.are_groups:
        return []
    if observations.stacking:
        return _of_columns(observations, _by_subject(observations.stacking.lines[used], groups, values))
    if observations.subjects is not None:
        return []
    rows = pa.array(used)
    for position, name in enumerate(observations.others.columns[:_MOST_COLUMNS]):
        labels = texts_of(observations.others.iloc[:, position]).filter(rows)
        if pc.match_substring_regex(labels[:50], r"^-?\d*[.,]\d*[1-9]").true_count and not names_subjects(name):
            continue  # a measurement
        subjects = np.where(mask_of(pc.equal(labels, "")), -1, labels.dictionary_encode().indices.to_numpy())
        table = _by_subject(subjects, groups, values)
        # A running number is often called "sample" or "id", and then needs the data on its side.
        is_running = _is_running_number(labels) and not _ONLY_SUBJECTS.search(_words(name))
        is_named_so = names_subjects(name) and not (is_running and len(set(np.bincount(groups))) > 1)
        if tidy(name) and table is not None and (is_named_so or (_is_correlated(table) and not _is_sorted(table))):
            said = f"The column {tidy(name)!r} has the same values in several groups, as if it named subjects. "
            said += "If it does, the groups are not independent."
            return [
                warning(
                    "subject",
                    said,
                    "In that case give ",
                    Options({"subject": tidy(name)}, reading=f"with {tidy(name)!r} as the subject"),
                    ".",
                    columns=[tidy(name)],
                )
            ]
        if tidy(name) and _are_clusters(name, names_subjects(name) and not is_running, subjects, groups, values):
            said = f"The column {tidy(name)!r} seems to name subjects with several rows each. Taking those rows as "
            said += "independent makes intervals too short and p-values too small."
            return [warning("subject", said, *the_two_spreads(subject=tidy(name)), columns=[tidy(name)])]
    return []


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


def _is_sorted(table: pd.DataFrame) -> bool:
    """Say whether each group's values are sorted. Any ranks or row numbers then follow the values."""
    columns = [table[group].dropna() for group in table]
    return len(table) >= _FEWEST_PAIRS and all(x.is_monotonic_increasing or x.is_monotonic_decreasing for x in columns)


def _is_correlated(table: pd.DataFrame) -> bool:
    """Say whether the first group's ranks follow the mean ranks of the others, beyond chance."""
    ranks = table.rank(pct=True)
    both = pd.concat([ranks.iloc[:, 0], ranks.iloc[:, 1:].mean(axis=1)], axis=1).dropna().to_numpy()
    if len(both) < _FEWEST_PAIRS or not np.ptp(both, axis=0).all():
        return False
    correlation = min(np.corrcoef(both.T)[0, 1], 0.9999)
    return bool(correlation > 0 and np.arctanh(correlation) * (len(both) - 3) ** 0.5 > _BEYOND_CHANCE)
