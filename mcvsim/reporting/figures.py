"""The figures of one study."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mcvsim.reporting.canvas import BAND, Drawing, Palette, legend, panels, short
from mcvsim.reporting.columns import SCENARIO_KEYS
from mcvsim.reporting.layout import combinations_of, labelled, needed, ordered
from mcvsim.reporting.results import Results
from mcvsim.reporting.tally import CALIBRATION_LEVELS
from mcvsim.storage.files import slug

_LARGE_GRID = 12
_MOST_PANEL_ROWS = 4
_LOOPS = (*SCENARIO_KEYS[:4], *SCENARIO_KEYS[5:], "hypothesis", "mcv", "job", "scenario")
_CAPTIONS = {
    "size": "Sizes: one point for each null scenario. Grey is the band within which a size is not bold.",
    "power": "Power curves. With several designs, thin lines are the designs and thick lines their mean.",
    "calibration": (
        "Calibration of p-values under the null: how much more often than x a p-value is at most x. Above zero is "
        "liberal. Thin lines are scenarios, thick lines their mean; grey is the 95% binomial band for one scenario."
    ),
    "nested_size": "Nested-loop plot of the sizes. The steps at the bottom say which scenario each position is.",
    "nested_power": "Nested-loop plot of the powers. The steps at the bottom say which scenario each position is.",
}


def drawings(results: Results, name: str, colours: Palette) -> list[Drawing]:
    cells = _with_reference_mcv(results.of(name), results.cells).dropna(subset="percent")
    shown, layout = cells[~cells["supporting"]], results.studies[name].layout
    sizes, powers = shown[shown["kind"] == "size"], shown[shown["kind"] == "power"]
    wanted: dict[str, Any] = {}
    if len(sizes):
        wanted["size"] = partial(size_plot, sizes, colours)
        wanted["calibration"] = partial(calibration_plot, sizes, colours)
    if len(powers):
        wanted["power"] = partial(power_curves, cells, colours)
    for kind, some in (("size", sizes), ("power", powers)):
        if len(some.drop_duplicates(["job", "scenario", "hypothesis"])) > _LARGE_GRID:
            wanted[f"nested_{kind}"] = partial(nested_loop_plot, some, labelled(some, layout), colours)
    return [Drawing(f"{slug(name)}_{key}", caption, wanted[key]) for key, caption in _CAPTIONS.items() if key in wanted]


def _by(cells: pd.DataFrame, key: str) -> list[tuple[Any, pd.DataFrame]]:
    return list(cells.groupby(key, sort=False))


def size_plot(sizes: pd.DataFrame, colours: Palette) -> Figure:
    methods, parameters = list(sizes["method"].unique()), _by(sizes, "parameter")
    figure, (axes,) = panels(1, len(parameters), 1.1 + 0.45 * len(methods), sharex=True, sharey=True)
    for axis, (parameter, own) in zip(axes, parameters, strict=True):
        axis.axvspan(own["low"].median(), own["high"].median(), color=BAND, linewidth=0)
        axis.axvline(100 * own["alpha"].iloc[0], color="#666666", linewidth=0.8)
        for method, rates in _by(own, "method"):
            heights = methods.index(method) + (np.linspace(-0.3, 0.3, len(rates)) if len(rates) > 1 else np.zeros(1))
            colour, marker = colours[method]
            axis.plot(
                rates["percent"], heights, marker, color=colour, markersize=6 if len(rates) < 20 else 3.5, alpha=0.8
            )
        axis.set(title=f"Test of {parameter}", xlabel="Size (%)")
    axes[0].set_yticks(range(len(methods)), [short(method, 30) for method in methods])
    axes[0].set(ylim=(len(methods) - 0.5, -0.5), xlim=(-0.02 * sizes["high"].max(), None))
    return figure


def _curves(axis: Any, lines: list[np.ndarray], mean: np.ndarray, style: tuple[str, str], **options: Any) -> None:
    if len(lines) > 1:
        thin = LineCollection(lines, colors=style[0], linewidths=0.6, alpha=max(0.06, min(0.4, 3 / len(lines))))
        axis.add_collection(thin)
    axis.plot(*mean.T, color=style[0], marker=style[1], markersize=5, linewidth=1.8, zorder=3, **options)


def calibration_plot(sizes: pd.DataFrame, colours: Palette) -> Figure:
    # Above the bound of early stopping the stored p-values say nothing.
    known = sizes["bound"].min() >= CALIBRATION_LEVELS - 1e-12
    known[:2] |= known.sum() < 2
    x, parameters = np.append(0, CALIBRATION_LEVELS[known]), _by(sizes, "parameter")
    margin = 196 * np.sqrt(x * (1 - x) / sizes["valid"].median())
    figure, (axes,) = panels(1, len(parameters), 3.8, sharey=True)
    for axis, (parameter, own) in zip(axes, parameters, strict=True):
        axis.fill_between(x, -margin, margin, color=BAND, linewidth=0)
        for method, rates in _by(own, "method"):
            excess = 100 * (np.insert(np.stack(rates["calibration"])[:, known], 0, 0, axis=1) - x)
            excess[:, x > rates["bound"].min() + 1e-12] = np.nan
            lines = [np.column_stack([x, row]) for row in excess]
            _curves(axis, lines, np.column_stack([x, excess.mean(axis=0)]), colours[method], markevery=0.2)
        axis.set(title=f"Test of {parameter}", xlabel="x")
    axes[0].set_ylabel("P(p ≤ x) − x (points)")
    legend(figure, sizes["method"], colours)
    return figure


def _with_reference_mcv(cells: pd.DataFrame, all_cells: pd.DataFrame) -> pd.DataFrame:
    """Add the MCV from which a scenario departs, and the ratio to it of the MCV that departs most."""
    nulls, references, ratios = all_cells["mcv"].to_numpy(), [], []
    for mcv, match in zip(cells["mcv"], cells["match"], strict=True):
        values, null = mcv.split(), nulls[match].split() if match >= 0 else mcv.split()
        counts = Counter(value for value in reversed(values) if value in null)
        references.append(float(counts.most_common(1)[0][0]))
        ratios.append(max((float(value) / references[-1] for value in values), key=lambda ratio: abs(np.log(ratio))))
    return cells.assign(reference=references, ratio=ratios, total=[sum(map(int, n.split())) for n in cells["sizes"]])


def _broken_at_null(line: np.ndarray) -> np.ndarray:
    """A line across the ratio 1 would claim a power there, if no null scenario gives the point."""
    return line if 1 in line[:, 0] else np.insert(line, np.searchsorted(line[:, 0], 1), np.nan, axis=0)


def power_curves(cells: pd.DataFrame, colours: Palette) -> Figure:
    powers = cells[cells["kind"] == "power"]
    if powers["total"].nunique() > max(2, powers["ratio"].nunique()):
        x, swept, label, shown = "total", "sizes", "Total sample size", powers
    else:
        x, swept, label = "ratio", "mcv", "Most deviating MCV / reference MCV"
        shown = cells[
            (cells["kind"] == "power") | ((cells["ratio"] == 1) & cells["reference"].isin(powers["reference"]))
        ]
    design = [key for key in (*SCENARIO_KEYS, "hypothesis", "reference") if key != swept]
    split: list[str] = []
    for key in needed(shown, [], [key for key in ("hypothesis", "reference", "d", "distribution") if key in design]):
        split += [key] * (len(set(combinations_of(shown, [*split, key]))) <= _MOST_PANEL_ROWS)
    rows, parameters = list(shown.groupby(split, sort=False)) if split else [((), shown)], shown["parameter"].unique()
    figure, axes = panels(len(rows), len(parameters), 1.2 + 2.1 * len(rows), sharey=True)
    for row, (values, some) in zip(axes, rows, strict=True):
        for axis, parameter in zip(row, parameters, strict=True):
            for method, rates in _by(some[some["parameter"] == parameter].sort_values(x), "method"):
                points = rates[[x, "percent"]].to_numpy()
                lines = [points[positions] for positions in rates.groupby(design).indices.values()]
                lines.append(rates.groupby(x)["percent"].mean().reset_index().to_numpy())
                *lines, mean = map(_broken_at_null, lines) if x == "ratio" else lines
                _curves(axis, lines, mean, colours[method])
            where = [f"{key.replace('reference', 'reference MCV')} {v}" for key, v in zip(split, values, strict=True)]
            axis.set(title=short(", ".join([parameter, *where]), 55), ylim=(0, 102))
        row[0].set_ylabel("Rejections (%)")
    for axis in axes[-1]:
        axis.set_xlabel(label)
    legend(figure, cells["method"], colours)
    return figure


def nested_loop_plot(cells: pd.DataFrame, labels: pd.DataFrame, colours: Palette) -> Figure:
    # Methods in different jobs share a position, so the job is a loop only where it separates rates of one method.
    keys = needed(labels, ["method", "parameter"], _LOOPS)
    scenarios, parameters = ordered(labels, keys), _by(cells, "parameter")
    place = {scenario: i for i, scenario in enumerate(scenarios)}
    positions = pd.Series([place[scenario] for scenario in combinations_of(labels, keys)], index=cells.index)
    heights, edges = [2.2] * len(parameters) + [0.42 * max(len(keys), 1)], np.arange(len(scenarios) + 1)
    figure, axes = panels(len(heights), 1, sum(heights) + 0.6, sharex=True, height_ratios=heights)
    is_size = cells["kind"].iloc[0] == "size"
    for axis, (parameter, own) in zip(axes[:, 0], parameters, strict=False):
        if is_size:
            axis.axhspan(own["low"].median(), own["high"].median(), color=BAND, linewidth=0)
        for method, rates in _by(own, "method"):
            steps = np.full(len(scenarios), np.nan)
            steps[positions[rates.index]] = rates["percent"]
            axis.stairs(steps, edges, baseline=None, color=colours[method][0], linewidth=1.2)
        axis.set(ylabel=f"{'Size' if is_size else 'Power'} for {parameter} (%)", xticks=[], ylim=(0, None))
    loops = axes[-1, 0]
    for depth, key in enumerate(keys):
        values = list(labels[key].unique())
        levels = np.array([values.index(scenario[depth]) for scenario in scenarios]) / (len(values) - 1)
        loops.stairs(0.4 * levels - depth - 1, edges, baseline=None, color="#444444", linewidth=0.8)
        loops.text(0, -depth - 0.52, short(f"{key}, from low to high: {'; '.join(values)}", 135), fontsize=8)
    loops.set(ylim=(-len(keys) - 0.1, 0), xlim=(0, len(scenarios)))
    loops.axis("off")
    legend(figure, cells["method"], colours)
    return figure
