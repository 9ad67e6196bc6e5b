"""The figures of one study's estimators."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mcvsim.render.canvas import REFERENCE, Drawing, Palette, figure_text, panels
from mcvsim.reporting.cells.columns import GIVES_INTERVALS, WILD_ESTIMATES, WILD_WIDTHS
from mcvsim.reporting.figures.choosing import drawings
from mcvsim.reporting.figures.coverage_width import coverage_width_drawing
from mcvsim.reporting.figures.departures import with_ratios
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.reporting.measures.performance import EstimatorCells
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import combinations_of, describe, fixed_keys, needed, spelt_out, varying
from mcvsim.reporting.tables.notes import subject_of
from mcvsim.reporting.tables.usual import part_name
from mcvsim.text import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ZIP_REPLICATIONS = 500
_ZIP_ESTIMATORS = 6
_COVERING = "#56B4E9"
_MISSING = "#D55E00"


def estimate_drawings(view: View, estimates: EstimatorCells, stem: str, colours: Palette) -> list[Drawing]:
    """Return the figures of one estimand."""
    view = with_ratios(view)
    cells = view.cells
    subject = subject_of(view.cells)
    stated = cells["confidence"][cells["coverage"].notna()].unique()
    nominal = 100 * stated[0] if len(stated) == 1 and not np.isnan(stated[0]) else None
    line = " The dashed line is their stated level." if nominal else ""
    captions = {
        "bias": f"Bias of the estimators of {subject}.",
        "rmse": f"Root mean square error of the estimators of {subject}.",
    }
    if cells[WILD_ESTIMATES].any():
        reason = "A few extreme estimates would make up the mean."
        captions = {"median_bias": f"Median bias of the estimators of {subject}. {reason}"}
    captions["coverage"] = f"Coverage of the intervals for {subject}.{line}{_missing_note(view)}"
    if {"x", "panels"} & set(view.layout):
        width = "median_width" if cells[WILD_WIDTHS].any() else "width"
        captions[width] = f"{MEASURES[width].head.capitalize()} of the intervals for {subject}.{_missing_note(view)}"
    figures = []
    if len(bounded := view.where(np.isfinite(cells["median_width"]) & (cells["median_width"] > 0))):
        name = f"{stem}_{part_name(view, 'coverage_width')}"
        figures.append(
            coverage_width_drawing(name, bounded, len(view.where(np.isinf(cells["median_width"]))), nominal, colours)
        )
    for measure, caption in captions.items():
        figures += drawings(
            f"{stem}_{part_name(view, measure.removeprefix('median_'))}", caption, view, measure, colours
        )
    if len(with_intervals := view.where(cells["coverage"].notna())):
        figures.append(_zip_drawing(with_intervals, estimates, f"{stem}_{part_name(view, 'zip')}"))
    return figures


def _missing_note(view: View) -> str:
    cells = view.cells[view.cells[GIVES_INTERVALS]]
    missing = (1 - cells["valid"] / cells["replications"]).groupby(cells["contender"], sort=False).max()
    shares = [f"{name} in up to {share:.1%}" for name, share in missing.items() if share > 0]
    return f" Left out are the replications without an interval: {listing(shares)}." if shares else ""


def _zip_drawing(view: View, estimates: EstimatorCells, name: str) -> Drawing:
    others = list(view.cells["contender"].unique()[_ZIP_ESTIMATORS:])
    view = view.where(~view.cells["contender"].isin(others))
    view = replace(view, labels=spelt_out(view))
    keys = needed(view.labels, ["contender"], [*varying(view), "job"])
    scenarios = pd.Series(combinations_of(view.labels, keys), view.cells.index)
    worst = list(view.cells["coverage"].groupby(scenarios, sort=False).min().sort_values(kind="stable").index)
    chosen = [worst[i] for i in sorted({0, len(worst) // 2, len(worst) - 1})]
    names = list(view.cells["contender"].unique())
    cells = {}
    for i, cell in view.cells[scenarios.map(set(chosen).__contains__)].iterrows():
        reader, g, p = estimates.origins[i]
        windows = reader.windows(min(_ZIP_REPLICATIONS, reader.replications))
        values = np.concatenate([window[[0, 2, 3], :, g, p] for window in windows], axis=1)
        title = f"{cell.contender}\n{cell.coverage:.1f}% cover"
        cells[chosen.index(scenarios[i]), names.index(cell.contender)] = (
            title,
            values,
            cell.truth,
            cell["confidence"],
            subject_of(view.cells.loc[[i]]).removeprefix("the "),
        )
    which = (
        " The rows are the scenarios with the lowest, the middle and the highest coverage."
        if len(worst) > len(chosen)
        else ""
    )
    caption = (
        f"Zip plot: the intervals of up to {_ZIP_REPLICATIONS} replications, ordered by how nearly they miss the true "
        f"value (solid line). Were the coverage as stated, the colours would change at the dashed line.{which}"
        f"{f' There is no room for {listing(others)}.' * bool(others)}{_missing_note(view)}"
    )
    rows = [describe(view, keys, scenario) for scenario in chosen]
    return Drawing(name, " ".join([caption, *fixed_keys(view, keys)]), partial(zip_plot, cells, rows, len(names)))


def zip_plot(
    cells: dict[tuple[int, int], tuple[str, np.ndarray, float, float, str]], scenarios: list[str], columns: int
) -> "Figure":
    from matplotlib.lines import Line2D

    figure, axes = panels(len(scenarios), columns, 0.9 + 2.4 * len(scenarios), sharex="row", sharey=True)
    for axis, scenario in zip(axes[:, 0], scenarios, strict=True):
        axis.set_ylabel(figure_text(scenario, 30), fontsize=8)
    reach: dict[int, list[float]] = {}
    for (row, column), (title, values, truth, confidence, parameter) in cells.items():
        axis = axes[row, column]
        estimate, lower, upper = values[:, ~np.isnan(values).any(axis=0)]
        with np.errstate(divide="ignore", invalid="ignore"):
            nearness = np.nan_to_num((truth - estimate) / (np.where(truth > estimate, upper, lower) - estimate))
        misses = (lower > truth) | (upper < truth)
        order = np.lexsort([np.abs(nearness), misses])
        far = 50 * max(abs(truth), np.median(np.abs(estimate)) if len(estimate) else 0)
        lower, upper = (np.clip(ends[order], -far, far) for ends in (lower, upper))
        heights = 100 * (np.arange(len(order)) + 0.5) / max(len(order), 1)
        axis.hlines(heights, lower, upper, colors=np.where(misses[order], _MISSING, _COVERING), linewidth=0.5)
        axis.axvline(truth, color="black", linewidth=0.9)
        if not np.isnan(confidence):
            axis.axhline(100 * confidence, color=REFERENCE, linewidth=0.8, linestyle="--")
        axis.set_title("\n".join(figure_text(line, 110 // columns) for line in title.splitlines()), fontsize=9)
        axis.set(xlabel=parameter, ylim=(0, 100))
        reach.setdefault(row, [truth]).extend(
            [*np.quantile(lower, [0.01]), *np.quantile(upper, [0.97])] if len(order) else []
        )
    for row, ends in reach.items():
        axes[row, 0].set_xlim(min(ends) - 0.03 * np.ptp(ends), max(ends) + 0.03 * np.ptp(ends) + 1e-12)
    for place in set(np.ndindex(axes.shape)) - set(cells):
        axes[place].set_visible(False)
    figure.supylabel("Rank of the replication (%)", fontsize=10)
    handles = [Line2D([], [], color=colour, linewidth=3) for colour in (_COVERING, _MISSING)]
    figure.legend(handles, ["covers", "misses"], loc="outside upper center", ncols=2)
    return figure
