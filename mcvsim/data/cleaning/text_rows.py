"""Rows that hold no measurement: units under the header, the header again with its title, and words below the table."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from mcvsim.data.column_names import folded, tidy
from mcvsim.data.findings import Finding, Refusal, give, note, warning
from mcvsim.data.parsing.cell_values import is_absent, is_measurement, readings
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, in_rows, is_blank, mask_of, row_names, texts_of
from mcvsim.text import listing

_LAST_ROWS = 20
_MOST_HEADINGS = 100  # rows with words that are examined


def skip_repeated_headers(sheet: Sheet, selection: Selection) -> pd.Series:
    """Drop repeated headers, and return for each row that is left the number of the headers above it."""
    names = [*selection.labels, *selection.measurements]
    repeats = np.ones(len(sheet.frame), dtype=bool)
    for column in sheet.columns(names):
        if repeats.any():
            repeats[repeats] = column.dtype.kind not in "iufb" and _spell(column[repeats], column.name)
    for position in np.flatnonzero(repeats).tolist() if all(map(is_measurement, names)) else ():
        repeats[position] = _follows_a_break(sheet, selection, position)  # else such numbers may be data
    tables = pd.Series(np.cumsum(repeats), sheet.frame.index)
    skipped = repeats.copy()
    for position in np.flatnonzero(repeats).tolist():
        for title in range(position - 1, max(position - 4, -1), -1):
            if any(is_measurement(column.iloc[title]) for column in sheet.columns(selection.measurements)):
                break
            skipped[title] = True
    if rows := sheet.drop(skipped):
        sheet.findings.append(note("header", f"Skipped {in_rows(rows)}, where the header is repeated.", rows=rows))
    return tables[~skipped]


def _follows_a_break(sheet: Sheet, selection: Selection, position: int) -> bool:
    """Say whether a blank row, or one without measurements, stands above this one."""
    rows = sheet.frame.index
    if position and rows.dtype.kind in "iu" and rows[position] - rows[position - 1] > 1:
        return True
    return position > 0 and not any(is_measurement(c.iloc[position - 1]) for c in sheet.columns(selection.measurements))


def refuse_a_second_table(sheet: Sheet, selection: Selection, chosen: np.ndarray) -> None:
    """Refuse chosen rows below another table's heading, whose columns may mean something else."""
    columns = [column for column in sheet.columns(selection.measurements) if column.dtype.kind not in "iufb"]
    words = {word for name in sheet.frame.columns for word in re.findall(r"[^\W\d]{2,}", folded(name))}
    has_word = np.any([mask_of(pc.match_substring_regex(texts_of(c), r"^\pL{2}")) for c in columns[:3]], axis=0)
    for position in np.flatnonzero(has_word)[:_MOST_HEADINGS].tolist():
        text = _unit_in(sheet, selection, position)
        is_heading = words & set(re.findall(r"\w+", folded(text))) or _follows_a_break(sheet, selection, position)
        has_number = any(map(readings, sheet.frame.iloc[position]))
        if text and is_heading and not has_number and position and chosen[position + 1 :].any():
            above = sheet.frame.index[position - 1]
            rest = sheet.places(np.arange(len(chosen)) >= position)
            if sheet.frame.index.dtype.kind in "iu" and not sheet.is_one_of_several:
                rest = list(range(above + 1, rest[-1] + 1))
            raise Refusal(
                f"Another table starts in {in_rows(sheet.places([position]))}, with the heading {text!r:.60}. "
                "For the first table alone give ",
                selection.adding(skip_rows=row_names(rest)),
                ".",
            )


def _spell(cells: pd.Series, name: object) -> np.ndarray:
    return mask_of(pc.equal(pc.utf8_lower(texts_of(cells)), tidy(name).lower()))


def skip_remarks(sheet: Sheet, selection: Selection) -> None:
    """Drop the rows of units and of remarks. Rows that the user has named are left to those options."""
    is_skipped = sheet.named(selection.skip_rows)
    is_kept = sheet.named(selection.keep_rows)
    open_rows = np.flatnonzero(~is_skipped)
    remarks = np.zeros(len(sheet.frame), dtype=bool)
    for position in open_rows[: min(2, len(open_rows) - 1)]:
        if is_kept[position] or not (unit := _unit_in(sheet, selection, position)):
            break
        remarks[position] = True
        rows = sheet.places([position])
        said = note("units", f"Skipped {in_rows(rows)}, which holds units or remarks ({unit!r:.30}).", rows=rows)
        sheet.findings.append(_of_labels(sheet, selection, position) or said)
    last = open_rows[1:][-_LAST_ROWS:]
    if count := _closing_sentences(sheet.frame.iloc[last].to_numpy(dtype=object).tolist()):
        remarks[last[-count:]] = True
        rows = sheet.places(last[-count:])
        sheet.findings.append(note("remarks", f"Skipped the remarks below the table, in {in_rows(rows)}.", rows=rows))
    sheet.drop(remarks)


def _of_labels(sheet: Sheet, selection: Selection, position: int) -> Finding | None:
    """Warn of a skipped row whose words sort the samples or the groups' columns into classes."""
    words = Counter(tidy(column.iloc[position]) for column in sheet.columns(selection.groups))
    if len(words) < 2 or min(words.values()) < 2:
        return None
    rows = sheet.places([position])
    said = f"Skipped {in_rows(rows)}, which looks like labels of the columns: {listing(list(map(repr, words)))}."
    name = None if selection.features is None else sheet.columns([selection.features])[0].iloc[position]
    remedy = (
        ()
        if name is None or is_blank(name)
        else ("To compare those groups, give ", give(factor=[*selection.label_rows, tidy(name)]), ".")
    )
    return warning("labels", said, *remedy, rows=rows)


def _unit_in(sheet: Sheet, selection: Selection, position: int) -> str:
    """Return a word of a row that has words for all measurements, and no label of the rows below."""
    columns = sheet.columns(selection.measurements)
    if any(is_measurement(column.iloc[position]) for column in columns):
        return ""
    words = {column.name: tidy(column.iloc[position]) for column in columns if not is_absent(column.iloc[position])}
    labels = [texts_of(column)[position:].to_pylist() for column in sheet.columns(selection.labels)]
    if any(label_column[0] and label_column[0] in label_column[1:] for label_column in labels) or any(
        word in selection.codes_of(name) for name, word in words.items()
    ):
        return ""
    return next(iter(words.values()), "")


def _closing_sentences(rows: list[list[object]]) -> int:
    """Return the number of last rows with nothing but one sentence in them."""
    words = [folded(cell) for row in rows for cell in row if isinstance(cell, str)]
    for count, row in enumerate(reversed(rows)):
        filled = [cell for cell in row if not is_blank(cell)]
        is_sentence = len(row) > 1 and len(filled) == 1 and isinstance(filled[0], str) and " " in filled[0].strip()
        if not is_sentence or is_measurement(filled[0]) or words.count(folded(filled[0])) > 1:
            return count
    return len(rows)
