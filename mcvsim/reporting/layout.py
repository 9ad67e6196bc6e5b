"""Arranges a study's cells in rows and columns, by its `layout` or by what varies."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mcvsim.reporting.columns import CELL_KEYS, SCENARIO_KEYS
from mcvsim.reporting.table import Cell, Table

# In the order in which they are added when a layout leaves cells on top of each other.
_DISTINGUISHING = (*SCENARIO_KEYS, "hypothesis", "method", "parameter", "job", "scenario")
_UNREMARKABLE = {"scale": "1", "covariance": "identity", "variant": "vn", "hypothesis": "group", "mean": "diagonal"}


def labelled(cells: pd.DataFrame, layout: dict[str, Any]) -> pd.DataFrame:
    """The keys of each cell as a reader sees them: with the study's labels, and one number for equal groups."""

    def label(key: str, value: object) -> str:
        text = str(value)
        if text in layout.get("labels", {}).get(key, {}):
            return str(layout["labels"][key][text])
        if key not in ("sizes", "mcv", "scale"):
            return text
        return text.split()[0] if len(set(text.split())) == 1 else f"({', '.join(text.split())})"

    keys = [key for key in (*CELL_KEYS, "job", "scenario") if key in cells]
    return pd.DataFrame({key: cells[key].map({v: label(key, v) for v in cells[key].unique()}) for key in keys})


def needed(labels: pd.DataFrame, placed: Sequence[str], candidates: Sequence[str]) -> list[str]:
    """The candidates that tell apart cells which the placed keys do not."""
    added: list[str] = []
    keys: list[Any] = combinations_of(labels, placed)
    for key in candidates:
        longer = list(zip(keys, labels[key], strict=True)) if key in labels else keys
        if len(set(longer)) > len(set(keys)):
            added, keys = [*added, key], longer
    return added


def ordered(labels: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, ...]]:
    """The combinations that occur, nested in the keys' order, each key's values in the order of the grid."""
    ranks = [{v: i for i, v in enumerate(["size", "power"] if k == "kind" else labels[k].unique())} for k in keys]
    return sorted(
        set(combinations_of(labels, keys)), key=lambda row: [r.get(v, 0) for r, v in zip(ranks, row, strict=True)]
    )


def combinations_of(labels: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, ...]]:
    return list(zip(*(labels[key] for key in keys), strict=True)) or [()] * len(labels)


def arrange(
    title: str, cells: pd.DataFrame, contents: Sequence[Cell], layout: dict[str, Any], notes: list[str]
) -> Table:
    labels = labelled(cells, layout)
    rows = list(layout.get("rows", []))
    columns = layout.get("columns") or [key for key in ("method", "parameter") if key not in rows] or ["kind"]
    if not rows:
        changing = [key for key in (*SCENARIO_KEYS[:-1], "hypothesis") if labels[key].nunique() > 1 or key == "mcv"]
        rows = [key for key in ("kind", *changing) if key not in columns] or ["scenario"]
    rows = [*needed(labels, [*rows, *columns], _DISTINGUISHING), *rows]
    found = dict(
        zip(zip(combinations_of(labels, rows), combinations_of(labels, columns), strict=True), contents, strict=True)
    )
    across = ordered(labels, columns)
    body = [(row, [found.get((row, column), Cell("")) for column in across]) for row in ordered(labels, rows)]
    return Table(title, rows, columns, across, body, [*_fixed_keys(labels, [*rows, *columns]), *notes])


def _fixed_keys(labels: pd.DataFrame, placed: list[str]) -> list[str]:
    parts = []
    for key in (*SCENARIO_KEYS, "hypothesis"):
        values = list(labels[key].unique())
        one_way = key == "levels" and not any("x" in value for value in values)
        if key not in placed and values != [_UNREMARKABLE.get(key)] and not one_way and len(values) <= 4:
            parts.append(f"{key} {' or '.join(values)}")
    return [f"Throughout: {'; '.join(parts)}."] if parts else []
