"""Runs a plan: computes what its folder lacks, and stores each chunk as it arrives."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from mcvsim.errors import RunError, WorkerLost
from mcvsim.simulation.planning.changes import explain_changes
from mcvsim.simulation.planning.plan import Plan, Series
from mcvsim.simulation.planning.schedule import Schedule, spread
from mcvsim.simulation.store import Store
from mcvsim.simulation.task import Piece, end_run
from mcvsim.simulation.workers.backends import Workers, workers_for
from mcvsim.storage.files import FileInUse, write_atomically
from mcvsim.storage.manifest import Manifest, write_manifest
from mcvsim.text import plural

_TRIAL_SCENARIOS = 8
_TRIAL_REPLICATIONS = 48
_TRIAL_CHUNK = 3
_FRUITLESS_RESTARTS = 2


class Observer:
    """Hears how a run goes. This one stays silent."""

    def note(self, message: str) -> None:
        pass

    def progress(self, fraction: float) -> None:
        pass


def simulate(plan: Plan, previous: Manifest | None, observer: Observer, neighbours: Sequence[Path] = ()) -> None:
    """Fill the plan's output folder, which the caller has locked. `neighbours` may hold some of its series."""
    _check_portable(plan)
    store = Store(plan)
    _describe_run(plan, observer)
    store.adopt_from(neighbours)
    schedule = Schedule(plan, retry=True)
    for message in _resumption_notes(schedule, previous):
        observer.note(message)
    for chunk in schedule.damaged:
        chunk.path.unlink()
    if not schedule.missing and not schedule.retries:
        return
    with contextlib.ExitStack() as stack:
        stack.callback(end_run)
        workers = stack.enter_context(workers_for(plan))
        workers.warm_up(schedule.warm_up_tasks())
        _work_despite_losses(schedule, workers, store, observer)


def _work_despite_losses(schedule: Schedule, workers: Workers, store: Store, observer: Observer) -> None:
    fruitless = 0
    while True:
        left = schedule.remaining
        try:
            return _work_through(schedule, workers, store, observer)
        except WorkerLost as lost:
            schedule = Schedule(schedule.plan)
            fruitless = fruitless + 1 if schedule.remaining == left else 0
            if fruitless == _FRUITLESS_RESTARTS:
                raise RunError(
                    f"Workers keep dying, most likely because memory runs out or a distribution crashes Python, "
                    f"in the scenario ({lost.scenario}) or one near it. Finished work is kept. Try a smaller n_jobs."
                ) from None
            observer.note("A worker died. Continuing with new workers.")


def _resumption_notes(schedule: Schedule, previous: Manifest | None) -> list[str]:
    plan = schedule.plan
    doubted = {
        (component.kind, component.name): component.code.doubt
        for component in plan.own_code
        if component.code.doubt and previous
    }
    notes = [
        f"Recomputing all that uses the {kind} {name}: {doubt}, so mcvsim cannot tell whether it has changed."
        for (kind, name), doubt in doubted.items()
    ]
    others = {
        name for name in schedule.missing if not any(component.code.doubt for component in plan.series[name].components)
    }
    notes += explain_changes(previous, plan.manifest, others, plan.edited) if previous else []
    if schedule.damaged:
        notes.append(
            f"Recomputing {plural(len(schedule.damaged), 'damaged chunk')}; first: {schedule.damaged[0].path}."
        )
    if again := sum(len(numbers) for _, numbers in schedule.retries.values()):
        notes.append(f"Trying {plural(again, 'replication')} again that failed for lack of memory, time, a file or so.")
    total = len(plan.series) * plan.settings.replications
    left = schedule.remaining + again
    if left < total:
        notes.append(f"Reusing {total - left:,} of {total:,} stored results (scenario × method × replication).")
    return notes


def _check_portable(plan: Plan) -> None:
    if plan.settings.runs_here:
        return
    for component in plan.own_code:
        if error := component.sending_error():
            raise component.refusal(f"it cannot be sent to workers ({error}); use n_jobs=1")


def _describe_run(plan: Plan, observer: Observer) -> None:
    write_manifest(plan.settings.output, plan.manifest)
    configs = {study.name: study.config for study in reversed(plan.manifest.studies)}
    axes: dict[str, dict[Any, None]] = defaultdict(dict)
    for axis in (axis for study in plan.manifest.studies for axis in study.axes):
        axes[f"{axis.kind}.{axis.name}.{axis.key}"][axis.value] = None
    varied = {"axes": {path: list(values) for path, values in axes.items()}} if axes else {}
    resolved = {"studies": dict(reversed(configs.items()))} if len(configs) > 1 else next(iter(configs.values()))
    content = {**resolved, **varied, "versions": plan.manifest.versions}
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(content, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True)
    try:
        write_atomically(plan.settings.output / "config.yaml", text)
    except FileInUse:
        observer.note("config.yaml is open in another program, and still describes the earlier run.")


def _work_through(schedule: Schedule, workers: Workers, store: Store, observer: Observer) -> None:
    plan = schedule.plan
    if untried := schedule.untried():
        for candidates in untried:
            for piece in _try_out(schedule, candidates, workers):
                store.add(piece)
        retries = schedule.retries
        schedule = Schedule(plan)
        schedule.retries = retries
    costs = {series.name: schedule.seconds(series) for series in schedule.pending}
    total = schedule.total_seconds()
    done = 0.0
    observer.progress(0.0)
    with contextlib.closing(workers.perform(schedule.tasks(workers.count))) as results:
        for pieces in results:
            for piece in pieces:
                if piece.only is not None:
                    store.mend(piece, schedule.retries[piece.series, piece.start, piece.stop][0])
                    continue
                store.add(piece)
                done += (piece.stop - piece.start) * costs[piece.series]
                if not plan.series[piece.series].component.code.builtin:
                    schedule.observe(piece)
            if done:
                observer.progress(min(done / total, 0.999))
    observer.progress(1.0)


def _try_out(schedule: Schedule, candidates: list[Series], workers: Workers) -> list[Piece]:
    """Run a few replications of a user's method, across the grid, until one succeeds. They also show its speed."""
    chosen = spread(candidates, _TRIAL_SCENARIOS)
    pieces = []
    each = min(-(-_TRIAL_REPLICATIONS // len(chosen)), schedule.plan.settings.replications)
    for start in range(0, each, _TRIAL_CHUNK):
        stop = min(start + _TRIAL_CHUNK, each)
        # The check for reproducibility costs two calls, so few scenarios get it.
        tasks = (schedule.task([series], start, stop, trial=i < 2) for i, series in enumerate(chosen))
        for (piece,) in workers.perform(tasks):
            schedule.observe(piece)
            pieces.append(piece)
        if any(piece.answer.outcome.has_values for piece in pieces):
            return pieces
    outcome = pieces[0].answer.outcome
    component = chosen[0].component
    raise RunError(
        f"The {component.kind} {component.name!r} failed in all of its first "
        f"{plural(each * len(chosen), 'replication')}, so the run stops.\n"
        f"{outcome.traceback or next(iter(outcome.errors.values()))}".rstrip()
    )
