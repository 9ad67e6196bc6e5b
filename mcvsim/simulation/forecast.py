"""The dry run: the size of a plan, and the time and disk that it will take. Nothing is written."""

import time

from mcvsim.simulation.backends import worker_count
from mcvsim.simulation.plan import Plan
from mcvsim.simulation.schedule import Schedule, spread
from mcvsim.simulation.task import perform
from mcvsim.text import duration, plural

_SAMPLED_SCENARIOS, _SECONDS_PER_SAMPLE = 6, 0.03
_BYTES_PER_PVALUE, _BYTES_PER_CHUNK = 9, 4096


def forecast(plan: Plan) -> str:
    schedule = Schedule(plan)
    schedule.compile_kernels()
    drawing, drawn = 0.0, 0
    for candidates in schedule.pending_by_method():
        for series in spread(candidates, _SAMPLED_SCENARIOS):
            count = max(1, min(int(_SECONDS_PER_SAMPLE / schedule.seconds(series)), 64))
            began = time.perf_counter()
            (piece,) = perform(plan.task([series], 0, count))
            schedule.observe(piece)
            drawing, drawn = drawing + time.perf_counter() - began - piece.seconds, drawn + count
    batches = schedule.batches()
    seconds = schedule.total_seconds() + sum(schedule.count(batch[0]) for batch, _ in batches) * drawing / max(drawn, 1)
    chunks = sum(len(batch) * len(starts) for batch, ranges in batches for starts in ranges)
    pvalues = sum(schedule.count(s) * len(s.design.hypotheses) * len(s.method.parameters) for s in schedule.pending)
    scenarios = len({series.scenario.id for series in plan.series.values()})
    methods = len({series.component.name for series in plan.series.values()})
    workers, megabytes = (
        worker_count(plan.settings.n_jobs),
        (pvalues * _BYTES_PER_PVALUE + chunks * _BYTES_PER_CHUNK) / 1e6,
    )
    return (
        f"Dry run: {plural(scenarios, 'scenario')}, {plural(methods, 'method')}, "
        f"{plural(plan.settings.replications, 'replication')}.\n"
        f"Still to compute: {plural(pvalues, 'p-value')}, in about {duration(seconds / workers)} on "
        f"{plural(workers, 'worker')} like this machine's, taking about {megabytes:,.1f} MB of disk in "
        f"{plan.settings.output}."
    )
