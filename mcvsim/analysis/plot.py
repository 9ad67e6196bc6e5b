"""The interval plot of an analysis."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mcvsim.analysis.result import Analysis
from mcvsim.reporting.canvas import legend, palette, panels, render, short
from mcvsim.storage.files import write_atomically


def save_interval_plot(analysis: Analysis, path: Path) -> None:
    """The post hoc intervals; without them, the groups' own."""
    compared = len(analysis.posthoc) > 0
    rows = analysis.posthoc if compared else analysis.groups.assign(contrast=analysis.groups["group"], method="")
    (content,) = render(partial(_draw, rows, compared, analysis._confidence), (path.suffix[1:].lower(),)).values()
    write_atomically(path, content)


def _draw(rows: pd.DataFrame, compared: bool, confidence: float) -> Figure:
    colours, variants, parameters = palette(rows["method"]), rows["variant"].unique(), rows["parameter"].unique()
    count = len(rows) // (len(colours) * len(variants) * len(parameters))
    height = min(0.6 + len(variants) * (0.9 + count * (0.15 + 0.12 * len(colours))), 100)
    figure, axes = panels(len(variants), len(parameters), height, sharey=True)
    for (variant, parameter), own in rows.groupby(["variant", "parameter"]):
        axis = axes[list(variants).index(variant), list(parameters).index(parameter)]
        for place, (method, (colour, marker)) in enumerate(colours.items()):
            some = own[own["method"] == method]
            heights = np.arange(count) + 0.22 * (place - (len(colours) - 1) / 2)
            axis.hlines(heights, some["lower"], some["upper"], color=colour)
            axis.plot(some["estimate"], heights, marker, color=colour, markersize=5)
        axis.set_yticks(range(count), [short(label) for label in own["contrast"][:count]])
        what = f"Contrast of {parameter}, simultaneous" if compared else f"{parameter},"
        axis.set(
            title=f"{parameter} ({variant})", xlabel=f"{what} {100 * confidence:g}% interval", ylim=(count - 0.5, -0.5)
        )
        if compared:
            axis.axvline(0, color="#666666", linewidth=0.8)
    if compared:
        legend(figure, colours, colours)
    return figure
