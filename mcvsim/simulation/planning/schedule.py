"""What is still to compute, what it will cost, and how it is cut into tasks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mcvsim.methods.lookup import without_resamples
from mcvsim.simulation.isolation.sandbox import Pace
from mcvsim.simulation.planning.plan import Plan, Series
from mcvsim.simulation.task import Piece, Task
from mcvsim.storage.chunks import Chunk, environmental_failures, gaps, list_chunks, seconds_of, slowest_of

T = TypeVar("T")
Key = tuple[str, str, str]  # of a method: its kind, name and estimand

# A crash loses about this much of each worker's time; shorter chunks would spend it on files instead.
_SECONDS_PER_CHUNK = 1.0
_LONGEST_CHUNK = 20_000
_VALUES_IN_A_TASK = 8_000_000  # whose drawing the methods' times leave out
_RESULTS_IN_A_TASK = 250_000  # for one method, target and parameter each
# On a large cluster, tasks grow until the parent has this long for each series of a task, which is ample.
_PARENT_SECONDS = 0.02
_PARENT_SECONDS_PER_SERIES = 0.005
_TASKS_PER_WORKER = 4  # but no further than leaves each worker this many, so that all finish together
# A small study is cut finer, so that it occupies several workers and its timings have a spread.
_FEW_SERIES = 200


def task_seconds(workers: int, series: int) -> float:
    """Return how long tasks must last for one parent to feed so many workers."""
    return workers * (_PARENT_SECONDS + series * _PARENT_SECONDS_PER_SERIES)


def spread(items: Sequence[T], most: int) -> list[T]:
    """Return up to `most` items, evenly spaced from the first to the last."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


