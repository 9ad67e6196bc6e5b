"""The file of a published table, as rows of cells."""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mcvsim.audit.headings import HeadingReader
from mcvsim.audit.markup import markup_rows
from mcvsim.audit.printed import is_value
from mcvsim.data.cleaning.header import fill_merged
from mcvsim.data.findings import Finding
from mcvsim.data.formats.cells import Cells, Rows
from mcvsim.data.formats.decoding import decode_text
from mcvsim.data.formats.files import read_file
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import is_blank
from mcvsim.errors import InputError
from mcvsim.text import listing

_HEADER_WITHIN = 30  # rows
_MARKUP = re.compile(rb"\\begin\{(?:tabular|longtable)|-:? *\| *:?-")


@dataclass(frozen=True)
class Against:
    """The file of a published table. `name` is what sentences call it, and `reading` holds flags such as `sheet`."""

    path: Path
    name: str
    reading: tuple[tuple[str, Any], ...] = ()
    is_known_to_be_larger: bool = False  # it has cells that a run may leave out, which then need no warning

    def captions(self) -> list[str]:
        """Return the title and the notes of a CSV table of mcvsim, which are in the Markdown file beside it."""
        twin = self.path.with_suffix(".md")
        if self.path.suffix != ".csv" or not (twin.is_file() and twin.with_suffix(".tex").is_file()):
            return []
        rows = markup_rows(twin.read_text("utf-8", errors="replace")) or []
        return [cells[0] for _, cells in rows if len(cells) == 1 and cells[0]]

    def content(self) -> bytes:
        """Return a file that can be read without those beside it."""
        notes = io.StringIO()
        csv.writer(notes, quoting=csv.QUOTE_ALL).writerows([caption] for caption in self.captions())
        return self.path.read_bytes() + (f"\n{notes.getvalue()}".encode() if notes.getvalue() else b"")


@dataclass(frozen=True)
class Page:
    """The rows that are not blank, with the numbers that an editor shows."""

    rows: Rows
    delimiter: str | None = None
    findings: list[Finding] = field(default_factory=list)


def read_page(against: Against, reader: HeadingReader) -> Page:
    selection = Selection(groups=["percent", "replications"], **dict(against.reading))  # its layout is not used
    if (rows := _as_markup(against.path, selection)) is not None:
        return Page(_filled(rows))
    content = read_file(against.path, selection, [], lambda rows: _fit(rows, reader))
    if not isinstance(content, list):
        return Page(
            _filled([(0, list(content.columns)), *zip(content.index, content.to_numpy().tolist(), strict=True)])
        )
    cells = _the_sheet(content, reader)
    fill_merged(cells, header=-1, columns=set())
    rows = [(number, cells.row(position)) for position, number in enumerate(cells.numbers.tolist())]
    captions = [(0, [caption]) for caption in against.captions()]
    return Page(_filled([*rows, *captions]), cells.delimiter, cells.findings)


def _as_markup(path: Path, selection: Selection) -> Rows | None:
    raw = path.read_bytes() if path.is_file() else b""
    if raw.startswith((b"PK", b"PAR1", b"\x1f\x8b")) or not _MARKUP.search(raw.replace(b"\0", b"")):
        return None
    return markup_rows(decode_text(raw, path, [], selection.encoding)[0])


def _filled(rows: Rows) -> Rows:
    rows = [(number, ["" if is_blank(cell) else cell for cell in row]) for number, row in rows]
    return [(number, row) for number, row in rows if any(cell != "" for cell in row)]


def _fit(rows: Rows, reader: HeadingReader) -> tuple[int, int]:
    """Say how well some rows look like a table: by the known headings of a row, and the rows of numbers below it."""
    best = (0, 0)
    lengths = [len(row) if any(map(is_value, row)) else -1 for _, row in rows]  # of the rows with numbers
    for position, (_, header) in enumerate(rows[:_HEADER_WITHIN]):
        below = sum(0 <= length - len(header) <= 1 for length in lengths[position + 1 :])
        if (len(header) * below, len(header)) > best:
            known = sum(_is_known(cell, reader) for cell in header)
            best = max(best, (known * below, known))
    return best


def _is_known(cell: Any, reader: HeadingReader) -> bool:
    if is_blank(cell) or is_value(cell):
        return False
    heading = reader.read(cell)
    return bool(reader.vocabulary.key_called(cell) or (heading and not heading.rest))


def _the_sheet(sheets: list[Cells], reader: HeadingReader) -> Cells:
    counts = [_fit(cells.top_rows(), reader)[1] for cells in sheets]
    best = [cells for cells, count in zip(sheets, counts, strict=True) if count == max(counts)]
    best = [cells for cells in best if cells.is_visible] or best
    if len(best) > 1 and max(counts):
        raise InputError(
            f"The sheets {listing([repr(cells.name) for cells in best])} all hold a table. "
            "Choose one with `mcvsim report DIR --against FILE --sheet NAME`."
        )
    return best[0]
