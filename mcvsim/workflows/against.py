"""The file of `mcvsim report --against`: someone's table of rates, and the cells that its rows mean."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.findings import texts
from mcvsim.data.loading import sheets_of_file
from mcvsim.data.names import Header, as_name, folded
from mcvsim.data.numbers import read_numbers
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import in_rows, is_blank
from mcvsim.dialects import as_flag
from mcvsim.errors import InputError
from mcvsim.reporting.page.comparison import compare
from mcvsim.reporting.page.output import Outputs
from mcvsim.text import listing

_MEASURES = ("percent", "bold", "replications", "rejections", "failures", "mcse", "published", "z", "misprint", "job")
_FOR_EACH_GROUP = ("sizes", "mcv", "scale")
_MOST_REASONS = 8
_WITH_POINTS = Selection(groups=["percent", "replications"], decimal=".")


class TheirTable:
    def __init__(self, path: Path, reading: Mapping[str, Any]) -> None:
        self.path, self.keys = path, list[str]()
        try:
            (self._sheet,) = sheets_of_file(path, Selection(groups=["percent", "replications"], **reading))
            self._rates = self._read_rates()
        except InputError as error:
            raise InputError(f"In {path}, which needs the columns percent and replications: {error}") from None

    def _read_rates(self) -> pd.DataFrame:
        percents, counts = self._sheet.columns(["percent", "replications"])
        percents = percents.map(lambda cell: cell.strip().rstrip("*†") if isinstance(cell, str) else cell)
        # A percentage has no thousands, and a count no fraction, so neither mark is ever in doubt.
        self._decimal = "," if any("," in str(cell) for cell in percents) else self._sheet.implied_decimal or "."
        percent = read_numbers([percents.map(_with_a_point)], _WITH_POINTS).values[:, 0]
        failures = [self._sheet.frame.iloc[:, at] for at in Header(list(self._sheet.frame.columns)).matches("failures")]
        whole = read_numbers([column.map(_ungrouped) for column in (counts, *failures)], _WITH_POINTS).values
        rates = pd.DataFrame({"percent": percent, "replications": whole[:, 0] - np.nansum(whole[:, 1:], axis=1)})
        rates = rates.set_axis(self._sheet.frame.index)
        for row, (percent, count) in rates.dropna(subset="percent").iterrows():
            if not 0 <= percent <= 100:
                raise InputError(f"Row {row} has the percent {percent:g}, which is not from 0 to 100.")
            if not count >= 1 or count % 1:
                raise InputError(f"Row {row} needs the number of its replications, such as 1000.")
        return rates

    def compared(self, summary: pd.DataFrame, outputs: Outputs) -> pd.DataFrame:
        """The comparison of the rows that mean one cell each. The others are named in the notes."""
        if outputs.could_replace(self.path):
            raise InputError(f"The report would replace {self.path}. Copy it elsewhere, or give --output.")
        header, candidates = Header(list(self._sheet.frame.columns)), [key for key in summary if key not in _MEASURES]
        self.keys = [key for key in candidates if header.matches(key)]
        cells, reasons = self._match(summary, candidates)
        notes = [f"In {self.path.name}, {in_rows(rows)} left out: {reason}." for reason, rows in reasons.items()]
        notes[_MOST_REASONS:] = self._other_rows(list(reasons.values())[_MOST_REASONS:])
        used = {at for key in (*self.keys, *_MEASURES) for at in header.matches(key)}
        if others := [repr(as_name(n)) for at, n in enumerate(self._sheet.frame) if at not in used and not is_blank(n)]:
            notes.append(f"In {self.path.name}, these columns are no keys of the study: {listing(others)}.")
        if not cells:
            raise InputError(" ".join([f"No row of {self.path} matches just one cell of the results.", *notes]))
        rows = sorted(cells, key=cells.__getitem__)
        compared = compare(summary.iloc[[cells[row] for row in rows]], self._rates.loc[rows])
        if compared["published"].max() <= 1 and compared["percent"].max() > 3:
            notes.append(f"No percent in {self.path.name} exceeds 1. If they are proportions, multiply them by 100.")
        outputs.notes += [f"Warning: {note}" for note in (*texts(self._sheet.findings, "warning", as_flag), *notes)]
        return compared

    def _other_rows(self, lists: list[list[Any]]) -> list[str]:
        rows = sorted(row for rows in lists for row in rows)
        return [f"In {self.path.name}, {in_rows(rows)} left out for other such reasons."] if rows else []

    def _match(self, summary: pd.DataFrame, candidates: list[str]) -> tuple[dict[Any, int], dict[str, list[Any]]]:
        """The position of each row's cell, and the rows without one by the reason."""
        columns = [_Key(key, summary[key], self._decimal) for key in self.keys]
        given = self._sheet.columns(self.keys)
        claims, reasons = defaultdict(list), defaultdict(list)
        for position, (row, percent) in enumerate(self._rates["percent"].items()):
            values = [column.iloc[position] for column in given]
            masks = [key.cells_with(value) for key, value in zip(columns, values, strict=True)]
            found = np.flatnonzero(np.all([np.ones(len(summary), bool), *masks], axis=0))
            if np.isnan(percent):
                reasons["there is no percent"].append(row)
            elif len(found) == 1:
                claims[int(found[0])].append(row)
            elif len(found):
                differing = [
                    key
                    for key in (*candidates, "job")
                    if key in summary and summary[key].iloc[found].nunique(False) > 1
                ]
                reasons[f"several cells match, which differ in {listing(differing)}"].append(row)
            else:
                lacking = [
                    f"{key} {as_name(v)!r}"
                    for key, v, mask in zip(self.keys, values, masks, strict=True)
                    if not mask.any()
                ]
                reasons[f"no cell has {'the ' + listing(lacking) if lacking else 'all of these keys'}"].append(row)
        if twins := sorted(row for rows in claims.values() if len(rows) > 1 for row in rows):
            reasons["several rows match the same cell"] = twins
        return {rows[0]: cell for cell, rows in claims.items() if len(rows) == 1}, reasons


