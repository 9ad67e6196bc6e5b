"""The audit's answer in sentences and tables."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.audit.accounts import Count
from mcvsim.audit.differences import FAR, NOTABLE_Z, SHIFT, Difference, least_visible_shift, rms
from mcvsim.audit.scores import is_rate, is_relative
from mcvsim.audit.vocabulary import METHOD
from mcvsim.data.column_names import as_name
from mcvsim.render.table import Table
from mcvsim.reporting.cells.labels import study_title
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.text import listing, plural

_NOUNS = {
    "percent": "rates",
    "size": "sizes",
    "power": "powers",
    "width": "widths",
    "too_low": "shares of intervals too low",
    "too_high": "shares of intervals too high",
    "unbounded": "shares of unbounded intervals",
}
_MOST_CELLS_NAMED = 3


def noun(name: str) -> str:
    """Return what the values of a measure, or of a kind of rate, are called."""
    return _NOUNS.get(name) or re.sub(r"(?<=s)s$", "es", f"{MEASURES[name].title}s")


def _is_enough(cells: pd.DataFrame, count: Count) -> bool:
    """Say whether the cells that count for the verdict are at least half of the table."""
    return bool(2 * (cells["misprint"] == "").sum() >= count.cells)


def without_cells(name: str, count: Count, misprints: int) -> str:
    excused = f", with {misprints:,} marked as misprints" if misprints else ""
    return f"There is no verdict on {name}: of its {plural(count.cells, 'cell')}, none is left to compare{excused}."


def sentences(
    cells: pd.DataFrame, findings: list[Difference], name: str, keys: list[str], count: Count | None = None
) -> list[str]:
    """Return the verdict, each difference that was found, and what the replications could not have shown."""
    count = count or Count(len(cells))
    within = cells["z"].abs() <= NOTABLE_Z
    is_misprint = cells["misprint"] != ""
    if findings or _is_enough(cells, count):
        verdict = (
            f"The simulation {'differs from' if findings else 'agrees with'} {name}: over {plural(len(cells), 'cell')} "
            f"rms z is {_figure(rms(cells['z']), '.2f')}, and {within.mean():.1%} lie within |z| ≤ {NOTABLE_Z} "
            f"({len(cells):,} of {plural(count.cells, 'cell')} compared)."
        )
    else:
        verdict = (
            f"The simulation was compared with only {(~is_misprint).sum():,} of the {count.cells:,} cells of {name}, "
            "too few for a verdict. No difference was found there."
        )
    if is_misprint.any() and not _is_enough(cells, count):
        verdict += f" Known misprints, which do not count, are {is_misprint.sum():,} of the cells."
    elif is_misprint.any():
        verdict += f" Known misprints account for {(is_misprint & ~within).sum()} of the {(~within).sum()} beyond."
    if count.of_other_tables:
        verdict += f" The file also has {plural(count.of_other_tables, 'cell')} of other tables."
    differing = {finding.part.measure for finding in findings}
    blind_spots = _blind_spots(cells[~is_misprint], differing)
    return [verdict, *(_finding(finding, cells, keys) for finding in findings), *blind_spots]


def _figure(number: float, spec: str) -> str:
    return f"{number:{spec if abs(number) < 1e6 else '.2g'}}".replace("inf", "∞")


def _amount(measure: str, size: float) -> str:
    if is_relative(MEASURES[measure]):
        return f"{_figure(100 * abs(np.expm1(size)), '.1f')}%"
    figure = _figure(abs(size), ".2g" if abs(size) < 10 else ".0f")
    return f"{figure} point{'s' * (figure != '1')}" if MEASURES[measure].in_per_cent else figure


def _value(cell: dict[Any, Any], column: str) -> str:
    return _figure(cell[column], ".1f" if is_rate(MEASURES[cell["measure"]]) else ".4g")


def _shift_that_matters(kind: str, cells: pd.DataFrame) -> float:
    """Return a shift that would change a reader's mind: in points, in logarithms, or for a bias a tenth of an SD."""
    measure = MEASURES[cells["measure"].iloc[0]]
    if measure.is_bias:
        unit = 100 / cells["truth"].abs() if measure.in_per_cent else 1
        return 0.1 * float((cells["empirical_se"] * unit).median())
    if is_relative(measure):
        return float(np.log(1.05))
    return 5 if kind in ("power", "adjusted_power") else 1


