"""A published table as one record for each printed value."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any

from mcvsim.audit.blocks import Block, blocks_of
from mcvsim.audit.captions import Caption, read_caption
from mcvsim.audit.header import LABELS, UNKNOWN, UNKNOWN_VALUES, UNUSED, VALUES, Column, columns_of
from mcvsim.audit.headings import Heading, HeadingReader
from mcvsim.audit.printed import is_number, last_digits, printed_cell, printed_count, printed_level
from mcvsim.audit.rows import Against, read_page
from mcvsim.audit.vocabulary import (
    ABOUT_A_VALUE,
    FOOTERS,
    LEVELS,
    METHOD,
    PER_CENT_SUFFIX,
    PER_GROUP,
    Vocabulary,
    comparable_measures,
    is_comparable,
    plain,
)
from mcvsim.data.column_names import as_name
from mcvsim.data.findings import texts
from mcvsim.data.sheet import in_rows
from mcvsim.dialects import as_flag
from mcvsim.errors import InputError
from mcvsim.reporting.cells.columns import MEASURE, SCENARIO_KEYS
from mcvsim.reporting.cells.labels import NOT_APPLICABLE
from mcvsim.reporting.measures.catalogue import MEASURES, measure_names
from mcvsim.text import listing

_NO = ("", "no", "n", "false", "f", "0", "0.0", "none", "na", "n/a", "nan", "-", NOT_APPLICABLE, "—", "ok")
_NEVER_REPEATED = ("failures", "misprint")


@dataclass
class Value:
    """One printed number. `keys` are those of its row and its column, and `stated` those of the whole table."""

    row: int
    column: str
    measure: str = ""
    number: Decimal = Decimal("NaN")
    keys: dict[str, str] = field(default_factory=dict)
    stated: dict[str, str] = field(default_factory=dict)
    replications: float = math.nan
    alpha: float = math.nan
    unit: int = 0  # as in `Caption`
    last_digit: float = 0.0
    misprint: str = ""
    left_out: str = ""  # the reason


@dataclass
class PublishedTable:
    values: list[Value] = field(default_factory=list)
    has_decimal_commas: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for value in self.values for key in value.keys))


def read_table(against: Against, vocabulary: Vocabulary) -> PublishedTable:
    reader = HeadingReader(vocabulary)
    try:
        page = read_page(against, reader)
        table = _TableReader(reader).read(blocks_of(page, reader), against.name)
    except InputError as error:
        raise InputError(f"In {against.name}: {error}") from None
    table.has_decimal_commas |= page.delimiter == ";"
    table.warnings[:0] = texts(page.findings, "warning", as_flag)
    by_measure = defaultdict(list)
    for value in (value for value in table.values if not value.left_out):
        by_measure[value.measure].append(value)
    for values in by_measure.values():
        for value, last_digit in zip(values, last_digits([value.number for value in values]), strict=True):
            value.last_digit = last_digit
    return table


class _TableReader:
    def __init__(self, reader: HeadingReader) -> None:
        self._reader = reader
        self._vocabulary = reader.vocabulary
        self._table = PublishedTable()
        self._unused: dict[str, None] = {}
        self._unknown: dict[str, None] = {}
        self._unknown_headings: dict[str, None] = {}
        self._rows: dict[str, list[int]] = defaultdict(list)  # without a value, by the reason
        self._has_bare_brackets = False
        self._kind_of = cache(self._vocabulary.kind_of)

    def read(self, blocks: list[Block], name: str) -> PublishedTable:
        notes = [note for block in blocks for note in block.notes]
        title: list[str] = []
        for block in blocks:
            title = block.title or title
            self._read_block(block, read_caption(title, block.notes or notes, self._reader))
        table = self._table
        if not table.values:
            raise InputError(f"It holds no number to compare. Those are of {listing(comparable_measures(), 20)}.")
        if self._unused:
            table.notes.append(f"In {name}, these columns are not used: {listing(list(self._unused), 30)}.")
        if self._has_bare_brackets:
            table.notes.append(
                f"In {name}, the numbers in brackets are taken for standard errors, and not compared. If they are of "
                'a measure, name both in the title, as in "coverage (width)".'
            )
        if self._unknown:
            table.warnings.append(f"In {name}, these columns are no keys of the study: {listing(list(self._unknown))}.")
        if self._unknown_headings:
            table.warnings.append(f"In {name}, these headings are not used: {listing(list(self._unknown_headings))}.")
        for reason, rows in self._rows.items():
            (table.warnings if "there is no" in reason else table.notes).append(
                f"In {name}, {in_rows(rows)} left out: {reason}."
            )
        return table

    def _read_block(self, block: Block, caption: Caption) -> None:
        columns = columns_of(block, self._reader)
        self._unused |= {repr(column.name): None for column in columns if column.role == UNUSED}
        self._unknown |= {repr(column.name): None for column in columns if column.role in (UNKNOWN, UNKNOWN_VALUES)}
        stub = {column.key: (at, column) for at, column in enumerate(columns) if column.role == LABELS}
        between = [row for _, row in block.body if isinstance(row, str)]
        headings = dict(zip(between, self._reader.siblings(between), strict=True))
        # The CSV files of mcvsim leave out no label, and a blank there is a key that does not apply.
        repeats = not all(
            key in stub and all(row[stub[key][0]] != "" for _, row in block.rows) for key in SCENARIO_KEYS
        )
        above = _only_count(block, stub)
        section = Heading()
        for number, row in block.body:
            if isinstance(row, str):
                section = self._section(row, headings[row]).under(section)
            elif self._is_footer(row, stub):
                self._rows["it sums up others"].append(number)
            else:
                labels = {key: _label(row[at], column) for key, (at, column) in stub.items() if row[at] != ""}
                above = {key: label for key, label in above.items() if repeats and key not in _NEVER_REPEATED} | labels
                lacking = {key: NOT_APPLICABLE for key in stub if key not in (*above, *section.keys, *ABOUT_A_VALUE)}
                of_row = Heading(above | lacking).under(section)
                if MEASURE in above:
                    of_row = self._reader.of_key(MEASURE, above[MEASURE]).under(of_row)
                self._read_row(number, list(zip(columns, row, strict=True)), of_row, caption)

    def _section(self, text: str, heading: Heading) -> Heading:
        """Read a heading between the rows."""
        if not heading.rest:
            return heading
        caption = read_caption([text], [], self._reader)
        if not (caption.keys or caption.measures or text.startswith("#")):
            self._unknown_headings[repr(text)] = None
        return Heading(caption.keys, caption.measures, in_per_cent=caption.unit == 1)

    def _is_footer(self, row: list[Any], stub: dict[str, tuple[int, Column]]) -> bool:
        position, first = next((at, cell) for at, cell in enumerate(row) if cell != "")
        key = next((key for key, (at, _) in stub.items() if at == position), None)
        is_label = self._vocabulary.is_label(key, first) or self._vocabulary.key_of_the_value(first)
        return not is_label and plain(first) in FOOTERS

    def _read_row(self, row: int, cells: list[tuple[Column, Any]], of_row: Heading, caption: Caption) -> None:
        values = []
        for column, cell in cells:
            if column.role == VALUES and cell != "":
                values += self._values_in(cell, row, column, column.heading.under(of_row), caption)
            elif column.role == UNKNOWN_VALUES and is_number(cell):
                values.append(Value(row, column.name, left_out="its heading names no measure or method of the study"))
        if all(cell == "" for column, cell in cells if column.role == VALUES):
            named = [name for column, _ in cells for name in column.heading.measures if is_comparable(name)]
            self._rows[f"there is no {' or '.join(dict.fromkeys(named)) or 'value'}"].append(row)
        misprint = of_row.keys.get("misprint", "")
        if plain(misprint).rstrip(".") not in _NO:
            for value in _meant_by(misprint, values, self._vocabulary):
                value.misprint = misprint
        self._table.values += values

    def _values_in(self, cell: Any, row: int, column: Column, heading: Heading, caption: Caption) -> list[Value]:
        if (
            heading.measures
            and not any(map(is_comparable, heading.measures))
            and heading.measures[0] in measure_names()
        ):
            self._unused[repr(column.name if column.heading.measures else heading.measures[0])] = None
            return []
        try:
            printed = printed_cell(cell)
        except ValueError:
            raise InputError(
                f"Row {row} has {as_name(cell)!r} under {column.name!r}, which is not one number."
            ) from None
        about = caption.keys | heading.keys
        keys = _with_groups_joined({key: label for key, label in heading.keys.items() if key not in ABOUT_A_VALUE})
        stated = {key: label for key, label in caption.keys.items() if key not in (*ABOUT_A_VALUE, *keys)}
        measures = heading.measures or self._measures_of(about.get(METHOD, ""), len(printed.numbers), caption)
        self._has_bare_brackets |= len(printed.numbers) > len(measures) and not caption.has_errors_in_brackets
        self._table.has_decimal_commas |= bool(re.match(r"\d+,\d", str(cell)))
        values = []
        for measure, number in zip(measures, printed.numbers, strict=False):
            value = Value(row, column.name, measure, keys=keys, stated=stated)
            if number is None:
                continue
            if measure not in measure_names():
                value.left_out = f"mcvsim has no measure {measure!r}"
            elif not is_comparable(measure):
                self._unused[repr(measure)] = None
                continue
            elif isinstance(number, str):
                value.left_out = "a bound stands in the place of the value"
            else:
                value.number = number
                value.unit = 1 if heading.in_per_cent or "%" in str(cell) else caption.unit
                value.alpha = _alpha(heading.keys, row) or _alpha(caption.keys, row) or math.nan
                value.replications = _valid_replications(about, printed.failures, row)
                _check(value, cell if len(printed.numbers) == 1 else number)
            values.append(value)
        return values

    def _measures_of(self, method: str, count: int, caption: Caption) -> tuple[str, ...]:
        """Return the measures of a cell that only the title names. That of a test is its rate, unless it says else."""
        kind = self._kind_of(method) or self._kind_of(method.removesuffix("."))
        if method and not kind and len(caption.measures) > count:
            return caption.measures[:count]  # it is left out as an unknown method, and may be a key by another name
        of_estimators = any(MEASURES[name].kind == "estimator" for name in caption.measures if name in MEASURES)
        kind = kind or (METHOD if self._vocabulary.has_tests and not of_estimators else "estimator")
        named = [name for name in caption.measures if name not in MEASURES or MEASURES[name].is_of(kind)]
        if len(named) > count or (len(named) > 1 and caption.has_errors_in_brackets):
            named = [name for name in named if is_comparable(name)]
        if len(named) > count or not (named or kind == METHOD):
            raise InputError(
                f"Which measure do its numbers give? Name one of {listing(comparable_measures(), 20)} in a column "
                "`measure`, or in a line above the header."
            )
        return tuple(named) or ("percent",)


def _only_count(block: Block, stub: dict[str, tuple[int, Column]]) -> dict[str, str]:
    """Return a number of replications that is given once, and so holds for the rows above it too."""
    given = [row[stub["replications"][0]] for _, row in block.rows] if "replications" in stub else []
    counts = [as_name(count) for count in given if count != ""]
    return {"replications": counts[0]} if len(counts) == 1 else {}


def _label(cell: Any, column: Column) -> str:
    is_in_per_cent = column.key.split()[0] in ("mcv", *LEVELS) and PER_CENT_SUFFIX.search(column.name)
    return as_name(cell).removesuffix("%") + "%" if is_in_per_cent else as_name(cell)


def _with_groups_joined(keys: dict[str, str]) -> dict[str, str]:
    """Return the keys with n1 = 15 and n2 = 30 as sizes = "15 30"."""
    joined = {}
    parts = defaultdict(list)
    for key, label in keys.items():
        if numbered := PER_GROUP.fullmatch(key):
            parts[numbered[1]].append((int(numbered[2]), label.replace(",", "." if numbered[1] == "mcv" else "")))
        else:
            joined[key] = label
    for key, labels in parts.items():
        joined[key] = " ".join(label for _, label in sorted(labels) if is_number(label)) or NOT_APPLICABLE
    return joined


def _alpha(keys: dict[str, str], row: int) -> float | None:
    """Return the level as α. A `level` above one half is a confidence level."""
    for key in (key for key in LEVELS if key in keys):
        try:
            level = printed_level(keys[key])
        except ValueError:
            raise InputError(f"Row {row} has the {key} {keys[key]!r}. Give a level such as 0.05 or 95%.") from None
        if not math.isnan(level):
            return round(1 - level, 12) if key == "confidence" or (key == "level" and level > 0.5) else level
    return None


def _valid_replications(keys: dict[str, str], marked_failures: int, row: int) -> float:
    count = printed_count(keys.get("replications", ""))
    if not count >= 1 or count % 1:
        raise InputError(
            f"Row {row} needs the number of its replications, such as 1000, in a column `replications` or in a title "
            'such as "1000 replications".'
        )
    failures = printed_count(keys.get("failures", ""))
    return count - (marked_failures if math.isnan(failures) else failures)


def _meant_by(misprint: str, values: list[Value], vocabulary: Vocabulary) -> list[Value]:
    """Return the values of a row that a remark is about: all, unless it names a method, a measure or a heading."""

    def is_named(label: str) -> bool:
        return bool(re.search(rf"(?<![\w.]){re.escape(plain(label))}(?!\w|\.\d)", plain(misprint)))

    measures = vocabulary.measures_mentioned(misprint) if len(values) > 1 else []
    meant = [value for value in values if value.measure in measures] or values
    for key in dict.fromkeys(key for value in values for key in value.keys):
        meant = [value for value in meant if is_named(value.keys.get(key, NOT_APPLICABLE))] or meant
    return meant


def _check(value: Value, cell: Any) -> None:
    measure = MEASURES[value.measure]
    start = f"Row {value.row} has the {measure.name}"
    if value.replications < 1:
        value.left_out = "all of its replications failed"
    if measure.in_per_cent and not measure.is_bias and not 0 <= value.number <= 100:
        raise InputError(f"{start} {float(value.number):g}, which is not from 0 to 100.")
    if not measure.is_bias and value.number < 0:
        raise InputError(f"{start} {float(value.number):g}, which is negative.")
    if not measure.in_per_cent and "%" in str(cell):
        remedy = ", or head its column `relative bias`" if measure.name == "bias" else ""
        raise InputError(f"{start} {as_name(cell)}. Give it in the unit of the estimate, not in %{remedy}.")
