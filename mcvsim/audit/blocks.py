"""Cuts a page into blocks, each with its title, its header and its body."""

import re
from dataclasses import dataclass, field
from typing import Any

from mcvsim.audit.headings import HeadingReader
from mcvsim.audit.printed import is_value
from mcvsim.audit.rows import Page
from mcvsim.audit.vocabulary import FOOTERS, VALUE, Vocabulary, plain
from mcvsim.data.column_names import as_name
from mcvsim.data.findings import Refusal, option
from mcvsim.data.formats.cells import Rows
from mcvsim.errors import InputError

_UNIT = re.compile(r"|%|-|[(\[][^\d]*[)\]]")  # a row of these below the header names no column


@dataclass
class Block:
    """The header and the body have rows of one length. A row of the body that is a text heads those below it."""

    title: list[str] = field(default_factory=list)
    header: list[list[Any]] = field(default_factory=list)
    body: list[tuple[int, list[Any] | str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> Rows:
        return [(number, row) for number, row in self.body if not isinstance(row, str)]


def key_named(cell: Any, vocabulary: Vocabulary) -> str | None:
    key = vocabulary.key_called(cell) if isinstance(cell, str) and cell else None
    return None if key == VALUE else key


def blocks_of(page: Page, reader: HeadingReader) -> list[Block]:
    """Return one block, or more where a header comes again."""
    blocks: list[Block] = []
    waiting: Rows = []  # the rows since the last one of numbers
    stub: dict[int, str] = {}
    for number, row in _without_empty_margin(page.rows):
        header = [cells for _, cells in waiting if not _is_text(cells, reader)]
        stub = _stub_of(header, reader.vocabulary) if header else stub
        header = header or [cells for _, cells in waiting[-1:] if not blocks and len(row) == 1]  # of one column
        if _is_text(row, reader) or not _is_data(row, stub, header, bool(blocks), reader):
            waiting.append((number, row))
            continue
        if not blocks or any(not _is_text(cells, reader) or _names_a_key(cells, stub, reader) for _, cells in waiting):
            blocks.append(_started(waiting, blocks, page.delimiter or " ", reader))
        else:
            blocks[-1].body += [(above, _joined(cells, " ")) for above, cells in waiting]
        blocks[-1].body.append((number, row))
        waiting = []
    if not blocks:
        raise InputError("It holds no numbers below a header that names keys, methods or measures of the study.")
    blocks[-1].notes += [_joined(cells, page.delimiter or " ") for _, cells in waiting]
    return [_squared(block, page.delimiter) for block in blocks]


def _without_empty_margin(rows: Rows) -> Rows:
    margin = min((next(i for i, cell in enumerate(row) if cell != "") for _, row in rows), default=0)
    return [(number, row[margin:]) for number, row in rows]


def _is_text(row: list[Any], reader: HeadingReader) -> bool:
    """Say whether a row is a title, a note, or a heading between rows."""
    filled = [cell for cell in row if cell != ""]
    is_comment = isinstance(row[0], str) and row[0].startswith("# ")
    return is_comment or (len(filled) == 1 and not is_value(filled[0]) and not key_named(filled[0], reader.vocabulary))


def _has_units(row: list[Any]) -> bool:
    return all(_UNIT.fullmatch(str(cell)) for cell in row)


def _joined(row: list[Any], between: str) -> str:
    return between.join(str(cell) if isinstance(cell, str) else as_name(cell) for cell in row if cell != "").strip()


def _stub_of(header: list[list[Any]], vocabulary: Vocabulary) -> dict[int, str]:
    """Return the keys of the columns of labels, as far as the header has come. A key may also span columns."""
    stub = {}
    for row in header:
        for position, cell in enumerate(row):
            spans = position and row[position + 1 : position + 2] in ([""], [cell])
            if (key := key_named(cell, vocabulary)) and not spans and row[position - 1 : position] != [cell]:
                stub[position] = key
    return stub


def _names_a_key(row: list[Any], stub: dict[int, str], reader: HeadingReader) -> bool:
    vocabulary = reader.vocabulary
    names = [
        cell
        for at, cell in enumerate(row)
        if key_named(cell, vocabulary) and not vocabulary.is_label(stub.get(at), cell)
    ]
    return any(plain(name) not in FOOTERS for name in names)


def _is_data(
    row: list[Any], stub: dict[int, str], header: list[list[Any]], is_in_body: bool, reader: HeadingReader
) -> bool:
    """Tell a row of values from one of headings, which may be numbers too."""
    if not any(map(is_value, row)) or _names_a_key(row, stub, reader):
        return False
    if not header:
        return is_in_body
    if _has_units(row):
        return False
    if stub:  # the first row has labels of its own
        return any(position < len(row) and row[position] != "" for position in stub) or row[0] != ""
    return is_in_body or any(reader.read(cell) for cells in header for cell in cells)


def _started(waiting: Rows, earlier: list[Block], delimiter: str, reader: HeadingReader) -> Block:
    """Return the block whose header is among these rows. Text above the header is its title, or an earlier note."""
    block = Block()
    rows = list(waiting)
    while rows and _is_text(rows[-1][1], reader) and not all(_is_text(row, reader) for _, row in rows):
        number, row = rows.pop()
        block.body.insert(0, (number, _joined(row, " ")))
    while rows and (not block.header or _is_upper_row_of_header(rows[-1][1], reader)):
        block.header.insert(0, rows.pop()[1])
    if len(block.header) > 1 and _has_units(block.header[-1]):
        block.header.pop()
    texts = [_joined(row, delimiter) for _, row in rows]
    first = next((i for i, text in enumerate(texts) if text.startswith("#")), 0) if earlier else 0
    block.title = texts[first:]
    if earlier:
        earlier[-1].notes += texts[:first]
    return block


def _is_upper_row_of_header(row: list[Any], reader: HeadingReader) -> bool:
    if row[0] == "" or key_named(row[0], reader.vocabulary) not in (None, "replications", "table"):
        return True
    headings = [reader.read(cell) for cell in row if cell != ""]
    return len(headings) > 1 and all(heading and not heading.rest for heading in headings)


def _squared(block: Block, delimiter: str | None) -> Block:
    """Give all rows the header's length."""
    width = max(map(len, block.header))
    rows = block.rows
    if delimiter and all(len(row) == width + 1 for _, row in rows) and any(row[-1] != "" for _, row in rows):
        block.header = [["", *row] for row in block.header]  # R's write.table gives the rows' names no heading
        width += 1
    for number, row in rows:
        if any(cell != "" for cell in row[width:]):
            raise Refusal(
                f"Row {number} has {len(row)} fields, but the header has {width}. Put values that contain "
                f"{delimiter or '|'!r} in quotes, or name the separator with ",
                *(option("delimiter"), "."),
            )
    for row in (*block.header, *(row for _, row in rows)):
        row[:] = [*row, *[""] * width][:width]
    return block
