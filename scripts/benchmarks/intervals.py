"""Whole studies of intervals, against the simplest estimator and against the bootstrap test."""

import time

import mcvsim
from benchmarks.commands import MCVSIM, measure
from mcvsim.render.table import Table

_CLOSED_FORMS = ("miller", "mckay", "vangel", "lognormal")
_DESIGN = ["grid.distribution=[lognormal_positive]", "grid.d=[1]", "grid.sizes=[30]", "parameters=[C]", "resamples=999"]


def _microseconds(replications: int, *chosen: str) -> float:
    """For one replication, as the least of three studies. Drawing, storing and summarizing are included."""
    overrides = [*_DESIGN, "methods=[]", *chosen, f"replications={replications}", "n_jobs=1"]
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        mcvsim.run_study(overrides=overrides)
        seconds.append(time.perf_counter() - began)
    return 1e6 * min(seconds) / replications


def costs() -> Table:
    many, few = 50_000, 5_000
    times = {name: _microseconds(many, f"estimators=[{name}]") for name in ("classical", *_CLOSED_FORMS)}
    times["lncvr"] = _microseconds(many, "estimators=[lncvr]", "estimands=[ratio]")
    times["boot"] = _microseconds(few, "methods=[boot]")
    times |= {name: _microseconds(few, f"estimators=[{name}]") for name in ("percentile", "bca", "bootstrap_t")}
    rows = []
    for name, microseconds in times.items():
        reference = "classical" if name in ("classical", "lncvr", *_CLOSED_FORMS) else "boot"
        rows.append([name, f"{microseconds:.0f}", f"{microseconds / times[reference]:.2f}× {reference}"])
    return Table.plain("Intervals: microseconds per replication of two groups of 30", ["name", "µs", "ratio"], 1, rows)


def memory() -> Table:
    study = [*MCVSIM, "run", *_DESIGN, "methods=[]", "estimators=[classical,vangel]", "estimands=[group,ratio]"]
    rows = []
    for count in (100_000, 1_000_000):
        seconds, megabytes = measure([*study, f"replications={count}", "n_jobs=2"], 1)
        rows.append([f"{count:,}", f"{seconds:.1f}", f"{megabytes:.0f}"])
    pairs = [*MCVSIM, "run", *_DESIGN, "methods=[]", "estimators=[vangel]", "estimands=[ratio]", "grid.k=[32]"]
    for count in (800, 8_000):
        seconds, megabytes = measure([*pairs, f"replications={count}", "n_jobs=1", "report=false"], 1)
        rows.append([f"{count:,}, of 496 pairs", f"{seconds:.1f}", f"{megabytes:.0f}"])
    return Table.plain("Intervals: ten times the replications", ["replications", "seconds", "peak MB"], 1, rows)
