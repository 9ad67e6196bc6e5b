"""Summary statistics: one row for each group, with n, the mean and a measure of spread, or with n and the CV."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.checks.measurement_scale import doubts_of_scale
from mcvsim.data.cleaning.tidying import doubtful_rows
from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Options, Refusal, give, note, option, warning
from mcvsim.data.observations import Observations
from mcvsim.data.parsing.cell_values import readings
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, in_rows, row_names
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
_ROLES = {"n": "n", "mean": "the mean", "sd": "the SD", "sem": "the SEM", "variance": "the variance", "cv": "the CV"}
_SPREADS = ("sd", "sem", "variance", "cv")
_ALL_GROUPS = re.compile(r"((grand )?total|sum(me)?|gesamt|overall|pooled|combined|all groups):?")
_MAYBE_ALL_GROUPS = re.compile(r"(all|mean|average):?")


# Words that leave a statistic what it is, and words that make it another even if the mean has them too.
_HARMLESS = re.compile(r"of|values?|obs\w*|samples?|rep\w*|valid|group|percent|pct|in|int(ra|er)|assay|arithmetic")
_QUALIFIER = re.compile(r"geo\w*|harmonic|trimmed|winsor\w*|robust|pooled|target|gm|gsd")
_MEANS_ERROR = r"(s ?d|st(an)?d\w*( dev\w*)?) (of )?(the )?means?"


def _words(heading: Any) -> tuple[str, str]:
    """Return its words without and with those in brackets, which are a unit or at most say more."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading)).casefold().replace("²", "2")
    parts = re.sub(r"[(\[].*?[)\]]", " ", text), text
    outside, whole = (" ".join(re.findall(r"(?:[^\W_]|\u0304)+", part)) for part in parts)
    return outside, whole


def _kind_of(heading: Any) -> str | None:
    for words in _words(heading):
        kinds = (kind for kind, pattern in _KINDS.items() if re.search(rf"(?:^| )(?:{pattern})(?: |$)", words))
        if kind := "sem" if re.search(_MEANS_ERROR, words) else _LETTERS.get(words) or next(kinds, None):
            return kind
    return None


def _further_words(heading: Any) -> set[str]:
    kind = _kind_of(heading)
    words = _words(heading)[0]
    if kind is None or words in _LETTERS:
        return set()
    rest = re.sub(rf"(?:^| )(?:{_KINDS[kind]})(?: |$)", " ", words).split()
    return {word for word in rest if not _HARMLESS.fullmatch(word) and not (kind == "sem" and word in ("the", "mean"))}


def _not_plain(headings: Sequence[Any]) -> list[str]:
    """Return the headings that say more than their statistic and what the mean is of."""
    of_the_mean = _further_words(headings[1]) if len(headings) == 3 else set()
    return [
        repr(tidy(heading))
        for heading in headings
        if _further_words(heading) - of_the_mean or any(map(_QUALIFIER.fullmatch, _words(heading)[1].split()))
    ]


def summary_columns(given: Sequence[Any], sheet: Sheet) -> tuple[list[Any], list[Finding]]:
    """Return N, MEAN and the spread, or N and CV. Without names, take the columns that are plainly called so."""
    if len(given) in (2, 3):
        places = [
            {"n": 0, "mean": 1}.get(kind or "", len(given) - 1 if kind else at)
            for at, kind in enumerate(map(_kind_of, given))
        ]
        is_in_any_order = sorted(places) == list(range(len(given)))
        names = [given[places.index(at)] for at in range(len(given))] if is_in_any_order else list(given)
        doubts = [name for name in _not_plain(names) if re.search(rf"\b(?:{_QUALIFIER.pattern}|[23] ?s)", name.lower())]
        said = f"{listing(doubts)} counts as the plain arithmetic statistic, though its heading says otherwise."
        return names, [warning("heading", said)] if doubts else []
    header = list(sheet.frame.columns)
    headings = {kind: [name for name in header if _kind_of(name) == kind] for kind in _KINDS}
    advice = "Give ", option("summary"), " the columns of n, the mean and the SD, or of n and the CV."
    for kinds in (("n", "mean", "sd"), ("n", "cv"), ("n", "mean", "sem"), ("n", "mean", "variance")):
        if not given and all(len(headings[kind]) == 1 for kind in kinds):
            names = [headings[kind][0] for kind in kinds]
            if doubts := _not_plain(names):
                raise Refusal(
                    f"It is not plain what is in {listing(doubts)}. A CV needs the arithmetic mean and SD. ", *advice
                )
            roles = [f"{tidy(name)!r} as {_ROLES[kind]}" for name, kind in zip(names, kinds, strict=True)]
            return names, [note("columns", f"Took {listing(roles)}.", columns=map(tidy, names))]
    in_first_column = set(map(_kind_of, sheet.frame.iloc[:30, 0]))
    if in_first_column & {"n", "mean"} and in_first_column & set(_SPREADS):
        raise InputError("The statistics are in rows. Transpose the table, so that each group has a row.")
    raise Refusal(*advice, f" The file has {listing([tidy(name) for name in header if tidy(name)], 20)}.")


