"""How a scenario departs from equal MCVs, so that a curve can start at the null scenario and follow the effect."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from mcvsim.reporting.cells.columns import BASE_MCV, ERROR, MEASURE, POSITION, VALUE
from mcvsim.reporting.cells.labels import label_of
from mcvsim.reporting.measures.views import View, joined

SHAPE = "its shape"


def with_ratios(view: View) -> View:
    """Add the MCV from which each scenario departs, the ratio to it of the MCV that departs most, and its pattern."""
    cells = view.cells
    records = []
    bases = cells[BASE_MCV] if BASE_MCV in cells else [None] * len(cells)
    mcvs = dict(zip(_places(cells, POSITION), cells["mcv"], strict=True)) if POSITION in cells else {}
    for mcv, match, base in zip(cells["mcv"], _places(cells, "match"), bases, strict=True):
        values = mcv.split()
        null = mcvs.get(match, mcv).split()
        commonest = Counter(value for value in reversed(values) if value in null).most_common(1)
        reference = base.split()[0] if isinstance(base, str) else commonest[0][0]
        logarithms = np.log(np.array(values, dtype=float) / float(reference))
        largest = logarithms[np.abs(logarithms).argmax()]
        shape = f"({', '.join(f'{power:z.2g}' for power in logarithms / largest)})" if largest else None
        records.append((round(float(np.exp(largest)), 9), reference, shape))
    added = pd.DataFrame(records, cells.index, ["ratio", "reference", SHAPE])
    return replace(view, cells=cells.assign(**added), labels=view.labels.assign(reference=added["reference"]))


def from_the_null(view: View, nulls: View | None) -> View:
    """Return a long table ready for curves along the ratio or the effect.

    Each pattern has its own curve, and its own copy of the null scenario. Where the grid names no patterns, they are
    told apart only if two share a ratio.
    """
    if nulls is not None:
        view = joined([_starts(view, nulls), view])
    if view.has_patterns:
        is_null = view.cells["pattern"].isna() & (view.cells["effect"] == 1)
        return view.with_null_in_each_pattern(is_null).by_effect()
    if view.cells.groupby(["levels", "reference", "ratio"])["mcv"].nunique().max() == 1 or "pattern" in view.labels:
        return view
    shapes = view.cells[SHAPE]
    labels = view.labels.assign(pattern=shapes.map(lambda shape: label_of(view.layout, "pattern", shape)))
    view = replace(view, cells=view.cells.assign(pattern=shapes), labels=labels, keys=[*view.keys, "pattern"])
    return view.with_null_in_each_pattern(shapes.isna())


def _starts(view: View, nulls: View) -> View:
    """Return the null scenarios that the powers are matched with, and that the view lacks."""
    places = _places(nulls.cells, POSITION)
    is_matched = places.isin(_places(view.cells, "match")) & ~places.isin(_places(view.cells, POSITION))
    starts = nulls.where((nulls.cells["ratio"] == 1) & is_matched)
    if len(starts) and starts.cells[MEASURE].iloc[0] == "adjusted_power":  # which is α there, by its definition
        alpha = starts.cells["alpha"] * (1 if view.layout.get("proportions") else 100)
        return replace(starts, cells=starts.cells.assign(**{VALUE: alpha, ERROR: 0.0}))
    return starts


def _places(cells: pd.DataFrame, column: str) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(cells[["table", column]])
