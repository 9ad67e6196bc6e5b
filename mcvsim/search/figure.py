"""The error rates over the space, against six traits of a scenario."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mcvsim.render.canvas import REFERENCE, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KEYS = ("sizes", "scale", "mcv", "k", "d")
_TRAITS: dict[str, tuple[str, Callable[[list[float]], Any]]] = {
    "Size of the smallest group": ("sizes", np.min),
    "Largest size over smallest": ("sizes", lambda values: max(values) / min(values)),
    "Largest scale over smallest": ("scale", lambda values: max(values) / min(values)),
    "Largest MCV": ("mcv", np.max),
    "Groups": ("k", np.max),
    "Variables": ("d", np.max),
}


def draw(survey: Mapping[str, list[Any]], worst: Mapping[str, Any], rate: str) -> "Figure":
    from matplotlib.ticker import LogLocator

    traits = {
        name: [trait([float(word) for word in str(label).split()]) for label in (*survey[key], worst[key])]
        for name, (key, trait) in _TRAITS.items()
    }
    traits = {name: values for name, values in traits.items() if len(set(values)) > 1} or dict([traits.popitem()])
    rows = -(-len(traits) // 3)
    figure, grid = panels(rows, min(len(traits), 3), 2.8 * rows, sharey=True)
    for axis, (name, (*values, of_the_worst)) in zip(grid.flat, traits.items(), strict=False):
        axis.axhline(100 * worst["alpha"], color=REFERENCE, linewidth=0.8)
        axis.plot(values, survey["percent"], "o", color="#0072B2", markersize=3, alpha=0.4)
        axis.plot(of_the_worst, worst["percent"], "*", color="#D55E00", markersize=13)
        axis.set(xlabel=name, xscale="log")
        axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axis.xaxis.set_major_formatter("{x:g}")
        axis.minorticks_off()
    for axis in grid.flat[len(traits) :]:
        axis.set_visible(False)
    figure.supylabel(f"{rate.capitalize()} (%)", fontsize=10)
    return figure
