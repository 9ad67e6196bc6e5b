"""The look that all figures share, and their files. matplotlib is slow to import, so only drawing does that."""

import contextlib
import io
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from mcvsim.render.fonts import add_fallback_fonts
from mcvsim.text import as_math, one_line, split_math

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    "text.parse_math": True,  # figure_text keeps a $ in a user's name from starting a formula
    "text.usetex": False,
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
BAND = "#e3e3e3"
REFERENCE = "#555555"
WIDTH = 9.0
FORMATS = ("png", "pdf")

Palette: TypeAlias = dict[str, tuple[str, str]]


class Remark(NamedTuple):
    """What a legend says beside a name."""

    text: str
    is_faint: bool


def palette(methods: Iterable[str]) -> Palette:
    """Return a colour and a marker for each method."""
    return {m: (_COLOURS[i % len(_COLOURS)], _MARKERS[i % len(_MARKERS)]) for i, m in enumerate(dict.fromkeys(methods))}


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def short(text: str, length: int = 40) -> str:
    return text if len(one_line(text)) <= length else f"{one_line(text)[: length - 1]}…"


def figure_text(text: str, width: int | None = None) -> str:
    """Return a text for matplotlib: formulas that it can set, and all else as text.

    Lines break at about `width`: after commas if they can, and never within a formula or a vector.
    """
    lines = [""]
    for piece in _pieces(text, width) if width else [text]:
        if width and lines[-1] and len(one_line(lines[-1] + piece).rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return "\n".join("".join(_typeset(*part) for part in split_math(line.rstrip())) for line in lines)


def _pieces(text: str, width: int) -> list[str]:
    """Split a text after its commas and colons, and a piece that is still too long after its words."""
    words = [""]
    for part, is_math in split_math(text):
        first, *others = [as_math(part)] if is_math else re.split(r"(?<= )(?![^(]*\))", part)
        words[-1] += first
        words += others
    clauses: list[list[str]] = [[]]
    for word in words:
        clauses[-1].append(word)
        clauses += [[]] if word.endswith((", ", ": ")) else []
    return [
        piece for words in clauses for piece in (words if len(one_line("".join(words))) > width else ["".join(words)])
    ]


def _typeset(part: str, is_math: bool) -> str:
    from matplotlib.mathtext import MathTextParser

    if is_math:
        with contextlib.suppress(ValueError):
            MathTextParser("path").parse(f"${part}$")
            return f"${part}$"
    return one_line(as_math(part) if is_math else part).replace("$", r"\$")


def line_style(colours: Palette, name: str, is_faint: bool = False) -> dict[str, Any]:
    """Return matplotlib's arguments for a method's line.

    A faint line has hollow markers too, for print and for readers who see colours differently.
    """
    colour, marker = colours[name]
    return {"color": colour, "marker": marker} | ({"alpha": 0.45, "markerfacecolor": "white"} if is_faint else {})


def legend(
    figure: "Figure",
    methods: Iterable[str],
    colours: Palette,
    dashes: dict[str, Any] | None = None,
    remarks: Mapping[str, Remark] | None = None,
) -> None:
    from matplotlib.lines import Line2D

    said = {name: (remarks or {}).get(name, Remark("", False)) for name in methods}
    handles = [Line2D([], [], **line_style(colours, name, remark.is_faint)) for name, remark in said.items()]
    handles += [Line2D([], [], color="black", linestyle=style) for style in (dashes or {}).values()]
    texts = [short(name, 60) + (f" ({remark.text})" if remark.text else "") for name, remark in said.items()]
    texts += [short(name, 60) for name in dashes or {}]
    lengths = [8 + len(one_line(text)) for text in texts]
    columns = len(texts) if sum(lengths) <= 100 else max(1, 100 // max(lengths))
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    figure.legend(handles, [f" {figure_text(text)}" for text in texts], loc="outside upper center", ncols=columns)


@dataclass(frozen=True)
class Drawing:
    """A figure not yet drawn, so that workers can draw it."""

    name: str
    caption: str
    draw: Callable[[], "Figure"]
    unmet: str | None = None  # why it lacks the axis or the panels that were asked for; empty if it has them


def _shrink_long_titles(figure: "Figure") -> None:
    """Keep each title over its own panel."""
    for axis in figure.axes if len(figure.axes) > 1 else ():
        title = axis.title
        if title.get_text() and (excess := title.get_window_extent().width / axis.get_window_extent().width) > 1:
            title.set_fontsize(float(title.get_fontsize()) / excess)


def render(draw: Callable[[], "Figure"], formats: tuple[str, ...] = FORMATS) -> dict[str, bytes]:
    import matplotlib
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    files = {}
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = draw()
        add_fallback_fonts(figure)
        # Lay out once; with an engine attached, every format would be drawn twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        _shrink_long_titles(figure)
        for suffix in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=120, metadata={"CreationDate": None} if suffix == "pdf" else None)
            files[suffix] = buffer.getvalue()
    return files
