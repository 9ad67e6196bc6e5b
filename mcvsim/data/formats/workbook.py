"""The sheets of an Excel or OpenDocument workbook, with their merged cells and hidden rows."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mcvsim.data.column_names import folded
from mcvsim.data.formats.cells import Cells, Merge
from mcvsim.errors import InputError, unknown

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_LAST_ROW = 2**20  # of an Excel sheet
Formatting = tuple[dict[str, set[int]], dict[str, list[Merge]]]  # by sheet: hidden rows, and merges


def workbook_cells(raw: bytes, path: Path, chosen: Sequence[str] | None) -> list[Cells]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [_sheet_name(choice, workbook.sheet_names) for choice in chosen or ()] or workbook.sheet_names
        sheets = {name: workbook.get_sheet_by_name(name) for name in names}
        hidden, merges = _formatting(raw)
    except (CalamineError, ElementTree.ParseError, zipfile.BadZipFile, KeyError) as error:
        raise InputError(f"Cannot read {path} as a workbook ({error}). Save it as .xlsx or CSV.") from None
    visible = {metadata.name: metadata.visible == SheetVisibleEnum.Visible for metadata in workbook.sheets_metadata}
    all_cells = []
    for name, sheet in sheets.items():
        rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
        flat = np.array([*(cell for row in rows for cell in row), ""], dtype=object)
        widths = np.array([len(row) for row in rows], dtype=int)
        layout = flat, np.cumsum(widths) - widths, widths, np.arange(1, len(rows) + 1)
        merged = sheet.merged_cell_ranges or merges.get(name, [])
        all_cells.append(
            Cells(*layout, name, None, merged, hidden.get(name, set()), visible[name]).without_empty_columns()
        )
    return all_cells


def _sheet_name(choice: str, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    sheet_name = (by_number | {folded(name): name for name in names}).get(folded(choice))
    if sheet_name is None:
        raise unknown("sheet", choice, names)
    return sheet_name


def _formatting(raw: bytes) -> Formatting:
    """Return the hidden rows and the merges, which calamine does not tell."""
    if not raw.startswith(b"PK"):
        return {}, {}
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if "xl/workbook.xml" in archive.namelist():
        return _hidden_in_xlsx(archive), {}
    return _of_ods(archive) if "content.xml" in archive.namelist() else ({}, {})


def _hidden_in_xlsx(archive: zipfile.ZipFile) -> dict[str, set[int]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {relation.get("Id"): posixpath.join("xl", relation.get("Target", "")) for relation in relations}
    hidden = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        part = parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
        tags = re.findall(rb"<(?:\w+:)?row\s[^>]*hidden=.(?:1|true)[^>]*>", archive.read(part.lstrip("/")))
        hidden[sheet.get("name", "")] = {int(matched[1]) for tag in tags if (matched := re.search(rb"\sr=.(\d+)", tag))}
    return hidden


def _of_ods(archive: zipfile.ZipFile) -> Formatting:
    def count(element: Any, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    hidden: dict[str, set[int]] = defaultdict(set)
    merges: dict[str, list[Merge]] = defaultdict(list)
    for table in ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table"):
        name = table.get(f"{_TABLE}name", "")
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            repeats = count(row, "rows-repeated")
            left = 0
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                hidden[name].update(range(top + 1, min(top + repeats, _LAST_ROW) + 1))
            for cell in row:
                height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if height * width > 1:
                    merges[name].append(((top, left), (top + height - 1, left + width - 1)))
                left += count(cell, "columns-repeated")
            top += repeats
    return hidden, merges
