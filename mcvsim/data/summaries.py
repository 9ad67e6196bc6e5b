"""Summary statistics: one row for each group, with n and the mean and SD, or with n and the CV."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcvsim.data.layouts import Observations
from mcvsim.data.names import folded, tidy
from mcvsim.errors import InputError
from mcvsim.text import listing

_USUAL_NAMES = {
    "n": r"n|count|size|sample size|n_?obs",
    "mean": r"(m|mean|average|avg|x̄)( ?\(.*\))?",
    "sd": r"(s|s\.?d\.?|st(an)?d(ard)?\.?[ _]?(dev(iation)?)?|st\.? ?dev)( ?\(.*\))?",
    "cv": r"%? ?(c\.?v\.?|rsd)[ _]?(\(?%\)?|percent|pct)?",
}


def summary_columns(given: Sequence[Any], header: Sequence[Any]) -> list[Any]:
    """N, MEAN and SD, or N and CV. Without names, the columns that are called so."""
    if len(given) in (2, 3):
        if re.fullmatch(r"s\.?e\.?m?\.?|std\.? ?err(or)?|standard error|var(iance)?", folded(given[-1])):
            raise InputError(f"The column {given[-1]!r} seems to hold no SD. An SD is a standard error times √n.")
        return list(given)
    found = {key: [name for name in header if re.fullmatch(usual, folded(name))] for key, usual in _USUAL_NAMES.items()}
    for keys in (("n", "mean", "sd"), ("n", "cv")):
        if not given and all(len(found[key]) == 1 for key in keys):
            return [found[key][0] for key in keys]
    columns = listing([tidy(name) for name in header if tidy(name)], 20)
    raise InputError(f"Name the columns, as --summary N MEAN SD or --summary N CV. The file has {columns}.")


def sizes_and_cvs(found: Observations, cv_unit: str | None) -> tuple[list[str], np.ndarray, np.ndarray, list[str]]:
    """The groups' names, their n and their CVs as fractions; and notes."""
    labels = list(found.factors.values())
    if len(labels) > 1:
        raise InputError("The tests for summary statistics compare all groups as one factor. Give one --factor.")
    names = [str(level) for level in labels[0]] if labels else [f"row {row}" for row in found.rows]
    values, lacking = found.values, np.isnan(found.values).any(axis=1) | (labels[0].codes < 0 if labels else False)
    faults = {
        "lacks a value or its label. Complete it, or leave it out with --skip-rows": lacking,
        "needs a whole n of at least 2": (values[:, 0] < 2) | (values[:, 0] != values[:, 0].round()),
        "needs positive values: the tests are for positive means": (values[:, 1:] <= 0).any(axis=1),
        "repeats a group. Choose one row for each with --where": np.array(
            [name in names[:i] for i, name in enumerate(names)]
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"Row {found.rows[rows.argmax()]} {fault}.")
    if values.shape[1] == 3:
        return names, values[:, 0], values[:, 2] / values[:, 1], []
    column, cvs = found.responses[1], values[:, 1]
    marked = found.units[1] == "%" or re.search(r"%|percent|pct", column, re.IGNORECASE)
    # A workbook shows 0.05 as 5%, so small values under such a heading can be either.
    if cv_unit is None and (cvs.max() >= 1) != bool(marked) and found.units[1] != "%":
        raise InputError(
            f"The CVs in {column!r}, such as {cvs.max():g}, could be per cent or fractions. Give --cv-unit percent "
            "or --cv-unit fraction."
        )
    in_percent = cv_unit == "percent" or (cv_unit is None and bool(marked))
    note = f"The CVs in {column!r} are taken as {'per cent' if in_percent else 'fractions'}; --cv-unit changes that."
    return names, values[:, 0], cvs / (100 if in_percent else 1), [note]
