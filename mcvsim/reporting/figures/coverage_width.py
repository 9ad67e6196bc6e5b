"""Coverage against width: the trade that an interval makes."""

import math
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from mcvsim.render.canvas import REFERENCE, Drawing, Palette, figure_text, legend, line_style, panels
from mcvsim.reporting.figures.charts import Z_95
from mcvsim.reporting.measures.results import View
from mcvsim.reporting.tables.estimate_tables import subject_of
from mcvsim.reporting.tables.layout import combinations_of, describe, fixed_keys, needed, ordered, varying
from mcvsim.text import plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_WIDE_RANGE = 8  # widths that span more than this factor get a logarithmic axis


def coverage_width_drawing(name: str, view: View, unbounded: int, nominal: float | None, colours: Palette) -> Drawing:
    """Return the figure of coverage against width, with a panel for each scenario.

    If they are too many, each panel holds several, with widths relative to the least.
    """
    keys = needed(view.labels, ["contender"], [*varying(view), "job"])
    scenarios = pd.Series(combinations_of(view.labels, keys), view.cells.index)
    cells = view.cells[["contender", "coverage", "coverage_mcse", "median_width", "median_width_mcse"]]
    label = "Median width"
    caption = [f"Coverage against width of the intervals for {subject_of(view.cells)}."]
    if scenarios.nunique() > _MOST_PANELS:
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
    places = pd.Series(combinations_of(view.labels, keys), view.cells.index)
    by_title = {describe(view, keys, place): cells[places.map(place.__eq__)] for place in ordered(view.labels, keys)}
    notes = fixed_keys(view, [*keys, *varying(view)])
    return Drawing(name, " ".join([*caption, *notes]), partial(_draw, by_title, label, nominal, colours))


def _draw(by_title: dict[str, pd.DataFrame], label: str, nominal: float | None, colours: Palette) -> "Figure":
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    across = 2 if len(by_title) == 4 else min(len(by_title), 3)
    down = math.ceil(len(by_title) / across)
    figure, axes = panels(down, across, 1.0 + (3.2 if down == 1 else 2.3) * down, sharey=True)
    for axis, (title, cells) in zip(axes.flat, by_title.items(), strict=False):
        if nominal:
            axis.axhline(nominal, color=REFERENCE, linewidth=0.8, linestyle="--")
        for name, points in cells.groupby("contender", sort=False):
            errors = {
                "xerr": Z_95 * points["median_width_mcse"].replace(math.inf, math.nan),
                "yerr": Z_95 * points["coverage_mcse"],
            }
            look = line_style(colours, name) | {"linestyle": "", "markersize": 5, "elinewidth": 0.9}
            axis.errorbar(points["median_width"], points["coverage"], **errors, **look)
        axis.set_title(figure_text(title, 110 // across), fontsize=9)
        axis.xaxis.set_major_locator(MaxNLocator(5))
        if (span := cells["median_width"].max() / cells["median_width"].min()) > _WIDE_RANGE:
            axis.set_xscale("log")
            axis.xaxis.set(
                major_locator=LogLocator(subs=(1,) if span > 200 else (1, 2, 5)), minor_formatter=NullFormatter()
            )
            axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    for axis in axes.flat[len(by_title) :]:
        axis.set_visible(False)
    figure.supxlabel(label, fontsize=10)
    figure.supylabel("Coverage (%)", fontsize=10)
    legend(figure, [name for cells in by_title.values() for name in cells["contender"]], colours)
    return figure
