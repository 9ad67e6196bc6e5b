"""The dry run: the size of a plan, and the time and disk that it will take. Nothing is written."""

import math
import time

import numpy as np

from mcvsim.digests import digest
from mcvsim.simulation.planning.plan import Plan, Series
from mcvsim.simulation.planning.schedule import Schedule, spread
from mcvsim.simulation.task import end_run, perform
from mcvsim.simulation.workers.pool import worker_count
from mcvsim.simulation.workers.slurm import job_script
from mcvsim.text import duration, plural

_SAMPLED_SCENARIOS = 6
_SECONDS_PER_SAMPLE = 0.03
_BYTES_PER_PVALUE = 9
_BYTES_PER_CHUNK = 4096


def forecast(plan: Plan) -> str:
    schedule = Schedule(plan)
    for task in schedule.warm_up_tasks():
        perform(task)
    drawing = 0.0
    drawn = 0
    for candidates in schedule.pending_by_method():
        for series in spread(candidates, _SAMPLED_SCENARIOS):
            count = max(1, min(int(_SECONDS_PER_SAMPLE / schedule.seconds(series)), 64))
            began = time.perf_counter()
            series.scenario.draw(plan.settings.seed, np.arange(count))
            drawing = drawing + time.perf_counter() - began
            drawn = drawn + count
            (piece,) = perform(schedule.task([series], 0, count))
            schedule.observe(piece)
    end_run()
    batches = schedule.batches()
    backend = plan.settings.backend
    script, cores = job_script(backend) if backend.name == "slurm" else ("", 0)
    workers = backend.jobs * cores or worker_count(plan.settings.n_jobs)
    seconds = schedule.total_seconds() + sum(schedule.count(batch[0]) for batch in batches) * drawing / max(drawn, 1)
    lengths = [schedule.chunk_length(batch, schedule.count(batch[0]), workers, seconds) for batch in batches]
    chunks = sum(len(b) * math.ceil(schedule.count(b[0]) / length) for b, length in zip(batches, lengths, strict=True))
    values = sum(schedule.count(series) * _values_of(series) for series in schedule.pending)
    scenarios = len({(series.scenario.id, digest(series.scenario.recipe)) for series in plan.series.values()})
    methods = len({(series.component.kind, series.component.name) for series in plan.series.values()})
    megabytes = (values * _BYTES_PER_PVALUE + chunks * _BYTES_PER_CHUNK) / 1e6
    truths = plan.true_values.seconds
    with_truths = f" That includes {duration(truths)} for `truth`, which every run computes anew." if truths else ""
    on_slurm = (
        f"\nThat is about {max(seconds / 3600, 0.01):,.2f} core hours in {plural(backend.jobs, 'Slurm job')}, "
        f"without the time to start them. Their script:\n\n{script}"
    )
    return (
        f"Dry run: {plural(scenarios, 'scenario')}, {plural(methods, 'method')}, "
        f"{plural(plan.settings.replications, 'replication')}.\n"
        f"Still to compute: {plural(values, 'p-value')}, in about {duration(truths + seconds / workers)} on "
        f"{plural(workers, 'worker')} like this machine's, taking about {megabytes:,.1f} MB of disk in "
        f"{plan.settings.output}.{with_truths}{on_slurm if script else ''}"
    )


def _values_of(series: Series) -> int:
    """Return the numbers that one replication stores."""
    outcome = series.method.empty_outcome(1, series.design)
    return math.prod(outcome.shape) * len(outcome.fields)
