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
from mcvsim.data.groups.grouping import Groups
from mcvsim.render.canvas import Palette, figure_text, legend, palette, panels, render, short
from mcvsim.render.fonts import letters_without_a_font
from mcvsim.storage.files import write_atomically
from mcvsim.text import listing

_WIDE_RANGE = 30  # intervals that span more than this factor are drawn on a logarithmic axis
_MOST_NAMED_RESPONSES = 20  # of more, the plot shows the distribution of the CVs
_LINE_HEIGHT = 0.66  # the share of a line over which its intervals are spread, at most


def save_interval_plot(analysis: Analysis, path: Path) -> None:
    """Draw the post hoc intervals that the text shows or, without them, the groups' intervals."""
    report = analysis._report
    groups = analysis.groups
    if not isinstance(report, JointReport):
        are_few = groups["response"].nunique() <= _MOST_NAMED_RESPONSES
        _save(partial(_draw_responses if are_few else _draw_distribution, report), path)
        return
    if analysis.posthoc["lower"].notna().any():
        rows = analysis.posthoc.dropna(subset="lower")
        rows = rows.assign(line=rows["contrast"], series=rows["method"])
    else:
        rows = groups.assign(method=report.request.lead, scale="", estimate=shown_values(groups))
        lines, series = _lines_and_series(report.data.groups)
        rows = rows.assign(line=rows["group"].map(lines), series=rows["group"].map(series))
    _save(partial(_draw, report.shown(rows), report), path)


def _has_series(groups: Groups) -> bool:
    """Say whether there are several factors, and all are crossed."""
    return 1 < len(groups.crossing.chains) == len(groups.crossing.factors)


def _factors_of_lines(groups: Groups) -> list[str]:
    factors = groups.crossing.factors_in_order
    return factors[:-1] if _has_series(groups) else factors


def _lines_and_series(groups: Groups) -> tuple[dict[str, str], dict[str, str]]:
    """Return each group's line in the plot, and its series. Of crossed factors, the last one gives the series."""
    crossing = groups.crossing
    if not _has_series(groups):
        labels = [
            ", ".join(levels) or name for name, levels in zip(groups.names, crossing.levels_of_cells, strict=True)
        ]
        return dict(zip(groups.names, labels, strict=True)), dict.fromkeys(groups.names, "")
    last_factor = crossing.factors_in_order[-1]
    lines = {}
    series = {}
    for name, (*leading, last) in zip(groups.names, crossing.levels_of_cells, strict=True):
        lines[name] = ", ".join(leading)
        series[name] = f"{last_factor}: {last}"
    return lines, series


def _save(draw: Callable[[], Figure], path: Path) -> None:
    (content,) = render(draw, (path.suffix[1:].lower(),)).values()
    if lacking := letters_without_a_font(draw()):
        said = f"Warning: No installed font has the letters {''.join(lacking[:12])}, so the plot shows boxes for them."
        print(f"{said} Install one, such as Noto Sans CJK, and empty matplotlib's cache folder.", file=sys.stderr)
    write_atomically(path, content)


def _draw_responses(report: EachReport) -> Figure:
    """Draw a line for each response, with each group's CV and its interval."""
    groups = report.described
    is_mcv = groups["parameter"] == "C"
    medians = groups.groupby("group")["sample_cv"].median()
    rows = groups.assign(
        line=groups["response"],
        series=[f"{short(name)} (median {100 * medians[name]:.3g}%)" for name in groups["group"]],
        estimate=groups["sample_cv"],
        lower=groups["lower"].where(is_mcv, 1 / groups["upper"]),
        upper=groups["upper"].where(is_mcv, 1 / groups["lower"]),
    )
    colours = palette(rows["series"])
    figure, ((axis,),) = panels(1, 1, _height(1, rows["line"].nunique(), len(colours)))
    _draw_intervals(axis, rows, colours, "", report.request.limit)
    _in_per_cent(axis)
    axis.set_xlabel(f"{report.measure} (%), with {report.request.group_interval()}")
    legend(figure, colours, colours)
    return figure


def _draw_distribution(report: EachReport) -> Figure:
    """Draw, for each group, the share of the responses whose CV is at most a value."""
    groups = report.described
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
    """Draw a panel for each variant, scale and parameter."""
    colours = palette(rows["series"])
    parameters = list(rows["parameter"].unique())
    panel_rows = list(dict.fromkeys(zip(rows["variant"], rows["scale"], strict=True)))
    n_lines = rows.groupby("scale")["line"].nunique().max()
    figure, axes = panels(
        len(panel_rows), len(parameters), _height(len(panel_rows), n_lines, len(colours)), sharey="row"
    )
    for (variant, scale, parameter), intervals in rows.groupby(["variant", "scale", "parameter"]):
        axis = axes[panel_rows.index((variant, scale)), parameters.index(parameter)]
        limit = report.request.limit
        if limit is not None and parameter == "B":
            limit = 1 / limit
        _draw_intervals(axis, intervals, colours, scale, None if scale else limit)

        what = quantity(report.data, parameter, variant if report.data.samples.d > 1 else "", estimated=not scale)
        by_factors = f" by {listing(report.data.factors)}" if len(report.tests) else ""
        title = short(f"{what[0].upper()}{what[1:]}{by_factors}", 160)
        axis.set_title("\n".join(map(figure_text, wrap(title, 100 // len(parameters)))))
        if not scale and parameter == parameters[0] and len(report.tests):
            axis.set_ylabel(figure_text(short(", ".join(_factors_of_lines(report.data.groups)))))
        if scale:
            axis.set_xlabel(f"{scale.capitalize()}, with simultaneous {report.level} interval")
        elif parameter == "C":
            measure = report.data.estimated_measure
            axis.set_xlabel(f"{measure[0].upper()}{measure[1:]} (%), with {report.request.group_interval()}")
            _in_per_cent(axis)
        else:
            axis.set_xlabel(f"Standardized mean, with {report.request.group_interval()}")
    if len(colours) > 1:
        legend(figure, colours, colours)
    return figure


def _height(n_panels: int, n_lines: int, n_series: int) -> float:
    """Return the figure's height in inches."""
    return min(0.6 + n_panels * (1.1 + n_lines * (0.15 + 0.12 * n_series)), 100)


def _draw_intervals(axis: Any, rows: pd.DataFrame, colours: Palette, scale: str, limit: float | None) -> None:
    """Draw each row's estimate and interval on its `line`, in the colour of its `series`."""
    values = rows[["lower", "estimate", "upper"]].to_numpy().ravel()
    if limit is not None:
        values = np.append(values, limit)
        axis.axvline(limit, color="#666666", linestyle="--", linewidth=0.8)
    _frame(axis, values, scale)
    lines = {label: place for place, label in enumerate(rows["line"].unique())}
    n_series = rows["series"].nunique()
    gap = min(0.22, _LINE_HEIGHT / n_series)
    for place, (name, series) in enumerate(rows.groupby("series", sort=False)):
        colour, marker = colours[name]
        heights = series["line"].map(lines).to_numpy() + gap * (place - (n_series - 1) / 2)
        axis.hlines(heights, *(series[end].clip(*axis.get_xlim()) for end in ("lower", "upper")), color=colour)
        axis.plot(series["estimate"], heights, marker, color=colour, markersize=5)
    axis.set_yticks(range(len(lines)), [figure_text(short(label)) for label in lines])
    axis.set_ylim(len(lines) - 0.5, -0.5)


def _in_per_cent(axis: Any) -> None:
    axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}"))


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
