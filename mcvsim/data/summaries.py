"""Summary statistics: one row for each group, with n, the mean and a measure of spread, or with n and the CV."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.findings import Finding, Refusal, give, note, option
from mcvsim.data.names import tidy
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import in_rows, row_names
from mcvsim.data.tidying import doubtful_rows
from mcvsim.errors import InputError
from mcvsim.text import listing

# The words by which a heading says what it holds. The first that fits decides, as in "standard error of the mean".
_KINDS = {
    "cv": r"c ?v|rsd|vk|cov|coeff?\w* (of )?var\w*|variationskoeffizient|rel\w* (sd|st(an)?d\w*( dev\w*)?)",
    "sem": r"s ?e ?m?|st(an)?d(ard)? ?err\w*|standardfehler",
    "sd": r"s ?d|st(an)?d(ard)?( ?dev\w*)?|st ?dev\w*|stabw|standardabweichung",
    "variance": r"var|variance|varianz|s2",
    "other": r"ci|ci ?\d+|\d+ ?ci|confidence|iqr|range|mad|median|lower|upper",
    "mean": r"mean|average|avg|x̄|mittelwert",
    "n": r"n|count|size|nobs|n obs",
}
_LETTERS = {"m": "mean", "s": "sd"}
_SPREADS = ("sd", "sem", "variance", "cv")
_ALL_GROUPS = re.compile(r"((grand )?total|sum(me)?|gesamt|overall|pooled|combined|all groups):?")
_MAYBE_ALL_GROUPS = re.compile(r"(all|mean|average):?")


def _kind_of(heading: Any) -> str | None:
    """What is in brackets is a unit, or at most says more."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading)).casefold().replace("²", "2")
    for part in (re.sub(r"[(\[].*?[)\]]", " ", text), text):
        words = " ".join(re.findall(r"(?:[^\W_]|\u0304)+", part))
        found = (kind for kind, pattern in _KINDS.items() if re.search(rf"(?:^| )(?:{pattern})(?: |$)", words))
        if kind := _LETTERS.get(words) or next(found, None):
            return kind
    return None


def summary_columns(given: Sequence[Any], header: Sequence[Any]) -> list[Any]:
    """N, MEAN and the spread, or N and CV, in that order. Without names, the columns that are called so."""
    if len(given) in (2, 3):
        places = [
            {"n": 0, "mean": 1}.get(kind or "", len(given) - 1 if kind else at)
            for at, kind in enumerate(map(_kind_of, given))
        ]
        return (
            [given[places.index(at)] for at in range(len(given))]
            if sorted(places) == list(range(len(given)))
            else list(given)
        )
    found = {kind: [name for name in header if _kind_of(name) == kind] for kind in _KINDS}
    for kinds in (("n", "mean", "sd"), ("n", "cv"), ("n", "mean", "sem"), ("n", "mean", "variance")):
        if not given and all(len(found[kind]) == 1 for kind in kinds):
            return [found[kind][0] for kind in kinds]
    columns = listing([tidy(name) for name in header if tidy(name)], 20)
    raise Refusal(
        "Give ",
        option("summary"),
        f" the columns of n, the mean and the SD, or of n and the CV. The file has {columns}.",
    )


def summarised(found: Observations, selection: Selection, kept: np.ndarray) -> Observations:
    """The groups keep the order of the table."""
    if len(found.factors) > 1:
        raise Refusal(
            "The tests for summary statistics compare all groups as one factor. Give one ", option("factor"), "."
        )
    name, factor = next(iter(found.factors.items()), ("group", pd.Categorical([f"row {row}" for row in found.rows])))
    used, findings = _without_a_total(found, factor, selection, kept)
    values, factor, rows = found.values[used], factor[used], found.rows[used]
    _check_rows(values, factor, rows, selection)
    n, mean, (kind, notes) = (
        values[:, 0],
        values[:, 1] if values.shape[1] == 3 else np.nan,
        _kind_of_spread(found, selection),
    )
    if kind == "cv":
        cv, notes = _as_fractions(values[:, -1], found, selection.cv_unit)
        sd = cv * mean
    else:
        sd = {"sd": values[:, 2], "sem": values[:, 2] * np.sqrt(n), "variance": np.sqrt(values[:, 2])}[kind]
        cv = sd / mean
    return replace(
        found,
        values=np.column_stack(np.broadcast_arrays(n, mean, sd, cv)),
        responses=["the values"],
        factors={name: pd.Categorical.from_codes(np.arange(len(rows)), [str(level) for level in factor])},
        rows=rows,
        others=found.others[used],
        findings=[*found.findings, *findings, *notes],
        is_summary=True,
    )


