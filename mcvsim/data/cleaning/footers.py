"""Footers: rows such as Mean, SD and Target below a block of data. Only the layout tells them, never their numbers.

A footer ends its block, and its label is no category of its column. Where that is not plain, the row is doubtful.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mcvsim.data.column_names import tidy
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, mask_of, texts_of

_SD = (
    r"s\.?d\.?|st(an)?d(ard)?\.? ?(dev(iation)?|abw(eichung)?)\.?|std\.?|st\.? ?dev(\.?[sp])?|stabw|"
    r"[eé]cart[- ]type|desv\pL*"
)
_PLAIN = (
    r"means?|average|avg|x̄|x-?bar|mittel(wert)?|mw|moyenne|m[eé]dia|promedio|gemiddelde",
    _SD,
    r"%? ?(c\.?v\.?|rsd|vk) ?(\(?%\)?)?|coefficient of variation",
    r"(grand |sub-?)?total|sum(me|a)?|gesamt",
    r"median",
    r"var(iance)?",
    r"(target|nominal|assigned|expected)( value)?|sollwert|zielwert",
    rf"((mean|target|x̄) ?)?[-+±−–] ?\d([.,]\d+)? ?\*?(s|σ|{_SD})|[ul][csw]l|(upper|lower)( \pL+)? limit",
)
# These are also names and levels, so they count only beside one of those above.
_AMBIGUOUS = (r"n|count|anzahl", r"min(imum)?", r"max(imum)?", r"range", r"s\.?e\.?m?\.?|std\.? ?err(or)?", r"bias")
_WITH_A_WORD = r"^(\S+ )?({})( \S+)?:?$"
_ALONE = rf"^({'|'.join(_PLAIN)})( ?[(\[].*[)\]])?:?$"
_NOTHING = r"^(#?n/?a|<na>|nan|null|none|unknown|missing|[-–.?]+)$"
_FEWEST_ROWS = 2
_FEWEST_RUNS = 3


@dataclass
class Footers:
    """The labels of rows, by their positions."""

    certain: dict[int, str] = field(default_factory=dict)
    doubtful: dict[int, str] = field(default_factory=dict)


def find_footers(sheet: Sheet, selection: Selection) -> Footers:
    footers = Footers()
    measured = set(sheet.positions(selection.measurements))
    factors = sheet.positions(selection.factor)
    blocks: _Blocks | None = None
    for position, dtype in enumerate(sheet.frame.dtypes):
        if position in measured or dtype.kind in "iufbmM":
            continue
        labels = _Labels(sheet.frame.iloc[:, position], is_factor=position in factors)
        if labels.odd.any():
            blocks = blocks or _Blocks(sheet, factors)
            for row, is_certain in labels.judge(blocks):
                (footers.certain if is_certain else footers.doubtful).setdefault(row, labels.text(row))
    kept = set(np.flatnonzero(sheet.named(selection.keep_rows)).tolist())
    return Footers(
        {row: label for row, label in sorted(footers.certain.items()) if row not in kept},
        {
            row: label
            for row, label in sorted(footers.doubtful.items())
            if row not in kept and row not in footers.certain
        },
    )


class _Blocks:
    """Where the table shows a break: at a blank row, or where the group changes."""

    def __init__(self, sheet: Sheet, factors: list[int]) -> None:
        keys = [texts_of(sheet.frame.iloc[:, at]).to_pandas() for at in factors]
        index = sheet.frame.index
        self.groups = pd.MultiIndex.from_arrays(keys).factorize()[0] if keys else np.zeros(len(index), dtype=int)
        self.is_unlabelled = np.any([np.zeros(len(index), dtype=bool), *(key == "" for key in keys)], axis=0)
        self._is_after_a_gap = (
            np.diff(index, prepend=index[0]) > 1 if index.dtype.kind in "iu" else np.zeros(len(index), dtype=bool)
        )

    def end_with(self, run: np.ndarray) -> bool:
        after = run[-1] + 1
        return bool(
            after == len(self.groups) or self._is_after_a_gap[after] or self.groups[after] != self.groups[run[0] - 1]
        )

    def are_sorted(self, rows: np.ndarray) -> bool:
        groups = self.groups[rows]
        return np.count_nonzero(np.diff(groups)) + 1 == len(np.unique(groups))


class _Labels:
    """A column that is no measurement. `odd` marks the rows whose label may be a footer's."""

    def __init__(self, column: pd.Series, is_factor: bool) -> None:
        encoded = texts_of(column).dictionary_encode()
        self._codes = encoded.indices.to_numpy()
        self._words = encoded.dictionary
        self._is_factor = is_factor
        self._is_unnamed = not tidy(column.name) or tidy(column.name).startswith("Unnamed: ")
        self._is_statistic = self._matching(_WITH_A_WORD.format("|".join(_PLAIN + _AMBIGUOUS)))
        others = self._matching(".") & ~self._matching(_NOTHING) & ~self._is_statistic
        numbered = self._matching(r"\d") & ~self._is_statistic
        self._others = self._codes[others]
        runs = np.count_nonzero(np.bincount(self._codes[numbered], minlength=1))
        self._has_run_numbers = not is_factor and runs >= _FEWEST_RUNS and numbered.sum() >= 0.75 * others.sum()
        self.odd = self._is_statistic | (others & ~numbered & self._has_run_numbers)

    def _matching(self, pattern: str) -> np.ndarray:
        return _matches(self._words, pattern)[self._codes]

    def text(self, row: int) -> str:
        return tidy(self._words[self._codes[row]].as_py())

    def judge(self, blocks: _Blocks) -> Iterator[tuple[int, bool]]:
        """Yield the rows that are, or may be, footers; with whether they certainly are."""
        rows = np.flatnonzero(self.odd)
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        if self._has_run_numbers:
            yield from self._among_run_numbers(runs, blocks)
        elif self._is_no_category(runs, blocks):
            for run in runs:
                if verdicts := self._verdicts(run, self._stands_apart(run, blocks)):
                    yield from verdicts

    def _among_run_numbers(self, runs: list[np.ndarray], blocks: _Blocks) -> Iterator[tuple[int, bool]]:
        closing = [run[0] >= _FEWEST_ROWS and (blocks.end_with(run) or self._starts_again(run)) for run in runs]
        # Where the groups are mixed, nearly every row ends a block.
        if all(closing) and (runs[0][-1] == len(self.odd) - 1 or blocks.are_sorted(~self.odd)):
            yield from (
                verdict
                for run in runs
                for verdict in self._verdicts(run, True) or [(row, False) for row in run.tolist()]
            )
        else:  # other words there are then labels like any other
            for run, closes in zip(runs, closing, strict=True):
                yield from self._verdicts(run[self._is_statistic[run]], closes and len(runs) < 2 * sum(closing))

    def _starts_again(self, run: np.ndarray) -> bool:
        return bool(self._codes[run[-1] + 1] in self._codes[: run[0]])

    def _is_no_category(self, runs: list[np.ndarray], blocks: _Blocks) -> bool:
        """Say whether the odd labels are no category of their column.

        A category's rows follow each other, or stand anywhere. A footer has each label once.
        """
        for run in runs:
            keys = set(zip(self._codes[run].tolist(), blocks.groups[run].tolist(), strict=True))
            closes = blocks.end_with(run) or self._is_unnamed
            if run[0] < _FEWEST_ROWS or len(keys) < len(run) or not closes:
                return False
        ends_the_table = len(runs) == 1 and runs[0][-1] == len(self.odd) - 1
        return ends_the_table or not len(self._others) or blocks.are_sorted(~self.odd)

    def _stands_apart(self, run: np.ndarray, blocks: _Blocks) -> bool:
        """Say whether these cannot be ordinary rows that happen to have such a word in a column of remarks."""
        if self._is_factor or blocks.is_unlabelled[run].all():
            return True
        if not len(self._others):
            return self._is_unnamed or self._kinds(run) > 1
        return len(np.unique(self._others)) == len(self._others) > _FEWEST_ROWS and self._kinds(run) > 1

    def _kinds(self, run: np.ndarray, patterns: tuple[str, ...] = _PLAIN) -> int:
        words = self._words.take(self._codes[run])
        return sum(bool(_matches(words, _WITH_A_WORD.format(pattern)).any()) for pattern in patterns)

    def _verdicts(self, run: np.ndarray, is_footer: bool) -> list[tuple[int, bool]]:
        if not len(run) or not (kinds := self._kinds(run)):
            return []
        is_plain = (
            kinds + self._kinds(run, _AMBIGUOUS) > 1 or _matches(self._words.take(self._codes[run]), _ALONE).any()
        )
        return [(row, bool(is_footer and is_plain and self._is_statistic[row])) for row in run.tolist()]


def _matches(words: pa.Array, pattern: str) -> np.ndarray:
    return mask_of(pc.match_substring_regex(words, pattern, ignore_case=True))
