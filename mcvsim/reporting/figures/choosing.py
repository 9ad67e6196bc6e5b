"""Chooses a figure's x axis and panels from what varies in a study, unless its layout says."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import TESTED_PARAMETERS
from mcvsim.render.canvas import Drawing, Palette
from mcvsim.reporting.cells.columns import SCENARIO_KEYS, SUBJECT_KEYS, VALUE
from mcvsim.reporting.cells.labels import heading_of
from mcvsim.reporting.figures.charts import Curves, Scale, curve_figure, dot_figure
from mcvsim.reporting.measures.catalogue import MEASURES, Measure
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import combinations_of, fixed_keys, needed, varying

_MOST_PANELS = 16
_MOST_PANELS_ON_REQUEST = 48
_MOST_ROWS = 40
_BARS = "Bars are 95% intervals for the Monte Carlo error."
_X_LABELS = {
    "ratio": "MCV of the group that departs / reference MCV",
    "d": "Number of variables, d",
    "k": "Number of groups, k",
}


def with_ratios(view: View) -> View:
    """Add the MCV from which a scenario departs, and the ratio to it of the MCV that departs most."""
    cells = view.cells
    references = []
    ratios = []
    for mcv, match in zip(cells["mcv"], cells["match"], strict=True):
        values = mcv.split()
        null = cells["mcv"][match].split() if match >= 0 else values
        reference = Counter(value for value in reversed(values) if value in null).most_common(1)[0][0]
        references.append(reference)
        ratios.append(max((float(value) / float(reference) for value in values), key=lambda ratio: abs(np.log(ratio))))
    labels = view.labels.assign(reference=references)
    return replace(view, cells=cells.assign(ratio=np.round(ratios, 9), reference=references), labels=labels)


def _scale(cells: pd.DataFrame, measure: Measure) -> Scale:
    nominal: Any = np.unique(measure.nominal(cells.dropna(subset=VALUE))) if measure.nominal else []
    reference = float(nominal[0]) if len(nominal) == 1 and np.isfinite(nominal[0]) else None
    label = measure.with_unit[0].upper() + measure.with_unit[1:]
    if measure.name != "percent":
        return Scale(label, reference, limits=(0 if measure.name == "rmse" else None, None))
    if (cells["kind"] == "size").all():
        return Scale("Size (%)", reference, (cells["low"].median(), cells["high"].median()), (0, None))
    return Scale("Rejections (%)", reference, None, (0, 102), is_power=True)


def drawings(
    name: str, caption: str, view: View, measure: str, colours: Palette, nulls: View | None = None
) -> list[Drawing]:
    """Return curves if some axis gives few enough panels, and else dots.

    `nulls` are the sizes at which power curves start.

    Where each parameter needs several panels, the second gets a figure of its own.
    """
    view = view.long([measure])
    view = view.where(np.isfinite(view.cells[VALUE]))
    if not len(view):
        return []
    scale = _scale(view.cells, MEASURES[measure])
    nulls = nulls if nulls is None else nulls.long([measure])
    if view_and_curves := _curves(view, nulls):
        shown, curves = view_and_curves
        notes = fixed_keys(shown, [*curves.panels, *curves.dashed, "mcv" if curves.swept == "ratio" else curves.swept])
        text = " ".join([caption, _BARS, *notes])
        parameters = shown.cells["parameter"]
        if parameters.nunique() == 1 or len(set(combinations_of(shown.labels, curves.panels))) == 1:
            return [Drawing(name, text, partial(curve_figure, shown, scale, curves, colours))]
        apart: list[Drawing] = []
        for parameter in sorted(parameters.unique(), key=TESTED_PARAMETERS.index):
            stem = f"{name}_{parameter}" if apart else name
            parameter_view = shown.where(parameters == parameter)
            which = f"for {parameter_view.labels['parameter'].iloc[0]}"
            draw = partial(
                curve_figure, parameter_view, replace(scale, label=f"{scale.label} {which}"), curves, colours
            )
            apart.append(Drawing(stem, text.replace(".", f" {which}.", 1), draw))
        return apart
    keys = needed(view.labels, [], varying(view)) or ["mcv"]
    keys += needed(view.labels, [*keys, "contender", "parameter"], ["job", "scenario"])
    scenarios = pd.Series(combinations_of(view.labels, keys), view.cells.index)
    notes = fixed_keys(view, keys)
    if (count := scenarios.nunique()) > _MOST_ROWS:
        view, which = _some_scenarios(view, scale, scenarios, is_power=nulls is not None)
        notes.append(f"Of {count:,} scenarios, {which} are shown.")
    return [Drawing(name, " ".join([caption, _BARS, *notes]), partial(dot_figure, view, scale, keys, colours))]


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


def _curves(view: View, nulls: View | None) -> tuple[View, Curves] | None:
    asked = view.layout.get("x")
    for key, fewest in _candidates(view, asked, nulls is not None):
        shown = _with_nulls(view, nulls) if key == "ratio" and nulls is not None else view
        x, label, names = _positions(shown, key)
        if x.nunique() < fewest:
            continue
        swept = "mcv" if key == "ratio" else key
        is_of_method = key not in (*SCENARIO_KEYS, "ratio", "correlation", *SUBJECT_KEYS) and _splits_a_method(
            shown, key
        )
        colour = shown.kind if is_of_method else "contender"
        others = [other for other in varying(shown) if other != swept and not _splits_a_method(shown, other)]
        design = needed(shown.labels, [], [*others, *(["reference"] if key == "ratio" else [])])
        placed = shown.labels.assign(position=x.astype(str))
        design += needed(placed, [*design, "position", colour, "parameter"], ["contender", "job"])
        given = view.layout.get("panels")
        panels = (
            design
            if given is None
            else [other for other in given if other in shown.labels and other not in ("parameter", swept)]
        )
        dashed = needed(shown.labels, panels, design)
        is_clear = not placed.duplicated([*design, "position", colour, "parameter"]).any()
        count = len(set(combinations_of(shown.labels, [*panels, "parameter"])))
        most = _MOST_PANELS_ON_REQUEST if key == asked else _MOST_PANELS
        is_a_curve = placed.groupby([*design, colour, "parameter"])["position"].nunique().max() >= fewest
        if is_clear and is_a_curve and count <= most:
            return shown, Curves(x, label, key, panels, dashed, colour, names)
    return None


def _candidates(view: View, asked: str | None, is_power: bool) -> Iterator[tuple[str, int]]:
    """Yield keys for the x axis, the likeliest first, with the number of points that make each worth a curve."""
    if asked and asked in view.cells and (is_power or asked != "ratio"):
        yield asked, 2
    numeric = [
        key for key in varying(view, ()) if key in ("sizes", "mcv", "scale") or view.cells[key].dtype.kind in "if"
    ]
    numeric = [key for key in numeric if key != "within" and not (key == "mcv" and is_power)]
    if is_power and view.cells["ratio"].nunique() > 1:
        numeric.insert(0, "ratio")
    counts = {key: view.cells[key].nunique() for key in numeric}
    if "ratio" in counts:
        counts["ratio"] += 1  # the curve starts at the null hypothesis
    settings = {key for key in numeric if key not in (*SCENARIO_KEYS, "ratio")}  # axes, which the user chose to vary
    for key in sorted(numeric, key=lambda key: (counts[key], key in settings), reverse=True):
        yield key, 2 if key in settings else 3


def _with_nulls(powers: View, nulls: View) -> View:
    null_view = nulls.where((nulls.cells["ratio"] == 1) & nulls.cells.index.isin(powers.cells["match"]))
    return replace(
        powers, cells=pd.concat([powers.cells, null_view.cells]), labels=pd.concat([powers.labels, null_view.labels])
    )


def _splits_a_method(view: View, key: str) -> bool:
    """Say whether the key is an axis of a method, and so part of what the colours tell apart."""
    return bool((view.labels.groupby("contender")[key].nunique() == 1).all()) and key not in (
        *SCENARIO_KEYS,
        "hypothesis",
        "group",
    )


def _positions(view: View, key: str) -> tuple[pd.Series, str, list[str]]:
    """Return where each cell lies along the key, the axis's label, and the names of its positions if they are no
    numbers.
    """
    column = view.cells[key]
    heading = heading_of(view.layout, key)
    label = heading if heading != key else _X_LABELS.get(key, key)
    if column.dtype.kind in "if":
        return column.astype(float), label, []
    if key in ("sizes", "mcv", "scale"):
        numbers = column.map(lambda text: [float(part) for part in text.split()])
        if numbers.map(lambda values: len(set(values)) == 1).all():
            axis_label = {"sizes": "Rows in each group", "mcv": "MCV"}.get(label, label)
            return numbers.map(max), axis_label, []
        if key == "sizes":
            return (
                numbers.map(sum),
                "Rows in all groups together" if label == key else f"{label}, in all groups together",
                [],
            )
        return numbers.map(lambda values: max(values) / min(values)), f"Largest {label} / smallest", []
    codes, names = pd.factorize(view.labels[key].where(column.notna()))
    return pd.Series(np.where(codes < 0, np.nan, codes), column.index), label, list(names)
