"""Computes stored replications again, from the folder's own code, and compares."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import mcvsim
from mcvsim.choices import STORED_FIELDS
from mcvsim.errors import ENVIRONMENTAL, InputError
from mcvsim.simulation.planning.changes import differences
from mcvsim.simulation.planning.plan import Plan, Series
from mcvsim.simulation.runner import Observer
from mcvsim.simulation.task import Task
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.storage.chunks import Chunk, list_chunks, seconds_of
from mcvsim.storage.contents import Contents
from mcvsim.storage.manifest import Manifest, Name, StoredMethod, StoredScenario, StoredSeries, StoredStudy
from mcvsim.storage.provenance import read_provenance
from mcvsim.text import describe_labels, listing, plural
from mcvsim.workflows.restoring import announce_code, is_runnable, restored_plan, stored_config
from mcvsim.workflows.verify.verdict import NEGLIGIBLE, TOLERANCE, Verdict

_SECONDS = 1.0  # that the sample takes, by the stored times, unless one replication of each series takes longer
_LEAST_SECONDS = 2e-5  # of a replication, with the drawing of its data
_WORTH_WORKERS = 8.0  # seconds
_LONGEST_TASK = 5_000  # replications


@dataclass(frozen=True, eq=False)
class _Twin:
    """A stored series, and the one that computes it again."""

    plan: Plan
    series: Series
    label: str
    chunks: list[Chunk]
    seconds: float  # of one replication


class Recomputing:
    """It must run in the folder's workplace. `scratch` stands in for an output folder."""

    def __init__(self, folder: Path, manifest: Manifest, contents: Contents, scratch: Path, verdict: Verdict) -> None:
        self._folder = folder
        self._manifest = manifest
        self._contents = contents
        self._scratch = scratch
        self._verdict = verdict
        self._lacking = contents.lacking()
        self._skipped: dict[str, dict[str, None]] = defaultdict(dict)  # the methods' names, by the reason

    def run(self, everything: bool, observer: Observer) -> None:
        manifest = self._manifest
        configs = [stored_config(study, self._contents) for study in manifest.studies]
        announce_code(configs)
        twins: dict[str, _Twin] = {}
        for study, config in zip(manifest.studies, configs, strict=True):
            twins |= self._twins(study, config)
        whole = manifest.replications * sum(twin.seconds for twin in twins.values())
        share = 1.0 if everything or whole <= _SECONDS else _SECONDS / whole
        count = math.ceil(share * manifest.replications)
        seconds = whole * count / manifest.replications
        self._recompute(list(twins.values()), count, observer if seconds > _WORTH_WORKERS else None)
        total = manifest.replications * len({s.folder for study in manifest.studies for *_, s in study.all_series()})
        if twins:
            how = f"a random {count:,} in each of {len(twins):,} series" if count < manifest.replications else "all"
            self._verdict.checked.append(
                f"{self._verdict.recomputed:,} of {plural(total, 'replication')} were recomputed ({how}), and compared "
                f"with a relative tolerance of {TOLERANCE:g}." + " --all recomputes all." * (how != "all")
            )
        for reason, names in self._skipped.items():
            self._verdict.unchecked.append(f"Not recomputed: {listing(list(names), 20)}. {reason}")

    def _plans(self, config: dict[str, Any], names: list[Name]) -> Iterator[Plan]:
        """Yield a plan for all the methods, or else one for each that can be run."""
        try:
            yield restored_plan(config, names, self._scratch)
        except InputError as error:
            if len(names) > 1:
                yield from (plan for name in names for plan in self._plans(config, [name]))
                return
            drawn = all(is_runnable(config, ("distribution", name)) for name in config["distribution"])
            if self._contents.files and drawn and not self._lacking:
                self._verdict.faults.append(f"The folder's code cannot be run. {error}")
            else:
                self._skipped[self._needs() or str(error)][names[0][1]] = None

    def _needs(self) -> str:
        return f"That needs {listing(self._lacking)}, as in the run." if self._lacking else ""

    def _twins(self, study: StoredStudy, config: dict[str, Any]) -> dict[str, _Twin]:
        names = list(dict.fromkeys(method.key for method in study.methods))
        for name in (name for name in names if not is_runnable(config, name)):
            self._skipped["A function of a script or a notebook cannot be copied."][name[1]] = None
        runnable = [name for name in names if is_runnable(config, name)]
        twins = {}
        for plan in self._plans(config, runnable) if runnable else ():
            (again,) = plan.manifest.studies
            planned = {(s.id, m.key, m.estimand): (s, m, series) for s, m, series in again.all_series()}
            for scenario, method, series in study.all_series():
                if method.key not in {other.key for other in again.methods}:
                    continue
                now = planned.get((scenario.id, method.key, method.estimand))
                if reason := self._why_not((scenario, method, series), now):
                    self._skipped[reason][method.name] = None
                elif now:
                    label = f"{method.name} in the scenario {scenario.id} ({describe_labels(scenario.labels)})"
                    chunks = list_chunks(self._folder, series.folder)
                    twins[series.folder] = _Twin(plan, plan.series[now[2].folder], label, chunks, _seconds(chunks))
                    if self._manifest.versions["mcvsim"] == mcvsim.__version__ and not _same_truth(series, now[2]):
                        self._verdict.faults.append(f"The stored true values differ for {label}.")
        return twins

    def _why_not(
        self,
        stored: tuple[StoredScenario, StoredMethod, StoredSeries],
        now: tuple[StoredScenario, StoredMethod, StoredSeries] | None,
    ) -> str:
        """Return why a series cannot be expected to come out the same."""
        if now is None:
            return self._needs() or "Its scenario cannot be made again, as its pilot data or its mean have changed."
        old, new = (
            {**s.recipe, **m.recipe, "random streams": "", "truth": "", "unset": ""} for s, m, _ in (stored, now)
        )
        changes = list(differences(old, new))
        read = {*read_provenance(self._folder, stored[2].folder).files, *old.get("watched", ())}
        has_changed_data = bool(changes) and bool(self._lacking)
        if has_changed_data or any(needed.name in read for needed in self._lacking):
            return self._needs()
        release = self._manifest.versions["mcvsim"]
        if not changes or release == mcvsim.__version__:
            return ""
        if any("algorithm" in change or "release" in change for change in changes):
            return f"These results of release {release} have been corrected by a later one. A rerun gives the new ones."
        return "" if self._contents.files else f"The folder has no copy of the code, and here {listing(changes)}."

    def _recompute(self, twins: list[_Twin], count: int, observer: Observer | None) -> None:
        """With an observer, the work is long enough for all cores."""
        replications = self._manifest.replications
        rng = np.random.default_rng()  # a seed would tell a forger what to leave alone
        edges = np.arange(count + 1) * replications // count
        together = defaultdict(list)
        for twin in twins:
            together[twin.plan, twin.series.scenario].append(twin)
        done = 0
        with Workforce() as workforce:
            for plan in dict.fromkeys(twin.plan for twin in twins):
                plan.settings = replace(plan.settings, n_jobs=-1 if observer else 1)
                workforce.take_on(plan)
                batches = [batch for (own, _), batch in together.items() if own is plan]
                tasks = (task for batch in batches for task in _tasks(batch, rng.integers(edges[:-1], edges[1:])))
                by_name = {twin.series.name: twin for batch in batches for twin in batch}
                for piece in (piece for pieces in workforce.workers(plan).perform(tasks) for piece in pieces):
                    self._compare(by_name[piece.series], np.array(piece.only), piece.answer.outcome)
                    done += len(piece.only or ())
                    if observer:
                        observer.progress(done / (count * len(twins)))

    def _compare(self, twin: _Twin, numbers: np.ndarray, outcome: Any) -> None:
        fields = STORED_FIELDS[twin.series.component.kind]
        now = outcome.stacked(fields).reshape(len(numbers), -1, len(fields))
        for chunk in twin.chunks:
            held = np.flatnonzero((chunk.start <= numbers) & (numbers < chunk.stop))
            table = chunk.read() if len(held) else None
            if table is None:
                continue
            rows = (numbers[held, None] - chunk.start) * now.shape[1] + np.arange(now.shape[1])
            then = np.stack([table[name].to_numpy()[rows] for name in fields], axis=-1)
            is_equal = np.isclose(now[held], then, rtol=TOLERANCE, atol=NEGLIGIBLE, equal_nan=True)
            self._verdict.recomputed += len(held)
            for index, row, field in np.argwhere(~is_equal).tolist():
                if ENVIRONMENTAL.match(table["error"][int(rows[index, row])].as_py() or ""):
                    continue  # it failed for lack of time or memory, and need not again
                cause = next((f" ({text})" for (at, _), text in outcome.errors.items() if at == held[index]), "")
                self._verdict.faults.append(
                    f"Replication {numbers[held[index]]} of {twin.label} differs: the stored {fields[field]} is "
                    f"{then[index, row, field]:.9g}, and the recomputed one {now[held[index], row, field]:.9g}{cause}."
                )
                break


def _tasks(batch: list[_Twin], numbers: np.ndarray) -> Iterator[Task]:
    length = max(1, min(_LONGEST_TASK, int(1 / sum(twin.seconds for twin in batch))))
    for first in range(0, len(numbers), length):
        some = numbers[first : first + length].tolist()
        yield batch[0].plan.task([twin.series for twin in batch], some[0], some[-1] + 1, only=tuple(some))


def _seconds(chunks: list[Chunk]) -> float:
    table: pa.Table | None = chunks[0].read([]) if chunks else None
    return max(_LEAST_SECONDS, 0 if table is None else seconds_of(table) / (chunks[0].stop - chunks[0].start))


def _same_truth(stored: StoredSeries, now: StoredSeries) -> bool:
    pairs = zip(*([value for row in series.truth for value in row] for series in (stored, now)), strict=False)
    return all(
        math.isclose(then, again, rel_tol=TOLERANCE, abs_tol=NEGLIGIBLE)
        if isinstance(then, float) and isinstance(again, float) and math.isfinite(then)
        else repr(then) == repr(again)
        for then, again in pairs
    )
