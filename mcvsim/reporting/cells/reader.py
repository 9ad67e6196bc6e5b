"""Reads one series, a window of replications at a time so that memory stays flat."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from mcvsim.choices import STORED_FIELDS
from mcvsim.reporting.cells.sources import Source
from mcvsim.storage.chunks import Chunk, list_chunks, seconds_of

_WINDOW = 20_000  # replications
_ESTIMATES_IN_A_WINDOW = 1_000_000
_MESSAGES_KEPT = 50


class SeriesReader:
    """With counts of what went wrong."""

    def __init__(self, source: Source) -> None:
        self.shape = len(source.series.targets), len(source.method.parameters)
        self._fields = list(STORED_FIELDS[source.kind])
        self._problems = ["error", "warning", *(["degenerate"] if source.kind == "method" else [])]
        self._chunks = [(chunk, part) for part in source.parts for chunk in list_chunks(part.root, part.series)]
        self.replications = source.parts[-1].offset + source.parts[-1].run.replications
        # Tests are read side by side, and so need one length.
        fitting = _ESTIMATES_IN_A_WINDOW // math.prod(self.shape) if source.kind == "estimator" else _WINDOW
        self._window = min(max(fitting, 1), _WINDOW)
        self.present = self.degenerate = 0
        self.warned = np.zeros(self.shape, dtype=int)
        self._messages: dict[str, Counter[str]] = {"error": Counter(), "warning": Counter()}
        self.damaged: set[Path] = set()
        self.timings: list[tuple[int, float]] = []  # replications and seconds of each chunk

    def windows(self, end: int | None = None, with_problems: bool = False) -> Iterator[np.ndarray]:
        """Yield arrays [field, replication, target, parameter] up to `end`; NaN where one failed or is not stored."""
        columns = self._fields + (self._problems if with_problems else [])
        width = math.prod(self.shape)

        @lru_cache(maxsize=1)  # a chunk may reach into the next window
        def read(chunk: Chunk) -> pa.Table | None:
            return chunk.read(columns)

        for first in range(0, end or self.replications, self._window):
            last = min(first + self._window, end or self.replications)
            # In memory each cell's replications lie side by side, as its measures read them.
            window = np.moveaxis(np.full((len(self._fields), *self.shape, last - first), np.nan), -1, 1)
            reached = first
            for chunk, part in self._chunks:
                start = max(part.offset + chunk.start, reached)
                stop = min(part.offset + min(chunk.stop, part.run.replications), last)
                if start >= stop:
                    continue
                if (table := read(chunk)) is None:
                    self.damaged.add(chunk.path)
                    continue
                rows = table.slice((start - part.offset - chunk.start) * width, (stop - start) * width)
                reached = stop
                for values, name in zip(window, self._fields, strict=True):
                    values[start - first : stop - first] = rows[name].to_numpy().reshape(-1, *self.shape)
                if with_problems:
                    self.timings.append((stop - start, seconds_of(table) * (stop - start) / (chunk.stop - chunk.start)))
                    self._count_problems(rows, stop - start)
            yield window

    def _count_problems(self, rows: pa.Table, replications: int) -> None:
        self.present += replications
        if "degenerate" in self._problems:
            self.degenerate += int(rows["degenerate"].to_numpy()[:: math.prod(self.shape)].sum())
        for column, messages in self._messages.items():
            if rows[column].null_count < len(rows):
                messages.update(rows[column].drop_null().to_pylist())
                self._messages[column] = Counter(dict(messages.most_common(_MESSAGES_KEPT)))
        if rows["warning"].null_count < len(rows):
            self.warned += np.asarray(rows["warning"].is_valid()).reshape(-1, *self.shape).sum(axis=0)

    def commonest(self, column: str) -> str:
        """Return the most frequent "error" or "warning"."""
        return next((text for text, _ in self._messages[column].most_common(1)), "")

    def milliseconds(self) -> tuple[float, float]:
        """Return the time for one replication, and its standard error from the spread among chunks."""
        if not self.timings:
            return math.nan, math.nan
        counts, seconds = np.array(self.timings).T
        mean = seconds.sum() / counts.sum()
        chunks = len(counts)
        variance = ((seconds - mean * counts) ** 2).sum() * chunks / (chunks - 1) if chunks > 1 else math.nan
        return 1000 * mean, 1000 * math.sqrt(variance) / counts.sum()
