"""Our rates against the published ones. No simulated number depends on this module."""

from functools import partial
from importlib.resources import files

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mcvsim.reporting.canvas import BAND, Drawing, Palette, legend, palette, panels
from mcvsim.reporting.columns import PAPER_KEYS
from mcvsim.reporting.sections import Section
from mcvsim.reporting.table import Table
from mcvsim.text import plural

PUBLISHED_REPLICATIONS = 1000
_FAR = 3
_MISPRINTS = {
    "table == 'table3' and k == 4 and d == 10 and mcv in ['1.5 1.5 1.5 1.5', '2 2 2 2']": (
        "in Table 3 at k = 4, d = 10, the columns for the MCVs 1.5 and 2 look swapped"
    ),
    "table == 'table3' and distribution == 't5' and k == 2 and d == 5 and mcv in ['0.1 0.1', '0.5 0.5']": (
        "in Table 3 at t5, k = 2, d = 5, the MCVs 0.1 and 0.5 have the same printed values"
    ),
}


def published() -> pd.DataFrame:
    with files("mcvsim.paper").joinpath("data/published.csv").open("rb") as file:
        return pd.read_csv(file)


def compare(summary: pd.DataFrame) -> pd.DataFrame:
    """z is (published − ours) over the standard error of that difference, if both estimate the same rate."""
    theirs = published()[[*PAPER_KEYS, "percent"]].rename(columns={"percent": "published"})
    cells = summary.merge(theirs, on=PAPER_KEYS)
    valid = cells["replications"] - cells["failures"]
    rate = (cells["published"] / 100 * PUBLISHED_REPLICATIONS + cells["rejections"]) / (PUBLISHED_REPLICATIONS + valid)
    error = 100 * np.sqrt(rate * (1 - rate) * (1 / PUBLISHED_REPLICATIONS + 1 / valid))
    cells["z"] = (cells["published"] - cells["percent"]) / error.where(error > 0, np.inf)
    cells["misprint"] = ""
    for condition, explanation in _MISPRINTS.items():
        cells.loc[cells.query(condition).index, "misprint"] = explanation
    return cells


def _rms(z: pd.Series) -> float:
    return float(np.sqrt((z**2).mean()))


def _agreement(name: str, cells: pd.DataFrame) -> list[str]:
    """Judged without the known misprints, by a bound that a true match passes even with few, correlated cells."""
    z, sound = cells["z"], cells.loc[cells["misprint"] == "", "z"]
    verdict = "agrees" if _rms(sound) <= 1.1 + 3 / np.sqrt(max(len(sound), 1)) else "DIFFERS"
    return [name, verdict, f"{len(z):,}", f"{_rms(z):.2f}", f"{100 * (z.abs() <= _FAR).mean():.1f}%"]


def section(comparison: pd.DataFrame, colours: Palette) -> Section:
    cells = comparison.dropna(subset="z")
    rows = [_agreement(name, own) for key in ("table", "method") for name, own in cells.groupby(key, sort=False)]
    note = "z = (published − ours) / standard error, with both Monte Carlo errors. For a true match its rms is about 1."
    header = ["cells of", "verdict", "number", "rms z", f"within |z| ≤ {_FAR}"]
    overall = _agreement("all", cells)
    tables = {"agreement": Table.plain("Agreement with the paper", header, 2, [*rows, overall], [note])}
    far = cells[cells["z"].abs() > _FAR]
    if len(far):
        tables["outlying_cells"] = _far_table(far, len(cells))
    sentence = (
        f"The simulation {'agrees with' if overall[1] == 'agrees' else 'differs from'} the paper: over "
        f"{plural(len(cells), 'cell')} rms z is {overall[3]}, and {overall[4]} lie within |z| ≤ {_FAR}. "
        f"Known misprints account for {(far['misprint'] != '').sum()} of the {len(far)} beyond."
    )
    caption = f"Our rates against the published ones. Grey marks |z| ≤ {_FAR}; circles mark the known misprints."
    drawing = Drawing("comparison", caption, partial(_draw, cells, colours))
    return Section("comparison", "Ours against published", [sentence], tables, {}, [drawing])


def _far_table(far: pd.DataFrame, total: int) -> Table:
    reasons = list(_MISPRINTS.values())
    keys, rows = PAPER_KEYS, []
    for cell in far.to_dict("records"):
        mark = f"({reasons.index(cell['misprint']) + 1})" if cell["misprint"] else ""
        figures = f"{cell['published']:.1f}", f"{cell['percent']:.1f}", f"{cell['z']:+.1f}"
        rows.append([*(str(cell[key]) for key in keys), *figures, mark])
    notes = [f"({i}) Known misprint: {text}." for i, text in enumerate(reasons, 1)]
    notes.append(f"By chance alone, about {0.0027 * total:.0f} of {total:,} cells lie beyond |z| = {_FAR}.")
    return Table.plain(
        f"Cells beyond |z| = {_FAR}", [*keys, "published", "ours", "z", "misprint"], len(keys), rows, notes
    )


def _draw(cells: pd.DataFrame, colours: Palette) -> Figure:
    colours = palette(cells["method"]) | colours  # a label may have replaced a name
    kinds = list(cells.groupby("kind", sort=False))
    figure, (axes,) = panels(1, len(kinds), 4.6)
    for axis, (kind, own) in zip(axes, kinds, strict=True):
        x = np.linspace(0, min(100, 1.05 * own[["published", "percent"]].max().max() + 1), 200)
        margin = _FAR * np.sqrt(x * (100 - x) * (1 / PUBLISHED_REPLICATIONS + 1 / own["replications"].median()))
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
