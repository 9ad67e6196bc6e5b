"""For a study too large to read cell by cell: averages along each axis, the worst cells, and data to search."""

import json
from typing import Any

import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.labels import heading_of
from mcvsim.reporting.measures.results import View
from mcvsim.reporting.tables.layout import describe, fixed_keys, needed, varying
from mcvsim.text import one_line

_WORST = 8


def _axes(view: View) -> list[str]:
    return [key for key in varying(view) if key != "levels" or "k" not in varying(view)] or ["mcv"]


def averages_table(view: View, values: pd.Series, measures: pd.Series, what: str) -> Table:
    """Return the mean of `values` at each value of each key. `measures` says for each cell what its value is."""
    heads = pd.DataFrame(
        {"measure": measures, "method": view.labels["contender"], "parameter": view.labels["parameter"]}
    )
    columns = sorted(dict.fromkeys(map(tuple, heads.to_numpy())), key=lambda column: column[0] != "size")
    rows: list[tuple[tuple[str, ...], list[Entry]]] = []
    for key in _axes(view):
        means = values.groupby([view.labels[key], *(heads[part] for part in heads)]).mean().dropna().to_dict()
        for value in view.labels[key].unique():
            row_means = [means.get((value, *column)) for column in columns]
            rows.append(
                ((heading_of(view.layout, key), value), [Entry("" if x is None else f"{x:.1f}") for x in row_means])
            )
    notes = [*fixed_keys(view, _axes(view)), f"Each figure is the mean {what} over all scenarios with that value."]
    return Table(
        f"{view.title}: averages along each axis", ["key", "value"], ["", "method", "parameter"], columns, rows, notes
    )


def worst_table(view: View, badness: pd.Series, measure: str, title: str) -> Table | None:
    """Return the table of the worst cells. `measure` names a column in per cent."""
    worst = badness.dropna().sort_values(ascending=False, kind="stable").index[:_WORST]
    keys = needed(view.labels, [], [*_axes(view), "job"])
    error = "mcse" if measure == "percent" else f"{measure}_mcse"
    rows = [
        [
            describe(view, keys, list(view.labels.loc[i, keys])),
            *view.labels.loc[i, ["contender", "parameter"]],
            *(f"{view.cells.loc[i, column]:.1f}" for column in (measure, error)),
        ]
        for i in worst
    ]
    note = "The worst of many cells also has the worst luck, so these figures exaggerate a little."
    header = ["scenario", "method", "parameter", "%", "MC error"]
    return Table.plain(f"{view.title}: {title}", header, 3, rows, [note]) if rows else None


def searchable(view: View, figures: dict[str, str]) -> str:
    """Return JSON for the report's table that can be filtered and sorted. `figures` maps columns to their headings."""
    names = [key for key in ("kind", "method", "estimator", "parameter") if key in view.labels]
    keys = [*_axes(view), *names, *needed(view.labels, [*_axes(view), *names], ["job"])]
    columns: list[dict[str, Any]] = []
    for key in keys:
        codes, levels = pd.factorize(view.labels[key])
        name = one_line(heading_of(view.layout, key))
        columns.append({"name": name, "levels": [one_line(level) for level in levels], "values": codes.tolist()})
    for column, name in figures.items():
        numbers = [float(f"{x:.4g}") if abs(x) < float("inf") else None for x in view.cells[column]]
        columns.append({"name": name, "values": numbers})
    # Inside a script element, only "<" could end the data.
    return json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")