def _finding(finding: Difference, cells: pd.DataFrame, keys: list[str]) -> str:
    part = finding.part
    values = noun(part.measure) + (f" with {part.key} {as_name(part.value)}" if part.key else "")
    if finding.kind == SHIFT:
        error = _amount(part.measure, finding.error)
        if is_relative(MEASURES[part.measure]):  # in per cent of ours, as the shift is
            error = f"{_figure(100 * np.exp(finding.size) * finding.error, '.1f')}%"
        return (
            f"A common shift: the {len(part.cells):,} published {values} are on average "
            f"{_amount(part.measure, finding.size)} {'above' if finding.size > 0 else 'below'} ours "
            f"(standard error {error})."
        )
    if finding.kind == FAR:
        farthest = cells.loc[part.cells["z"].abs().sort_values(ascending=False).index]
        varying = [key for key in keys if cells[key].nunique() > 1]
        places = [
            f"{_value(cell, 'published')} against our {_value(cell, 'ours')} in row {cell['their_row']}"
            + (f" ({', '.join(f'{key} {as_name(cell[key])}' for key in varying)})" if varying else "")
            for cell in farthest.head(_MOST_CELLS_NAMED).to_dict("records")
        ]
        places += [f"{len(farthest) - len(places):,} more"] * (len(farthest) > len(places))
        return f"Single cells far out, among the {values}: {listing(places)}."
    return (
        f"Scatter: the published {values} differ from ours in no one direction, but {finding.size:.1f} times as much "
        "as chance explains. They may rest on fewer replications than stated, or on another design."
    )


def _blind_spots(cells: pd.DataFrame, differing: set[str]) -> list[str]:
    unseen = []
    scarce = "replications"
    kinds = (
        cells["kind"].where(cells["measure"] == "percent", cells["measure"]) if "kind" in cells else cells["measure"]
    )
    for kind, part in cells.groupby(kinds, sort=False):
        measure = part["measure"].iloc[0]
        least = least_visible_shift(part, cells["measure"].nunique())
        if measure not in differing and least > _shift_that_matters(str(kind), part):
            unseen.append(f"{_amount(measure, least)} in the {noun(str(kind))}")
            if (part["rounding"] > part["error"]).any():
                scarce = "replications or the printed digits"
    if not unseen:
        return []
    return [
        f"The {scarce} are too few to see every difference that matters: a common shift of up to {listing(unseen)} "
        "could have gone unnoticed."
    ]


def agreement_table(cells: pd.DataFrame, findings: list[Difference], name: str, count: Count) -> Table:
    """Return the table of verdicts.

    A table or a method differs if some of its cells are part of a finding, and show at least half of a shift.
    """

    def row(label: object, part: pd.DataFrame) -> list[str]:
        differs = any(_concerns(finding, part) for finding in findings)
        is_judged = _is_enough(cells, count) and _is_enough(part, Count(len(part)))
        within = (part["z"].abs() <= NOTABLE_Z).mean()
        return [
            str(label),
            "DIFFERS" if differs else "agrees" if is_judged else "no verdict",
            f"{len(part):,}",
            _figure(rms(part["z"]), ".2f"),
            f"{within:.1%}",
        ]

    keys = ["table", METHOD, *(["measure"] if cells["measure"].nunique() > 1 else [])]
    named = cells.assign(table=cells["table"].map(study_title))
    rows = [row(label, part) for key in keys for label, part in named.groupby(key, sort=False)]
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
        figures = [_value(cell, "published"), _value(cell, "ours"), _figure(cell["z"], "+.1f")]
        if reasons:
            figures.append(f"({reasons.index(cell['misprint']) + 1})" if cell["misprint"] else "")
        rows.append([*("" if pd.isna(cell[key]) else str(cell[key]) for key in keys), *figures])
    notes = [f"({number}) Known misprint: {text}." for number, text in enumerate(reasons, 1)]
    notes.append(
        f"By chance alone, about {0.0027 * len(cells):.0f} of {len(cells):,} cells lie beyond |z| = {NOTABLE_Z}."
    )
    header = [*keys, "published", "ours", "z", *(["misprint"] if reasons else [])]
    return Table.plain(f"Cells beyond |z| = {NOTABLE_Z}", header, len(keys), rows, notes)
