"""The tables that a study gets without asking: which measures each has, and its name."""

from dataclasses import replace

import pandas as pd

from mcvsim.choices import GROUP
from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import ESTIMATE_MEASURES, GIVES_INTERVALS, MEASURE, WILD_ESTIMATES, WILD_WIDTHS
from mcvsim.reporting.measures.catalogue import MEASURES, measure_named
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import varying
from mcvsim.reporting.tables.measure_tables import Contents, measure_table
from mcvsim.reporting.tables.notes import subject_of
from mcvsim.text import listing

_MOST_ESTIMATORS_ACROSS = 3
_ALL_RATES = "sizes and powers"
_DETAILS = {"adjusted": "adjusted_power", **{name: name for name in ESTIMATE_MEASURES}}


def part_name(view: View, part: str, between: str = "_") -> str:
    """Return the name of a table or figure of one estimand. The default estimand is in no file's name and no label."""
    estimand = view.cells["estimand"].iloc[0] if view.kind == "estimator" else GROUP
    return part if estimand == GROUP else f"{estimand}{between}{part}"


def main_tables(view: View, title: str, is_first: bool) -> dict[str, Table | None]:
    """Return the tables by their parts of a file name.

    The first has the layout's measures and, if it is the study's first, the layout's caption and label.
    """
    chosen = [names for names in view.layout.get("measures", []) if measure_named(names[0]).is_of(view.kind)]
    if view.kind == "method":
        is_of_all_rates = not chosen and not view.layout.get("where")
        title = title or (_ALL_RATES if is_of_all_rates else title_of(chosen, [view]))
        return {"": measure_table([view], Contents(chosen or [["percent"]], title))}
    with_intervals = view.where(view.cells[GIVES_INTERVALS])
    first = "intervals" if len(with_intervals) else "estimates"
    part = "" if is_first and (chosen or len(with_intervals)) else part_name(view, first, "-")
    plain = replace(view, layout={key: value for key, value in view.layout.items() if key != "measures"})
    tables = {"intervals": _intervals(with_intervals, part)} if len(with_intervals) and not chosen else {}
    tables |= {first: measure_table([view], Contents(chosen, title_of(chosen, [view]), part))} if chosen else {}
    tables |= {} if "estimates" in tables else {"estimates": _estimates(plain)}
    return {part_name(view, name): table for name, table in tables.items()}


def usual_measures(view: View) -> list[list[str]]:
    cells = view.cells
    if view.kind == "method":
        return [["percent"]]
    if not cells[GIVES_INTERVALS].any():
        return [["median_bias"]] if cells[WILD_ESTIMATES].any() else [["bias"], ["rmse"]]
    width = "median_width" if cells[WILD_WIDTHS].any() else "width"
    return [
        [name] for name in ("coverage", "too_low", "too_high", width, *["unbounded"] * bool(cells["unbounded"].any()))
    ]


def title_of(measures: list[list[str]], views: list[View]) -> str:
    names = list(dict.fromkeys(name for entry in measures for name in entry))
    if names in ([], ["percent"]):
        kinds = set(views[0].selected().cells["kind"])
        return f"{kinds.pop()}s" if len(kinds) == 1 else _ALL_RATES
    subject = f" for {subject_of(views[0].cells)}" if [view.kind for view in views] == ["estimator"] else ""
    return listing([measure_named(name).with_unit for name in names]) + subject


def detail_tables(view: View) -> dict[str, Table | None]:
    """Return a table with Monte Carlo errors for each of the chief measures that the cells have."""
    view = replace(view, layout={key: value for key, value in view.layout.items() if key != "measures"})
    tables = {}
    details = _DETAILS | ({"estimates_time": "milliseconds"} if view.kind == "estimator" else {})
    for part, name in details.items():
        if name in view.cells and view.cells[name].notna().any():
            title = MEASURES[name].with_unit.replace("power (%)", "power") + _of_estimand(view.cells, "for")
            label = part_name(view, part.replace("_", "-"), "-")
            tables[part_name(view, part)] = measure_table([view], Contents([[name]], title, label, is_detail=True))
    return tables


def _intervals(view: View, part: str) -> Table | None:
    cells = view.cells
    title = f"coverage (%) and width of the intervals{_of_estimand(cells, 'for')}"
    is_too_wide = cells["contender"].nunique() > _MOST_ESTIMATORS_ACROSS
    rows = [*(key for key in varying(view) if key != "levels"), "estimator"] if is_too_wide else []
    measures = usual_measures(view)
    if is_too_wide and "estimator" in view.columns_for(view.layout.get("columns", []), view.layout.get("rows", [])):
        measures = [names for names in measures if names[0] in ("coverage", "width", "median_width")]
    table = measure_table([view], Contents(measures, title, part), rows=rows)
    return _with_reason_for_medians(table, cells, WILD_WIDTHS, "widths")


def _estimates(view: View) -> Table | None:
    cells = view.cells
    of_estimates = ["median_bias"] if cells[WILD_ESTIMATES].any() else ["bias", "rmse"]
    names = [name for name in (*of_estimates, "coverage") if cells[name].notna().any()] or ["bias"]
    what = "median bias" if "median_bias" in names else "bias, root mean square error"
    title = f"{what} and coverage (%) of the estimators{_of_estimand(cells, 'of')}"
    contents = Contents([[name] for name in names], title, part_name(view, "estimates", "-"))
    table = measure_table([view], contents, outermost=[MEASURE])
    return _with_reason_for_medians(table, cells, WILD_ESTIMATES, "estimates")


def _with_reason_for_medians(table: Table | None, cells: pd.DataFrame, sign: str, what: str) -> Table | None:
    names = list(cells["contender"][cells[sign]].unique())
    if not (names and table and table.notes):
        return table
    reason = f"Medians are shown, since a few extreme {what} of {listing(names)} would make up the means."
    return replace(table, notes=[*table.notes, reason])


def _of_estimand(cells: pd.DataFrame, preposition: str) -> str:
    return (
        "" if "estimand" not in cells or cells["estimand"].iloc[0] == GROUP else f" {preposition} {subject_of(cells)}"
    )
