"""What each column of a block holds: labels, values under a heading, or nothing that can be used."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from mcvsim.audit.blocks import Block, key_named
from mcvsim.audit.headings import Heading, HeadingReader
from mcvsim.audit.printed import is_number
from mcvsim.audit.vocabulary import METHOD, VALUE, comparable_measures
from mcvsim.data.column_names import as_name, folded
from mcvsim.data.parsing.cell_values import readings
from mcvsim.errors import InputError
from mcvsim.text import listing

LABELS, VALUES, UNKNOWN_VALUES, UNKNOWN, UNUSED, EMPTY = range(6)


@dataclass(frozen=True)
class Column:
    """A column of labels has a `key`, and one of values a `heading`."""

    name: str
    role: int
    key: str = ""
    heading: Heading = Heading()  # noqa: RUF009


def columns_of(block: Block, reader: HeadingReader) -> list[Column]:
    header = _with_keys_spelt_out(block.header, reader)
    stacks = [list(stack) for stack in zip(*header, strict=True)]
    contents = [set(cells) - {""} for cells in zip(*(row for _, row in block.rows), strict=True)]
    columns = {
        at: column for at, stack in enumerate(stacks) if (column := _without_values(stack, contents[at], reader))
    }
    across = [at for at in range(len(stacks)) if at not in columns]
    spanned = _with_spans([stacks[at] for at in across])
    headings = _headings(spanned, _keys_of_rows(header, across, reader), reader)
    for at, stack, heading in zip(across, spanned, headings, strict=True):
        name = " ".join(as_name(cell) for cell in stack if cell != "")
        is_known = not heading.rest and (heading or reader.vocabulary.key_called(stack[-1]) == VALUE)
        columns[at] = Column(name, VALUES if is_known else UNKNOWN, heading=heading)
    return _checked(_with_other_meanings([columns[at] for at in range(len(stacks))], contents))


def _with_keys_spelt_out(header: list[list[Any]], reader: HeadingReader) -> list[list[Any]]:
    """Return the header with "estimand=group" for a label that is also the name of a key."""
    vocabulary = reader.vocabulary
    spelt = [list(row) for row in header]
    for depth, at in product(range(len(header)), range(len(header[0]))):
        row, cell = header[depth], header[depth][at]
        to_the_left = [name for i, name in enumerate(row[:at]) if any(lower[i] != "" for lower in header[depth + 1 :])]
        above = header[depth - 1] if depth else []
        spanning = above[: at + 1] if sum(name != "" for name in above) == 1 else []
        for name in (*to_the_left, *spanning) if key_named(cell, vocabulary) else ():
            if vocabulary.is_label(key_named(name, vocabulary), cell):
                spelt[depth][at] = f"{name}={cell}"
    return spelt


def _without_values(stack: list[Any], cells: set[Any], reader: HeadingReader) -> Column | None:
    """Return the column, unless it may hold values."""
    vocabulary = reader.vocabulary
    name = next((as_name(cell) for cell in reversed(stack) if cell != ""), "")
    if key := key_named(name, vocabulary):
        return Column(name, LABELS, key)
    if vocabulary.is_unused(name):
        return Column(name, UNUSED)
    heading = reader.read(name)
    if (
        (heading and not heading.rest)
        or (name and any(map(is_number, cells)))
        or (name and not cells and len(stack) > 1)
    ):
        return None
    keys = [vocabulary.key_of_the_value(cell) for cell in cells]
    for key in (METHOD, "distribution"):
        if keys.count(key) > 0 and 2 * keys.count(key) >= len(keys):
            return Column(name, LABELS, key)
    return Column(name, UNKNOWN if name else EMPTY)


def _with_spans(stacks: list[list[Any]]) -> list[list[Any]]:
    """Fill each blank above a heading from the left, unless a higher row starts anew there."""
    filled: list[list[Any]] = []
    for stack in stacks:
        stack = list(stack)
        for depth, cell in enumerate(stack[:-1] if filled else []):
            if cell == "" and stack[:depth] == filled[-1][:depth] and any(below != "" for below in stack[depth:]):
                stack[depth] = filled[-1][depth]
        filled.append(stack)
    return filled


def _keys_of_rows(header: list[list[Any]], across: list[int], reader: HeadingReader) -> list[str | None]:
    """Return the key that each row of the header names to the left of its labels, above the name of a column."""
    keys = []
    for depth, row in enumerate(header):
        left = [at for at in range(across[0] if across else 0) if any(below[at] != "" for below in header[depth + 1 :])]
        named = [key for at in left if (key := key_named(row[at], reader.vocabulary))]
        keys.append(named[-1] if named else None)
    return keys


def _headings(stacks: list[list[Any]], keys_of_rows: list[str | None], reader: HeadingReader) -> list[Heading]:
    """Return the heading of each column, from the top row of the header down."""
    headings = [Heading()] * len(stacks)
    keys: list[str | None] = [None] * len(stacks)  # named by a cell that spans the labels below it
    for depth, row in enumerate(zip(*stacks, strict=True)):
        for at, (cell, heading) in enumerate(zip(row, reader.siblings(row), strict=True)):
            key = keys_of_rows[depth] or keys[at]
            if cell == "":
                continue
            if key:
                heading = reader.of_key(key, cell)
            elif named := key_named(cell, reader.vocabulary):
                keys[at] = named
                continue
            elif heading.rest and depth < len(keys_of_rows) - 1 and not readings(cell):
                heading = _from_a_phrase(heading, cell, reader)
            keys[at] = None
            headings[at] = replace(heading.under(headings[at]), rest=heading.rest or headings[at].rest)
    return headings


def _from_a_phrase(heading: Heading, cell: Any, reader: HeadingReader) -> Heading:
    """Read an upper heading such as "Coverage of the 95% intervals"."""
    measures = reader.vocabulary.measures_mentioned(cell)
    return Heading(measures=tuple(measures), in_per_cent="(%)" in str(cell)) if measures else heading


def _with_other_meanings(columns: list[Column], contents: list[set[Any]]) -> list[Column]:
    """Tell apart the columns whose headings alone leave their role open."""
    says_much = any(column.heading.measures or METHOD in column.heading.keys for column in columns)
    names_measures = any(column.heading.measures and column.heading.keys for column in columns)
    values = [at for at, column in enumerate(columns) if column.role == VALUES]
    for at, column in enumerate(columns):
        lacks_its_measure = names_measures and column.heading.keys and not column.heading.measures
        is_count = not any(reading % 1 for cell in contents[at] for reading in readings(cell)[:1])
        is_of_parameter = list(column.heading.keys) == ["parameter"] and not column.heading.measures
        if folded(column.name) == "rejections" and is_count:
            columns[at] = replace(column, role=UNUSED)
        elif is_of_parameter and says_much:  # B is also a number of resamples
            columns[at] = replace(column, role=UNKNOWN)
        elif lacks_its_measure or (
            column.role == UNKNOWN and any(map(is_number, contents[at])) and values and at > values[0]
        ):
            columns[at] = replace(column, role=UNKNOWN_VALUES)
    return columns


def _checked(columns: list[Column]) -> list[Column]:
    numbers = [column.heading.rest for column in columns if readings(column.heading.rest)]
    if numbers := list(dict.fromkeys(numbers)):
        raise InputError(
            f"Which key has the values {listing(numbers)} of the header? Name it in each heading, as in "
            f"`CV={numbers[0]}` or `n={numbers[0]}`."
        )
    if not any(column.role == VALUES for column in columns):
        raise InputError(
            f"No column is named after a measure ({', '.join(comparable_measures())}) or after a method of the study. "
            f"Its columns are {listing([repr(column.name) for column in columns if column.name], 12)}."
        )
    meanings: dict[Any, str] = {}
    for column in (column for column in columns if column.role in (LABELS, VALUES)):
        meaning = (column.key, column.heading.measures, *sorted(column.heading.keys.items()))
        if meaning in meanings:
            raise InputError(
                f"The columns {meanings[meaning]!r} and {column.name!r} name the same thing. Keep one {column.name!r}."
            )
        meanings[meaning] = column.name
    return columns
