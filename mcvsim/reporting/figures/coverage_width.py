"""Coverage against width: the trade that an interval makes."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from mcvsim.render.canvas import REFERENCE, Drawing, Palette, legend, line_style
from mcvsim.reporting.figures.charts import Z_95, panel_grid
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import combinations_of, fixed_keys, needed, ordered, spelt_out, varying
from mcvsim.reporting.tables.notes import subject_of
from mcvsim.text import plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_WIDE_RANGE = 8  # widths that span more than this factor get a logarithmic axis


def coverage_width_drawing(name: str, view: View, unbounded: int, nominal: float | None, colours: Palette) -> Drawing:
    """Return the figure of coverage against width, with a panel for each scenario.

    If they are too many, each panel holds several, with widths relative to the least.
    """
    view = replace(view, labels=spelt_out(view))
    keys = needed(view.labels, ["contender"], [*varying(view), "job"])
    scenarios = pd.Series(combinations_of(view.labels, keys), view.cells.index)
    cells = view.cells[["contender", "coverage", "coverage_mcse", "median_width", "median_width_mcse"]]
    label = "Median width"
    caption = [f"Coverage against width of the intervals for {subject_of(view.cells)}."]
    asked = [key for key in view.columns_for(view.layout.get("panels", [])) if key in keys]
    if asked and len(ordered(view.labels, asked)) <= 4 * _MOST_PANELS:
        caption += ["Each point is one scenario."] * (len(asked) < len(keys))
        keys = asked
    elif scenarios.nunique() > _MOST_PANELS:
        caption.append("Each point is one scenario.")
        keys = keys[:1] if view.labels[keys[0]].nunique() <= _MOST_PANELS else []
        if cells["contender"].nunique() > 1:
            least = cells["median_width"].groupby(scenarios).transform("min")
            cells = cells.assign(median_width=cells["median_width"] / least, median_width_mcse=0.0, coverage_mcse=0.0)
            label = "Median width over the least in its scenario"
    if cells["coverage_mcse"].any():
        caption.append("Bars are 95% intervals for the Monte Carlo error.")
    if nominal:
        caption.append("The best interval is the leftmost that reaches the dashed line, which is the stated level.")
    if unbounded:
        caption.append(f"Left out: {plural(unbounded, 'point')} whose median interval is unbounded.")
    notes = fixed_keys(view, [*keys, *varying(view)])
    draw = partial(_draw, replace(view, cells=cells), keys, label, nominal, colours)
    return Drawing(name, " ".join([*caption, *notes]), draw)


def _draw(view: View, keys: list[str], label: str, nominal: float | None, colours: Palette) -> "Figure":
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    places = ordered(view.labels, keys)
    figure, axes = panel_grid(view, keys, [[place] for place in places])
    for axis, place in zip(axes, places, strict=True):
        cells = view.cells[[combination == place for combination in combinations_of(view.labels, keys)]]
        if nominal:
            axis.axhline(nominal, color=REFERENCE, linewidth=0.8, linestyle="--")
        for name, points in cells.groupby("contender", sort=False):
            errors = {
                "xerr": Z_95 * points["median_width_mcse"].replace(math.inf, math.nan),
                "yerr": Z_95 * points["coverage_mcse"],
            }
            look = line_style(colours, name) | {"linestyle": "", "markersize": 5, "elinewidth": 0.9}
            axis.errorbar(points["median_width"], points["coverage"], **errors, **look)
        axis.xaxis.set_major_locator(MaxNLocator(5))
        if (span := cells["median_width"].max() / cells["median_width"].min()) > _WIDE_RANGE:
            axis.set_xscale("log")
            axis.xaxis.set(
                major_locator=LogLocator(subs=(1,) if span > 200 else (1, 2, 5)), minor_formatter=NullFormatter()
            )
            axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    figure.supxlabel(label, fontsize=10)
    figure.supylabel("Coverage (%)", fontsize=10)
    legend(figure, view.cells["contender"], colours)
    return figure