class Schedule:
    """The state of the output folder when this was made. With `retry`, failures of the environment count as work."""

    def __init__(self, plan: Plan, retry: bool = False) -> None:
        self.plan = plan
        self.missing: dict[str, list[tuple[int, int]]] = {}
        self.retries: dict[tuple[str, int, int], tuple[Chunk, list[int]]] = {}  # by series and range
        self.damaged: list[Chunk] = []
        self.proven: set[Key] = set()  # users' methods that have stored results
        self._measured: dict[Key, np.ndarray] = defaultdict(lambda: np.zeros(2))
        self._paces: dict[Key, dict[str, Pace]] = defaultdict(dict)  # by method, then by series
        for series in plan.series.values():
            intact: list[Chunk] = []
            for chunk in list_chunks(plan.settings.output, series.name):
                (self.damaged if chunk.intact_bytes() is None else intact).append(chunk)
            if ranges := gaps(intact, plan.settings.replications):
                self.missing[series.name] = ranges
            if not series.component.code.builtin:
                for chunk in intact if retry else intact[:1]:
                    self._learn_from(series, chunk, retry)

    def _learn_from(self, series: Series, chunk: Chunk, retry: bool) -> None:
        if (table := chunk.read(["replication", "error"])) is None:
            return
        failed = environmental_failures(table)
        self.proven.add(key_of(series))
        self._measure(series, seconds_of(table), slowest_of(table), chunk.stop - chunk.start - len(failed))
        if retry and (wanted := [number for number in failed if number < self.plan.settings.replications]):
            self.retries[series.name, chunk.start, chunk.stop] = chunk, wanted

    @property
    def pending(self) -> list[Series]:
        return [self.plan.series[name] for name in self.missing]

    def pending_by_method(self) -> list[list[Series]]:
        grouped = defaultdict(list)
        for series in self.pending:
            grouped[key_of(series)].append(series)
        return list(grouped.values())

    def untried(self) -> list[list[Series]]:
        """Return the pending series of each of the user's methods that has no stored result."""
        users_methods = [
            candidates for candidates in self.pending_by_method() if not candidates[0].component.code.builtin
        ]
        return [candidates for candidates in users_methods if key_of(candidates[0]) not in self.proven]

    def count(self, series: Series) -> int:
        return sum(stop - start for start, stop in self.missing.get(series.name, ()))

    @property
    def remaining(self) -> int:
        """Return the replications that have no stored result, over all series."""
        return sum(map(self.count, self.pending))

    def observe(self, piece: Piece) -> None:
        answer = piece.answer
        self._measure(self.plan.series[piece.series], answer.seconds, answer.slowest, answer.outcome.shape[0])

    def _measure(self, series: Series, seconds: float, slowest: float, replications: int) -> None:
        if replications and seconds:
            self._measured[key_of(series)] += seconds, replications * series.method.seconds(series.design)
            known = self._paces[key_of(series)].get(series.name)
            self._paces[key_of(series)][series.name] = Pace(
                seconds / replications, max(slowest, known.slowest if known else 0)
            )

    def _pace(self, series: Series) -> Pace | None:
        """Return a series' pace or, generously, that of another scenario: time may grow as the cube of the data."""
        known = self._paces[key_of(series)].copy()
        if series.name in known or not known:
            measured = known.get(series.name)
            return measured and replace(measured, slowest=max(measured.slowest, next(iter(known.values())).slowest))
        name, pace = next(iter(known.items()))
        growth = max(1.0, _values(series) / _values(self.plan.series[name])) ** 3
        return Pace(growth * pace.average, growth * pace.slowest)

    def seconds(self, series: Series) -> float:
        """Return the time of one replication: the method's own guess, corrected by what was measured."""
        actual, guessed = self._measured[key_of(series)]
        return series.method.seconds(series.design) * (actual / guessed if guessed else 1.0)

    def total_seconds(self) -> float:
        return sum(self.count(series) * self.seconds(series) for series in self.pending)

    def warm_up_tasks(self) -> list[Task]:
        """Return one replication of each built-in method on its smallest scenarios, so that all kernels compile."""
        smallest = {}
        for series in sorted(self.pending, key=_values, reverse=True):
            if series.component.code.builtin:
                smallest[key_of(series), series.design.d == 1] = series
        brief = replace(self.plan.settings.effort, resamples=16)
        return [
            replace(
                self.plan.task([series], 0, 1), effort=brief, methods={series.name: without_resamples(series.component)}
            )
            for series in smallest.values()
        ]

    def batches(self) -> list[list[Series]]:
        """Return series that miss the same replications of the same data. Slowest first."""
        together = defaultdict(list)
        for series in self.pending:
            together[series.scenario, series.design.hypotheses, tuple(self.missing[series.name])].append(series)
        return sorted(together.values(), key=lambda batch: -sum(map(self.seconds, batch)))

    def task(self, batch: list[Series], start: int, stop: int, **options: Any) -> Task:
        paces = {
            series.name: pace for series in batch if not series.component.code.builtin and (pace := self._pace(series))
        }
        return self.plan.task(batch, start, stop, paces=paces, **options)

    def tasks(self, workers: Callable[[], int]) -> Iterator[Task]:
        """Yield the tasks, each cut when it is asked for, to suit the number of workers at that moment."""
        for (name, start, stop), (_, numbers) in self.retries.items():
            yield self.task([self.plan.series[name]], start, stop, only=tuple(numbers))
        left = self.total_seconds()
        for batch in self.batches():
            for start, stop in self.missing[batch[0].name]:
                whole = stop - start
                while start < stop:
                    length = self.chunk_length(batch, whole, workers(), left)
                    if not self.plan.settings.chunk_size:  # equal parts, rather than a short last one
                        length = -(-(stop - start) // -(-(stop - start) // length))
                    yield self.task(batch, start, min(start + length, stop))
                    start = start + length
                    left = left - length * sum(map(self.seconds, batch))

    def chunk_length(self, batch: list[Series], whole: int, workers: int, seconds_left: float) -> int:
        if self.plan.settings.chunk_size:
            return self.plan.settings.chunk_size
        workers = max(workers, 1)
        each = max(sum(map(self.seconds, batch)), 1e-9)
        usual = min(_SECONDS_PER_CHUNK / each, _VALUES_IN_A_TASK / _values(batch[0]), _LONGEST_CHUNK)
        results = sum(
            len(series.method.targets(series.design)) * len(series.method.traits.parameters) for series in batch
        )
        grown = min(task_seconds(workers, len(batch)), seconds_left / (_TASKS_PER_WORKER * workers)) / each
        fewest = max(1, min(4, _FEW_SERIES // len(self.missing), whole // 10))
        return max(1, min(int(max(usual, grown)), -(-whole // fewest), _RESULTS_IN_A_TASK // results))


def key_of(series: Series) -> Key:
    return series.component.kind, series.component.name, series.component.estimand


def _values(series: Series) -> int:
    return sum(series.design.sizes) * series.design.d