def _without_a_total(
    found: Observations, factor: pd.Categorical, selection: Selection, kept: np.ndarray
) -> tuple[np.ndarray, list[Finding]]:
    """A last row that is called a total and counts all the others is one. With less than that, it is only doubted."""
    n, used, findings = found.values[:, 0], np.ones(len(factor), dtype=bool), []
    columns = [factor, *([] if found.factors else (found.others.iloc[:, at] for at in range(found.others.shape[1])))]
    for at, labels in enumerate(zip(*columns, strict=True) if len(factor) > 2 else ()):
        words, rows = [tidy(label).casefold() for label in labels], found.rows[[at]].tolist()
        is_last, counts_all = at == len(factor) - 1, 2 * n[at] == np.nansum(n)
        is_called_so = any(map(_ALL_GROUPS.fullmatch, words))
        if kept[at] or not (is_called_so or any(map(_MAYBE_ALL_GROUPS.fullmatch, words))):
            continue
        if is_called_so and is_last and (counts_all or np.isnan(found.values[at]).any()):
            used[at], remedy = False, selection.adding(keep_rows=row_names(rows))
            findings.append(
                note(
                    "footer",
                    f"Skipped {in_rows(rows)}, which is of all groups together. If that is wrong, give ",
                    remedy,
                    ".",
                    rows=rows,
                )
            )
        elif is_called_so or counts_all or (is_last and "all" not in words):
            findings.append(doubtful_rows(rows, "may be of all groups together", selection))
    return used, findings


def _check_rows(values: np.ndarray, factor: pd.Categorical, rows: pd.Index, selection: Selection) -> None:
    if (lacking := np.isnan(values).any(axis=1) | (factor.codes < 0)).any():
        remedy = selection.adding(skip_rows=row_names(rows[lacking].tolist()))
        raise Refusal(f"Row {rows[lacking.argmax()]} lacks a value or its label. Complete it, or give ", remedy, ".")
    if (repeats := pd.Index(factor.codes).duplicated()).any():
        raise Refusal(
            f"Row {rows[repeats.argmax()]} repeats a group. Choose one row for each with ", option("where"), "."
        )
    faults = {
        "needs a whole n of at least 2": (values[:, 0] < 2) | (values[:, 0] != values[:, 0].round()),
        "needs positive values: the tests are for positive means": (values[:, 1:] <= 0).any(axis=1),
    }
    for fault, faulty in faults.items():
        if faulty.any():
            raise InputError(f"Row {rows[faulty.argmax()]} {fault}.")


def _kind_of_spread(found: Observations, selection: Selection) -> tuple[str, list[Finding]]:
    """As its heading says; else what its place says."""
    name, has_mean = found.responses[-1], len(found.responses) == 3
    kinds = [_kind_of(heading) for heading in found.responses]
    roles = [
        ("n", ("n", None)),
        *([("the mean", ("mean", None))] * has_mean),
        ("an SD, SEM, variance or CV", (*_SPREADS, None)),
    ]
    for heading, kind, (role, allowed) in zip(found.responses, kinds, roles, strict=True):
        if kind not in allowed and not (role == "n" and kind == "other"):
            raise InputError(
                f"The column {heading!r} stands where {role} is expected, but its name says otherwise. If it "
                "does hold that, rename it."
            )
    if not has_mean and kinds[-1] not in ("cv", None):
        raise Refusal(
            f"The column {name!r} gives a CV only with the mean. Give ", option("summary"), " that column too."
        )
    if not has_mean or kinds[-1] == "cv" or (selection.cv_unit and kinds[-1] in ("sd", None) and _is_relative(found)):
        return "cv", []
    if kinds[-1] in ("sd", None) and _is_relative(found):
        raise Refusal(
            f"The column {name!r} is in per cent, and the mean is not. If it holds CVs, give ", give(cv_unit="percent"),
            "; else mark both columns alike.",
        )  # fmt: skip
    said = {"sem": "standard errors, and multiplied by √n", "variance": "variances, whose roots are the SDs"}
    notes = (
        [note("spread", f"The values in {name!r} are taken as {said[kinds[-1]]}.", columns=[name])]
        if kinds[-1] in said
        else []
    )
    return kinds[-1] or "sd", notes


def _is_in_per_cent(found: Observations, column: int) -> bool:
    return found.units[column] == "%" or bool(re.search(r"%|percent|pct", found.responses[column], re.IGNORECASE))


def _is_relative(found: Observations) -> bool:
    return _is_in_per_cent(found, -1) and not _is_in_per_cent(found, 1)


def _as_fractions(cvs: np.ndarray, found: Observations, unit: str | None) -> tuple[np.ndarray, list[Finding]]:
    name, is_marked = found.responses[-1], _is_in_per_cent(found, -1)
    # A workbook shows 0.05 as 5%, so small values under such a heading can be either.
    if unit is None and (cvs.max() >= 1) != is_marked and found.units[-1] != "%":
        raise Refusal(
            f"The CVs in {name!r}, such as {cvs.max():g}, could be "
            "per cent or fractions. Give ", give(cv_unit="percent"),
            " or ", give(cv_unit="fraction"), ".",
        )  # fmt: skip
    in_per_cent = unit == "percent" or (unit is None and is_marked)
    said = f"The CVs in {name!r} are taken as {'per cent' if in_per_cent else 'fractions'}; "
    return cvs / (100 if in_per_cent else 1), [
        note("spread", said, option("cv_unit"), " changes that.", columns=[name])
    ]
