"""Finds the table in a user's file, whatever program saved it. Cells stay as written; columns.py interprets them."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from mcvsim.analysis.columns import find_column, folded
from mcvsim.errors import InputError, unknown
from mcvsim.text import evident_encoding, plural

Rows: TypeAlias = list[tuple[int, list[Any]]]  # with the number that an editor or a spreadsheet shows

_DELIMITERS = (",", ";", "\t", "|", " ")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk", "cp949", "cp1253", "cp1254")
_ROWS_SEARCHED = 100


@dataclass(frozen=True)
class Sheet:
    """The index of the frame holds row numbers in the file."""

    frame: pd.DataFrame
    delimiter: str | None
    notes: list[str]


def read_table(
    path: Path,
    wanted: Sequence[str],
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Sheet:
    """The header is the first row that names all the wanted columns; they also settle the delimiter and the sheet."""
    raw = _bytes_of(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _framed(_workbook_rows(raw, path, wanted, sheet), wanted, None, [])
    if sheet is not None:
        raise InputError(f"--sheet is for Excel workbooks, and {path} is none.")
    if raw.startswith(b"PAR1"):
        return Sheet(_parquet(raw, path), None, [])
    text, notes = _decoded(raw, path, wanted, encoding)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and len(delimiter) != 1:
        raise InputError(f"--delimiter must be one character, `tab` or `space`, not {delimiter!r}.")
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _header(_top_rows(text, mark), wanted)[0])
    return _framed(list(_split(text, delimiter)), wanted, delimiter, notes)


def _bytes_of(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
        raw = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
    if not raw.strip():
        raise InputError(f"{path} is empty.")
    return raw


def _parquet(raw: bytes, path: Path) -> pd.DataFrame:
    try:
        frame = pd.read_parquet(io.BytesIO(raw))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as Parquet: {error}") from None
    frame = frame.reset_index([name for name in frame.index.names if name is not None and name not in frame])
    return frame.set_axis(range(1, len(frame) + 1))


def _workbook_rows(raw: bytes, path: Path, wanted: Sequence[str], choice: str | None) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = workbook.sheet_names if choice is None else [_sheet_name(choice, workbook.sheet_names)]
        sheets = {name: _sheet_rows(workbook.get_sheet_by_name(name)) for name in names}
    except CalamineError as error:
        raise InputError(f"Cannot read {path} as a workbook ({error}). Save it as .xlsx or CSV.") from None
    scores = {name: _header(rows, wanted)[0] for name, rows in sheets.items()}
    complete = [name for name, score in scores.items() if score[0] == len(wanted)]
    if len(complete) > 1:
        raise InputError(f"Several sheets have these columns: {', '.join(complete)}. Choose one with --sheet.")
    return sheets[max(scores, key=scores.__getitem__)]


def _sheet_name(choice: str, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    found = (by_number | {folded(name): name for name in names}).get(folded(choice))
    if found is None:
        raise unknown("sheet", choice, names)
    return found


def _sheet_rows(sheet: Any) -> Rows:
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    # A label merged down several rows belongs to each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return list(enumerate(rows, 1))


def _decoded(raw: bytes, path: Path, wanted: Sequence[str], encoding: str | None) -> tuple[str, list[str]]:
    notes, chosen = [], encoding or evident_encoding(raw)
    if chosen is None and _mostly_utf8(raw):
        notes.append("The file is in UTF-8 but has stray bytes, which were read as \ufffd.")
        raw, chosen = raw.decode(errors="replace").encode(), "utf-8"
    if chosen is None:
        chosen = _code_page(raw, wanted)
        notes.append(f"The file is not in UTF-8 and was read as {chosen}. If labels look wrong, give --encoding.")
    try:
        text = raw.decode(chosen)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"Cannot read {path} as {chosen} ({error}). Name its encoding with --encoding.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not CSV, TSV, Excel or Parquet. If it is text, name its encoding with --encoding.")
    return text.replace("\ufeff", "").rstrip("\0\x1a"), notes


def _mostly_utf8(raw: bytes) -> bool:
    foreign = re.findall(r"[^\x00-\x7f]", raw[:1_000_000].decode(errors="replace"))
    return foreign.count("\ufffd") < len(foreign) / 10


def _code_page(raw: bytes, wanted: Sequence[str]) -> str:
    """Western Windows, unless only another page spells the wanted columns, or words would be all accents."""
    candidates = list(_CODE_PAGES)
    if re.search(rb"[\x80-\xff]{3}", raw):
        import charset_normalizer

        words = b" ".join(dict.fromkeys(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", raw[:200_000])))
        guesses = charset_normalizer.from_bytes(words, cp_isolation=candidates)
        candidates = [guess.encoding for guess in guesses] + candidates
    readable = []
    for candidate in candidates:
        try:
            top = folded(raw.decode(candidate)[:50_000])
        except UnicodeError:
            continue
        readable.append((sum(folded(name) in top for name in wanted), candidate))
    return max(readable, key=lambda found: found[0])[1]


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(
        (line.strip() + "\n" for line in lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and any(_swallows_rows(cell, row, delimiter, text) for cell in row):
                raise csv.Error("a quotation mark is never closed")
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {number} cannot be read: {error}.") from None


def _swallows_rows(cell: str, row: list[str], delimiter: str, text: str) -> bool:
    """Whether a cell with line breaks is really a stray quotation mark that took in the rows after it."""
    later = cell.splitlines()[1:]
    runs_to_the_end = bool(later) and text[-2000:].splitlines()[-1] == later[-1] and cell is row[-1]
    rowlike = [line for line in later if line.count(delimiter) == len(row) - 1 > 0 and re.search(r"\d", line)]
    return runs_to_the_end or (delimiter != " " and len(rowlike) >= max(len(later) - 1, 2))


def _top_rows(text: str, delimiter: str) -> Rows:
    try:
        return list(islice(_split(text, delimiter), _ROWS_SEARCHED))
    except InputError:
        return [(1, text.splitlines()[0].replace('"', "").split(delimiter))]


def _header(rows: Rows, wanted: Sequence[str]) -> tuple[tuple[int, int], int]:
    """The score and position of the likeliest header: most wanted names, then most cells."""
    names, best = [folded(name) for name in wanted], ((0, 0), 0)
    for position, (_, row) in enumerate(rows[:_ROWS_SEARCHED]):
        cells = [folded(cell) for cell in row if folded(cell)]
        score = sum(name in cells for name in names), len(cells)
        # A title may mention the columns too, but is not followed by numbers.
        best = max(best, (score, position), key=lambda found: found[0])
        if score[0] == len(names) and not all(re.fullmatch(r"[^\d]*", str(c)) for c in _next_filled(rows, position)):
            return score, position
    return best


def _next_filled(rows: Rows, position: int) -> list[Any]:
    return next((row for _, row in rows[position + 1 : position + _ROWS_SEARCHED] if _length(row)), [])


def _length(row: list[Any]) -> int:
    """Up to the last cell that is not blank."""
    return next((i for i in range(len(row), 0, -1) if str(row[i - 1]).strip()), 0)


def _framed(rows: Rows, wanted: Sequence[str], delimiter: str | None, notes: list[str]) -> Sheet:
    if not rows:
        raise InputError("The file holds no table.")
    position = _header(rows, wanted)[1]
    header = rows[position][1]
    columns = sorted({find_column(name, header) for name in wanted})
    body = [(number, row) for number, row in rows[position + 1 :] if _length(row)]
    body = [(number, row) for number, row in body if not (_length(row) == 1 and str(row[0]).startswith("#"))]
    if not body:
        raise InputError("The file has a header but no rows of data.")
    if delimiter and _has_row_names(header, body):
        body = [(number, row[1:]) for number, row in body]
    for number, row in body:
        if _length(row) > len(header):
            raise InputError(
                f"Row {number} has {_length(row)} fields, but the header has {len(header)}. Put values that contain "
                f"{delimiter!r} in quotes, or name the separator with --delimiter."
            )
    if short := [number for number, row in body if max(columns) < len(row) < _length(header)]:
        notes = [*notes, f"{plural(len(short), 'row')} with fewer fields than the header, as row {short[0]}: check it."]
    cells = [[row[column] if column < len(row) else "" for column in columns] for _, row in body]
    frame = pd.DataFrame(cells, [number for number, _ in body], [header[column] for column in columns], dtype=object)
    return Sheet(frame, delimiter, notes)


def _has_row_names(header: list[str], body: Rows) -> bool:
    """R's write.table starts each row with a unique name, and gives that column no header."""
    if any(len(row) != len(header) + 1 for _, row in body) or not any(row[-1].strip() for _, row in body):
        return False
    return len({row[0] for _, row in body}) == len(body)
