"""Which rates are bold: sizes and coverages outside a band, and powers whose matching size lies above it."""

import math

import numpy as np
import pandas as pd

from mcvsim.reporting.cells.columns import BASE_MCV, SCENARIO_KEYS

_BRADLEY_HALF_WIDTH = {"bradley": 0.5, "bradley_stringent": 0.1}


def band(rule: str, alpha: float, replications: int) -> tuple[float, float]:
    """Return the least and the greatest number of rejections that is not bold."""
    expected = replications * alpha
    if math.isnan(alpha):  # of an interval whose level is unknown
        return math.nan, math.nan
    if rule == "binomial":
        margin = 1.96 * math.sqrt(expected * (1 - alpha))
        return max(math.floor(expected - margin + 0.5), 0), math.floor(expected + margin + 0.5)
    margin = _BRADLEY_HALF_WIDTH[rule] * expected
    return round(expected - margin, 6), round(expected + margin, 6)


def matching_sizes(cells: pd.DataFrame) -> list[list[int]]:
    """Return, for each power, the positions of the sizes that differ from it only in `mcv` and use none but its own
    MCVs.

    So (0.5, 1) is matched by (1, 1) and by (0.5, 0.5). This gives the rule of each of the paper's tables. All settings
    must be the same, and a size inside a one-sided null hypothesis says nothing of a power.
    """
    shared = ["table", *SCENARIO_KEYS, "design", "hypothesis", "method", "contender", "parameter"]
    keys = [key for key in shared if key != "mcv" and key in cells]
    bases = cells[BASE_MCV].fillna("") if BASE_MCV in cells else [""] * len(cells)  # a pattern may lack a 0
    values = [frozenset(f"{mcv} {base}".split()) for mcv, base in zip(cells["mcv"], bases, strict=True)]
    is_power = (cells["kind"] == "power").to_numpy()
    is_usable = ~is_power & cells["percent"].notna().to_numpy() & ~np.asarray(cells.get("inside", False))
    seeds = list(cells["seed"]) if "seed" in cells else [0] * len(cells)
    matches: list[list[int]] = [[] for _ in values]
    for positions in cells.groupby(keys, sort=False).indices.values():
        sizes = positions[is_usable[positions]]
        for power in positions[is_power[positions]]:
            matching = [i for i in sizes if values[i] <= values[power]]
            matches[power] = [i for i in matching if seeds[i] == seeds[power]] or matching
    return matches


def mark(cells: pd.DataFrame) -> pd.DataFrame:
    """Add `bold`, the band in per cent (`low`, `high`), and the position `match` of a power's largest matching size.

    Each cell brings its own `rule` and `alpha`, and its `rejections` among the `valid` replications. For an interval
    these are its misses. Also added is whether that count lies `above` or `below` the band.
    """
    valid = cells["valid"].to_numpy()
    low, high = np.array([band(*row) for row in zip(cells["rule"], cells["alpha"], valid, strict=True)]).T
    rejections = cells["rejections"].to_numpy()
    per_cent = 100 / np.where(valid > 0, valid, np.nan)
    percent = cells["percent"].to_numpy() if "percent" in cells else rejections * per_cent
    above = rejections > high
    below = rejections < low
    is_power = cells["kind"] == "power" if "kind" in cells else False
    matches = matching_sizes(cells) if np.any(is_power) else [[]] * len(cells)
    bold = np.where(is_power, [above[matching].any() for matching in matches], above | below)
    match = np.array([max(matching, key=lambda i: percent[i], default=-1) for matching in matches])
    return cells.assign(
        bold=(bold & (valid > 0)).astype(int),
        above=above,
        below=below,
        low=low * per_cent,
        high=high * per_cent,
        match=match,
        matching_size=np.where(match >= 0, percent[match], np.nan),
    )
