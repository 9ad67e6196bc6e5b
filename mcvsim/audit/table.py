"""A published table as one row for each printed value."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.audit.header import Page, read_page
from mcvsim.audit.printed import last_digits, printed_count, printed_number
from mcvsim.audit.vocabulary import (
    MEASURES,
    METHOD,
    OUR_COLUMNS,
    RATES,
    Heading,
    Vocabulary,
    measures_mentioned,
)
from mcvsim.data.column_names import as_name, folded
from mcvsim.data.findings import texts
from mcvsim.data.sheet import in_rows, is_blank
from mcvsim.dialects import as_flag
from mcvsim.errors import InputError
from mcvsim.text import listing

_FOOTERS = ("total", "sum", "average", "mean")  # a row that starts so sums up the others
_REPLICATIONS_IN_A_TITLE = re.compile(r"\b(\d{1,3}(?:[.,'’ ]\d{3})+|\d+) (?:replications|repetitions|simulations|runs)")


@dataclass(frozen=True)
class Against:
    """The file of a published table. `name` is what sentences call it, and `reading` holds flags such as `sheet`."""

    path: Path
    name: str
    reading: tuple[tuple[str, Any], ...] = ()
    is_known_to_be_larger: bool = False  # it has cells that a run may leave out, which then need no warning


@dataclass(frozen=True)
class PublishedTable:
    """`values` has a row for each printed value. Its column `keys` maps each key to what the table says of it.

    `keys_above` is the same with the labels that a printed table does not repeat.
    """

    values: pd.DataFrame
    keys: list[str]
    has_decimal_commas: bool
    warnings: list[str]


def read_table(against: Against, vocabulary: Vocabulary) -> PublishedTable:
    try:
        page = read_page(against.path, dict(against.reading), vocabulary)
        _check_columns(page)
        values = pd.DataFrame(_value_records(page, vocabulary))
        if values.empty:
            raise InputError("It holds no number.")
    except InputError as error:
        raise InputError(f"In {against.name}: {error}") from None
    values["last_digit"] = values.groupby("measure")["number"].transform(lambda column: last_digits(list(column)))
    unused = [
        repr(as_name(name))
        for name, heading in zip(page.sheet.frame.columns, page.headings, strict=True)
        if not heading and not is_blank(name) and folded(name) not in OUR_COLUMNS
    ]
    warnings = texts(page.sheet.findings, "warning", as_flag)
    if unused:
        warnings.append(f"In {against.name}, these columns are no keys of the study: {listing(unused)}.")
    if empty := [row for row in _rows_with_labels(page) if row not in set(values["row"])]:
        missing = listing(list(values["measure"].unique())).replace(" and ", " or ")
        warnings.append(f"In {against.name}, {in_rows(empty)} left out: there is no {missing}.")
    keys = list(dict.fromkeys(key for given in values["keys"] for key in given))
    has_decimal_commas = page.sheet.implied_decimal == "," or values["has_comma"].any()
    return PublishedTable(values.astype({"last_digit": float}), keys, has_decimal_commas, warnings)


def _check_columns(page: Page) -> None:
    named = list(zip(page.headings, map(as_name, page.sheet.frame.columns), strict=True))
    if not any(heading.holds_values for heading, _ in named):
        raise InputError(
            f"No column is named after a measure ({', '.join(MEASURES)}) or after a method of the study. "
            f"Its columns are {listing([repr(name) for _, name in named if name], 12)}."
        )
    for heading, name in named:
        if heading and len(twins := [other for same, other in named if same == heading]) > 1:
            raise InputError(f"The columns {listing(list(map(repr, twins)))} name the same thing. Keep one {name!r}.")


def _rows_with_labels(page: Page) -> list[Any]:
    """Return the rows that have several cells. A row of one cell is a heading or a footnote."""
    frame = page.sheet.frame
    return list(frame.index[(~frame.map(is_blank)).sum(axis=1) > 1])


def _replications(page: Page) -> list[float]:
    """Return each row's valid replications. A number that is given once, or in the title, holds for all rows."""
    counts = np.array([printed_count(cell) for cell in page.column("replications")])
    is_open = np.array([is_blank(cell) for cell in page.column("replications")])
    given = counts[~is_open].tolist() or [printed_count(text) for text in _REPLICATIONS_IN_A_TITLE.findall(page.title)]
    if len(given) == 1:
        counts[is_open] = given[0]
    return list(counts - np.nan_to_num([printed_count(cell) for cell in page.column("failures")]))


