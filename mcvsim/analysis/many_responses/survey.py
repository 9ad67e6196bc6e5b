"""Examines each of many responses: in batches where that gives the same, and else one by one."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from mcvsim import progress
from mcvsim.analysis.computing.examination import Examination, examine
from mcvsim.analysis.computing.group_table import GROUP_COLUMNS
from mcvsim.analysis.computing.limit import with_verdicts
from mcvsim.analysis.computing.tester import TEST_COLUMNS
from mcvsim.analysis.many_responses.batches import batch_of_groups, batch_of_tests, can_be_batched
from mcvsim.analysis.many_responses.screening import are_unremarkable
from mcvsim.analysis.request import Request
from mcvsim.data.checks.measurement_scale import doubts_of_scale
from mcvsim.data.findings import Finding, explained_by
from mcvsim.data.groups.grouping import Groups, arranged, group_rows
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError
from mcvsim.inference.intervals.describing import spreadsheet_summaries
from mcvsim.inference.resampling.resampler import seeds_from
from mcvsim.inference.samples import Samples

_BATCH = 64  # responses; enough to hide the overhead of a call, and few enough for Ctrl-C
_FEWEST_ROWS = 3  # for a test, and for an interval from the observations


class Survey:
    """Responses are known by their columns. `examined` gives for each its own examination, or one of its design."""

    def __init__(self, observations: Observations, selection: Selection, request: Request) -> None:
        self._observations = observations
        self._selection = selection
        self._names = observations.responses
        self.request = request.settled(is_summary=False, only_first_choice=True)
        self.examined: dict[int, Examination] = {}
        self.findings: dict[int, list[Finding]] = {}
        self.failures: dict[int, InputError] = {}
        self.groups_on_fallback: set[tuple[str, str]] = set()  # by response and group
        self._groups: list[pd.DataFrame] = []
        self._tests: list[pd.DataFrame] = []
        self._seeds = np.zeros(len(self._names), dtype=np.uint64)
        with progress.stage("Testing the responses", len(self._names)) as advance:
            self._examine_all(advance)
        self._describe_the_untested()
        if not self._groups:
            with explained_by(observations.findings):
                raise self.failures[min(self.failures)]

    @property
    def groups(self) -> pd.DataFrame:
        return self._in_order(self._groups)

    @property
    def tests(self) -> pd.DataFrame:
        return self._in_order(self._tests) if self._tests else pd.DataFrame(columns=["response", *TEST_COLUMNS])

    def _in_order(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        places = {name: place for place, name in enumerate(self._names)}
        joined = pd.concat(frames, ignore_index=True)
        return joined.sort_values("response", key=lambda names: names.map(places), kind="stable", ignore_index=True)

    def _examine_all(self, advance: Callable[[float], None]) -> None:
        designs = self._by_design()
        alone = []
        for arrangements in designs.values():
            alone += self._examine_design(arrangements, advance)
        # The first response is always examined by itself, since it gives the hints about the other columns.
        for column in sorted(alone):
            self._examine_alone(column)
            advance(1)

    def _by_design(self) -> dict[object, dict[int, Groups]]:
        """Arrange the responses into groups, which is the same for all that lack the same values."""
        by_gaps: dict[bytes, Groups | InputError] = {}
        designs: dict[object, dict[int, Groups]] = defaultdict(dict)
        is_missing = np.ascontiguousarray(np.isnan(self._observations.values).T)
        for column in range(len(self._names)):
            # With subjects, the values decide too.
            gaps = is_missing[column].tobytes() if self._observations.subjects is None else str(column).encode()
            if gaps not in by_gaps:
                try:
                    by_gaps[gaps] = arranged(self._observations.of_response(column), self._selection)
                except InputError as error:
                    by_gaps[gaps] = error
            if isinstance(groups := by_gaps[gaps], InputError):
                self.failures[column] = groups
            else:
                designs[groups.sizes, groups.crossing, groups.layout][column] = groups
        for column in sorted(set(range(len(self._names))) - set(self.failures)):
            self._seeds[column] = seeds_from(self.request.rng)[0]
        return designs

    def _examine_alone(self, column: int) -> Examination | None:
        is_first = not any(earlier not in self.failures for earlier in range(column))
        try:
            groups = group_rows(self._observations.of_response(column), self._selection, hints=is_first)
            examination = examine(groups, self._selection, self.request, self._seeds[[column]])
        except InputError as error:
            self.failures[column] = error
            return None
        name = self._names[column]
        self.examined[column] = examination
        self.findings[column] = examination.findings
        self.groups_on_fallback |= {(name, group) for group in examination.groups_on_fallback}
        self._groups.append(_of_response(name, examination.groups))
        if len(examination.tests):
            self._tests.append(_of_response(name, examination.tests))
        return examination

    def _examine_design(self, arrangements: dict[int, Groups], advance: Callable[[float], None]) -> list[int]:
        """Examine the responses of one design that allow it in batches, and return the others."""
        columns = np.array(list(arrangements))
        first = arrangements[columns[0]]
        if first.layout.has_subjects or not can_be_batched(self.request):
            return list(arrangements)
        if min(first.sizes) < _FEWEST_ROWS:
            try:
                examine(replace(first, findings=[]), self._selection, self.request, self._seeds[:1])
            except InputError as error:  # all fail for this reason
                self.failures |= dict.fromkeys(arrangements, error)
                advance(len(columns))
                return []
        values = np.array(
            [self._observations.values[groups.positions, column] for column, groups in arrangements.items()]
        )
        samples = _sorted(values, first.sizes, first.names)
        is_plain = are_unremarkable(samples)
        if not self._observations.samples:  # a feature's name says nothing of its scale
            units = self._observations.units
            is_plain &= [not doubts_of_scale([self._names[column]], units[column]) for column in columns]
        is_plain[0] = False  # it may be the first of all responses
        positions = np.flatnonzero(is_plain)
        model = self._examine_alone(int(columns[positions[0]])) if len(positions) else None
        if model is None or (model.tests["degenerate"].any() and model.tests["caveat"].any()):
            return [column for column in arrangements if column not in self.examined and column not in self.failures]
        advance(1)
        # What the model has beyond the findings on its own gaps is about the design.
        shared = model.findings[len(arrangements[columns[positions[0]]].findings) :]
        batches = [positions[start : start + _BATCH] for start in range(1, len(positions), _BATCH)]
        work = (delayed(self._batch)(columns[batch], samples.select(batch), model) for batch in batches)
        for done, groups, tests in Parallel(-1, backend="threading", return_as="generator")(work):
            self._groups.append(groups)
            self._tests += [tests] if len(tests) else []
            self.examined |= dict.fromkeys(done, model)
            self.findings |= {column: [*arrangements[column].findings, *shared] for column in done}
            advance(len(done))
        return [column for column in arrangements if column not in self.examined]

    def _batch(
        self, columns: np.ndarray, samples: Samples, model: Examination
    ) -> tuple[list[int], pd.DataFrame, pd.DataFrame]:
        """Return the columns that went as plainly as the model, with their rows."""
        names = [self._names[column] for column in columns]
        seeds = self._seeds[columns]
        groups, has_odd_group = batch_of_groups(names, samples, self.request, seeds)
        tests, has_odd_test = batch_of_tests(names, samples, model, seeds)
        is_done = ~(has_odd_group | has_odd_test)
        groups, tests = (frame[is_done.repeat(len(frame) // len(names))] for frame in (groups, tests))
        return columns[is_done].tolist(), groups, tests

    def _describe_the_untested(self) -> None:
        """Add the CVs of the groups of untested responses, duplicates included."""
        codes = np.column_stack([factor.codes for factor in self._observations.factors.values()])
        cells = np.unique(codes[(codes >= 0).all(axis=1)], axis=0)
        for cell in cells if self.failures else ():
            rows = (codes == cell).all(axis=1)
            if self._observations.subjects is not None:
                self._describe_one_by_one(rows, list(self.failures))
                continue
            levels = zip(self._observations.factors.values(), cell, strict=True)
            name = ":".join(str(factor.categories[code]) for factor, code in levels)
            for columns, samples in self._by_size(rows, name):
                self._describe(rows, columns, samples)

    def _by_size(self, rows: np.ndarray, name: str) -> Iterator[tuple[np.ndarray, Samples]]:
        columns = np.array(sorted(self.failures))
        values = np.sort(self._observations.values[rows][:, columns].T, axis=1)  # NaN comes last
        sizes = np.count_nonzero(~np.isnan(values), axis=1)
        for n in np.unique(sizes[sizes > 1]).tolist():
            yield columns[sizes == n], Samples(values[sizes == n, :n, None], (n,), (name,))

    def _describe(self, rows: np.ndarray, columns: np.ndarray, samples: Samples) -> None:
        names = [self._names[column] for column in columns]
        if samples.sizes[0] < _FEWEST_ROWS:
            self._groups.append(_of_duplicates(names, samples, self.request))
        elif can_be_batched(self.request) and not self._is_for_runs:
            groups, is_odd = batch_of_groups(names, samples, self.request, self._seeds[columns])
            self._groups += [groups[~is_odd.repeat(len(groups) // len(names))]] if not is_odd.all() else []
            self._describe_one_by_one(rows, columns[is_odd].tolist())
        else:
            self._describe_one_by_one(rows, columns.tolist())

    @property
    def _is_for_runs(self) -> bool:
        traits = self.request.offered.interval(self.request.interval, "vn").traits
        return traits.assumes_normal and bool(traits.dependence)

    def _describe_one_by_one(self, rows: np.ndarray, columns: list[int]) -> None:
        selection = replace(self._selection, allows_one_group=True)
        request = replace(self.request, methods=None, contrasts=None)
        for column in columns:
            response = self._observations.of_response(column)
            response = replace(response, values=np.where(rows[:, None], response.values, np.nan))
            with contextlib.suppress(InputError):  # then this group is the cause, which is named
                examination = examine(arranged(response, selection), selection, request, self._seeds[[column]])
                self._groups.append(_of_response(self._names[column], examination.groups))
                self.groups_on_fallback |= {(self._names[column], group) for group in examination.groups_on_fallback}


def _sorted(values: np.ndarray, sizes: tuple[int, ...], names: tuple[str, ...]) -> Samples:
    groups = np.split(values, np.cumsum(sizes)[:-1], axis=1)
    return Samples(np.concatenate([np.sort(x, axis=1) for x in groups], axis=1)[..., None], sizes, names)


def _of_response(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    frame.insert(0, "response", name)
    return frame


def _of_duplicates(names: list[str], samples: Samples, request: Request) -> pd.DataFrame:
    """Return the rows of the groups' table for duplicates.

    Two values have a CV, but no interval without an assumption. `--replicates` pools such pairs.
    """
    columns = {key: values[:, 0] for key, values in spreadsheet_summaries(samples).items()}
    keys = {"response": names, "group": samples.name(0), "n": 2, "variant": request.variants[0], "parameter": "C"}
    frame = pd.DataFrame(keys | columns | {"estimate": columns["sample_cv"] / np.sqrt(2), "interval": "none"})
    frame = frame[np.isfinite(frame["sample_cv"])].reindex(columns=["response", *GROUP_COLUMNS])
    return with_verdicts(frame, request.limit)
