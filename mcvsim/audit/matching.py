"""Finds the cell of our results that each published value means."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import pandas as pd

from mcvsim.audit.ours import POSITIVE, OurCells
from mcvsim.audit.table import PublishedTable, Value
from mcvsim.audit.vocabulary import METHOD, comparable_measures, distribution_called
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.labels import NOT_APPLICABLE
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.reporting.measures.results import Results
from mcvsim.text import listing

OF_ANOTHER_TABLE = "it is of another table"
REPEATED = "it repeats another cell"
AT_ANOTHER_LEVEL = "its level is not ours"
_KEYS = ("table", *columns.CELL_KEYS, "estimand", "group", *columns.PAIRING_KEYS, *columns.SUBJECT_KEYS)


@dataclass(frozen=True)
class Matches:
    """`cells` has a row for each value that has one of our cells, which `value` names by its position."""

    cells: pd.DataFrame
    renamed: list[str]  # the distributions that were taken for the positive ones


class _Matcher:
    """Looks cells up in an index for each set of keys, so that time grows only with the number of values."""

    def __init__(self, ours: OurCells, axes: list[str], distributions: set[str]) -> None:
        self.ours = ours
        self.renamed: dict[str, None] = {}
        self._distributions = distributions  # that the table names
        self._indexes: dict[tuple[str, ...], dict[tuple[int, ...], list[int]]] = {}
        self._reasons: dict[tuple[int, ...], str] = {}
        cells = ours.cells
        self._keys = [key for key in dict.fromkeys((*_KEYS, *axes, "alpha", "settings", "job")) if key in cells]
        self._alphas = cells["alpha"].tolist() if len(cells) else []
        if len(cells) and ours.kind != METHOD:
            self._is_of_c = (cells["parameter"] == "C").tolist()
            self._gives_intervals = cells[columns.GIVES_INTERVALS].tolist()
            others = [key for key in self._keys if key != "group"]
            self._populations = cells.groupby([*others, columns.POPULATION], dropna=False).ngroup().tolist()

    def _codes(self, key: str, label: str) -> frozenset[int]:
        codes = self.ours.keys[key].codes_of(label)
        if codes or key != "distribution":
            return codes
        positive = POSITIVE.get(distribution_called(label), "")
        if positive and positive not in self._distributions and (codes := self.ours.keys[key].codes_of(positive)):
            self.renamed[distribution_called(label)] = None
        return codes

    def _lookup(self, codes: dict[str, frozenset[int]]) -> list[int]:
        keys = tuple(codes)
        if keys not in self._indexes:
            index = self._indexes[keys] = defaultdict(list)
            for position, *of_cell in zip(
                range(len(self._alphas)), *(self.ours.keys[k].codes for k in keys), strict=True
            ):
                index[tuple(of_cell)].append(position)
        return sorted(at for combination in product(*codes.values()) for at in self._indexes[keys].get(combination, ()))

    def _wanted(self, value: Value) -> dict[str, frozenset[int]]:
        """Return the codes that each key may have. What is stated of the whole table holds only where it applies."""
        codes = {key: self._codes(key, label) for key, label in value.keys.items()}
        for key, label in value.stated.items():
            codes[key] = self._codes(key, label) | self._codes(key, NOT_APPLICABLE)
        return codes

    def positions(self, value: Value) -> list[int]:
        codes = self._wanted(value)
        positions = self._lookup(codes)
        if not positions and codes.get("pattern"):  # the null scenario starts each pattern
            positions = self._lookup(codes | {"pattern": self._codes("pattern", NOT_APPLICABLE)})
        if MEASURES[value.measure].of_intervals:
            positions = [at for at in positions if self._gives_intervals[at]]
        positions = [at for at in positions if math.isclose(self._alphas[at], value.alpha)] or positions
        if len(positions) < 2 or self.ours.kind == METHOD:
            return positions
        # Unless a table says otherwise, estimates are of C. Groups of one population are one cell.
        positions = [at for at in positions if self._is_of_c[at]] or positions
        return list({self._populations[at]: at for at in reversed(positions)}.values())

    def is_at_another_level(self, value: Value, position: int) -> bool:
        has_level = self.ours.kind == METHOD or MEASURES[value.measure].of_intervals
        return has_level and abs(self._alphas[position] - value.alpha) > 1e-9

    def reason(self, value: Value, positions: list[int]) -> str:
        """Say why a value has no cell, or several."""
        if not len(self.ours.cells):
            return f"no method of the study has a {MEASURES[value.measure].title}"
        if positions:
            return (
                AT_ANOTHER_LEVEL
                if all(self.is_at_another_level(value, at) for at in positions)
                else self._several(positions)
            )
        labels = value.stated | value.keys
        lacking = [key for key, codes in self._wanted(value).items() if not codes]
        if "table" in lacking:
            return OF_ANOTHER_TABLE
        named = [f"{key} {labels[key]!r}" for key in lacking]
        return f"no cell has {'the ' + listing(named) if named else 'this measure with all of these keys'}"

    def _several(self, positions: list[int]) -> str:
        if tuple(positions) not in self._reasons:
            cells = self.ours.cells.iloc[positions]
            differing = [key for key in self._keys if cells[key].nunique(dropna=False) > 1]
            self._reasons[tuple(positions)] = f"several cells match, which differ in {listing(differing)}"
        return self._reasons[tuple(positions)]


def match(table: PublishedTable, results: Results) -> Matches:
    """Return our cells with their published values beside them. Each other value gets the reason in `left_out`."""
    values = {at: value for at, value in enumerate(table.values) if not value.left_out}
    keys = list(dict.fromkeys(key for value in values.values() for key in (*value.keys, *value.stated)))
    distributions = set(map(distribution_called, {value.keys.get("distribution", "") for value in values.values()}))
    matchers = {
        kind: _Matcher(OurCells(results, kind, keys, table.has_decimal_commas), results.axes, distributions)
        for kind in {MEASURES[value.measure].kind for value in values.values()}
    }
    claims: dict[str, dict[int, list[int]]] = {name: defaultdict(list) for name in comparable_measures()}
    for index, value in values.items():
        matcher = matchers[MEASURES[value.measure].kind]
        if len(positions := matcher.positions(value)) == 1:
            claims[value.measure][positions[0]].append(index)
        else:
            value.left_out = matcher.reason(value, positions)
    parts = []
    for measure in (name for name in claims if claims[name]):
        matcher = matchers[MEASURES[measure].kind]
        settled = {at: _settled(at, indices, values, matcher) for at, indices in sorted(claims[measure].items())}
        if pairs := {position: index for position, index in settled.items() if index is not None}:
            parts.append(_side_by_side(matcher.ours.measured(list(pairs), measure), list(pairs.values()), values))
    renamed = list({name: None for matcher in matchers.values() for name in matcher.renamed})
    return Matches(pd.concat(parts, ignore_index=True).copy() if parts else pd.DataFrame(), renamed)


def _settled(position: int, indices: list[int], values: dict[int, Value], matcher: _Matcher) -> int | None:
    """Return the one of the values that claim a cell, if there is one. It may still be of another level."""
    for index in (index for index in indices if matcher.is_at_another_level(values[index], position)):
        values[index].left_out = AT_ANOTHER_LEVEL
    at_our_level = [index for index in indices if not values[index].left_out]
    if not at_our_level:
        return indices[0] if len(indices) == 1 else None
    are_equal = len({values[index].number for index in at_our_level}) == 1
    for index in at_our_level[are_equal:]:
        values[index].left_out = REPEATED if are_equal else "several rows match the same cell"
    return at_our_level[0] if are_equal else None


def _side_by_side(ours: pd.DataFrame, indices: list[int], values: dict[int, Value]) -> pd.DataFrame:
    theirs = [values[index] for index in indices]
    measure = MEASURES[theirs[0].measure]
    if measure.of_powers:
        ours = ours.assign(data=ours["data_of_the_null"])
    return ours.assign(
        value=indices,
        published=[float(value.number) for value in theirs],
        last_digit=[value.last_digit for value in theirs],
        unit=[value.unit for value in theirs],
        misprint=[value.misprint for value in theirs],
        their_replications=[value.replications for value in theirs],
        their_row=[value.row for value in theirs],
    )