def summarised(observations: Observations, selection: Selection, kept: np.ndarray) -> Observations:
    """Return each group's n, mean, SD and CV. The groups keep the order of the table."""
    if len(observations.factors) > 1:
        raise Refusal(
            "The tests for summary statistics compare all groups as one factor. Give one ", option("factor"), "."
        )
    name, factor = next(
        iter(observations.factors.items()), ("group", pd.Categorical([f"row {row}" for row in observations.rows]))
    )
    used, findings = _without_a_total(observations, factor, selection, kept)
    values = observations.values[used]
    factor = factor[used]
    rows = observations.rows[used]
    _check_rows(values, factor, rows, selection)
    n = values[:, 0]
    mean = values[:, 1] if values.shape[1] == 3 else np.nan
    kind, notes = _kind_of_spread(observations, selection)
    if kind == "cv":
        cv, notes = _as_fractions(values[:, -1], observations, selection.cv_unit or _unit_by_mean_and_sd(observations))
        sd = cv * mean
    else:
        sd = {"sd": values[:, 2], "sem": values[:, 2] * np.sqrt(n), "variance": np.sqrt(values[:, 2])}[kind]
        cv = sd / mean
    return replace(
        observations,
        values=np.column_stack(np.broadcast_arrays(n, mean, sd, cv)),
        responses=["the values"],
        factors={name: pd.Categorical.from_codes(np.arange(len(rows)), [str(level) for level in factor])},
        rows=rows,
        others=observations.others[used],
        findings=[
            *observations.findings,
            *findings,
            *notes,
            *doubts_of_scale(observations.responses, observations.units[1]),
        ],
        is_summary=True,
    )


