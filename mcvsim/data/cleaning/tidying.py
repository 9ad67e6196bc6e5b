"""Leaves only observations in a sheet. Labels are settled first, so that removing a row removes nothing else."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from mcvsim.data.cleaning.footers import find_footers
from mcvsim.data.cleaning.text_rows import refuse_a_second_table, skip_remarks, skip_repeated_headers
from mcvsim.data.column_names import tidy
from mcvsim.data.findings import Finding, Options, Part, note, warning
from mcvsim.data.layouts.features import label_positions
from mcvsim.data.parsing.cell_values import is_measurement
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Place, Sheet, blanks, in_rows, row_names, texts_of
from mcvsim.errors import InputError
from mcvsim.text import listing, plural

_MOST_TABLES = 3  # for which a way to test them alone is offered


def tidied(sheets: list[Sheet], selection: Selection) -> tuple[Sheet, np.ndarray]:
    """Return one sheet with the chosen rows of all, and the number of the sheet that each comes from."""
    _check_sheet_names(sheets, selection)
    tidiers = [_SheetTidier(sheet, selection) for sheet in sheets]
    sheet = tidiers[0].sheet if selection.sheets is None else _joined([tidier.sheet for tidier in tidiers], selection)
    origins = np.repeat(np.arange(len(tidiers)), [len(tidier.sheet.frame) for tidier in tidiers])
    chosen = _chosen(sheet, selection)
    sheet.drop(~chosen)
    sheet.findings += _skipping_doubts(tidiers, selection)
    for number, tidier in enumerate(tidiers):
        sheet.findings += tidier.doubts(chosen[origins == number])
    return sheet, origins[chosen]


class _SheetTidier:
    def __init__(self, given: Sheet, selection: Selection) -> None:
        sheet = self.sheet = replace(given, findings=list(given.findings))
        self._selection = selection
        self.names_a_row = bool(sheet.named(selection.skip_rows).any())
        sheet.drop(np.isin(np.arange(len(sheet.frame)), label_positions(sheet, selection)))
        tables = skip_repeated_headers(sheet, selection)
        skip_remarks(sheet, selection)
        if selection.fill_down:
            _fill_down(sheet, selection)
        footers = find_footers(sheet, selection) if selection.summary is None else None
        certain, doubtful = (self._by_row(getattr(footers, kind, {})) for kind in ("certain", "doubtful"))
        self.skipped = sheet.drop(sheet.named(selection.skip_rows))
        if self.skipped:
            sheet.findings.append(note("skipped", f"Skipped {in_rows(self.skipped)}, as asked.", rows=self.skipped))
        self._drop_footers(certain)
        if selection.hidden_rows == "skip" and (rows := sheet.drop(sheet.frame.index.isin(sheet.hidden))):
            sheet.findings.append(note("hidden", f"Skipped {_hidden(rows)}.", rows=rows))
        self._rest = replace(sheet)
        self._doubtful = doubtful
        self._tables = tables

    def _by_row(self, labels: dict[int, str]) -> pd.Series:
        return pd.Series(list(labels.values()), self.sheet.frame.index[list(labels)], dtype=object)

    def _drop_footers(self, labels: pd.Series) -> None:
        labels = labels[labels.index.isin(self.sheet.frame.index)]
        if rows := self.sheet.drop(self.sheet.frame.index.isin(labels.index)):
            said = (
                f"Skipped {in_rows(rows)}, which {'ends' if len(rows) == 1 else 'end'} the data above "
                f"({listing(labels.unique().tolist())})."
            )
            remedy = self._selection.adding(keep_rows=row_names(rows))
            self.sheet.findings.append(note("footer", said, "If that is wrong, give ", remedy, ".", rows=rows))

    def doubts(self, chosen: np.ndarray) -> list[Finding]:
        """Return the doubts about the rows that are used in the end."""
        refuse_a_second_table(self._rest, self._selection, chosen)
        sheet = replace(self._rest, frame=self._rest.frame[chosen] if not chosen.all() else self._rest.frame)
        return [*self._doubtful_rows(sheet), *self._hidden_rows(sheet), *self._several_tables(sheet)]

    def _doubtful_rows(self, sheet: Sheet) -> list[Finding]:
        labels = self._doubtful
        columns = sheet.columns(self._selection.measurements)
        labels = labels[
            [row in sheet.frame.index and any(is_measurement(c.at[row]) for c in columns) for row in labels.index]
        ]
        if not (rows := sheet.places(sheet.frame.index.isin(labels.index))):
            return []
        return [doubtful_rows(rows, f"may be no data ({listing(labels.unique().tolist())})", self._selection)]

    def _hidden_rows(self, sheet: Sheet) -> list[Finding]:
        if not sheet.hidden or not (rows := sheet.places(sheet.frame.index.isin(sheet.hidden))):
            return []
        if self._selection.hidden_rows == "use":
            return [note("hidden", f"The data include {_hidden(rows)}.", rows=rows)]
        remedy = Options({"hidden_rows": "skip"}, reading="without the hidden rows")
        return [
            warning(
                "hidden",
                f"The data include {_hidden(rows)}.",
                "For only the visible rows give ",
                remedy,
                ".",
                rows=rows,
            )
        ]

    def _several_tables(self, sheet: Sheet) -> list[Finding]:
        """Warn if a group stands in several tables.

        A header may be repeated for each group. But a group in several tables may be several things.
        """
        if not self._tables.any():
            return []
        tables = self._tables[sheet.frame.index].to_numpy()
        keys = pd.DataFrame(
            {at: texts_of(column) for at, column in enumerate(sheet.columns(self._selection.factor))},
            range(len(tables)),
        )
        if not keys.assign(all=0, table=tables).drop_duplicates().drop(columns="table").duplicated().any():
            return []
        numbers = np.unique(tables)
        spans = listing([in_rows(sheet.places(tables == number)) for number in numbers])
        said = f"There are {len(numbers)} tables, each under its own header, and they are pooled: {spans}."
        advice: list[Part] = []
        for count, number in enumerate(numbers[:_MOST_TABLES], 1):
            remedy = self._selection.adding(
                f"in table {count} alone", skip_rows=row_names(sheet.places(tables != number))
            )
            advice += [" ", f"For table {count} alone give ", remedy, "."]
        return [warning("tables", said, *advice[1:])]


def doubtful_rows(rows: list[Any], doubt: str, selection: Selection) -> Finding:
    """Warn of rows that may be no data. They stay, until the user says otherwise."""
    names = row_names(rows)
    them = "it" if len(rows) == 1 else "them"
    return warning(
        "doubtful",
        f"R{in_rows(rows)[1:]} {doubt}, but {'counts' if len(rows) == 1 else 'count'} as data.",
        f"To leave {them} out give ",
        selection.adding(f"without {in_rows(rows)}", skip_rows=names),
        f"; to confirm {them}, ",
        selection.adding(keep_rows=names),
        ".",
        rows=rows,
    )


def _hidden(rows: list[Any]) -> str:
    return f"{plural(len(rows), 'hidden or filtered row')} ({in_rows(rows)})"


def _fill_down(sheet: Sheet, selection: Selection) -> None:
    """Fill down factors and subjects; and a column that chooses rows only if it heads whole blocks."""
    labels = sheet.positions(selection.labels)
    is_inside_a_block = np.any(
        [np.zeros(len(sheet.frame), dtype=bool), *map(blanks, sheet.columns(selection.factor))], axis=0
    )
    sheet.frame = sheet.frame.copy(deep=False)
    for position in dict.fromkeys(sheet.positions(selection.row_keys)):
        column = sheet.frame.iloc[:, position]
        blank = blanks(column)
        name = tidy(column.name)
        source = np.maximum.accumulate(np.where(blank, 0, np.arange(len(column))))
        if not (filled := int((blank & ~blank[source]).sum())) or (position not in labels and blank[0]):
            continue
        has_several = len(pc.unique(texts_of(column[~blank]))) > 1
        if position in labels or (has_several and not is_inside_a_block[~blank].any()):
            sheet.frame.isetitem(position, pd.Series(column.array.take(source), column.index))
            sheet.findings.append(
                note("filled", f"In {name!r}, {plural(filled, 'empty cell')} took the label above.", columns=[name])
            )
        else:
            said = f"{name!r} was not filled down, as it forms no group. If its labels do reach down, fill them in."
            sheet.findings.append(warning("not filled", said, columns=[name]))


def _check_sheet_names(sheets: list[Sheet], selection: Selection) -> None:
    known = {tidy(sheet.name).casefold() for sheet in sheets}
    for name in (*selection.skip_rows, *selection.keep_rows):
        owner = str(name).rpartition("!")[0]
        if owner and tidy(owner).casefold() not in known and name not in sheets[0].frame.index:
            raise InputError(f"{name!r} names a row of the sheet {owner!r}, which is not among those that are read.")


def _skipping_doubts(sheets: list[_SheetTidier], selection: Selection) -> list[Finding]:
    if selection.skip_rows and not any(tidier.names_a_row for tidier in sheets):
        return [warning("skipped", "The rows to skip are not in the table, so none was skipped.")]
    hit = [tidier.skipped for tidier in sheets if tidier.skipped]
    if len(hit) < 2 or all("!" in str(name) for name in selection.skip_rows):
        return []
    remedy = Options({"skip_rows": row_names(hit[0])}, instead_of=("skip_rows",))
    return [
        warning(
            "skipped",
            f"Rows were skipped in {len(hit)} sheets.",
            f"For only those of {hit[0][0].sheet}, give ",
            remedy,
            ".",
        )
    ]


def _joined(sheets: list[Sheet], selection: Selection) -> Sheet:
    """Return the rows of one sheet for each group, one below another."""
    frames = []
    for sheet in sheets:
        frame = sheet.frame.iloc[:, sheet.positions(selection.wanted)].set_axis(selection.wanted, axis=1)
        frames.append(frame.set_axis(pd.Index([Place(sheet.name, row) for row in frame.index], dtype=object)))
    findings = [
        finding
        if finding.rows or finding.kind == "sheets"
        else replace(finding, statement=f"Sheet {sheet.name}: {finding.statement}")
        for sheet in sheets
        for finding in sheet.findings
    ]
    return Sheet(pd.concat(frames), findings=findings)


def _chosen(sheet: Sheet, selection: Selection) -> np.ndarray:
    conditions = selection.conditions
    decimal = selection.decimal or sheet.implied_decimal
    chosen = np.ones(len(sheet.frame), dtype=bool)
    for condition, column in zip(
        conditions, sheet.columns([condition.column for condition in conditions]), strict=True
    ):
        holds, coded = condition.holds(column, decimal, selection.codes_of(column.name))
        chosen &= holds
        if coded:
            said = (
                f"In {tidy(column.name)!r}, {plural(coded, 'cell')} with a code for a missing value counted as empty."
            )
            sheet.findings.append(note("codes", said, columns=[tidy(column.name)]))
    if conditions:
        spelled = " and ".join(map(str, conditions))
        if not chosen.any():
            raise InputError(f"No row has {spelled}.")
        sheet.findings.append(
            note("chosen", f"Chose {chosen.sum():,} of {plural(len(chosen), 'row')}, those with {spelled}.")
        )
    return chosen
