"""Our values against the published ones, with a panel for each measure."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mcvsim.audit.differences import NOTABLE_Z
from mcvsim.audit.scores import is_rate
from mcvsim.audit.verdict import noun
from mcvsim.render.canvas import BAND, Palette, legend, palette, panels
from mcvsim.reporting.measures.catalogue import MEASURES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ["panel", "measure", "method", "published", "ours", "z", "misprint", "their_replications", "valid"]
LARGEST = 1e100  # an axis cannot hold much more


def draw(cells: pd.DataFrame, colours: Palette) -> "Figure":
    colours = palette(cells["method"]) | colours  # a label may have replaced a name
    parts = list(cells.groupby("panel", sort=False))
    columns = min(len(parts), 2 if len(parts) < 5 else 3)
    figure, grid = panels(-(-len(parts) // columns), columns, 4.6)
    for axis in grid.flat[len(parts) :]:
        axis.set_visible(False)
    for axis, (panel, part) in zip(grid.flat, parts, strict=False):
        low, high = _limits(part)
        x = np.linspace(low, high, 200)
        measure = MEASURES[part["measure"].iloc[0]]
        if is_rate(measure):
            margin = NOTABLE_Z * np.sqrt(x * (100 - x) * (1 / part[["their_replications", "valid"]].min()).sum())
            axis.fill_between(x, x - margin, x + margin, color=BAND, linewidth=0)
        else:
            axis.plot(x, x, color="grey", linewidth=0.7)
        for method, of_method in part.groupby("method", sort=False):
            colour, marker = colours[method]
            axis.plot(of_method["published"], of_method["ours"], marker, color=colour, markersize=3, alpha=0.7)
        known = part[(part["misprint"] != "") & (part["z"].abs() > NOTABLE_Z)]
        axis.plot(known["published"], known["ours"], "o", color="#000000", fillstyle="none", markersize=8)
        title = noun(str(panel)) + " (%)" * measure.in_per_cent
        axis.set(title=title[0].upper() + title[1:])
        axis.set(xlabel="Published", ylabel="mcvsim", xlim=(low, high), ylim=(low, high))
    legend(figure, cells["method"], colours)
    return figure


def _limits(cells: pd.DataFrame) -> tuple[float, float]:
    values = cells[["published", "ours"]].to_numpy(dtype=float)
    measure = cells["measure"].iloc[0]
    if measure == "percent":
        return 0, min(100, 1.05 * values.max() + 1)
    if is_rate(MEASURES[measure]):
        return max(0, values.min() - 2), min(100, values.max() + 2)
    margin = 0.05 * (np.ptp(values) or abs(values.max()) or 1)
    return values.min() - margin, values.max() + margin
