"""Arranges a study's cells in rows and columns, by its `layout` or by what varies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import MEASURE
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, heading_of, label_of
from mcvsim.reporting.measures.views import View

UNREMARKABLE = {
    "scale": "1",
    "covariance": "identity",
    "variant": "vn",
    "hypothesis": "group",
    "mean": "diagonal",
    "parameter": "C",
}
# In the order in which they are added, after a scenario's keys, when a layout leaves cells on top of each other.
_DISTINGUISHING = ("hypothesis", "estimand", "group", "method", "estimator", "parameter", "job", "scenario")


def needed(labels: pd.DataFrame, placed: Sequence[str], candidates: Sequence[str]) -> list[str]:
    """Return the candidates that tell apart cells which the placed keys do not."""
    added: list[str] = []
    keys: list[Any] = combinations_of(labels, placed)
    for key in candidates:
        longer = list(zip(keys, labels[key].tolist(), strict=True)) if key in labels else keys
        if len(set(longer)) > len(set(keys)):
            added = [*added, key]
            keys = longer
    return added


def ordered(labels: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, ...]]:
    """Return the combinations that occur, nested in the keys' order, each key's values in the order of the grid."""
    ranks = [{value: i for i, value in enumerate(labels[key].unique())} for key in keys]
    if "kind" in keys:
        ranks[list(keys).index("kind")] |= {"size": -1}
    rows = set(combinations_of(labels, keys))
    return sorted(rows, key=lambda row: [rank[value] for rank, value in zip(ranks, row, strict=True)])


def combinations_of(labels: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, ...]]:
    return list(zip(*(labels[key].tolist() for key in keys), strict=True)) or [()] * len(labels)


def varying(view: View, more: Sequence[str] = ("hypothesis", "group")) -> list[str]:
    """Return the keys of the scenario, and any of the others named, that take several values."""
    return [key for key in (*view.keys, *more) if key in view.labels and view.labels[key].nunique() > 1]


def describe(view: View, keys: Sequence[str], values: Sequence[str]) -> str:
    """Describe a scenario, as in "t5, d = 5, sizes = 20"."""
    named = [(key, value) for key, value in zip(keys, values, strict=True) if value != NOT_APPLICABLE]
    return ", ".join(
        value if key in ("distribution", "job") else f"{heading_of(view.layout, key)} = {value}" for key, value in named
    )


def spelt_out(view: View) -> pd.DataFrame:
    """Return the labels, in which equal groups read "(15, 15)" beside "(15, 30)".

    That holds for MCVs and scales too where the layout has them as rows, panels or the axis. One MCV alone still
    marks a size among powers, so those two are looked at apart.
    """
    labels = view.labels
    asked = {*view.layout.get("rows", ()), *view.layout.get("panels", ()), view.layout.get("x")}
    for key in ("sizes", *({"mcv", "scale"} & asked)):
        stored = view.cells[key]
        in_full = stored.map({value: f"({value.replace(' ', ', ')})" for value in stored.unique()})
        is_in_full = labels[key] == in_full
        if not is_in_full.any():
            continue
        is_short = labels[key] == stored.map({value: label_of({}, key, value) for value in stored.unique()})
        kinds = view.cells["kind"].fillna("") if key == "mcv" and "kind" in labels else [""] * len(labels)
        is_beside = is_in_full.groupby(np.asarray(kinds)).transform("any") & (view.cells["k"] > 1)
        labels = labels.assign(**{key: labels[key].mask(is_short & is_beside, in_full)})
    return labels


def arrange(
    title: str,
    view: View,
    contents: Sequence[Entry],
    notes: list[str],
    rows: Sequence[str] = (),
    outermost: Sequence[str] = (),
) -> Table:
    """Arrange the rows of a long table. `rows`, and `outermost` columns, serve if the layout has none."""
    labels = spelt_out(view)
    asked_rows, asked_columns = (view.layout.get(side, []) for side in ("rows", "columns"))
    columns = view.columns_for(asked_columns, asked_rows)
    rows = view.columns_for(asked_rows, asked_columns) or ([] if columns else list(rows))
    has_parameter = "parameter" in labels and (view.kind == "method" or labels["parameter"].nunique() > 1)
    levels = ["alpha"] if "alpha" in varying(view) else []
    usual = [*outermost, *levels, view.kind, *(["parameter"] if has_parameter else [])]
    columns = columns or [key for key in usual if key not in rows]
    if labels[MEASURE].nunique() > 1 and MEASURE not in (*rows, *columns):
        columns.append(MEASURE)
    if not rows:
        changing = [key for key in (*view.keys, "hypothesis", "group") if key == "mcv" or key in varying(view)]
        rows = [key for key in ("kind", *changing) if key in labels and key not in (*columns, "levels")] or ["scenario"]
    columns = columns or ["kind" if "kind" in labels and "kind" not in rows else MEASURE]
    rows = [*needed(labels, [*rows, *columns], [*view.keys, *_DISTINGUISHING]), *rows]
    places = zip(combinations_of(labels, rows), combinations_of(labels, columns), strict=True)
    by_place = dict(zip(places, contents, strict=True))
    across = ordered(labels, columns)
    body = [(row, [by_place.get((row, column), Entry("")) for column in across]) for row in ordered(labels, rows)]
    stub, heads = ([heading_of(view.layout, key) for key in keys] for keys in (rows, columns))
    return Table(title, stub, heads, across, body, [*fixed_keys(view, [*rows, *columns], is_a_table=True), *notes])


def fixed_keys(view: View, placed: Sequence[str], is_a_table: bool = False) -> list[str]:
    """Return a note on the keys that a table or figure does not show. A figure's legend has its methods."""
    parts = []
    of_methods = (view.kind, *(["parameter"] if view.kind == "method" else [])) if is_a_table else ()
    for key in (key for key in (*view.keys, "hypothesis", *of_methods) if key in view.labels and key not in placed):
        labels = list(view.labels[key].unique())
        values = [value for value in labels if value != NOT_APPLICABLE]
        one_way = key == "levels" and not any("x" in value for value in values)
        if values != [UNREMARKABLE.get(key)] and not one_way and 0 < len(values) <= 4:
            reach = ", where it applies" if NOT_APPLICABLE in labels else ""
            parts.append(f"{heading_of(view.layout, key)} {' or '.join(values)}{reach}")
    return [f"Throughout: {'; '.join(parts)}."] if parts else []
