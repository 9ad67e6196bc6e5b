"""The figures of one study's tests."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcvsim.choices import PARAMETERS
from mcvsim.render.canvas import BAND, REFERENCE, Drawing, Palette, figure_text, legend, panels, short
from mcvsim.reporting.cells.labels import heading_of
from mcvsim.reporting.figures.charts import is_liberal, level_remarks
from mcvsim.reporting.figures.choosing import drawings, left_out_note
from mcvsim.reporting.figures.departures import with_ratios
from mcvsim.reporting.measures import levels
from mcvsim.reporting.measures.tally import CALIBRATION_LEVELS
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import combinations_of, needed, ordered

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NESTED_LOOPS = range(13, 401)  # the numbers of scenarios for which such a plot is useful and legible
_MOST_THIN_LINES = 100
_CALIBRATION = (
    "Calibration of p-values under the null: how much more often than x a p-value is at most x. Above zero is "
    "liberal. Thick lines are the mean over scenarios, thin lines are single ones (up to 100), and grey is the 95% "
    "binomial band for one scenario."
)
_FAINT = " A test that is drawn faintly is liberal by the verdict, so its power is inflated."
_STEPS = "The steps at the bottom say which scenario each position is."


def rate_drawings(view: View, stem: str, colours: Palette) -> list[Drawing]:
    view = with_ratios(view)
    left_out = left_out_note(view, view.cells["percent"].isna())
    view, alike = _without_a_repeated_parameter(view.where(view.cells["percent"].notna()))
    alike += left_out
    nulls = view.where(view.cells["kind"] == "size")
    sizes = nulls.where(~nulls.cells["supporting"])
    powers = view.where((view.cells["kind"] == "power") & ~view.cells["supporting"])
    faint = _FAINT if is_liberal(powers.cells) else ""
    caption = f"Sizes.{alike} The dashed line is α, and grey is the band within which a size is not bold."
    figures = drawings(f"{stem}_size", caption, sizes, "percent", colours)
    figures += drawings(
        f"{stem}_power", f"Power.{alike} The dashed line is α.{faint}", powers, "percent", colours, nulls
    )
    if len(on_boundary := sizes.where(~sizes.cells["inside"])):
        draw = partial(calibration_plot, on_boundary, colours)
        figures.append(Drawing(f"{stem}_calibration", _CALIBRATION + alike, draw))
    for kind, some, remark in (("size", sizes, ""), ("power", powers, faint)):
        if len(some.cells.drop_duplicates(["case", "hypothesis"])) in _NESTED_LOOPS:
            caption = f"Nested-loop plot of all {kind}s.{alike} The dashed line is α.{remark} {_STEPS}"
            figures.append(Drawing(f"{stem}_nested_{kind}", caption, partial(nested_loop_plot, some, colours)))
    return figures


def _without_a_repeated_parameter(view: View) -> tuple[View, str]:
    """Return the cells of C alone if those of B would only repeat them, and a sentence that says so."""
    keys = ["case", "hypothesis", "contender"]
    shown = ["kind", "rejections", "valid", levels.COLUMN]
    of_c, of_b = (view.cells.loc[view.cells["parameter"] == name, keys + shown] for name in PARAMETERS)
    if of_b.empty or len(of_b.merge(of_c)) < len(of_b):
        return view, ""
    name = view.labels.loc[of_b.index[0], "parameter"]
    return view.where(view.cells["parameter"] != "B"), f" The tests of {name} have the same rates, and are not drawn."


def _by_parameter(view: View) -> list[tuple[str, pd.DataFrame]]:
    return list(view.cells.groupby(view.labels["parameter"], sort=False))


def calibration_plot(view: View, colours: Palette) -> "Figure":
    from matplotlib.collections import LineCollection

    sizes = view.cells
    parameters = _by_parameter(view)
    # Above the bound of early stopping the stored p-values say nothing.
    known = sizes["bound"].min() >= CALIBRATION_LEVELS - 1e-12
    if known.sum() < 2:
        known[:2] = True
    x = np.append(0, CALIBRATION_LEVELS[known])
    margin = 196 * np.sqrt(x * (1 - x) / sizes["valid"].median())
    figure, (axes,) = panels(1, len(parameters), 3.8, sharey=True)
    for axis, (parameter, parameter_cells) in zip(axes, parameters, strict=True):
        axis.fill_between(x, -margin, margin, color=BAND, linewidth=0)
        for method, rates in parameter_cells.groupby("contender", sort=False):
            excess = 100 * (np.insert(np.stack(rates["calibration"])[:, known], 0, 0, axis=1) - x)
            excess[:, x > rates["bound"].min() + 1e-12] = np.nan
            colour, marker = colours[method]
            lines = [np.column_stack([x, row]) for row in excess[:: -(-len(excess) // _MOST_THIN_LINES)]]
            if len(lines) > 1:
                faintness = np.clip(3 / len(lines), 0.06, 0.4)
                axis.add_collection(LineCollection(lines, colors=colour, linewidths=0.6, alpha=faintness))
            axis.plot(
                x,
                excess.mean(axis=0),
                color=colour,
                marker=marker,
                markersize=5,
                linewidth=1.8,
                markevery=0.2,
                zorder=3,
            )
        axis.set(title=figure_text(f"Test of {parameter}"), xlabel="x")
    axes[0].set_ylabel("P(p ≤ x) − x (points)")
    legend(figure, sizes["contender"], colours)
    return figure


def nested_loop_plot(view: View, colours: Palette) -> "Figure":
    # Methods in different jobs share a position, so the job is a loop only where it separates rates of one method.
    loops = [*(key for key in view.keys if key != "mcv"), "hypothesis", "mcv", "job", "scenario"]
    keys = needed(view.labels, ["contender", "parameter"], loops)
    parameters = _by_parameter(view)
    scenarios = ordered(view.labels, keys)
    place = {scenario: i for i, scenario in enumerate(scenarios)}
    positions = pd.Series([place[scenario] for scenario in combinations_of(view.labels, keys)], view.cells.index)
    heights = [2.2] * len(parameters) + [0.42 * max(len(keys), 1)]
    edges = np.arange(len(scenarios) + 1)
    figure, axes = panels(len(heights), 1, sum(heights) + 0.6, sharex=True, height_ratios=heights)
    is_size = view.cells["kind"].iloc[0] == "size"
    for axis, (parameter, parameter_cells) in zip(axes[:, 0], parameters, strict=False):
        if is_size:
            axis.axhspan(parameter_cells["low"].median(), parameter_cells["high"].median(), color=BAND, linewidth=0)
        axis.axhline(100 * parameter_cells["alpha"].iloc[0], color=REFERENCE, linewidth=0.8, linestyle="--")
        for method, rates in parameter_cells.groupby("contender", sort=False):
            steps = np.full(len(scenarios), np.nan)
            steps[positions[rates.index]] = rates["percent"]
            faintness = 0.35 if is_liberal(rates) and not is_size else None
            axis.stairs(steps, edges, baseline=None, color=colours[method][0], alpha=faintness, linewidth=1.2)
        axis.set(ylabel=figure_text(f"{'Size' if is_size else 'Power'} for {parameter} (%)"), xticks=[], ylim=(0, None))
    _draw_loops(axes[-1, 0], view, keys, scenarios)
    legend(figure, view.cells["contender"], colours, remarks={} if is_size else level_remarks(view))
    return figure


def _draw_loops(axis: Any, view: View, keys: list[str], scenarios: list[tuple[str, ...]]) -> None:
    for depth, key in enumerate(keys):
        values = list(view.labels[key].unique())
        heights = np.array([values.index(scenario[depth]) for scenario in scenarios]) / (len(values) - 1)
        axis.stairs(
            0.4 * heights - depth - 1, np.arange(len(scenarios) + 1), baseline=None, color="#444444", linewidth=0.8
        )
        text = f"{heading_of(view.layout, key)}, from low to high: {'; '.join(values)}"
        axis.text(0, -depth - 0.52, figure_text(short(text, 135)), fontsize=8)
    axis.set(ylim=(-len(keys) - 0.1, 0), xlim=(0, len(scenarios)))
    axis.axis("off")
