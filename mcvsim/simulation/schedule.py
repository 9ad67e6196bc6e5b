"""What is still to compute, what it will cost, and how it is cut into tasks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mcvsim.simulation.plan import Plan, Series
from mcvsim.simulation.task import Piece, Task, perform
from mcvsim.storage.chunks import Chunk, gaps, list_chunks, seconds_of

T = TypeVar("T")

# A crash loses about this much of each worker's time; shorter chunks would spend it on files instead.
_SECONDS_PER_CHUNK = 1.0
_LONGEST_CHUNK = 2000
_VALUES_PER_CHUNK = 1_000_000
# A small study is cut finer, so that it occupies several workers and its timings have a spread.
_FEW_SERIES = 200


def spread(items: Sequence[T], most: int) -> list[T]:
    """Up to `most` items, evenly spaced from the first to the last."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


class Schedule:
    """The state of the output folder when this was made."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.missing: dict[str, list[tuple[int, int]]] = {}
        self.damaged: list[Chunk] = []
        self.proven: set[str] = set()  # users' methods that have stored results
        self._measured: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        for series in plan.series.values():
            intact: list[Chunk] = []
            for chunk in list_chunks(plan.settings.output, series.name):
                (self.damaged if chunk.intact_bytes() is None else intact).append(chunk)
            if ranges := gaps(intact, plan.settings.replications):
                self.missing[series.name] = ranges
            if intact and not series.component.code.builtin:
                self.proven.add(series.component.name)
                self._measure(series, seconds_of(intact[0].read([])), intact[0].stop - intact[0].start)

    @property
    def pending(self) -> list[Series]:
        return [self.plan.series[name] for name in self.missing]

    def pending_by_method(self) -> list[list[Series]]:
        grouped = defaultdict(list)
        for series in self.pending:
            grouped[series.component.name].append(series)
        return list(grouped.values())

    def count(self, series: Series) -> int:
        return sum(stop - start for start, stop in self.missing.get(series.name, ()))

    @property
    def remaining(self) -> int:
        """The replications still to compute, over all series."""
        return sum(map(self.count, self.pending))

    def observe(self, piece: Piece) -> None:
        self._measure(self.plan.series[piece.series], piece.seconds, len(piece.outcome.pvalues))

    def _measure(self, series: Series, seconds: float, replications: int) -> None:
        self._measured[series.component.name] += seconds, replications * series.method.seconds(series.design)

    def seconds(self, series: Series) -> float:
        """For one replication: the method's own guess, corrected by what was measured."""
        actual, guessed = self._measured[series.component.name]
        return series.method.seconds(series.design) * (actual / guessed if guessed else 1.0)

    def total_seconds(self) -> float:
        return sum(self.count(series) * self.seconds(series) for series in self.pending)

    def compile_kernels(self) -> None:
        """Try each built-in method on its smallest scenario, so that workers find the kernels in the cache."""
        for candidates in self.pending_by_method():
            if candidates[0].component.code.builtin:
                smallest = min(candidates, key=lambda series: sum(series.design.sizes) * series.design.d)
                perform(replace(self.plan.task([smallest], 0, 1), resamples=16))

    def batches(self) -> list[tuple[list[Series], list[range]]]:
        """Series that miss the same replications of the same data, with their chunks' starts. Slowest first."""
        together = defaultdict(list)
        for series in self.pending:
            together[series.scenario.id, series.design.hypotheses, tuple(self.missing[series.name])].append(series)
        ordered = sorted(together.values(), key=lambda batch: -sum(map(self.seconds, batch)))
        return [(batch, [self._cut(batch, *gap) for gap in self.missing[batch[0].name]]) for batch in ordered]

    def tasks(self) -> Iterator[Task]:
        for batch, ranges in self.batches():
            for starts in ranges:
                yield from (self.plan.task(batch, start, min(start + starts.step, starts.stop)) for start in starts)

    def _cut(self, batch: list[Series], start: int, stop: int) -> range:
        if self.plan.settings.chunk_size:
            return range(start, stop, self.plan.settings.chunk_size)
        values = sum(batch[0].design.sizes) * batch[0].design.d
        by_time = _SECONDS_PER_CHUNK / max(sum(map(self.seconds, batch)), 1e-9)
        longest = max(1, int(min(by_time, _VALUES_PER_CHUNK / values, _LONGEST_CHUNK)))
        fewest = min(4, _FEW_SERIES // len(self.missing), (stop - start) // 10)
        pieces = max(-(-(stop - start) // longest), fewest)
        return range(start, stop, -(-(stop - start) // pieces))
