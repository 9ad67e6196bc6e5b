"""Finds the cell of our results that each published value means."""

import contextlib
import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.audit.table import PublishedTable
from mcvsim.audit.vocabulary import MEASURES, plain
from mcvsim.data.column_names import as_name
from mcvsim.data.sheet import is_blank
from mcvsim.reporting.cells import columns
from mcvsim.reporting.measures import catalogue
from mcvsim.reporting.measures.results import Results
from mcvsim.text import listing

_FOR_EACH_GROUP = ("sizes", "mcv", "scale")
_KEYS = ("table", *columns.CELL_KEYS, "estimand", "group", *columns.PAIRING_KEYS, *columns.SUBJECT_KEYS)


def our_cells(results: Results) -> pd.DataFrame:
    """Return a row for each cell and measure, with its value `ours`, its error and its `valid` replications."""
    parts = []
    for part in (results.rates, results.estimates):
        view = part.view("", lambda source: True, {})
        if not len(view):
            continue
        names = [name for name in MEASURES if catalogue.MEASURES[name].kind == view.kind]
        cells = view.where(~view.cells["supporting"]).long(names).cells
        cells = cells.assign(measure=cells[columns.MEASURE], ours=cells[columns.VALUE], our_error=cells[columns.ERROR])
        cells = cells.assign(method=cells[view.kind], valid=cells[columns.COUNT])
        if view.kind == "estimator":
            of_intervals = cells["measure"].isin(["coverage", "width"])
            is_wild = cells[columns.WILD_WIDTHS].where(of_intervals, cells[columns.WILD_ESTIMATES])
            cells["our_error"] = cells["our_error"].mask(is_wild & (cells["measure"] != "coverage"))
            cells["alpha"] = cells["alpha"].where(of_intervals)
            cells = cells[cells[columns.GIVES_INTERVALS] | ~of_intervals].astype({"group": object})
            cells = cells.drop(columns=["bold", "rejections"])
        parts.append(cells)
    return pd.concat(parts, ignore_index=True)


class _Key:
    """A key column of our cells, compared with values as people write them."""

    def __init__(self, name: str, column: pd.Series, has_decimal_commas: bool) -> None:
        self._name = name
        self._has_decimal_commas = has_decimal_commas
        self._codes, levels = pd.factorize(column, use_na_sentinel=False)
        self._texts = [as_name(level) for level in levels]
        self._levels = [self._parts(level) for level in levels]
        self._masks: dict[Any, np.ndarray] = {}

    def _parts(self, value: Any) -> tuple[Any, ...]:
        text = plain(value).removeprefix("'").removesuffix(".")
        has_decimal_commas = "." not in text and (self._has_decimal_commas or bool(re.search(r"\b0,\d", text)))
        if self._name not in _FOR_EACH_GROUP or (has_decimal_commas and self._name != "sizes"):
            text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        with contextlib.suppress(ValueError):
            parts = re.split(r"[\s,;/]+", text.strip("()[] ")) if self._name in _FOR_EACH_GROUP else [text]
            return tuple(f"{float(part):g}" for part in parts)
        return (text,)

    def cells_with(self, value: Any) -> np.ndarray:
        """Return a mask of the cells with this value.

        An empty cell says nothing. One value stands for all groups. Letter case matters only if it has to.
        """
        if is_blank(value):
            return np.ones(len(self._codes), dtype=bool)
        if value not in self._masks:
            parts = self._parts(value)
            exact = [text == as_name(value) for text in self._texts]
            alike = [level in (parts, parts * len(level)) for level in self._levels]
            chosen = exact if any(exact) and self._name not in _FOR_EACH_GROUP else alike
            self._masks[value] = np.array(chosen)[self._codes]
        return self._masks[value]


class _Matcher:
    def __init__(self, cells: pd.DataFrame, table: PublishedTable, axes: list[str]) -> None:
        self._cells = cells
        self._columns = {
            key: _Key(key, cells.get(key, pd.Series("", cells.index)), table.has_decimal_commas)
            for key in (*table.keys, "measure")
        }
        self._keys = [key for key in dict.fromkeys((*_KEYS, *axes, "settings", "job")) if key in cells]

    def positions(self, keys: dict[str, Any]) -> np.ndarray:
        masks = [self._columns[key].cells_with(value) for key, value in keys.items()]
        positions = np.flatnonzero(np.all(masks, axis=0))
        return positions if len(positions) < 2 or keys["measure"] == "percent" else self._without_repeats(positions)

    def _without_repeats(self, positions: np.ndarray) -> np.ndarray:
        """Narrow down the cells of estimators that match.

        Unless a table says otherwise, estimates are of C. Groups of one population are one cell.
        """
        cells = self._cells.iloc[positions]
        cells = cells[cells["parameter"] == "C"] if (cells["parameter"] == "C").any() else cells
        others = [key for key in self._keys if key != "group"]
        return cells.drop_duplicates([*others, columns.POPULATION]).index.to_numpy()

    def lacking(self, keys: dict[str, Any]) -> list[str]:
        """Return the keys whose value no cell has."""
        return [key for key, value in keys.items() if not self._columns[key].cells_with(value).any()]

    def reason(self, keys: dict[str, Any], positions: np.ndarray) -> str:
        """Say why a value has no cell, or several."""
        if len(positions):
            differing = [key for key in self._keys if self._cells[key].iloc[positions].nunique(dropna=False) > 1]
            return f"several cells match, which differ in {listing(differing)}"
        lacking = [f"{key} {as_name(keys[key])!r}" for key in self.lacking(keys)]
        return f"no cell has {'the ' + listing(lacking) if lacking else 'all of these keys'}"


def match(table: PublishedTable, results: Results) -> tuple[pd.DataFrame, dict[str, list[Any]]]:
    """Return our cells with their published values beside them, and by its reason each row that is left out."""
    cells = our_cells(results)
    matcher = _Matcher(cells, table, results.axes)
    claims: dict[int, list[int]] = defaultdict(list)
    left_out: dict[str, list[Any]] = defaultdict(list)
    of_other_tables = set()
    values = table.values
    for index, value in enumerate(values[["row", "measure", "keys", "keys_above"]].to_dict("records")):
        keys = value["keys"] | {"measure": value["measure"]}
        positions = matcher.positions(keys)
        if len(positions) > 1:
            keys |= value["keys_above"]
            positions = matcher.positions(keys)
        if len(positions) == 1:
            claims[int(positions[0])].append(index)
        else:
            reason = matcher.reason(keys, positions)
            left_out[reason].append(value["row"])
            of_other_tables.update([reason] if "table" in matcher.lacking(keys) else [])
    pairs = {}
    for position, indices in sorted(claims.items()):
        if len(indices) > 1:  # as for several levels α, of which we have one
            is_at_our_level = np.isclose(values["their_alpha"].iloc[indices], cells["alpha"].iloc[position])
            indices = np.compress(is_at_our_level, indices).tolist() or indices
        if len(indices) == 1:
            pairs[position] = indices[0]
        else:
            left_out["several rows match the same cell"] += list(values["row"].iloc[indices])
    ours = cells.iloc[list(pairs)].reset_index(drop=True)
    theirs = values.iloc[list(pairs.values())].drop(columns=["measure", "keys", "keys_above"]).reset_index(drop=True)
    theirs = theirs.rename(columns={"row": "their_row"})
    # One file may hold all tables of a paper, and a study only one.
    reasons = {
        reason: sorted(set(rows)) for reason, rows in left_out.items() if not pairs or reason not in of_other_tables
    }
    return ours.assign(**{name: theirs[name] for name in theirs}), reasons
