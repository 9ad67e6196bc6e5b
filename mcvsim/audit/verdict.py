"""The audit's answer in sentences and tables."""

import numpy as np
import pandas as pd

from mcvsim.audit.differences import FAR, SHIFT, Difference, least_visible_shift, rms
from mcvsim.audit.scores import RELATIVE
from mcvsim.audit.vocabulary import METHOD, RATES
from mcvsim.data.column_names import as_name
from mcvsim.render.table import Table
from mcvsim.text import listing, plural

NOTABLE_Z = 3  # beyond it a cell is listed, though among many cells that is no finding
_NOUNS = {"percent": "rates", "coverage": "coverages", "width": "widths", "bias": "biases", "rmse": "RMSEs"}
# A shift that would change a reader's mind: in points, in logarithms, or for a bias in the estimator's SDs.
_MATTERS = {"size": 1, "power": 5, "coverage": 1, "width": np.log(1.05), "rmse": np.log(1.05), "bias": 0.1}
_MOST_CELLS_NAMED = 3


def sentences(cells: pd.DataFrame, findings: list[Difference], name: str, keys: list[str]) -> list[str]:
    """Return the verdict, each difference that was found, and what the replications could not have shown."""
    within = cells["z"].abs() <= NOTABLE_Z
    verdict = (
        f"The simulation {'differs from' if findings else 'agrees with'} {name}: over {plural(len(cells), 'cell')} "
        f"rms z is {rms(cells['z']):.2f}, and {within.mean():.1%} lie within |z| ≤ {NOTABLE_Z}."
    )
    is_misprint = cells["misprint"] != ""
    if is_misprint.any():
        verdict += f" Known misprints account for {(is_misprint & ~within).sum()} of the {(~within).sum()} beyond."
    differing = {finding.part.measure for finding in findings}
    blind_spots = _blind_spots(cells[~is_misprint], differing)
    return [verdict, *(_finding(finding, cells, keys) for finding in findings), *blind_spots]


def _amount(measure: str, size: float) -> str:
    if measure in RELATIVE:
        return f"{100 * abs(np.expm1(size)):.1f}%"
    return (
        f"{abs(size):.2g} point{'' if f'{abs(size):.2g}' == '1' else 's'}" if measure in RATES else f"{abs(size):.2g}"
    )


def _value(cell: dict[str, object], column: str) -> str:
    return f"{cell[column]:{'.1f' if cell['measure'] in RATES else '.4g'}}"


def _finding(finding: Difference, cells: pd.DataFrame, keys: list[str]) -> str:
    part = finding.part
    noun = _NOUNS[part.measure] + (f" with {part.key} {as_name(part.value)}" if part.key else "")
    if finding.kind == SHIFT:
        return (
            f"A common shift: the {len(part.cells):,} published {noun} are on average "
            f"{_amount(part.measure, finding.size)} {'above' if finding.size > 0 else 'below'} ours "
            f"(standard error {_amount(part.measure, finding.error)})."
        )
    if finding.kind == FAR:
        farthest = cells.loc[part.cells["z"].abs().sort_values(ascending=False).index]
        varying = [key for key in keys if cells[key].nunique() > 1]
        places = [
            f"{_value(cell, 'published')} against our {_value(cell, 'ours')} in row {cell['their_row']}"
            + (f" ({', '.join(f'{key} {as_name(cell[key])}' for key in varying)})" if varying else "")
            for cell in farthest.to_dict("records")
        ]
        return f"Single cells far out, among the {noun}: {listing(places, _MOST_CELLS_NAMED)}."
    return (
        f"Scatter: the published {noun} differ from ours in no one direction, but {finding.size:.1f} times as much as "
        "chance explains. They may rest on fewer replications than stated, or on another design."
    )


def _blind_spots(cells: pd.DataFrame, differing: set[str]) -> list[str]:
    unseen = []
    scarce = "replications"
    kinds = (
        cells["kind"].where(cells["measure"] == "percent", cells["measure"]) if "kind" in cells else cells["measure"]
    )
    for kind, part in cells.groupby(kinds, sort=False):
        measure = part["measure"].iloc[0]
        matters = _MATTERS[str(kind)] * (part["empirical_se"].median() if measure == "bias" else 1)
        least = least_visible_shift(part, cells["measure"].nunique())
        if measure not in differing and least > matters:
            unseen.append(f"{_amount(measure, least)} in the {_NOUNS.get(str(kind), f'{kind}s')}")
            if (part["rounding"] > part["error"]).any():
                scarce = "replications or the printed digits"
    if not unseen:
        return []
    return [
        f"The {scarce} are too few to see every difference that matters: a common shift of up to {listing(unseen)} "
        "could have gone unnoticed."
    ]


def agreement_table(cells: pd.DataFrame, findings: list[Difference], name: str) -> Table:
    """Return the table of verdicts.

    A table or a method differs if some of its cells are part of a finding, and show at least half of a shift.
    """

    def row(label: object, part: pd.DataFrame) -> list[str]:
        differs = any(_concerns(finding, part) for finding in findings)
        within = (part["z"].abs() <= NOTABLE_Z).mean()
        return [
            str(label),
            "DIFFERS" if differs else "agrees",
            f"{len(part):,}",
            f"{rms(part['z']):.2f}",
            f"{within:.1%}",
        ]

    keys = ["table", METHOD, *(["measure"] if cells["measure"].nunique() > 1 else [])]
    rows = [row(label, part) for key in keys for label, part in cells.groupby(key, sort=False)]
    header = ["cells of", "verdict", "number", "rms z", f"within |z| ≤ {NOTABLE_Z}"]
    note = "z = (published − ours) / standard error, with both Monte Carlo errors. For a true match its rms is about 1."
    return Table.plain(f"Agreement with {name}", header, 2, [*rows, row("all", cells)], [note])


def _concerns(finding: Difference, cells: pd.DataFrame) -> bool:
    shared = cells.loc[cells.index.intersection(finding.part.cells.index)]
    if finding.kind == SHIFT and len(shared) < len(finding.part.cells):
        return bool(np.sign(finding.size) * shared["z"].mean() > abs(finding.part.cells["z"].mean()) / 2)
    return len(shared) > 0


def outlying_table(cells: pd.DataFrame, keys: list[str]) -> Table:
    far = cells[cells["z"].abs() > NOTABLE_Z]
    keys = [*keys, *(["measure"] if cells["measure"].nunique() > 1 else [])]
    reasons = [reason for reason in far["misprint"].unique() if reason]
    rows = []
    for cell in far.to_dict("records"):
        figures = [_value(cell, "published"), _value(cell, "ours"), f"{cell['z']:+.1f}"]
        if reasons:
            figures.append(f"({reasons.index(cell['misprint']) + 1})" if cell["misprint"] else "")
        rows.append([*("" if pd.isna(cell[key]) else str(cell[key]) for key in keys), *figures])
    notes = [f"({number}) Known misprint: {text}." for number, text in enumerate(reasons, 1)]
    notes.append(
        f"By chance alone, about {0.0027 * len(cells):.0f} of {len(cells):,} cells lie beyond |z| = {NOTABLE_Z}."
    )
    header = [*keys, "published", "ours", "z", *(["misprint"] if reasons else [])]
    return Table.plain(f"Cells beyond |z| = {NOTABLE_Z}", header, len(keys), rows, notes)
