"""Counts over the stored p-values of one scenario, a window of replications at a time so that memory stays flat."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa

from mcvsim.storage.chunks import list_chunks, seconds_of
from mcvsim.storage.manifest import StoredMethod, StoredScenario

CALIBRATION_LEVELS = np.concatenate([np.arange(1, 40) / 200, np.arange(10, 51) / 50])
_WINDOW = 20_000
_MESSAGES_KEPT = 50


class SeriesReader:
    """The p-values of one method in one scenario, with counts of what went wrong."""

    def __init__(self, root: Path, scenario: StoredScenario, method: StoredMethod, replications: int) -> None:
        self.shape = len(scenario.hypotheses), len(method.parameters)
        self._chunks, self._replications = list_chunks(root, scenario.series[method.name]), replications
        self.present = self.degenerate = 0
        self.warned = np.zeros(self.shape, dtype=int)
        self.messages: Counter[str] = Counter()
        self.damaged: set[Path] = set()
        self.timings: list[tuple[int, float]] = []  # replications and seconds of each chunk

    def windows(self, with_problems: bool = False) -> Iterator[np.ndarray]:
        """Arrays [replication, hypothesis, parameter]; NaN where a replication failed or is not stored."""
        columns = ["pvalue", "error", "warning", "degenerate"] if with_problems else ["pvalue"]
        width = math.prod(self.shape)
        for first in range(0, self._replications, _WINDOW):
            last = min(first + _WINDOW, self._replications)
            window, reached = np.full((last - first, *self.shape), np.nan), first
            for chunk in self._chunks:
                start, stop = max(chunk.start, reached), min(chunk.stop, last)
                if start >= stop:
                    continue
                if (table := chunk.read(columns)) is None:
                    self.damaged.add(chunk.path)
                    continue
                rows, reached = table.slice((start - chunk.start) * width, (stop - start) * width), stop
                window[start - first : stop - first] = rows["pvalue"].to_numpy().reshape(-1, *self.shape)
                if with_problems:
                    self.timings.append((stop - start, seconds_of(table) * (stop - start) / (chunk.stop - chunk.start)))
                    self._count_problems(rows, stop - start)
            yield window

    def _count_problems(self, rows: pa.Table, replications: int) -> None:
        self.present += replications
        self.degenerate += int(rows["degenerate"].to_numpy()[:: math.prod(self.shape)].sum())
        for column in ("error", "warning"):
            if rows[column].null_count < len(rows):
                self.messages.update(rows[column].drop_null().to_pylist())
                self.messages = Counter(dict(self.messages.most_common(_MESSAGES_KEPT)))
        if rows["warning"].null_count < len(rows):
            self.warned += np.asarray(rows["warning"].is_valid()).reshape(-1, *self.shape).sum(axis=0)

    def milliseconds(self) -> tuple[float, float]:
        """The time for one replication, and its standard error from the spread among chunks."""
        if not self.timings:
            return math.nan, math.nan
        counts, seconds = np.array(self.timings).T
        mean, chunks = seconds.sum() / counts.sum(), len(counts)
        variance = ((seconds - mean * counts) ** 2).sum() * chunks / (chunks - 1) if chunks > 1 else math.nan
        return 1000 * mean, 1000 * math.sqrt(variance) / counts.sum()


@dataclass
class Tally:
    """One cell's counts. For a size, `smallest` keeps the few p-values that fix a size-adjusted threshold."""

    keep: int
    valid: int = 0
    rejections: int = 0
    below: np.ndarray = field(default_factory=lambda: np.zeros(len(CALIBRATION_LEVELS), dtype=int))
    smallest: np.ndarray = field(default_factory=lambda: np.empty(0))

    def add(self, pvalues: np.ndarray, alpha: float) -> None:
        ordered = np.sort(pvalues[~np.isnan(pvalues)])
        self.valid += len(ordered)
        self.rejections += int(np.searchsorted(ordered, alpha, side="right"))
        self.below += np.searchsorted(ordered, CALIBRATION_LEVELS, side="right")
        self.smallest = np.sort(np.concatenate([self.smallest, ordered[: self.keep]]))[: self.keep]

    def thresholds(self, alpha: float) -> np.ndarray:
        """Rejecting below the middle one has size at most α here; the others lie one standard error to each side."""
        if not len(self.smallest):
            return np.full(3, np.nan)
        allowed, error = math.floor(self.valid * alpha + 1e-9), math.sqrt(self.valid * alpha * (1 - alpha))
        return self.smallest[np.clip(allowed + np.array([-1, 0, 1]) * round(error), 0, len(self.smallest) - 1)]


Cell = tuple[int, int, int]  # positions of the method, the hypothesis and the method's parameter


def tally_scenario(
    readers: list[SeriesReader], scenario: StoredScenario, methods: list[StoredMethod], replications: int, alpha: float
) -> tuple[dict[Cell, Tally], dict[tuple[Cell, Cell], np.ndarray]]:
    """Each cell's tally; and for each pair of methods the counts (both valid, only first rejects, only second)."""
    keep = math.ceil(replications * alpha + math.sqrt(replications * alpha)) + 2
    tallies = {
        (m, h, p): Tally(keep if scenario.is_null[method.name][h][p] else 0)
        for h in range(len(scenario.hypotheses))
        for m, method in enumerate(methods)
        for p in range(len(method.parameters))
    }
    pairs = {
        (a, b): np.zeros(3, dtype=int)
        for a, b in combinations(tallies, 2)
        if a[1] == b[1] and methods[a[0]].parameters[a[2]] == methods[b[0]].parameters[b[2]]
    }
    for windows in zip(*(reader.windows(with_problems=True) for reader in readers), strict=True):
        columns = {(m, h, p): windows[m][:, h, p] for m, h, p in tallies}
        for cell, tally in tallies.items():
            tally.add(columns[cell], alpha)
        decided = {cell: (pvalues <= alpha, pvalues > alpha) for cell, pvalues in columns.items()}
        for (a, b), counts in pairs.items():
            both = ~np.isnan(columns[a] + columns[b])
            counts += [
                np.count_nonzero(x) for x in (both, decided[a][0] & decided[b][1], decided[a][1] & decided[b][0])
            ]
    return tallies, pairs
