"""The interval plot of an analysis."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from mcvsim.analysis.computing.ratio import shown_values
from mcvsim.analysis.many_responses.each import EachReport
from mcvsim.analysis.presenting.conclusions import quantity
from mcvsim.analysis.presenting.printing import JointReport
from mcvsim.analysis.result import Analysis
from mcvsim.render.canvas import figure_text, legend, palette, panels, render, short
from mcvsim.render.fonts import letters_without_a_font
from mcvsim.storage.files import write_atomically
from mcvsim.text import listing

_WIDE_RANGE = 30  # intervals that span more than this factor are drawn on a logarithmic axis


def save_interval_plot(analysis: Analysis, path: Path) -> None:
    """Draw the post hoc intervals that the text shows or, without them, the groups' intervals."""
    report = analysis._report
    groups = analysis.groups
    if not isinstance(report, JointReport):
        _save(partial(_draw_each, report), path)
        return
    if analysis.posthoc["lower"].notna().any():
        rows = analysis.posthoc.dropna(subset="lower")
    else:
        rows = groups.assign(
            contrast=groups["group"], method=report.request.lead, scale="", estimate=shown_values(groups)
        )
    _save(partial(_draw, report.shown(rows), report), path)


def _save(draw: Callable[[], Figure], path: Path) -> None:
    (content,) = render(draw, (path.suffix[1:].lower(),)).values()
    if lacking := letters_without_a_font(draw()):
        said = f"Warning: No installed font has the letters {''.join(lacking[:12])}, so the plot shows boxes for them."
        print(f"{said} Install one, such as Noto Sans CJK, and empty matplotlib's cache folder.", file=sys.stderr)
    write_atomically(path, content)


def _draw_each(report: EachReport) -> Figure:
    """Draw, for each group, the share of the responses whose CV is at most a value."""
    groups = report.groups.drop_duplicates(["response", "group"])
    limit = report.request.limit
    figure, ((axis,),) = panels(1, 1, 3.6)
    for name, (colour, _) in palette(groups["group"]).items():
        cvs = np.sort(groups["sample_cv"][groups["group"] == name].to_numpy())
        # The space keeps matplotlib from hiding a name that starts with an underscore.
        label = figure_text(f" {short(name)} (median {100 * np.median(cvs):.3g}%)")
        axis.step(
            100 * np.append(cvs[0], cvs), np.linspace(0, 100, len(cvs) + 1), where="post", color=colour, label=label
        )
    if limit is not None:
        axis.axvline(100 * limit, color="#666666", linestyle="--", linewidth=0.8, label=f"limit {100 * limit:g}%")
    _frame(axis, 100 * np.append(groups["sample_cv"], limit or []), "")
    title = f"The {report.measure}s of {groups['response'].nunique():,} responses"
    axis.set(title=title, xlabel=f"{report.measure} (%)", ylabel="Responses with at most this CV (%)", ylim=(0, 101))
    axis.legend(loc="best", frameon=False)
    return figure


def _draw(rows: pd.DataFrame, report: JointReport) -> Figure:
    colours = palette(rows["method"])
    parameters = list(rows["parameter"].unique())
    lines = list(dict.fromkeys(zip(rows["variant"], rows["scale"], strict=True)))
    count = len(rows) // len(rows.drop_duplicates(["variant", "parameter", "method"]))
    height = min(0.6 + len(lines) * (1.1 + count * (0.15 + 0.12 * len(colours))), 100)
    figure, axes = panels(len(lines), len(parameters), height, sharey="row")
    for (variant, scale, parameter), panel_rows in rows.groupby(["variant", "scale", "parameter"]):
        axis = axes[lines.index((variant, scale)), parameters.index(parameter)]
        methods = panel_rows["method"].unique()
        values = panel_rows[["lower", "estimate", "upper"]].to_numpy().ravel()
        if report.request.limit is not None and not scale:
            values = np.append(values, report.request.limit ** (1 if parameter == "C" else -1))
            axis.axvline(values[-1], color="#666666", linestyle="--", linewidth=0.8)
        _frame(axis, values, scale)
        for place, method in enumerate(methods):
            some = panel_rows[panel_rows["method"] == method]
            colour, marker = colours[method]
            heights = np.arange(count) + 0.22 * (place - (len(methods) - 1) / 2)
            axis.hlines(heights, *(some[end].clip(*axis.get_xlim()) for end in ("lower", "upper")), color=colour)
            axis.plot(some["estimate"], heights, marker, color=colour, markersize=5)
        axis.set_yticks(range(count), [figure_text(short(label)) for label in panel_rows["contrast"][:count]])
        what = quantity(report.data, parameter, variant if report.data.samples.d > 1 else "", estimated=not scale)
        title = short(
            f"{what[0].upper()}{what[1:]}{f' by {listing(report.data.factors)}' if len(report.tests) else ''}", 160
        )
        label = f"{scale.capitalize()}, with simultaneous" if scale else "Estimate, with"
        axis.set(
            title="\n".join(map(figure_text, wrap(title, 100 // len(parameters)))),
            xlabel=f"{label} {report.level} interval",
        )
        axis.set_ylim(count - 0.5, -0.5)
    if len(colours) > 1:
        legend(figure, colours, colours)
    return figure


def _frame(axis: Any, values: np.ndarray, scale: str) -> None:
    """Set the axis from the finite values, so that an unbounded interval runs to its edge."""
    values = values[np.isfinite(values) & ((values > 0) | (scale == "difference"))]
    if scale:
        values = np.append(values, 1 if scale == "ratio" else 0)
        axis.axvline(values[-1], color="#666666", linewidth=0.8)
    low, high = values.min(), values.max()
    if scale == "ratio" or (not scale and high > _WIDE_RANGE * low):
        axis.set_xscale("log")
        axis.xaxis.set(major_locator=LogLocator(subs=_ticks_in_a_decade(low, high)), minor_formatter=NullFormatter())
        axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_xlim(low / 1.1, high * 1.1)
    else:
        axis.set_xlim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def _ticks_in_a_decade(low: float, high: float) -> tuple[float, ...]:
    """Return the multiples of a power of ten that get a tick: the wider the range, the fewer."""
    if high > 1000 * low:
        return (1,)
    if high > 6 * low:
        return (1, 2, 5)
    return (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)
