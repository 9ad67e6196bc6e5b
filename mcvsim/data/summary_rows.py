"""Rows such as Mean and SD among the data. They are left out only where their numbers prove what they are."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.names import folded, tidy
from mcvsim.data.numbers import is_absent, readings
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, in_rows, is_blank
from mcvsim.text import listing


def _sds(x: np.ndarray) -> np.ndarray:
    return np.array([x.std(ddof=1), x.std()])


_STATISTICS: dict[str, Callable[[np.ndarray], Any]] = {
    r"means?|average|avg|x̄|x-?bar|mittel(wert)?|mw|moyenne|m[eé]dia|promedio|gemiddelde": np.mean,
    r"s\.?d\.?|st(an)?d(ard)?\.? ?(dev(iation)?|abw(eichung)?)?\.?": _sds,
    r"st\.? ?dev(\.?[sp])?|stabw|[eé]cart[- ]type|desv\w*": _sds,
    r"%? ?(c\.?v\.?|rsd|vk) ?(\(?%\)?)?|coefficient of variation": lambda x: np.outer([1, 100], _sds(x) / x.mean()),
    r"(grand |sub-?)?total|sum(me|a)?|gesamt": lambda x: [x.sum(), x.mean()],
    r"median": np.median,
    r"var(iance)?": lambda x: _sds(x) ** 2,
}
# These are also names and levels, so they count only beside one of those above.
_AMBIGUOUS: dict[str, Callable[[np.ndarray], Any]] = {
    r"n|count|anzahl": len,
    r"min(imum)?": np.min,
    r"max(imum)?": np.max,
    r"range": np.ptp,
    r"s\.?e\.?m?\.?|std\.? ?err(or)?": lambda x: _sds(x) / len(x) ** 0.5,
}
_ALL_GROUPS = re.compile(r"((grand )?total|sum(me)?|gesamt|overall|pooled|combined|all( groups)?|mean|average):?")
_PATTERNS = [
    (re.compile(rf"(\S+ )?({words})( \S+)?:?"), statistic, words in _AMBIGUOUS)
    for words, statistic in (_STATISTICS | _AMBIGUOUS).items()
]


def drop_summary_rows(sheet: Sheet, selection: Selection, kept: np.ndarray) -> None:
    measured, factors = sheet.positions(selection.measurements), sheet.positions(selection.factor)
    labelled = {row: found for row, found in _labelled_rows(sheet.frame, measured, factors) if not kept[row]}
    if all(ambiguous for _, _, ambiguous, _ in labelled.values()):
        return
    cells = sheet.frame.iloc[:, measured].to_numpy(dtype=object)
    keys = sheet.frame.iloc[:, factors].map(folded).to_numpy()
    is_data = ~np.isin(np.arange(len(cells)), list(labelled))
    proven = [row for row, found in labelled.items() if _is_proven(row, found[1], cells, keys, is_data)]
    if all(labelled[row][2] for row in proven):
        proven = []
    doubtful = [
        row
        for row, (_, _, ambiguous, odd) in labelled.items()
        if row not in proven and (proven or (odd and not ambiguous))
    ]
    if doubtful := [row for row in doubtful if not all(map(is_absent, cells[row]))]:
        numbers = list(sheet.frame.index[doubtful])
        sheet.warnings.append(
            f"{in_rows(numbers).capitalize()} may hold summaries ({_words(labelled, doubtful)}), but "
            "the numbers do not "
            f"show it, so they count as data. To leave them out give --skip-rows {_flag(numbers)}, and to "
            "confirm them --keep-rows."
        )
    if proven:
        numbers = sheet.drop(np.isin(np.arange(len(cells)), proven))
        sheet.notes.append(
            f"Skipped {in_rows(numbers)}, whose numbers summarise other rows ({_words(labelled, proven)}). "
            f"--keep-rows {_flag(numbers)} would keep them."
        )


def drop_total_of_groups(sheet: Sheet, selection: Selection, kept: np.ndarray) -> None:
    """In a table with one row for each group, a row for all groups together is no further group."""
    is_total = sheet.frame.map(lambda cell: bool(_ALL_GROUPS.fullmatch(folded(cell)))).any(axis=1).to_numpy()
    if 0 < (is_total & ~kept).sum() < len(kept) - 1:
        numbers = sheet.drop(is_total & ~kept)
        sheet.notes.append(
            f"Skipped {in_rows(numbers)}, labelled as all groups together. --keep-rows "
            f"{_flag(numbers)} would keep that."
        )


def _flag(numbers: list[Any]) -> str:
    return " ".join(map(str, numbers[:40]))


def _words(labelled: dict[int, Any], rows: list[int]) -> str:
    return listing(list(dict.fromkeys(labelled[row][0] for row in rows)))


def _labelled_rows(
    frame: pd.DataFrame, measured: list[int], factors: list[int]
) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """Each with its word, its statistic, whether the word is ambiguous, and whether it is odd in its column."""
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        if position in measured or column.dtype.kind in "iufbmM":
            continue
        codes, cells = pd.factorize(column)
        found = {code: match for code, cell in enumerate(cells) if isinstance(cell, str) and (match := _match(cell))}
        if not found:
            continue
        others = [cell for code, cell in enumerate(cells[:200]) if code not in found and not is_blank(cell)]
        odd = all(re.search(r"\d", str(cell)) for cell in others)
        for code, (statistic, ambiguous) in found.items():
            rows = np.flatnonzero(codes == code)
            # A level has rows that follow each other, or as many as other levels. A summary stands for two or more.
            if len(rows) <= len(frame) / 4 and not (np.diff(rows) == 1).sum() > len(rows) / 2:
                yield from ((int(row), (tidy(cells[code]), statistic, ambiguous, odd)) for row in rows)


def _match(cell: str) -> tuple[Callable[[np.ndarray], Any], bool] | None:
    if len(cell) > 40 or not re.search(r"[^\W\d]", cell):
        return None
    text = folded(cell)
    return next(
        ((statistic, ambiguous) for pattern, statistic, ambiguous in _PATTERNS if pattern.fullmatch(text)), None
    )


def _is_proven(
    row: int, statistic: Callable[[np.ndarray], Any], cells: np.ndarray, keys: np.ndarray, is_data: np.ndarray
) -> bool:
    """Whether its numbers are that statistic of the block above it, of the rows of its group, or of all rows."""
    above = np.flatnonzero(is_data[:row])
    breaks = np.flatnonzero(np.diff(above) > 1)
    block = above[breaks[-1] + 1 :] if len(breaks) else above
    same = [(keys == keys[other]).all(axis=1) & is_data for other in (row, *block[-1:])]
    columns = [column for column in range(cells.shape[1]) if readings(cells[row, column])]
    for rows in [
        block,
        *(np.flatnonzero(mask) for mask in (*same, is_data)),
        *([block[same[-1][block]]] if len(block) else []),
    ]:
        if columns and all(_agrees(cells[row, column], statistic, cells[rows, column]) for column in columns):
            return True
    return False


def _agrees(cell: Any, statistic: Callable[[np.ndarray], Any], others: np.ndarray) -> bool:
    for choice in (0, -1):  # of the decimal mark
        x, value = np.array([found[choice] for other in others if (found := readings(other))]), readings(cell)[choice]
        if len(x) > 1:
            decimals = len(f"{value:.10f}".rstrip("0").split(".")[1])
            with np.errstate(divide="ignore", invalid="ignore"):
                expected = np.ravel(statistic(x))
            # Rounding explains half a digit, and the data may have been rounded too.
            if (np.abs(expected - value) <= 0.51 * 10.0**-decimals + 1e-3 * x.std()).any():
                return True
    return False
