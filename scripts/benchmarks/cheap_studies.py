"""Studies whose methods cost little, against the batched NumPy scripts that a researcher would write instead."""

import itertools
import resource
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import stats

import mcvsim
from benchmarks import numpy_intervals
from mcvsim.render.table import Table

_BATCH = 2000
_LAWS, _SIZES, _CVS = ("normal", "gamma"), (10, 25, 50, 100), (0.1, 0.2, 0.3)
_GRID = "grid.d=[1] grid.distribution=[normal,gamma_positive] grid.sizes=[10,25,50,100] grid.mcv=[0.1,0.2,0.3]"
_INTERVALS = f"methods=[] estimators=[miller,mckay,vangel] {_GRID}"


def miller(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    cv = rows[..., 0].std(axis=1, ddof=1) / rows[..., 0].mean(axis=1)
    margin = 1.96 * cv * np.sqrt((0.5 + cv**2) / (rows.shape[1] - 1))
    return cv, cv - margin, cv + margin


def _batches(law: str, n: int, cv: float, replications: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    for _ in range(replications // _BATCH):
        yield rng.normal(1, cv, (_BATCH, n)) if law == "normal" else rng.gamma(cv**-2, size=(_BATCH, n))


def _measures(lower: np.ndarray, upper: np.ndarray, truth: float) -> tuple[Any, ...]:
    return (upper < truth).mean(), (lower > truth).mean(), (upper - lower).mean(), np.median(upper - lower)


def _ratios(replications: int, rng: np.random.Generator) -> Iterator[Any]:
    for law, n, cv in itertools.product(_LAWS, _SIZES, _CVS):
        first, second = (
            np.concatenate([x.std(axis=1, ddof=1) / x.mean(axis=1) for x in _batches(law, n, cv, replications, rng)])
            for _ in range(2)
        )
        limits = (numpy_intervals.intervals(cvs, n).values() for cvs in (first, second))
        for (low, high), (other_low, other_high) in zip(*limits, strict=True):
            down = np.hypot(np.log(first / low), np.log(other_high / second))
            up = np.hypot(np.log(high / first), np.log(second / other_low))
            yield _measures(first / second / np.exp(down), first / second * np.exp(up), 1)


def _own_estimator(replications: int, rng: np.random.Generator) -> Iterator[Any]:
    for law, n, cv in itertools.product(_LAWS, _SIZES, _CVS):
        _, lower, upper = np.concatenate(
            [miller(x[..., None]) for x in _batches(law, n, cv, replications, rng)], axis=1
        )
        yield _measures(lower, upper, cv)


def _asymptotic_test(replications: int, rng: np.random.Generator, d: int = 5) -> Iterator[Any]:
    for n, mcv in itertools.product((20, 50), (0.5, 1)):
        for _ in range(replications // _BATCH):
            x = rng.standard_normal((_BATCH, 2, n, d)) * np.sqrt(3 / rng.chisquare(5, (_BATCH, 2, n, 1)))
            x += 1 / (mcv * np.sqrt(d))
            mean = x.mean(axis=2, keepdims=True)
            centred = x - mean
            weights = np.linalg.solve(centred.swapaxes(2, 3) @ centred / n, mean.swapaxes(2, 3))
            scores = (centred @ weights)[..., 0]
            square = (mean @ weights)[..., 0, 0]
            variance = (2 * scores - scores**2).var(axis=2) / (4 * square**3 * n)
            statistic = np.diff(square**-0.5)[:, 0] ** 2 / variance.sum(axis=1)
            yield (statistic > stats.chi2.ppf(0.95, 1)).mean()


def _cpu_seconds(work: Callable[[], Any]) -> float:
    """With those of the process in which a user's code runs."""
    began = time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    work()
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began


def _row(name: str, study: str, script: Callable[..., Iterator[Any]], scenarios: int, **code: Any) -> list[str]:
    few, many = 2000, 62_000
    stored = []

    def ours(replications: int) -> float:
        overrides = [*study.split(), "parameters=[C]", f"replications={replications}", "n_jobs=1", "report=false"]
        with TemporaryDirectory() as folder:
            seconds = _cpu_seconds(lambda: mcvsim.run_study(overrides=overrides, output=folder, **code))
            stored.append(sum(path.stat().st_size for path in Path(folder).rglob("*.parquet")))
        return seconds

    def theirs(replications: int) -> float:
        return _cpu_seconds(lambda: list(script(replications, np.random.default_rng(1))))

    ours(few)  # compiles
    further_replications = scenarios * (many - few)
    seconds = np.median([[run(many) - run(few) for run in (ours, theirs)] for _ in range(3)], axis=0)
    microseconds = [f"{1e6 * total / further_replications:.2f}" for total in seconds]
    size = (max(stored) - min(stored)) / further_replications
    return [name, *microseconds, f"{seconds[0] / seconds[1]:.1f}×", f"{size:.0f}"]


def against_scripts() -> Table:
    test = "methods=[asy] grid.d=[5] grid.distribution=[t5] grid.sizes=[20,50] grid.mcv=[0.5,1]"
    own = {"mine": {"_target_": miller, "vectorized": True, "confidence": 0.95}}
    rows = [
        _row("three intervals for one CV", f"{_INTERVALS} grid.k=[1]", numpy_intervals.study, 24),
        _row("three intervals for a ratio", f"{_INTERVALS} estimands=[ratio]", _ratios, 24),
        _row("asy, d = 5, t5", test, _asymptotic_test, 4),
        _row("a vectorized estimator", f"methods=[] {_GRID} grid.k=[1]", _own_estimator, 24, estimators=own),
    ]
    header = ["study", "mcvsim: µs", "script: µs", "ratio", "bytes stored"]
    return Table.plain("Cheap studies: CPU time of a further replication of one scenario", header, 1, rows)
