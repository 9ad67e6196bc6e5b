"""Arranges a study's cells in rows and columns, by its `layout` or by what varies."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import MEASURE
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, heading_of
from mcvsim.reporting.measures.views import View

UNREMARKABLE = {"scale": "1", "covariance": "identity", "variant": "vn", "hypothesis": "group", "mean": "diagonal"}
# In the order in which they are added, after a scenario's keys, when a layout leaves cells on top of each other.
_DISTINGUISHING = ("hypothesis", "group", "method", "estimator", "parameter", "job", "scenario")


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


def in_own_words(view: View, keys: Sequence[str], others: Sequence[str] = ()) -> list[str]:
    """Return those of a layout's keys that the view has, as its columns are called.

    `method` and `estimator` stand for each other, unless both are among the keys and the `others`.
    """
    meant = {} if view.kind in (*keys, *others) else {"method": view.kind, "estimator": view.kind}
    meant |= {} if "measure" in view.keys else {"measure": MEASURE}  # an axis may have that name
    return [meant.get(key, key) for key in keys if meant.get(key, key) in view.labels]


def arrange(
    title: str,
    view: View,
    contents: Sequence[Entry],
    notes: list[str],
    rows: Sequence[str] = (),
    outermost: Sequence[str] = (),
) -> Table:
    """Arrange the rows of a long table. `rows`, and `outermost` columns, serve if the layout has none."""
    labels = view.labels
    asked_rows, asked_columns = (view.layout.get(side, []) for side in ("rows", "columns"))
    columns = in_own_words(view, asked_columns, asked_rows)
    rows = in_own_words(view, asked_rows, asked_columns) or ([] if columns else list(rows))
    has_parameter = view.kind == "method" or labels["parameter"].nunique() > 1
    usual = [*outermost, view.kind, *(["parameter"] if has_parameter else [])]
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
    stub, levels = ([heading_of(view.layout, key) for key in keys] for keys in (rows, columns))
    return Table(title, stub, levels, across, body, [*fixed_keys(view, [*rows, *columns]), *notes])


def fixed_keys(view: View, placed: Sequence[str]) -> list[str]:
    """Return a note on the keys that a table or figure does not show."""
    parts = []
    for key in (key for key in (*view.keys, "hypothesis") if key in view.labels and key not in placed):
        labels = list(view.labels[key].unique())
        values = [value for value in labels if value != NOT_APPLICABLE]
        one_way = key == "levels" and not any("x" in value for value in values)
        if values != [UNREMARKABLE.get(key)] and not one_way and 0 < len(values) <= 4:
            reach = ", where it applies" if NOT_APPLICABLE in labels else ""
            parts.append(f"{heading_of(view.layout, key)} {' or '.join(values)}{reach}")
    return [f"Throughout: {'; '.join(parts)}."] if parts else []
