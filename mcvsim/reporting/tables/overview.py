"""Tables over all of a study's scenarios: averages, worst cells, paired differences, time, and data to search."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import ERROR, MEASURE, VALUE, WILD_ESTIMATES
from mcvsim.reporting.cells.labels import heading_of
from mcvsim.reporting.measures.catalogue import gathered
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import describe, fixed_keys, needed, varying
from mcvsim.reporting.tables.notes import problem_notes, reading_notes, subject_of
from mcvsim.text import one_line

_WORST = 8
_RATE_FIGURES = {"percent": "%", "mcse": "MC error", "adjusted_power": "adjusted power", "failures": "failed"}


def _axes(view: View) -> list[str]:
    return [key for key in varying(view) if key != "levels" or "k" not in varying(view)] or ["mcv"]


def averages(view: View) -> Table:
    """Return the mean of the chief measures at each value of each key."""
    view = replace(view, layout=view.layout | {"proportions": False})
    if view.kind == "method":
        view = view.long(["percent"])
        values, measures = view.cells[VALUE], view.cells["kind"]
        what = "rejection rate in %"
        notes = [reading_notes(view, ["percent"])[0], *problem_notes(view.cells)]
    else:
        view = view.long(["median_bias" if view.cells[WILD_ESTIMATES].any() else "bias", "coverage"])
        is_bias = view.cells[MEASURE] != "coverage"
        values = view.cells[VALUE].mask(is_bias, 100 * view.cells[VALUE] / view.cells["truth"].replace(0, math.nan))
        measures = view.labels[MEASURE].mask(is_bias, "relative " + view.labels[MEASURE])
        what, notes = "in %", []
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
    reading = f"Each figure is the mean {what} over all scenarios with that value."
    notes = [*fixed_keys(view, _axes(view)), reading, *(note for note in notes if not note.startswith("†"))]
    return Table(
        f"{view.title}: averages along each axis", ["key", "value"], ["", "method", "parameter"], columns, rows, notes
    )


def worst(view: View) -> Table | None:
    """Return the table of the sizes that are farthest from α, or of the lowest coverages."""
    view = replace(view, layout=view.layout | {"proportions": False}).long(
        ["percent" if view.kind == "method" else "coverage"]
    )
    cells = view.cells
    title, badness = "the lowest coverages", -cells[VALUE]
    if view.kind == "method":
        title = "the sizes farthest from α"
        badness = (cells[VALUE] - 100 * cells["alpha"]).abs().where((cells["kind"] == "size") & ~cells["inside"])
    keys = needed(view.labels, [], [*_axes(view), "job"])
    rows = [
        [
            describe(view, keys, list(view.labels.loc[i, keys])),
            *view.labels.loc[i, ["contender", "parameter"]],
            *(f"{cells.loc[i, column]:.1f}" for column in (VALUE, ERROR)),
        ]
        for i in badness.dropna().sort_values(ascending=False, kind="stable").index[:_WORST]
    ]
    note = "The worst of many cells also has the worst luck, so these figures exaggerate a little."
    header = ["scenario", "method", "parameter", "%", "MC error"]
    return Table.plain(f"{view.title}: {title}", header, 3, rows, [note]) if rows else None


def searchable(view: View) -> dict[str, str]:
    """Return, under its heading, the JSON for the report's table that can be filtered and sorted."""
    heading, figures = "All rejection rates", _RATE_FIGURES
    if view.kind == "estimator":
        heading = f"All measures of the estimators of {subject_of(view.cells)}"
        figures = {"truth": "truth", **{m.name: m.head for m in gathered(view.kind)}, "failures": "failures"}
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
    return {heading: json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")}


def power_differences(pairs: pd.DataFrame, view: View) -> pd.DataFrame:
    """Return the paired differences in which both cells are powers, with what is compared."""
    powers = view.cells[view.cells["kind"] == "power"]
    pairs = pairs[pairs["first"].isin(powers.index) & pairs["second"].isin(powers.index)]
    first = {key: pairs["first"].map(powers[key]) for key in ("data", "contender")}
    return pairs.assign(
        **first, other=pairs["second"].map(powers["contender"]), parameter=pairs["first"].map(view.labels["parameter"])
    )


def mean_difference(pairs: pd.DataFrame) -> tuple[float, float]:
    """Return the mean over cells, and its error. The errors of cells that share their data are added in full."""
    by_data = pairs.groupby("data")["mcse"].sum()
    return float(pairs["difference"].mean()), float(np.sqrt((by_data**2).sum()) / len(pairs))


def paired_table(pairs: pd.DataFrame, view: View) -> Table | None:
    rows = []
    for keys, alike in power_differences(pairs, view).groupby(["parameter", "contender", "other"], sort=False):
        mean, error = mean_difference(alike)
        differences = alike["difference"]
        rows.append([*keys, f"{mean:+.1f}", f"{error:.2f}", f"{differences.min():+.1f}", f"{differences.max():+.1f}"])
    header = ["parameter", "method", "minus", "mean", "MC error", "least", "greatest"]
    note = "In percentage points, on the same data, not adjusted for size. paired.csv has every scenario."
    rows.sort(key=lambda row: list(view.labels["parameter"].unique()).index(row[0]))
    return Table.plain(f"{view.title}: paired differences in power", header, 3, rows, [note]) if rows else None


def time_table(view: View) -> Table:
    rows = []
    for method, method_cells in view.cells.drop_duplicates(["case", "contender"]).groupby("contender", sort=False):
        times = method_cells["milliseconds"]
        error = np.sqrt((method_cells["milliseconds_mcse"] ** 2).sum(skipna=False)) / len(method_cells)
        figures = (times.mean(), times.sem() if np.isnan(error) else error, times.min(), times.max())
        rows.append([method, *("n/a" if np.isnan(value) else f"{value:.3g}" for value in figures)])
    note = "Milliseconds for one replication on one core. The error comes from the spread of chunks, else of scenarios."
    return Table.plain(f"{view.title}: time", ["method", "mean", "error", "least", "greatest"], 1, rows, [note])