def _without_a_total(
    observations: Observations, factor: pd.Categorical, selection: Selection, kept: np.ndarray
) -> tuple[np.ndarray, list[Finding]]:
    """Return a mask of the rows that are groups, and findings on the others.

    A last row that is called a total and counts all the others is one. With less than that, it is only doubted.
    """
    n = observations.values[:, 0]
    used = np.ones(len(factor), dtype=bool)
    findings = []
    columns = [
        factor,
        *(
            []
            if observations.factors
            else (observations.others.iloc[:, at] for at in range(observations.others.shape[1]))
        ),
    ]
    for at, labels in enumerate(zip(*columns, strict=True) if len(factor) > 2 else ()):
        words = [tidy(label).casefold() for label in labels]
        rows = observations.rows[[at]].tolist()
        is_last = at == len(factor) - 1
        counts_all = 2 * n[at] == np.nansum(n)
        is_called_so = any(map(_ALL_GROUPS.fullmatch, words))
        if kept[at] or not (is_called_so or any(map(_MAYBE_ALL_GROUPS.fullmatch, words))):
            continue
        if is_called_so and is_last and (counts_all or np.isnan(observations.values[at]).any()):
            used[at] = False
            remedy = selection.adding(keep_rows=row_names(rows))
            findings.append(
                note(
                    "footer",
                    f"Skipped {in_rows(rows)}, which is of all groups together.",
                    "If that is wrong, give ",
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


def _kind_of_spread(observations: Observations, selection: Selection) -> tuple[str, list[Finding]]:
    """Return what the last column holds: as its heading says, or else as its place does."""
    name = observations.responses[-1]
    has_mean = len(observations.responses) == 3
    kinds = [_kind_of(heading) for heading in observations.responses]
    roles = [
        ("n", ("n", None)),
        *([("the mean", ("mean", None))] * has_mean),
        ("an SD, SEM, variance or CV", (*_SPREADS, None)),
    ]
    for heading, kind, (role, allowed) in zip(observations.responses, kinds, roles, strict=True):
        if kind not in allowed and not (role == "n" and kind == "other"):
            raise InputError(
                f"The column {heading!r} stands where {role} is expected, but its name says otherwise. If it "
                "does hold that, rename it."
            )
    if not has_mean and kinds[-1] not in ("cv", None):
        raise Refusal(
            f"The column {name!r} gives a CV only with the mean. Give ", option("summary"), " that column too."
        )
    if (
        not has_mean
        or kinds[-1] == "cv"
        or (selection.cv_unit and kinds[-1] in ("sd", None) and _is_relative(observations))
    ):
        return "cv", []
    if kinds[-1] in ("sd", None) and _is_relative(observations):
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


def _is_in_per_cent(observations: Observations, column: int) -> bool:
    return observations.units[column] == "%" or bool(
        re.search(r"%|percent|pct", observations.responses[column], re.IGNORECASE)
    )


def _is_relative(observations: Observations) -> bool:
    return _is_in_per_cent(observations, -1) and not _is_in_per_cent(observations, 1)


def _unit_by_mean_and_sd(observations: Observations) -> str | None:
    """Return the unit of the CVs, if the file has means and SDs that give them."""
    columns = {"mean": observations.values[:, 1]} if len(observations.responses) == 3 else {}
    for position, name in enumerate(observations.others.columns):
        numbers = [(readings(cell) or [np.nan])[0] for cell in observations.others.iloc[:, position]]
        columns.setdefault(_kind_of(name) or "", np.array(numbers))
    with np.errstate(all="ignore"):
        factors = observations.values[:, -1] * columns.get("mean", np.nan) / columns.get("sd", np.nan)
    factors = factors[np.isfinite(factors)]
    units = {"percent": 100, "fraction": 1}
    return next((unit for unit, size in units.items() if len(factors) and np.allclose(factors, size, rtol=0.5)), None)


def _as_fractions(cvs: np.ndarray, observations: Observations, unit: str | None) -> tuple[np.ndarray, list[Finding]]:
    name = observations.responses[-1]
    is_marked = _is_in_per_cent(observations, -1)
    # A workbook shows 0.05 as 5%, so small values under such a heading can be either.
    if unit is None and (cvs.max() >= 1) != is_marked and observations.units[-1] != "%":
        raise Refusal(
            f"The CVs in {name!r}, such as {cvs.max():g}, could be "
            "per cent or fractions. Give ", give(cv_unit="percent"),
            " or ", give(cv_unit="fraction"), ".",
        )  # fmt: skip
    in_per_cent = unit == "percent" or (unit is None and is_marked)
    if unit is None and not is_marked:
        said = f"The CVs in {name!r} are taken as fractions, so that {cvs.max():g} is {100 * cvs.max():g}%."
        remedy = Options({"cv_unit": "percent"}, reading="if the CVs are in per cent")
        # Few CVs are below 0.1%, so smaller numbers leave little doubt.
        say = warning if cvs.max() >= 0.1 else note
        return cvs, [
            say("spread", said, "Confirm it with ", give(cv_unit="fraction"), ", or give ", remedy, ".", columns=[name])
        ]
    said = f"The CVs in {name!r} are taken as {'per cent' if in_per_cent else 'fractions'}."
    return cvs / (100 if in_per_cent else 1), [
        note("spread", said, "To change that give ", option("cv_unit"), ".", columns=[name])
    ]
