"""Two ways to draw a measure with its Monte Carlo error: as curves along an axis, or as dots beside named scenarios.

Neither averages over scenarios.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcvsim.render.canvas import BAND, REFERENCE, Palette, Remark, figure_text, legend, line_style, panels, short
from mcvsim.reporting.cells.columns import ERROR, VALUE
from mcvsim.reporting.measures import levels
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import combinations_of, describe, ordered, spelt_out
from mcvsim.text import one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Z_95 = 1.96  # the normal quantile of a 95% interval
_CHARACTERS_ACROSS = 110  # of a figure, in small print
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))


@dataclass(frozen=True)
class Scale:
    """Of the axis that shows a measure: its label, a value to mark with a line, and a band around that."""

    label: str
    reference: float | None = None
    band: tuple[float, float] | None = None
    limits: tuple[float | None, float | None] = (None, None)
    is_power: bool = False  # then the verdict on each method's level is shown with it
    is_logarithmic: bool = False  # for curves


@dataclass(frozen=True)
class Curves:
    """`x` is NaN for a cell that the axis does not concern. `colour` names the key that has the colours."""

    x: pd.Series
    label: str
    swept: str
    panels: list[str]
    dashed: list[str]
    colour: str
    names: Sequence[str] = ()  # of the positions 0, 1, ..., if the axis is not numeric


def is_liberal(cells: pd.DataFrame) -> bool:
    return bool((cells[levels.COLUMN] == levels.LIBERAL).any())


def level_remarks(view: View, key: str = "contender") -> dict[str, Remark]:
    """Return the legend's remarks on the methods whose power cannot be taken at its face value."""
    remarks = {}
    for name, method_cells in view.cells.groupby(view.labels[key], sort=False):
        liberal = method_cells[levels.COLUMN] == levels.LIBERAL
        parameters = view.labels.loc[method_cells.index, "parameter"]
        if liberal.any():
            by_parameter = (liberal.groupby(parameters).nunique() == 1).all()
            partly = f" for {parameters[liberal].iloc[0]}" if by_parameter else " where faint"
            remarks[name] = Remark("liberal" + ("" if liberal.all() else partly), bool(liberal.all()))
        elif not method_cells[levels.COLUMN].isin(levels.VALID).all():
            remarks[name] = Remark("level not shown", False)
    return remarks


def _mark(axis: Any, scale: Scale, vertical: bool) -> None:
    span, line = (axis.axvspan, axis.axvline) if vertical else (axis.axhspan, axis.axhline)
    if scale.band and np.isfinite(scale.band).all():
        span(*scale.band, color=BAND, linewidth=0)
    if scale.reference is not None:
        line(scale.reference, color=REFERENCE, linewidth=0.8, linestyle="--")


