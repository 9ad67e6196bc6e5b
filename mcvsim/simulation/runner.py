"""Runs a plan: computes what its folder lacks, and stores each chunk as it arrives."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from mcvsim.errors import RunError, WorkerLost
from mcvsim.simulation.planning.changes import explain_changes
from mcvsim.simulation.planning.plan import Plan, Series
from mcvsim.simulation.planning.schedule import Key, Schedule, key_of, spread
from mcvsim.simulation.store import Store
from mcvsim.simulation.task import Piece
from mcvsim.simulation.workers.backends import Workers, Workforce
from mcvsim.storage.manifest import Manifest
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


def simulate(
    plan: Plan,
    workforce: Workforce,
    observer: Observer,
    previous: Manifest | None = None,
    neighbours: Sequence[Path] = (),
) -> None:
    """Fill the plan's output folder, which the caller has locked. `neighbours` may hold some of its series."""
    workforce.take_on(plan)
    store = Store(plan)
    store.adopt_from(neighbours)
    schedule = Schedule(plan, retry=True)
    for message in _resumption_notes(schedule, previous):
        observer.note(message)
    for chunk in schedule.damaged:
        chunk.path.unlink()
    workforce.proven |= schedule.proven
    if not schedule.missing and not schedule.retries:
        return
    workers = workforce.workers(plan)
    workers.warm_up(schedule.warm_up_tasks())
    _work_despite_losses(schedule, workers, store, observer, workforce.proven)


def _work_despite_losses(
    schedule: Schedule, workers: Workers, store: Store, observer: Observer, proven: set[Key]
) -> None:
    fruitless = 0
    while True:
        left = schedule.remaining
        try:
            return _work_through(schedule, workers, store, observer, proven)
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


def _work_through(schedule: Schedule, workers: Workers, store: Store, observer: Observer, proven: set[Key]) -> None:
    plan = schedule.plan
    if untried := schedule.untried():
        for candidates in untried:
            for piece in _try_out(schedule, candidates, workers, key_of(candidates[0]) in proven):
                store.add(piece)
            proven.add(key_of(candidates[0]))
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


def _try_out(schedule: Schedule, candidates: list[Series], workers: Workers, is_proven: bool) -> list[Piece]:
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
        if is_proven or any(piece.answer.outcome.has_values for piece in pieces):
            return pieces
    outcome = pieces[0].answer.outcome
    component = chosen[0].component
    raise RunError(
        f"The {component.kind} {component.name!r} failed in all of its first "
        f"{plural(each * len(chosen), 'replication')}, so the run stops.\n"
        f"{outcome.traceback or next(iter(outcome.errors.values()))}".rstrip()
    )
