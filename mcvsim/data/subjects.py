"""Repeated measures: the factors that vary within subjects, the complete subjects, and columns that may name them."""

import re

import numpy as np
import pandas as pd

from mcvsim.data.layouts import Observations
from mcvsim.data.names import tidy
from mcvsim.errors import InputError
from mcvsim.text import listing, plural

_FEW = 0.2  # a factor that varies within fewer of the subjects is between subjects, with a slip in it
_SUBJECT_WORDS = re.compile(
    r"(?<![a-z])(id|subj(ect)?|patient|participant|person|pid|animal|mouse|rat|donor|specimen|sample|individual|"
    r"proband|athlete|volunteer|pair)(?![a-z])|subject|patient|participant"
)
_POSITIONS = ("", "index", "row", "rank", "order")  # these follow the values wherever a file is sorted
_BEYOND_CHANCE = 3.5


def within_factors(found: Observations, complete: np.ndarray) -> list[str]:
    """The factors that vary within subjects."""
    assert found.subjects is not None
    subjects, within = found.subjects.codes[complete], []
    repeated = (np.bincount(subjects) > 1).sum()
    for name, factor in found.factors.items():
        varies = pd.Series(factor.codes[complete]).groupby(subjects).nunique() > 1
        if 0 < varies.sum() < _FEW * repeated:
            odd = varies.idxmax()
            levels = listing(list(dict.fromkeys(factor[complete][subjects == odd])))
            raise InputError(
                f"The subject {found.subjects.categories[odd]!r} has the levels {levels} of {name!r}, "
                "but most subjects "
                "have only one. Correct the level, or give each subject a name of its own."
            )
        if varies.any():
            within.append(name)
    return within


def check_once_per_cell(found: Observations, usable: np.ndarray) -> None:
    assert found.subjects is not None
    keys = pd.DataFrame({at: one.codes[usable] for at, one in enumerate([found.subjects, *found.factors.values()])})
    if (repeats := keys.duplicated(keep=False).to_numpy()).any():
        first = int(repeats.argmax())
        rows = found.rows[usable][(keys == keys.iloc[first]).all(axis=1).to_numpy()]
        cell = ", ".join(f"{name}={factor[usable][first]}" for name, factor in found.factors.items())
        raise InputError(
            f"The subject {found.subjects[usable][first]!r} occurs more than once in the cell {cell}: in rows "
            f"{listing(list(rows))}. Keep one, average them, or add the factor that tells them apart."
        )


def complete_subjects(found: Observations, complete: np.ndarray, within: list[str]) -> tuple[np.ndarray, list[str]]:
    """A mask of the rows of subjects that have every condition, and a warning about the others."""
    assert found.subjects is not None
    codes = found.subjects.codes.astype(int)
    conditions = len(np.unique(np.column_stack([found.factors[name].codes[complete] for name in within]), axis=0))
    counts = np.bincount(codes[complete], minlength=len(found.subjects.categories))
    present = np.unique(codes[codes >= 0])
    lacking = [repr(found.subjects.categories[code]) for code in present if counts[code] < conditions]
    if len(lacking) == len(present):
        raise InputError(f"No subject has a value in all {conditions} conditions of {listing(within)}.")
    dropped = (
        f"Dropped {plural(len(lacking), 'subject')} of {len(present):,} that lack a condition: {listing(lacking)}."
    )
    return complete & (counts[codes] == conditions), [dropped] if lacking else []


def subject_hint(found: Observations, complete: np.ndarray, groups: np.ndarray) -> str | None:
    """A sign that groups taken as independent hold the same subjects. `groups` numbers the rows' cells."""
    values = found.values[complete, 0]
    if found.lines is not None:
        named = [tidy(name) for name in found.others if _SUBJECT_WORDS.search(_words(name))]
        whole = _pairs(found.lines[complete], groups, values)
        if whole is not None and (named or _is_correlated(whole)):
            sign = f"The column {named[0]!r} seems to name subjects" if named else "The columns are correlated"
            return f"{sign}. If each row is one subject, the groups are not independent: give --paired."
        return None
    for position, name in enumerate(found.others.columns[:50]):
        column = found.others.iloc[:, position][complete]
        if (
            column.nunique() <= len(column) / 2 + 5
            and (whole := _pairs(pd.factorize(column)[0], groups, values)) is not None
        ):
            is_name = not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", str(cell)) for cell in column[:50])
            if _SUBJECT_WORDS.search(_words(name)) or (
                is_name and _words(name) not in _POSITIONS and _is_correlated(whole)
            ):
                return (
                    f"The column {tidy(name)!r} has the same values in several groups, as if it named subjects. If it "
                    f'does, the groups are not independent: give --subject "{tidy(name)}".'
                )
    return None


def _words(name: object) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(name)).casefold()


def _pairs(subjects: np.ndarray, groups: np.ndarray, values: np.ndarray) -> pd.DataFrame | None:
    """The values by subject and group, if no subject is twice in a group and most are in several."""
    frame = pd.DataFrame({"subject": subjects, "group": groups, "value": values})[subjects >= 0]
    if frame.duplicated(["subject", "group"]).any() or frame.duplicated("subject", keep=False).sum() < 0.8 * len(
        subjects
    ):
        return None
    return frame.pivot(index="subject", columns="group", values="value")


def _is_correlated(table: pd.DataFrame) -> bool:
    """Whether the first group's ranks follow the mean ranks of the others, beyond chance."""
    ranks = table.rank(pct=True)
    both = pd.concat([ranks.iloc[:, 0], ranks.iloc[:, 1:].mean(axis=1)], axis=1).dropna().to_numpy()
    if len(both) < 6 or not np.ptp(both, axis=0).all():
        return False
    correlation = min(np.corrcoef(both.T)[0, 1], 0.9999)
    return bool(correlation > 0 and np.arctanh(correlation) * (len(both) - 3) ** 0.5 > _BEYOND_CHANCE)
