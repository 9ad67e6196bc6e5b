"""The tables that a study gets without asking: which measures each has, and its name."""

from dataclasses import replace

import pandas as pd

from mcvsim.choices import GROUP
from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import ESTIMATE_MEASURES, GIVES_INTERVALS, MEASURE, WILD_ESTIMATES, WILD_WIDTHS
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import varying
from mcvsim.reporting.tables.measure_tables import measure_table
from mcvsim.reporting.tables.notes import subject_of
from mcvsim.text import listing

_MOST_ESTIMATORS_ACROSS = 3


def part_name(view: View, part: str, between: str = "_") -> str:
    """Return the name of a table or figure of one estimand. The default estimand is in no file's name and no label."""
    estimand = view.cells["estimand"].iloc[0] if view.kind == "estimator" else GROUP
    return part if estimand == GROUP else f"{estimand}{between}{part}"


def main_tables(view: View, title: str, is_first: bool) -> dict[str, Table]:
    """Return the tables by their parts of a file name. The study's first table gets its caption and its label."""
    if view.kind == "method":
        return {"": measure_table(view, ["percent"], title or "sizes and powers")}
    tables = {}
    if len(with_intervals := view.where(view.cells[GIVES_INTERVALS])):
        tables[part_name(view, "intervals")] = _intervals(with_intervals, is_first)
    return tables | {part_name(view, "estimates"): _estimates(view)}


def detail_tables(view: View) -> dict[str, Table]:
    """Return a table with Monte Carlo errors for each of the chief measures that the cells have."""
    if view.kind == "method":
        view = view.where(view.cells["kind"] == "power")
    tables = {}
    for part, name in {"adjusted": "adjusted_power", **{name: name for name in ESTIMATE_MEASURES}}.items():
        if name in view.cells and view.cells[name].notna().any():
            title = MEASURES[name].with_unit.replace("power (%)", "power") + _of_estimand(view.cells, "for")
            label = part_name(view, part.replace("_", "-"), "-")
            tables[part_name(view, part)] = measure_table(view, [name], title, label, is_detail=True)
    return tables


def _intervals(view: View, is_main: bool) -> Table:
    cells = view.cells
    width = "median_width" if cells[WILD_WIDTHS].any() else "width"
    names = ["coverage", "too_low", "too_high", width, *(["unbounded"] if cells["unbounded"].any() else [])]
    title = f"coverage (%) and width of the intervals{_of_estimand(cells, 'for')}"
    is_too_wide = cells["contender"].nunique() > _MOST_ESTIMATORS_ACROSS
    rows = [*(key for key in varying(view) if key != "levels"), "estimator"] if is_too_wide else []
    table = measure_table(view, names, title, "" if is_main else part_name(view, "intervals", "-"), rows=rows)
    return _with_reason_for_medians(table, cells, WILD_WIDTHS, "widths")


def _estimates(view: View) -> Table:
    cells = view.cells
    of_estimates = ["median_bias"] if cells[WILD_ESTIMATES].any() else ["bias", "rmse"]
    names = [name for name in (*of_estimates, "coverage") if cells[name].notna().any()] or ["bias"]
    what = "median bias" if "median_bias" in names else "bias, root mean square error"
    title = f"{what} and coverage (%) of the estimators{_of_estimand(cells, 'of')}"
    table = measure_table(view, names, title, part_name(view, "estimates", "-"), outermost=[MEASURE])
    return _with_reason_for_medians(table, cells, WILD_ESTIMATES, "estimates")


def _with_reason_for_medians(table: Table, cells: pd.DataFrame, sign: str, what: str) -> Table:
    if not (names := list(cells["contender"][cells[sign]].unique())):
        return table
    reason = f"Medians are shown, since a few extreme {what} of {listing(names)} would make up the means."
    return replace(table, notes=[*table.notes, reason])


def _of_estimand(cells: pd.DataFrame, preposition: str) -> str:
    return (
        "" if "estimand" not in cells or cells["estimand"].iloc[0] == GROUP else f" {preposition} {subject_of(cells)}"
    )
