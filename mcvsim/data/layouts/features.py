"""Features in rows, as in proteomics: each row is a response, and each column a sample of some group."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.column_names import Header, as_name, columns_in_brief, is_pattern, tidy
from mcvsim.data.findings import Refusal, note, option
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, in_rows, is_blank, texts_of
from mcvsim.errors import InputError
from mcvsim.text import listing

# A sign belongs to the name, as in ER+_1 and ER-_1, unless it is a hyphen right before the number.
_NUMBERED = re.compile(r"(.*?[^\W_].*?)(?:[\s_.#]*|-| - )(?:(?<=[\s_.-])(?:r|rep|replicate)[\s_.]?)?(?<!\d)\d+", re.I)


def sample_groups(selection: Selection, sheet: Sheet) -> dict[Any, tuple[str, ...]]:
    """Return the levels of each sample's column."""
    by_pattern = Header(list(sheet.frame.columns)).expanded(selection.groups or ["*"], selection.row_keys)
    if not selection.label_rows:
        return {name: (group,) for name, group in _groups_by_heading(by_pattern, selection).items()}
    names = [name for matches in by_pattern.values() for name in matches]
    labels = sheet.frame.iloc[label_positions(sheet, selection), sheet.positions(names)]
    levels = {
        name: tuple(map(as_name, cells))
        for name, cells in zip(names, labels.to_numpy().T, strict=True)
        if not any(map(is_blank, cells))
    }
    if not levels:
        raise InputError(f"The row {listing(list(map(repr, selection.label_rows)))} holds no label.")
    return levels


def label_positions(sheet: Sheet, selection: Selection) -> list[int]:
    """Return the positions of the rows that hold the samples' labels."""
    if not selection.label_rows:
        return []
    rows = Header(texts_of(sheet.columns([selection.features])[0]).to_pylist())
    for label in selection.label_rows:
        if len(rows.matches(label)) != 1:
            said = f"With {len(rows.matches(label))} rows called {str(label)!r} in {tidy(selection.features)!r}, "
            raise Refusal(said, option("factor"), " cannot name the one that holds the samples' groups.")
    return [rows.position(label) for label in selection.label_rows]


def _groups_by_heading(by_pattern: dict[Any, list[Any]], selection: Selection) -> dict[Any, str]:
    """Return the group of each sample's column.

    A column's group is the pattern that names it, or else its heading less the last number.
    """
    groups: dict[Any, str] = {}
    named = _names_of([given for given in by_pattern if is_pattern(given)])
    for given, columns in by_pattern.items():
        if stem := named.get(given):
            groups |= dict.fromkeys(columns, stem)
        else:
            stems = {name: numbered[1] if (numbered := _NUMBERED.fullmatch(tidy(name))) else "" for name in columns}
            counts = Counter(stems.values())
            groups |= {name: stem for name, stem in stems.items() if selection.groups or (stem and counts[stem] > 1)}
    if not groups or not all(groups.values()):
        raise Refusal(
            "The samples' columns must be named by group and number, as a_1, a_2, b_1. Otherwise give ",
            *(option("groups"), " one pattern for each group, such as '*control*', or "),
            *(option("factor"), " the name of a row that holds their groups."),
        )
    return groups


def _names_of(patterns: list[str]) -> dict[str, str]:
    """Return each pattern's letters. A hyphen at an end goes only if it joins words in all of them."""
    names = {pattern: " ".join(pattern.replace("*", " ").split()).strip(" _.") for pattern in patterns}
    for hyphen in (r"^-(?!\d)", "-$"):
        if all(re.search(hyphen, name) for name in names.values()):
            names = {pattern: re.sub(hyphen, "", name).strip(" _.") for pattern, name in names.items()}
    return names


def transposed(observations: Observations, labels: pd.Series, selection: Selection) -> Observations:
    """Return the observations with a response for each row of the file.

    Rows without any number, such as those of a second header, are no features.
    """
    used = ~np.isnan(observations.values).all(axis=1)
    groups = [":".join(levels) for levels in selection.sample_groups.values()]
    names = pd.Series(["" if is_blank(label) else tidy(label) for label in labels[used]], observations.rows[used])
    is_vague = names.duplicated(keep=False) | (names == "")
    names[is_vague] = [f"{name} (row {row})".strip() for row, name in names[is_vague].items()]
    members = {
        group: [
            name for name, column_group in zip(observations.responses, groups, strict=True) if column_group == group
        ]
        for group in groups
    }
    said = "; ".join(f"{group} has {columns_in_brief(columns)}" for group, columns in members.items())
    unused = listing([repr(tidy(name)) for name in observations.others if tidy(name)])
    findings = [
        *observations.findings,
        note("samples", f"The group {said}.{f' Not used: {unused}.' if unused else ''}"),
    ]
    if not used.all():
        findings.append(
            note("empty", f"Skipped the features that hold no number, in {in_rows(list(observations.rows[~used]))}.")
        )
    by_factor = zip(
        map(tidy, selection.label_rows or ["group"]), zip(*selection.sample_groups.values(), strict=True), strict=True
    )
    factors = {name: pd.Categorical(levels, list(dict.fromkeys(levels))) for name, levels in by_factor}
    return replace(
        observations,
        values=observations.values[used].T,
        responses=names.tolist(),
        units=[observations.units[0]] * len(names),
        factors=factors,
        rows=pd.Index([f"in column {name}" for name in observations.responses]),
        others=pd.DataFrame(index=range(len(groups))),
        findings=findings,
        samples=observations.responses,
    )