class _Key:
    """A key column of the summary, compared with values as people write them."""

    def __init__(self, name: str, column: pd.Series, decimal: str) -> None:
        self._name, self._decimal = name, decimal
        self._codes, levels = pd.factorize(column, use_na_sentinel=False)
        self._texts, self._levels = [as_name(level) for level in levels], [self._parts(level) for level in levels]

    def _parts(self, value: Any) -> tuple[Any, ...]:
        text = folded(value).removeprefix("'")
        has_decimal_commas = "." not in text and (self._decimal == "," or bool(re.search(r"\b0,\d", text)))
        if self._name not in _FOR_EACH_GROUP or (has_decimal_commas and self._name != "sizes"):
            text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        with contextlib.suppress(ValueError):
            parts = re.split(r"[\s,;/]+", text.strip("()[] ")) if self._name in _FOR_EACH_GROUP else [text]
            return tuple(f"{float(part):g}" for part in parts)
        return (text,)

    def cells_with(self, value: Any) -> np.ndarray:
        """An empty cell says nothing. One value stands for all groups. Letter case matters only if it has to."""
        if is_blank(value):
            return np.ones(len(self._codes), dtype=bool)
        parts, exact = self._parts(value), [text == as_name(value) for text in self._texts]
        alike = [level in (parts, parts * len(level)) for level in self._levels]
        return np.array(exact if any(exact) and self._name not in _FOR_EACH_GROUP else alike)[self._codes]


def _with_a_point(cell: Any) -> Any:
    return cell.replace(",", ".") if isinstance(cell, str) else cell


def _ungrouped(cell: Any) -> Any:
    if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}([.,'’\s]\d{3})+", cell.strip()):
        return re.sub(r"\D", "", cell)
    return _with_a_point(cell)