def panel_grid(view: View, keys: list[str], places: list[list[tuple[str, ...]]]) -> tuple["Figure", list[Any]]:
    """Return a figure with a titled panel for each place, which is one or more combinations of the keys.

    Each column of panels has one value of the last key that varies.
    """
    counts = [count for values in zip(*(same[0] for same in places), strict=True) if (count := len(set(values))) > 1]
    inner = counts[-1] if counts else 1
    width = 2 if len(places) == 4 else min(len(places), 3)
    if inner in (2, 4) and len(places) > 4:
        width = 2 if inner == 2 and len(places) <= 6 else 4
    height = math.ceil(len(places) / width)
    figure, axes = panels(height, width, 1.0 + (3.0 if height == 1 else 2.1) * height, sharey=True)
    for axis, same in zip(axes.flat, places, strict=False):
        joined = dict(zip(keys, (" or ".join(dict.fromkeys(v)) for v in zip(*same, strict=True)), strict=True))
        parameter = joined.pop("parameter", "")
        parts = [parameter * (view.labels["parameter"].nunique() > 1), describe(view, list(joined), [*joined.values()])]
        axis.set_title(figure_text(": ".join(filter(None, parts)), _CHARACTERS_ACROSS // width), fontsize=9)
    for axis in axes.flat[len(places) :]:
        axis.set_visible(False)
    return figure, list(axes.flat[: len(places)])


def curve_figure(view: View, scale: Scale, curves: Curves, colours: Palette) -> "Figure":
    view = replace(view, labels=spelt_out(view))
    keys = [*curves.panels, "parameter"]
    styles = ordered(view.labels, curves.dashed)
    where, style = (pd.Series(combinations_of(view.labels, some), view.cells.index) for some in (keys, curves.dashed))
    cells = view.cells.assign(x=curves.x, colour=view.labels[curves.colour], key=style)
    places = _distinct_panels({place: cells[where.map(place.__eq__)] for place in ordered(view.labels, keys)}, scale)
    figure, axes = panel_grid(view, keys, [same for same, _ in places])
    for axis, (_, panel_cells) in zip(axes, places, strict=True):
        _mark(axis, scale, vertical=False)
        has_axis = bool(panel_cells["x"].notna().any())
        for place, ((name, dashes), line) in enumerate(panel_cells.groupby(["colour", "key"], sort=False)):
            look = line_style(colours, name, scale.is_power and is_liberal(line))
            look["linestyle"] = DASHES[styles.index(dashes) % len(DASHES)]
            _curve(axis, line.sort_values("x") if has_axis else line.assign(x=place), look, curves)
        if has_axis:
            _ticks(axis, panel_cells["x"].dropna().unique(), curves)
        else:  # its dots stand side by side
            axis.set(xticks=[], xlim=(-1, place + 1))
            axis.set_xlabel(figure_text(f"{curves.label} does not apply"), fontsize=8)
    if scale.is_logarithmic:
        axes[0].set_yscale("log")
    else:
        axes[0].set_ylim(*scale.limits)
    figure.supxlabel(figure_text(curves.label), fontsize=10)
    figure.supylabel(figure_text(scale.label), fontsize=10)
    dashes = {describe(view, curves.dashed, style): DASHES[i % len(DASHES)] for i, style in enumerate(styles) if style}
    remarks = level_remarks(view, curves.colour) if scale.is_power else {}
    legend(figure, view.labels[curves.colour], colours, dashes, remarks)
    return figure


def _distinct_panels(
    contents: dict[tuple[str, ...], pd.DataFrame], scale: Scale
) -> list[tuple[list[tuple[str, ...]], pd.DataFrame]]:
    """Return the panels to draw.

    Panels that would look the same are one, if a single key tells them apart, so that a title can name them all.
    """
    panels_by_look: dict[str, list[tuple[list[tuple[str, ...]], pd.DataFrame]]] = defaultdict(list)
    distinct = []
    for place, panel_cells in contents.items():
        drawn = ["colour", "key", "x", VALUE, ERROR, *([levels.COLUMN] if scale.is_power else [])]
        alike = panels_by_look[str(sorted(map(str, panel_cells[drawn].to_numpy().tolist())))]
        twin = next(
            (same for same, _ in alike if sum(len(set(v)) > 1 for v in zip(*same, place, strict=True)) == 1), None
        )
        if twin:
            twin.append(place)
        else:
            alike.append(([place], panel_cells))
            distinct.append(alike[-1])
    return distinct


def _curve(axis: Any, line: pd.DataFrame, look: dict[str, Any], curves: Curves) -> None:
    x, y, error = (line[column].to_numpy(dtype=float) for column in ("x", VALUE, ERROR))
    if np.isnan(x).all():
        axis.axhline(y[0], **look | {"marker": ""}, linewidth=1.3)
        axis.axhspan(y[0] - Z_95 * error[0], y[0] + Z_95 * error[0], color=look["color"], alpha=0.15, linewidth=0)
        return
    axis.vlines(x, y - Z_95 * error, y + Z_95 * error, color=look["color"], alpha=look.get("alpha"), linewidth=0.9)
    if curves.swept in ("ratio", "effect") and 1 not in x:  # a line across the ratio 1 would claim a power there
        x, y = (np.insert(values, np.searchsorted(x, 1), np.nan) for values in (x, y))
    axis.plot(x, y, **look, markersize=4, linewidth=1.3)


def _ticks(axis: Any, x: np.ndarray, curves: Curves) -> None:
    from matplotlib.ticker import MaxNLocator

    if curves.names:
        names = [short(name, 30) for name in curves.names]
        room = _CHARACTERS_ACROSS / axis.get_gridspec().ncols / len(names)
        slant = {"rotation": 35, "ha": "right"} if max(len(one_line(name)) for name in names) > room else {}
        axis.set_xticks(range(len(names)), list(map(figure_text, names)), fontsize=8, **slant)
        axis.set_xlim(-0.4, len(names) - 0.6)
    elif len(x) > 2 and x.min() > 0 and x.max() > 8 * x.min() and np.median(x) < x.max() / 3:
        axis.set_xscale("log")
        axis.minorticks_off()
        shown = np.sort(x)[:: math.ceil(len(x) / 6)]
        axis.set_xticks(shown, [f"{value:g}" for value in shown])
    elif 0 < len(x) <= 5 and np.diff(np.sort(x)).min(initial=np.inf) > np.ptp(x) / 8:
        axis.set_xticks(x, [f"{value:.3g}" if value % 1 else f"{value:.0f}" for value in x])
    else:
        axis.xaxis.set_major_locator(MaxNLocator(5, integer=bool((x % 1 == 0).all()) and len(x) > 0))


def dot_figure(view: View, scale: Scale, keys: list[str], colours: Palette) -> "Figure":
    """Draw a row of dots for each combination of the keys."""
    scenarios = ordered(view.labels, keys)
    methods = list(view.labels["contender"].unique())
    rows = pd.Series(
        [scenarios.index(combination) for combination in combinations_of(view.labels, keys)], view.cells.index
    )
    parameters = list(view.cells.groupby(view.labels["parameter"], sort=False))
    room = 0.12 + 0.055 * len(methods)
    figure, (axes,) = panels(
        1, len(parameters), 1.5 + max(room * len(scenarios), 0.25 * len(methods)), sharex=True, sharey=True
    )
    for axis, (parameter, parameter_cells) in zip(axes, parameters, strict=True):
        _mark(axis, scale, vertical=True)
        axis.hlines(
            np.arange(len(scenarios) - 1) + 0.5, 0, 1, "#cccccc", linewidth=0.4, transform=axis.get_yaxis_transform()
        )
        for method, some in parameter_cells.groupby("contender", sort=False):
            y = rows[some.index].to_numpy() + 0.7 * ((methods.index(method) + 0.5) / len(methods) - 0.5)
            x = some[VALUE].to_numpy()
            error = some[ERROR].to_numpy()
            look = line_style(colours, method, scale.is_power and is_liberal(some))
            axis.hlines(
                y, x - Z_95 * error, x + Z_95 * error, color=look["color"], alpha=look.get("alpha"), linewidth=0.9
            )
            axis.plot(x, y, **look, linestyle="", markersize=4)
        axis.set(title=figure_text(parameter), xlabel=figure_text(scale.label))
    names = [figure_text(short(describe(view, keys, scenario), 80)) for scenario in scenarios]
    axes[0].set_yticks(range(len(scenarios)), names, fontsize=8)
    axes[0].set(ylim=(len(scenarios) - 0.5, -0.5), xlim=scale.limits)
    legend(figure, methods, colours, remarks=level_remarks(view) if scale.is_power else {})
    return figure
