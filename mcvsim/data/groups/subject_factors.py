"""Subjects: the factors that vary within them, and those that have the rows that a question needs."""

import numpy as np
import pandas as pd

from mcvsim.choices import TWO_SPREADS
from mcvsim.data.findings import Finding, Options, Part, Refusal, give, note, warning
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import row_names
from mcvsim.errors import InputError
from mcvsim.text import listing, plural

_FEW = 0.2  # a factor that varies within fewer of the subjects is between subjects, with a slip in it


def within_factors(observations: Observations, complete: np.ndarray) -> list[str]:
    """Return the factors that vary within subjects."""
    assert observations.subjects is not None
    subjects = observations.subjects.codes[complete]
    within = []
    repeated = (np.bincount(subjects[_first_in_cell(observations, complete)[complete]]) > 1).sum()
    for name, factor in observations.factors.items():
        varies = pd.Series(factor.codes[complete]).groupby(subjects).nunique() > 1
        if 0 < varies.sum() < _FEW * repeated:
            odd = varies.idxmax()
            levels = listing(list(dict.fromkeys(factor[complete][subjects == odd])))
            raise InputError(
                f"The subject {observations.subjects.categories[odd]!r} has the levels {levels} of {name!r}, "
                "but most subjects "
                "have only one. Correct the level, or give each subject a name of its own."
            )
        if varies.any():
            within.append(name)
    return within


def _visits(observations: Observations, used: np.ndarray) -> np.ndarray:
    """Return, for each row that is used, a number that it shares with the subject's other rows in its cell."""
    assert observations.subjects is not None
    keys = pd.DataFrame(
        {at: labels.codes[used] for at, labels in enumerate([observations.subjects, *observations.factors.values()])}
    )
    return keys.groupby(list(keys), sort=False).ngroup().to_numpy()


def _first_in_cell(observations: Observations, used: np.ndarray) -> np.ndarray:
    first = used.copy()
    first[used] = ~pd.Index(_visits(observations, used)).duplicated()
    return first


def check_once_per_cell(observations: Observations, used: np.ndarray) -> None:
    assert observations.subjects is not None
    visits = _visits(observations, used)
    if (repeats := np.bincount(visits)[visits] > 1).any():
        first = int(repeats.argmax())
        rows = observations.rows[used][visits == visits[first]]
        cell = ", ".join(f"{name}={factor[used][first]}" for name, factor in observations.factors.items())
        raise Refusal(
            f"The subject {observations.subjects[used][first]!r} occurs more than once in the cell {cell}: in rows "
            f"{listing(list(rows))}. ",
            *the_two_spreads(),
        )


def the_two_spreads(subject: str | None = None) -> tuple[Part, ...]:
    """Return the advice on the two spreads.

    With a `subject` that the user has not named, the total is the CV that was asked for, under another reading.
    """
    named, reading = ({}, "") if subject is None else ({"subject": subject}, f"with {subject!r} as the subject")
    total = Options(named | {"spread": "total"}, reading=reading)
    return TWO_SPREADS[0], give(**named, spread="within"), f". {TWO_SPREADS[1]}", total, "."


def subject_names(observations: Observations, rows: np.ndarray) -> str:
    """List the subjects of these rows. A subject that is known only by its row needs no quotes."""
    assert observations.subjects is not None
    return listing(
        [name if name.startswith("in row ") else repr(name) for name in dict.fromkeys(observations.subjects[rows])]
    )


def check_means(observations: Observations, used: np.ndarray, selection: Selection) -> None:
    """Refuse a subject whose mean is zero. Within subjects, values count relative to their subject's mean."""
    visits = _visits(observations, used)
    is_blank = used.copy()
    is_blank[used] = np.any([(np.bincount(visits, x) == 0)[visits] for x in observations.values[used].T], axis=0)
    if is_blank.any():
        remedy = selection.adding(skip_rows=row_names(observations.rows[is_blank].unique().tolist()))
        said = (
            f"A subject with the mean zero has no CV, as here: {subject_names(observations, is_blank)}. "
            "To go on without, give "
        )
        raise Refusal(said, remedy, ".")


def repeated_subjects(observations: Observations, used: np.ndarray, findings: list[Finding]) -> np.ndarray:
    """Return a mask without the subjects that have a single row in a cell, which says nothing of their spread."""
    assert observations.subjects is not None
    visits = _visits(observations, used)
    single = used.copy()
    single[used] = np.bincount(visits)[visits] == 1
    if single.sum() == used.sum():
        raise InputError("No subject has two values in one group, so there is no spread within subjects.")
    if single.any():
        names = subject_names(observations, single)
        said = (
            f"Left out {plural(int(single.sum()), 'value')} that a subject has alone, which shows no spread: {names}."
        )
        findings.append(note("single", said, rows=observations.rows[single]))
    return used & ~single


def complete_subjects(
    observations: Observations, complete: np.ndarray, within: list[str], findings: list[Finding]
) -> np.ndarray:
    """Return a mask of the rows of subjects that have every condition. The others are named among the findings."""
    assert observations.subjects is not None
    codes = observations.subjects.codes.astype(int)
    conditions = len(
        np.unique(np.column_stack([observations.factors[name].codes[complete] for name in within]), axis=0)
    )
    counts = np.bincount(codes[_first_in_cell(observations, complete)], minlength=len(observations.subjects.categories))
    present = np.unique(codes[codes >= 0])
    lacking = [repr(observations.subjects.categories[code]) for code in present if counts[code] < conditions]
    if len(lacking) == len(present):
        raise InputError(f"No subject has a value in all {conditions} conditions of {listing(within)}.")
    if lacking:
        count = f"{plural(len(lacking), 'subject')} of {len(present):,}"
        findings.append(warning("incomplete", f"Dropped {count} that lack a condition: {listing(lacking)}."))
    return complete & (counts[codes] == conditions)
