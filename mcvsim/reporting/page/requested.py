"""The tables and figures that a study names, and the wishes of its layouts that cannot be met."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mcvsim.render.canvas import Drawing, Palette, palette
from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import DERIVED_AXES
from mcvsim.reporting.cells.labels import marked_up, named_keys
from mcvsim.reporting.figures.choosing import drawings
from mcvsim.reporting.figures.departures import with_ratios
from mcvsim.reporting.measures.catalogue import measure_named
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.measure_tables import Contents, measure_table
from mcvsim.reporting.tables.usual import title_of, usual_measures
from mcvsim.text import listing


def requested_table(results: Results, study: str, layout: dict[str, Any]) -> Table | None:
    views = [view.shown(named_keys(layout)) for view in _views(results, study, layout, layout.get("measures", []))]
    if not views:
        return None
    measures = layout.get("measures") or usual_measures(views[0])
    table = measure_table(views, Contents(measures, title_of(measures, views)))
    return table and replace(table, title=f"{views[0].title}: {table.caption}" if table.caption else table.title)


def requested_figure(
    results: Results, study: str, layout: dict[str, Any], name: str, colours: Palette
) -> list[Drawing]:
    """Return the figure, or one for each kind of method and each estimand that has the measure."""
    parts: list[tuple[str, View]] = []
    for view in _views(results, study, layout, [[layout["measure"]]] if "measure" in layout else []):
        estimands = view.cells["estimand"].unique() if view.kind == "estimator" else []
        parts += [(e, view.where(view.cells["estimand"] == e).selected()) for e in estimands] or [("tests", view)]
    figures: list[Drawing] = []
    for part, view in (pair for pair in parts if len(pair[1])):
        measure = layout.get("measure") or usual_measures(view)[0][0]
        caption = marked_up(layout["caption"]) if "caption" in layout else title_of([[measure]], [view])
        if not set(view.labels["contender"]) | set(view.labels[view.kind]) <= set(colours):
            colours = palette([*view.labels["contender"], *view.labels[view.kind]])
        view = with_ratios(view)
        nulls = view.where(view.cells["kind"] == "size") if view.kind == "method" else None
        stem = f"{name}_{part}" if figures else name
        text = f"{caption[:1].upper()}{caption[1:].rstrip('.')}."
        figures += drawings(stem, text, view.shown(named_keys(layout)).selected(), measure, colours, nulls)
    return figures


def _all_views(results: Results, study: str, layout: dict[str, Any]) -> list[View]:
    return [view for kind in ("method", "estimator") if len(view := results.view(study, kind, layout))]


def _views(results: Results, study: str, layout: dict[str, Any], measures: list[list[str]]) -> list[View]:
    """Return the tests, the estimators or both, as the measures say; without any, as the keys do."""
    views = _all_views(results, study, layout)
    if measures:
        return [view for view in views if any(measure_named(names[0]).is_of(view.kind) for names in measures)]
    return views[-1:] if {"estimator", "estimand", "group"} & set(named_keys(layout)) else views[:1]


def unmet_wishes(results: Results, study: str, layout: dict[str, Any], place: str) -> Iterator[str]:
    """Yield a sentence for each key, value, measure or level of a layout that the study lacks."""
    at_any_level = {key: value for key, value in layout.items() if key != "alpha"}
    views = _all_views(results, study, layout) or _all_views(results, study, at_any_level)
    for key in named_keys(layout):
        if key not in ("measure", *DERIVED_AXES) and not any(view.columns_for([key]) for view in views):
            yield f"{place} names the key {key}, which this study does not have."
    for key, values in layout.get("where", {}).items():
        columns = [(view, column) for view in views for column in view.columns_for([key])]
        lacking = [value for value in values if not any(view.has_any(c, [value]).any() for view, c in columns)]
        if columns and lacking:
            yield f"{place}.where keeps the {key} {listing(lacking)}, which no cell has."
    for names in [*layout.get("measures", []), *([[layout["measure"]]] if "measure" in layout else [])]:
        if not any(all(measure_named(name).is_of(view.kind) for name in names) for view in views):
            yield f"{place} leaves out {' with '.join(names)}, which no method of this study has."
    if layout.get("digits") and not any(_may_show(name, layout, views, place) for name in layout["digits"]):
        yield f"{place}.digits has no effect: it names no measure that is shown."
    for alpha in layout.get("alpha", []):
        at_that_level = results.view(study, views[0].kind, layout | {"alpha": [alpha]})
        if not (len(at_that_level) and (at_that_level.cells["alpha"] == alpha).any()):
            reason = (
                "stop_above is lower" if views[0].kind == "method" else f"intervals need a run with alpha={alpha:g}"
            )
            yield f"{place} leaves out α = {alpha:g}: {reason}."
    if place.startswith("tables.") and {"x", "panels"} & set(layout):
        yield f"{place} is a table, so its x and panels have no effect. Give them under `figures`."


def _may_show(name: str, layout: dict[str, Any], views: list[View], place: str) -> bool:
    """Say whether a layout's tables may show a measure. The usual tables and their details may show any."""
    if place == "layout":
        return any(measure_named(name).is_of(view.kind) for view in views)
    measures = layout.get("measures") or [names for view in views for names in usual_measures(view)]
    return any(name in names for names in measures)
