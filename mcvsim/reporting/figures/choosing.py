"""Chooses a figure's x axis and panels from what varies in a study, unless its layout says."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import TESTED_PARAMETERS
from mcvsim.render.canvas import Drawing, Palette
from mcvsim.reporting.cells.columns import SCENARIO_KEYS, SUBJECT_KEYS, VALUE
from mcvsim.reporting.cells.labels import heading_of, label_of
from mcvsim.reporting.figures.charts import DASHES, Curves, Scale, curve_figure, dot_figure
from mcvsim.reporting.figures.departures import from_the_null
from mcvsim.reporting.measures.catalogue import Measure, measure_named
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import combinations_of, fixed_keys, needed, spelt_out, varying
from mcvsim.text import listing, plural

_MOST_PANELS = 16
_MOST_PANELS_ON_REQUEST = 48
_MOST_ROWS = 40
_WIDE_RANGE = 30
_BARS = "Bars are 95% intervals for the Monte Carlo error."
_X_LABELS = {
    "ratio": "MCV of the group that departs / reference MCV",
    "effect": "Effect",
    "alpha": "α",
    "d": "Number of variables, d",
    "k": "Number of groups, k",
}


def _scale(view: View, measure: Measure) -> Scale:
    cells = view.cells
    unit = 0.01 if measure.in_per_cent and view.layout.get("proportions") else 1
    nominal: Any = np.unique(measure.nominal(cells)) if measure.nominal else []
    reference = unit * float(nominal[0]) if len(nominal) == 1 and np.isfinite(nominal[0]) else None
    is_size = measure.name == "percent" and bool((cells["kind"] == "size").all())
    title = {"percent": "size" if is_size else "rejections"}.get(measure.name, measure.title)
    given = label_of(view.layout, "measure", measure.name)
    label = (title[0].upper() + title[1:] if given == measure.name else given) + " (%)" * (
        measure.in_per_cent and unit == 1
    )
    if is_size:
        band = (unit * cells["low"].median(), unit * cells["high"].median()) if reference else None
        return Scale(label, reference, band, (0, None))
    if measure.name in ("percent", "adjusted_power"):
        return Scale(label, reference, None, (0, 102 * unit), is_power=measure.name == "percent")
    if measure.of_series:  # times can differ by orders of magnitude
        return Scale(label, limits=(0, None), is_logarithmic=0 < _WIDE_RANGE * cells[VALUE].min() < cells[VALUE].max())
    return Scale(label, reference, limits=(0 if measure.name == "rmse" else None, None))


def drawings(
    name: str, caption: str, view: View, measure: str, colours: Palette, nulls: View | None = None
) -> list[Drawing]:
    """Return a measure against a key: as curves if some axis gives few enough panels, and else as dots.

    `nulls` are the sizes at which power curves start.
    """
    if not len(view := _with_values(view, measure_named(measure))):
        return []
    is_finite = np.isfinite(view.cells[VALUE])
    caption += left_out_note(view, ~is_finite)
    if not len(view := view.where(is_finite)):
        return []
    scale = _scale(view, measure_named(measure))
    has_powers = "kind" in view.labels and bool((view.cells["kind"] == "power").any())
    nulls = nulls.long([measure]) if nulls is not None and has_powers else None
    unmet: list[str] = []
    for key, fewest in _candidates(view, nulls is not None):
        found = _curves(view, nulls, key, fewest)
        if not isinstance(found, str):
            return _curve_drawings(name, caption, *found, scale, colours, " ".join(unmet))
        unmet += [f"{key} is not on the axis: {found}."] if key == view.layout.get("x") else []
    if view.layout.get("panels") and not unmet:
        unmet.append("It has no panels: no key is left that gives curves.")
    keys = needed(view.labels, [], varying(view)) or ["mcv"]
    keys += needed(view.labels, [*keys, "contender", "parameter"], ["job", "scenario"])
    scenarios = pd.Series(combinations_of(view.labels, keys), view.cells.index)
    notes = fixed_keys(view, keys)
    if (count := scenarios.nunique()) > _MOST_ROWS:
        view, which = _some_scenarios(view, scale, scenarios, is_power=nulls is not None)
        notes.append(f"Of {count:,} scenarios, {which} are shown.")
    draw = partial(dot_figure, view, scale, keys, colours)
    return [Drawing(name, " ".join([caption, _BARS, *notes, *unmet]), draw, " ".join(unmet))]


def _with_values(view: View, measure: Measure) -> View:
    """Return the long table of the cells that can have the measure."""
    if len(view) and measure.of_powers:
        view = view.where(view.cells["kind"] == "power")
    if len(view) and measure.of_series:
        view = view.of_series()
        view = replace(view, cells=view.cells.assign(parameter=""), labels=view.labels.assign(parameter=""))
    return view.long([measure.name]) if len(view) else view


def left_out_note(view: View, is_left_out: pd.Series) -> str:
    """Return a sentence that names the methods of the cells which have nothing to draw."""
    counts = view.cells[is_left_out].groupby("contender", sort=False)["case"].nunique()
    named = [f"{method} in {plural(count, 'scenario')}" for method, count in counts.items()]
    return f" Left out for want of a finite value: {listing(named)}." if named else ""


def _curve_drawings(
    name: str, caption: str, view: View, curves: Curves, scale: Scale, colours: Palette, unmet: str
) -> list[Drawing]:
    """Where each parameter needs several panels, each further one gets a figure of its own."""
    notes = fixed_keys(view, [*curves.panels, *curves.dashed, curves.swept, *(["mcv"] * (curves.swept == "ratio"))])
    if len(set(combinations_of(view.labels, curves.dashed))) > len(DASHES):
        notes.append("Some styles of line stand for several scenarios; more panels would tell them apart.")
    text = " ".join([caption, _BARS, *notes, unmet]).strip()
    parameters = view.cells["parameter"]
    is_one_figure = parameters.nunique() == 1 or "parameter" in view.layout.get("panels", [])
    if is_one_figure or len(set(combinations_of(view.labels, curves.panels))) == 1:
        return [Drawing(name, text, partial(curve_figure, view, scale, curves, colours), unmet)]
    apart: list[Drawing] = []
    for parameter in sorted(parameters.unique(), key=TESTED_PARAMETERS.index):
        parameter_view = view.where(parameters == parameter)
        which = f"for {parameter_view.labels['parameter'].iloc[0]}"
        draw = partial(curve_figure, parameter_view, replace(scale, label=f"{scale.label} {which}"), curves, colours)
        apart.append(Drawing(f"{name}_{parameter}" if apart else name, f"F{which[1:]}: {text}", draw, unmet))
    return apart


def _some_scenarios(view: View, scale: Scale, scenarios: pd.Series, is_power: bool) -> tuple[View, str]:
    values = view.cells[VALUE]
    if is_power:
        by_scenario = values.groupby([scenarios, view.cells["parameter"]], sort=False)
        scores = by_scenario.transform("max") - by_scenario.transform("min")
        which = "in which the methods differ most"
    else:
        scores = (values - (scale.reference or 0)).abs()
        which = "with the worst values"
    chosen = set(scores.groupby(scenarios, sort=False).max().nlargest(_MOST_ROWS).index)
    return view.where(scenarios.map(chosen.__contains__)), f"the {_MOST_ROWS} {which}"


def _curves(view: View, nulls: View | None, key: str, fewest: int) -> tuple[View, Curves] | str:
    """Return the cells to draw along a key and how to draw them, or why that is not possible."""
    is_asked = key == view.layout.get("x")
    is_a_departure = key == "ratio" or (key == "effect" and view.has_patterns)
    if key not in (*view.labels, "ratio"):
        return "these cells do not have that key"
    shown = from_the_null(view, nulls) if is_a_departure else view
    x, label, names = _positions(shown, key, is_asked)
    if x.nunique() < fewest:
        return "it has only one value"
    swept = ("mcv", "effect") if key == "ratio" else (key,)
    is_of_method = key not in (*SCENARIO_KEYS, "ratio", "correlation", *SUBJECT_KEYS) and _splits_a_method(shown, key)
    colour = shown.kind if is_of_method else "contender"
    others = [other for other in varying(shown) if other not in swept and not _splits_a_method(shown, other)]
    design = needed(shown.labels, [], [*others, *(["reference"] if key == "ratio" else [])])
    placed = shown.labels.assign(position=x.astype(str))
    design += needed(placed, [*design, "position", colour, "parameter"], ["contender", "job"])
    panels = [
        other for other in shown.columns_for(view.layout.get("panels", design)) if other not in ("parameter", *swept)
    ]
    count = len(set(combinations_of(shown.labels, [*panels, "parameter"])))
    most = _MOST_PANELS_ON_REQUEST if is_asked or "panels" in view.layout else _MOST_PANELS
    if placed.duplicated([*design, "position", colour, "parameter"]).any():
        return "several scenarios would share one point"
    if placed.groupby([*design, colour, "parameter"])["position"].nunique().max() < fewest:
        return "no two scenarios differ in it alone"
    if count > most:
        return f"that would take {count:,} panels, and the most is {most}; `panels` can name fewer keys"
    dashed = needed(shown.labels, panels, design)
    return shown, Curves(x, label, key, panels, dashed, colour, names)


def _candidates(view: View, is_power: bool) -> Iterator[tuple[str, int]]:
    """Yield keys for the x axis, the likeliest first, with the number of points that make each worth a curve."""
    if "x" in view.layout:
        yield view.layout["x"], 2
    if is_power and view.has_patterns:
        yield "effect", 2
    panels = view.layout.get("panels", [])
    free = [key for key in varying(view, ()) if key not in panels]
    numeric = [key for key in free if key in ("sizes", "mcv", "scale") or view.cells[key].dtype.kind in "if"]
    numeric = [key for key in numeric if key != "within" and not (key == "mcv" and is_power)]
    if is_power and view.cells["ratio"].nunique() > 1:
        numeric.insert(0, "ratio")
    counts = {key: view.cells[key].nunique() for key in numeric}
    if "ratio" in counts:
        counts["ratio"] += 1  # the curve starts at the null hypothesis
    settings = {key for key in numeric if key not in (*SCENARIO_KEYS, "ratio")}  # axes, which the user chose to vary
    for key in sorted(numeric, key=lambda key: (counts[key], key in settings), reverse=True):
        yield key, 2 if key in settings else 3
    yield from ((key, 2) for key in (free if panels else ()))


def _splits_a_method(view: View, key: str) -> bool:
    """Say whether the key is an axis of a method, and so part of what the colours tell apart."""
    return bool((view.labels.groupby("contender")[key].nunique() == 1).all()) and key not in (
        *SCENARIO_KEYS,
        "hypothesis",
        "group",
    )


def _positions(view: View, key: str, is_asked: bool) -> tuple[pd.Series, str, list[str]]:
    """Return where each cell lies along the key, the axis's label, and the names of positions that are no numbers."""
    column = view.cells[key]
    heading = heading_of(view.layout, key)
    label = heading if heading != key else _X_LABELS.get(key, key)
    if column.dtype.kind in "if":
        return column.astype(float), label, []
    order = column.index
    if key in ("sizes", "mcv", "scale"):
        numbers = column.map(lambda text: [float(part) for part in text.split()])
        if numbers.map(lambda values: len(set(values)) == 1).all():
            return numbers.map(max), {"sizes": "Rows in each group", "mcv": "MCV"}.get(label, label), []
        if key == "sizes" and not is_asked:
            total = "Rows in all groups together" if label == key else f"{label}, in all groups together"
            return numbers.map(sum), total, []
        if not is_asked:
            return numbers.map(lambda values: max(values) / min(values)), f"Largest {label} / smallest", []
        order = numbers.map(sum).sort_values(kind="stable").index
    codes, names = pd.factorize(spelt_out(view)[key].where(column.notna())[order])
    return pd.Series(np.where(codes < 0, np.nan, codes), order)[column.index], label, list(names)
