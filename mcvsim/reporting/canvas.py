"""The look that all figures share, and their files."""

import io
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from mcvsim.text import one_line

# Okabe and Ito's colours, then some of Paul Tol's. Markers differ too, so colour is never the only cue.
_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999933",
    "#332288",
)
_MARKERS = "osD^vPX*<>h"
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a user's name is text
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
    "axes.titley": 1.0,  # else matplotlib searches for a place
}
BAND = "#d9d9d9"
WIDTH = 9.0

Palette: TypeAlias = dict[str, tuple[str, str]]


def palette(methods: Iterable[str]) -> Palette:
    """A colour and a marker for each method."""
    return {m: (_COLOURS[i % len(_COLOURS)], _MARKERS[i % len(_MARKERS)]) for i, m in enumerate(dict.fromkeys(methods))}


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def short(text: str, length: int = 40) -> str:
    return one_line(text if len(text) <= length else f"{text[: length - 1]}…")


def legend(figure: Figure, methods: Iterable[str], colours: Palette) -> None:
    names = list(dict.fromkeys(methods))
    handles = [Line2D([], [], color=colours[name][0], marker=colours[name][1]) for name in names]
    lengths = [8 + len(short(name)) for name in names]
    columns = len(names) if sum(lengths) <= 100 else 100 // max(lengths)
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    figure.legend(handles, [f" {short(name)}" for name in names], loc="outside upper center", ncols=columns)


@dataclass(frozen=True)
class Drawing:
    """A figure not yet drawn, so that workers can draw it."""

    name: str
    caption: str
    draw: Callable[[], Figure]


def render(draw: Callable[[], Figure], formats: tuple[str, ...] = ("png", "pdf")) -> dict[str, bytes]:
    files = {}
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = draw()
        # Lay out once; with an engine attached, every format would be drawn twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for suffix in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=120, metadata={"CreationDate": None} if suffix == "pdf" else None)
            files[suffix] = buffer.getvalue()
    return files
