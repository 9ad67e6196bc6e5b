"""Our rates against those of someone's table."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mcvsim.render.canvas import BAND, Drawing, Palette, legend, palette, panels
from mcvsim.render.table import Table
from mcvsim.reporting.page.output import Outputs
from mcvsim.reporting.page.sections import Section
from mcvsim.storage.files import csv_text
from mcvsim.text import plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAR = 3
THEIR_REPLICATIONS = "published_replications"  # for the figure; comparison.csv does without it


def compare(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Rows of the summary, and for each their `percent`, valid `replications` and perhaps a known `misprint`.

    z is (published − ours) over the standard error of that difference, if both estimate the same rate.
    """
    ours, theirs = ours.reset_index(drop=True), theirs.reset_index(drop=True)
    valid, count = ours["replications"] - ours["failures"], theirs["replications"]
    rate = (theirs["percent"] / 100 * count + ours["rejections"]) / (count + valid)
    error = 100 * np.sqrt(rate * (1 - rate) * (1 / count + 1 / valid))
    z = (theirs["percent"] - ours["percent"]) / error.where(error > 0, np.inf)
    return ours.assign(
        published=theirs["percent"], z=z, misprint=theirs.get("misprint", ""), **{THEIR_REPLICATIONS: count}
    )


def _rms(z: pd.Series) -> float:
    return float(np.sqrt((z**2).mean()))


def _agreement(name: str, cells: pd.DataFrame) -> list[str]:
    """Judged without the known misprints, by a bound that a true match passes even with few, correlated cells."""
    z, sound = cells["z"], cells.loc[cells["misprint"] == "", "z"]
    verdict = "agrees" if _rms(sound) <= 1.1 + 3 / np.sqrt(max(len(sound), 1)) else "DIFFERS"
    return [name, verdict, f"{len(z):,}", f"{_rms(z):.2f}", f"{100 * (z.abs() <= _FAR).mean():.1f}%"]


def write_comparison(outputs: Outputs, comparison: pd.DataFrame) -> None:
    outputs.write("comparison.csv", csv_text(comparison.drop(columns=THEIR_REPLICATIONS)))


def section(comparison: pd.DataFrame, colours: Palette, source: str, keys: list[str]) -> Section:
    """`source` names the other table in a sentence, and `keys` tell its cells apart."""
    cells = comparison.dropna(subset="z")
    rows = [_agreement(name, own) for key in ("table", "method") for name, own in cells.groupby(key, sort=False)]
    note = "z = (published − ours) / standard error, with both Monte Carlo errors. For a true match its rms is about 1."
    header = ["cells of", "verdict", "number", "rms z", f"within |z| ≤ {_FAR}"]
    overall = _agreement("all", cells)
    tables = {"agreement": Table.plain(f"Agreement with {source}", header, 2, [*rows, overall], [note])}
    far = cells[cells["z"].abs() > _FAR]
    if len(far):
        tables["outlying_cells"] = _far_table(far, len(cells), keys)
    sentence = (
        f"The simulation {'agrees with' if overall[1] == 'agrees' else 'differs from'} {source}: over "
        f"{plural(len(cells), 'cell')} rms z is {overall[3]}, and {overall[4]} lie within |z| ≤ {_FAR}."
    )
    caption = f"Our rates against the published ones. Grey marks |z| ≤ {_FAR}"
    if (cells["misprint"] != "").any():
        sentence += f" Known misprints account for {(far['misprint'] != '').sum()} of the {len(far)} beyond."
        caption += "; circles mark the known misprints"
    drawing = Drawing("comparison", f"{caption}.", partial(_draw, cells, colours))
    return Section("comparison", "Ours against published", [sentence], tables, {}, [drawing])


def _far_table(far: pd.DataFrame, total: int, keys: list[str]) -> Table:
    reasons, rows = [reason for reason in far["misprint"].unique() if reason], []
    for cell in far.to_dict("records"):
        mark = [f"({reasons.index(cell['misprint']) + 1})" if cell["misprint"] else ""] if reasons else []
        figures = f"{cell['published']:.1f}", f"{cell['percent']:.1f}", f"{cell['z']:+.1f}"
        rows.append([*(str(cell[key]) for key in keys), *figures, *mark])
    notes = [f"({i}) Known misprint: {text}." for i, text in enumerate(reasons, 1)]
    notes.append(f"By chance alone, about {0.0027 * total:.0f} of {total:,} cells lie beyond |z| = {_FAR}.")
    header = [*keys, "published", "ours", "z", *(["misprint"] if reasons else [])]
    return Table.plain(f"Cells beyond |z| = {_FAR}", header, len(keys), rows, notes)


def _draw(cells: pd.DataFrame, colours: Palette) -> "Figure":
    colours = palette(cells["method"]) | colours  # a label may have replaced a name
    kinds = list(cells.groupby("kind", sort=False))
    figure, (axes,) = panels(1, len(kinds), 4.6)
    for axis, (kind, own) in zip(axes, kinds, strict=True):
        x = np.linspace(0, min(100, 1.05 * own[["published", "percent"]].max().max() + 1), 200)
        margin = _FAR * np.sqrt(x * (100 - x) * (1 / own[[THEIR_REPLICATIONS, "replications"]].median()).sum())
        axis.fill_between(x, x - margin, x + margin, color=BAND, linewidth=0)
        for method, some in own.groupby("method", sort=False):
            colour, marker = colours[method]
            axis.plot(some["published"], some["percent"], marker, color=colour, markersize=3, alpha=0.7)
        known = own[(own["misprint"] != "") & (own["z"].abs() > _FAR)]
        axis.plot(known["published"], known["percent"], "o", color="#000000", fillstyle="none", markersize=8)
        axis.set(
            title=f"{kind.capitalize()}s (%)", xlabel="Published", ylabel="mcvsim", xlim=(0, x[-1]), ylim=(0, x[-1])
        )
    legend(figure, cells["method"], colours)
    return figure
