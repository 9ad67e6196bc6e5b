"""Repeated measures: the factors that vary within subjects, and the subjects that have every condition."""

import numpy as np
import pandas as pd

from mcvsim.data.findings import Finding, warning
from mcvsim.data.observations import Observations
from mcvsim.errors import InputError
from mcvsim.text import listing, plural

_FEW = 0.2  # a factor that varies within fewer of the subjects is between subjects, with a slip in it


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


def complete_subjects(
    found: Observations, complete: np.ndarray, within: list[str], findings: list[Finding]
) -> np.ndarray:
    """A mask of the rows of subjects that have every condition. The others are named among the findings."""
    assert found.subjects is not None
    codes = found.subjects.codes.astype(int)
    conditions = len(np.unique(np.column_stack([found.factors[name].codes[complete] for name in within]), axis=0))
    counts = np.bincount(codes[complete], minlength=len(found.subjects.categories))
    present = np.unique(codes[codes >= 0])
    lacking = [repr(found.subjects.categories[code]) for code in present if counts[code] < conditions]
    if len(lacking) == len(present):
        raise InputError(f"No subject has a value in all {conditions} conditions of {listing(within)}.")
    if lacking:
        count = f"{plural(len(lacking), 'subject')} of {len(present):,}"
        findings.append(warning("incomplete", f"Dropped {count} that lack a condition: {listing(lacking)}."))
    return complete & (counts[codes] == conditions)
