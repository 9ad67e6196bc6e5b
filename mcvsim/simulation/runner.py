"""Runs a plan: computes what its folder lacks, and stores each chunk as it arrives."""

import contextlib
import pickle

import numpy as np
import yaml

from mcvsim.errors import RunError
from mcvsim.simulation.backends import Executor, WorkerLost, executor, preloading
from mcvsim.simulation.changes import explain_changes
from mcvsim.simulation.plan import Plan, Series
from mcvsim.simulation.schedule import Schedule, spread
from mcvsim.simulation.task import Piece
from mcvsim.storage.chunks import write_chunk
from mcvsim.storage.files import write_atomically
from mcvsim.storage.manifest import Manifest, write_manifest
from mcvsim.text import plural

_TRIAL_SCENARIOS, _TRIAL_REPLICATIONS, _TRIAL_CHUNK = 8, 48, 3
_FRUITLESS_RESTARTS = 2


class Observer:
    """Hears how a run goes. This one stays silent."""

    def note(self, message: str) -> None:
        pass

    def progress(self, fraction: float) -> None:
        pass


def simulate(plan: Plan, previous: Manifest | None, observer: Observer) -> None:
    """Fill the plan's output folder, which the caller has locked."""
    schedule = Schedule(plan)
    for message in [*plan.doubts, *_resumption_notes(schedule, previous)]:
        observer.note(message)
    _check_portable(plan)
    _describe_run(plan)
    for chunk in schedule.damaged:
        chunk.path.unlink()
    if not schedule.missing:
        return None
    with preloading(plan.settings.n_jobs if plan.settings.backend.name == "local" else 1, Piece.__module__) as wait:
        schedule.compile_kernels()
        wait()
    with executor(plan.settings.backend, plan.settings.n_jobs) as execute:
        fruitless = 0
        while True:
            left = schedule.remaining
            try:
                return _work_through(schedule, execute, observer)
            except WorkerLost:
                schedule = Schedule(plan)
                fruitless = fruitless + 1 if schedule.remaining == left else 0
                if fruitless == _FRUITLESS_RESTARTS:
                    raise RunError(
                        "Workers keep dying, most likely because a method crashes Python or memory runs out. "
                        "Finished work is kept. Try n_jobs=1, or a smaller chunk_size."
                    ) from None
                observer.note("A worker died. Continuing with new workers.")


def _resumption_notes(schedule: Schedule, previous: Manifest | None) -> list[str]:
    plan = schedule.plan
    notes = explain_changes(previous, plan.manifest, schedule.missing) if previous else []
    if schedule.damaged:
        notes.append(
            f"Recomputing {plural(len(schedule.damaged), 'damaged chunk')}; first: {schedule.damaged[0].path}."
        )
    total, left = len(plan.series) * plan.settings.replications, schedule.remaining
    if left < total:
        notes.append(f"Reusing {total - left:,} of {total:,} stored results (scenario × method × replication).")
    return notes


def _check_portable(plan: Plan) -> None:
    if plan.settings.n_jobs == 1 and plan.settings.backend.name == "local":
        return
    for component in {c for series in plan.series.values() for c in (series.component, *series.scenario.distribution)}:
        try:
            pickle.dumps(component.code)
        except Exception as error:
            raise component.refusal(f"it cannot be sent to workers ({error}); use n_jobs=1") from None


def _describe_run(plan: Plan) -> None:
    write_manifest(plan.settings.output, plan.manifest)
    configs = {study.name: study.config for study in plan.manifest.studies}
    resolved = {"studies": configs} if len(configs) > 1 else next(iter(configs.values()))
    text = yaml.safe_dump({**resolved, "versions": plan.manifest.versions}, sort_keys=False, default_flow_style=None)
    write_atomically(plan.settings.output / "config.yaml", text)


def _work_through(schedule: Schedule, execute: Executor, observer: Observer) -> None:
    plan = schedule.plan
    untried = [
        candidates
        for candidates in schedule.pending_by_method()
        if not candidates[0].component.code.builtin and candidates[0].component.name not in schedule.proven
    ]
    for candidates in untried:
        for piece in _try_out(plan, candidates, execute):
            _store(plan, piece)
    if untried:
        schedule = Schedule(plan)
    total, done = schedule.total_seconds(), 0.0
    observer.progress(0.0)
    with contextlib.closing(execute(schedule.tasks())) as results:
        for pieces in results:
            for piece in pieces:
                _store(plan, piece)
                done += len(piece.outcome.pvalues) * schedule.seconds(plan.series[piece.series])
            observer.progress(min(done / total, 0.999))
    observer.progress(1.0)


def _try_out(plan: Plan, candidates: list[Series], execute: Executor) -> list[Piece]:
    """A few replications of a user's method, across the grid, until one succeeds. They also show its speed."""
    chosen, pieces = spread(candidates, _TRIAL_SCENARIOS), []
    each = min(-(-_TRIAL_REPLICATIONS // len(chosen)), plan.settings.replications)
    for start in range(0, each, _TRIAL_CHUNK):
        tasks = [plan.task([series], start, min(start + _TRIAL_CHUNK, each)) for series in chosen]
        pieces += [piece for (piece,) in execute(tasks)]
        if not all(np.isnan(piece.outcome.pvalues).all() for piece in pieces):
            return pieces
    outcome = pieces[0].outcome
    raise RunError(
        f"The method {chosen[0].component.name!r} failed in all of its first "
        f"{plural(each * len(chosen), 'replication')}, so the run stops.\n"
        f"{outcome.traceback or next(iter(outcome.errors.values()))}".rstrip()
    )


def _store(plan: Plan, piece: Piece) -> None:
    series, outcome = plan.series[piece.series], piece.outcome
    hypotheses = [hypothesis.name for hypothesis in series.design.hypotheses]
    names = series.scenario.id, series.component.name, hypotheses, series.method.parameters
    texts = {"error": outcome.errors, "warning": outcome.warnings}
    write_chunk(
        plan.settings.output, series.name, piece.start, names, outcome.pvalues, texts, outcome.degenerate, piece.seconds
    )