def _value_records(page: Page, vocabulary: Vocabulary) -> Iterator[dict[str, Any]]:
    frame = page.sheet.frame
    notes = zip(_replications(page), *map(page.column, ("measure", "alpha", "misprint")), strict=True)
    measure_of_rows = ""
    keys_above: dict[str, Any] = {}
    for row, cells, (replications, measure, alpha, misprint) in zip(frame.index, frame.to_numpy(), notes, strict=True):
        filled = [cell for cell in cells if not is_blank(cell)]
        if len(filled) == 1 and len(cells) > 2:  # a heading within the table, or a footnote
            measure_of_rows = filled[0] if measures_mentioned(filled[0]) else measure_of_rows
            continue
        if filled and folded(filled[0]) in _FOOTERS:
            continue
        measure_of_rows = measure_of_rows if is_blank(measure) else measure
        keys = {heading.key: cell for heading, cell in zip(page.headings, cells, strict=True) if heading.key}
        keys_above = _with_labels_from_above(keys, keys_above)
        for name, heading, cell in zip(frame.columns, page.headings, cells, strict=True):
            if not heading.holds_values or (number := _number(cell, row, name)) is None:
                continue
            method = heading.method or vocabulary.method_called(keys.get(METHOD, ""))
            of_method = {METHOD: method} if method else {}
            record = {
                "row": row,
                "measure": _measure(heading, measure_of_rows, method in vocabulary.tests, row),
                "number": number,
                "published": float(number),
                "has_per_cent_sign": "%" in f"{cell}{name}",
                "has_comma": "," in str(cell),
                "their_replications": replications,
                "their_alpha": float(_number(alpha, row, "alpha") or np.nan),
                "misprint": "" if is_blank(misprint) else as_name(misprint),
                "keys": keys | of_method,
                "keys_above": keys_above | of_method,
            }
            _check_value(record, cell)
            yield record


def _with_labels_from_above(keys: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Return a row's keys with those that it takes from the row above.

    A printed table leaves out the labels that repeat, from the left up to the first that changes.
    """
    completed = dict(keys)
    for key, label in keys.items():
        if not is_blank(label):
            break
        completed[key] = above.get(key, "")
    return completed


def _number(cell: Any, row: Any, column: Any) -> Any:
    try:
        return printed_number(cell)
    except ValueError:
        raise InputError(
            f"Row {row} has {as_name(cell)!r} under {as_name(column)!r}, which is not one number. Give each measure "
            "its own column, and leave out standard errors."
        ) from None


def _measure(heading: Heading, named_in_rows: Any, is_of_a_test: bool, row: Any) -> str:
    if named_in_rows and not (heading.measure and heading.method is None and heading.note is None):
        measures = measures_mentioned(named_in_rows)
        if len(measures) != 1:
            raise InputError(f"Row {row} has the measure {as_name(named_in_rows)!r}. Give one of {listing(MEASURES)}.")
        return measures[0]
    if heading.measure or is_of_a_test:
        return heading.measure or "percent"
    raise InputError(
        f"Which measure do its numbers give? Name one of {listing(MEASURES)} in a column `measure`, or in a line above "
        "the header."
    )


def _check_value(record: dict[str, Any], cell: Any) -> None:
    row = record["row"]
    measure = record["measure"]
    value = record["published"]
    if measure in RATES and not 0 <= value <= 100:
        raise InputError(f"Row {row} has the {measure} {value:g}, which is not from 0 to 100.")
    if measure != "bias" and value < 0:
        raise InputError(f"Row {row} has the {measure} {value:g}, which is negative.")
    if measure not in RATES and "%" in str(cell):
        raise InputError(f"Row {row} has the {measure} {as_name(cell)}. Give it in the unit of the estimate, not in %.")
    if not record["their_replications"] >= 1 or record["their_replications"] % 1:
        raise InputError(f"Row {row} needs the number of its replications, such as 1000, in a column `replications`.")
