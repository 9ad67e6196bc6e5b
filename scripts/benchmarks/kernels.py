"""The compiled kernels, on one core."""

import itertools
import re
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numba import njit
from scipy import stats
from threadpoolctl import threadpool_limits

import mcvsim
from benchmarks import numpy_baseline
from mcvsim.choices import VARIANTS
from mcvsim.competitors.scatter import biweight_s, raw_mcd, reweighted_mcd
from mcvsim.compiled.indices import draw_below, index_table, shuffle_bounds
from mcvsim.compiled.lanes import LANES, allocate, fill, lane
from mcvsim.generators.distributions import Normal, PowerExponential, StudentT
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.kernels import classical
from mcvsim.inference.resampling.schemes import Blocks, Permutation
from mcvsim.render.table import Table

DESIGNS = {
    "d=5, 50/50": (5, [50, 50]),
    "d=10, 35/45/40/50": (10, [35, 45, 40, 50]),
    "d=1, 4×35 + 4×45": (1, [35] * 4 + [45] * 4),
}
RNG = np.random.default_rng(0)
warnings.simplefilter("ignore", mcvsim.McvWarning)


def normal_groups(d: int, sizes: Sequence[int]) -> list[np.ndarray]:
    return [RNG.normal(3, 1, (n, d)) for n in sizes]


def median_seconds(*calls: Callable[[], object], rounds: int = 21) -> np.ndarray:
    """The calls take turns, so that a busy spell of the machine hits them alike. Each turn lasts 30 ms or more."""
    seconds = np.zeros((rounds + 1, len(calls)))
    with threadpool_limits(1):
        for turn in np.ndindex(seconds.shape):
            began, count = time.perf_counter(), 0
            while not count or time.perf_counter() - began < 0.03:
                calls[turn[1]]()
                count += 1
            seconds[turn] = (time.perf_counter() - began) / count
    return np.median(seconds[1:], axis=0)


def _ours(groups: list[np.ndarray], resamples: int, **options: Any) -> Callable[[], object]:
    return partial(mcvsim.wald_test, groups, n_resamples=resamples, rng=RNG, **options)


def _scipy(groups: list[np.ndarray], resamples: int) -> object:
    pooled = np.vstack(groups)
    rows = np.split(np.arange(len(pooled)), np.cumsum([len(x) for x in groups])[:-1])

    def statistic(*indices: np.ndarray, axis: int) -> np.ndarray:
        return numpy_baseline.statistics([pooled[index] for index in indices])[0]

    return stats.permutation_test(rows, statistic, vectorized=True, n_resamples=resamples, alternative="greater")


def against_the_baseline() -> Table:
    rows = []
    for resamples in (1000, 9999):
        for name, design in DESIGNS.items():
            groups = normal_groups(*design)
            baseline = partial(numpy_baseline.permutation_pvalues, groups, resamples, RNG)
            times = median_seconds(_ours(groups, resamples), baseline, partial(_scipy, groups, resamples), rounds=41)
            figures = [f"{1e6 * seconds / resamples:.3g}" for seconds in times]
            rows.append([f"{resamples:,}", name, *figures, f"{times[1] / times[0]:.1f}×"])
    header = ["permutations", "design", "wald_test", "NumPy baseline", "scipy", "baseline / ours"]
    return Table.plain("Microseconds per permutation, the whole call included", header, 2, rows)


def one_variable() -> Table:
    """The stages run on one call's worth of blocks, as they do in a test."""
    d, sizes = DESIGNS["d=1, 4×35 + 4×45"]
    groups, count = normal_groups(d, sizes), 25
    samples = as_samples(groups, 2)
    scheme, dealt, out = Permutation(samples), allocate(count, sum(sizes)), allocate(count, 2, len(sizes))
    bounds, streams = shuffle_bounds(sum(sizes), max(sizes)), RNG.bit_generator.random_raw((500, count))
    fresh = itertools.cycle(streams)  # the processor would learn permutations that repeat
    items, owners = samples.values[..., 0], np.zeros(count, np.intp)
    drawing, dealing, summing, whole, baseline = median_seconds(
        lambda: _draw(index_table(len(bounds)), bounds, next(fresh)),
        lambda: scheme.deal(Blocks(items, owners, next(fresh)), dealt),
        partial(classical.univariate, dealt, scheme.spans, out),
        _ours(groups, 9999),
        partial(numpy_baseline.permutation_pvalues, groups, 9999, RNG),
    ) / [*[count * LANES] * 3, 9999, 9999]
    stages = {
        "drawing 275 random positions": drawing,
        "moving the values to them": dealing - drawing,
        "the groups' estimates": summing,
        "the statistic, counting and set-up": whole - dealing - summing,
        "a fiftieth of the baseline": baseline / 50,
    }
    rows = [[name, f"{seconds / whole:.0%}"] for name, seconds in stages.items()]
    return Table.plain("One variable in eight groups, at 9,999 permutations", ["stage", "share of the time"], 1, rows)


@njit
def _draw(picks: np.ndarray, bounds: np.ndarray, streams: np.ndarray) -> None:
    for stream in streams:
        draw_below(picks, bounds, stream)


def other_estimators() -> Table:
    rows = []
    for name, (d, sizes) in DESIGNS.items():
        groups, alike = normal_groups(d, sizes), normal_groups(d, [sum(sizes) // len(sizes)] * len(sizes))
        calls = [_ours(groups, 9999, estimator=estimator) for estimator in ("classical", "jackknife", "robust")]
        per, jackknife, robust, of_alike, paired = median_seconds(
            *calls, _ours(alike, 9999), _ours(alike, 9999, paired=True)
        )
        rows.append([name, *(f"{ratio:.1f}×" for ratio in (jackknife / per, paired / of_alike, robust / per))])
    note = "The paired test is compared with per on groups of equal size."
    return Table.plain(
        "Time relative to per, at 9,999 permutations",
        ["design", "per_jackknife", "paired", "per_robust"],
        1,
        rows,
        [note],
    )


def subjects() -> Table:
    def with_and_without(call: Callable[[int], Callable[[], object]]) -> list[Callable[[], object]]:
        """Their difference is the time of the resamples."""
        return [call(19_999), call(7)]

    rows = []
    for name, (d, sizes) in DESIGNS.items():
        calls = with_and_without(partial(_ours, normal_groups(d, sizes), estimator="jackknife"))
        for m in (2, 10):
            groups, labels = normal_groups(d, [m * n for n in sizes]), [np.arange(m * n) // m for n in sizes]
            calls += with_and_without(partial(_ours, groups, estimator="jackknife"))
            calls += with_and_without(partial(_ours, groups, subjects=labels, spread="total"))
        single, rows_2, of_2, rows_10, of_10 = -np.diff(median_seconds(*calls, rounds=7).reshape(-1, 2))[:, 0]
        rows.append(
            [name, *(f"{ratio:.1f}×" for ratio in (of_2 / single, of_2 / rows_2, of_10 / rows_10, of_10 / of_2))]
        )
    header = ["subjects", "one row each", "the same rows, 2 each", "the same rows, 10 each", "10 rows / 2 rows"]
    return Table.plain("A resample of subjects, relative to one of per_jackknife on independent rows", header, 1, rows)


def variants_and_bootstrap() -> Table:
    cases = {name: {"variant": name} for name in VARIANTS} | {"vn, bootstrap": {"method": "bootstrap"}}
    rows = []
    for name, design in DESIGNS.items():
        times = median_seconds(*(_ours(normal_groups(*design), 9999, **options) for options in cases.values()))
        rows.append([name, *(f"{seconds / times[0]:.1f}×" for seconds in times[1:])])
    return Table.plain("Time relative to vn, at 9,999 resamples", ["design", *list(cases)[1:]], 1, rows)


def growth() -> Table:
    sweeps = {
        "n per group (d=5, k=2)": {n: (5, [n, n]) for n in (50, 500, 5000, 50_000)},
        "d (n=100, k=2)": {d: (d, [100, 100]) for d in (2, 5, 20, 50)},
        "k (d=5, n=50)": {k: (5, [50] * k) for k in (2, 8, 32, 128)},
    }
    rows = []
    for name, designs in sweeps.items():
        times = median_seconds(*(_ours(normal_groups(*design), 2000) for design in designs.values()), rounds=5)
        rows.append([name, *(f"{value:,}: {1e6 * t / 2000:.2f}" for value, t in zip(designs, times, strict=True))])
    return Table.plain("Microseconds per permutation, of 2,000, as a design grows", ["growing", *"    "], 1, rows)


@njit
def _multiply_and_add(x: float, rounds: int) -> float:
    step = fill(x)
    a, b, c, d, e, f, g, h = step, step + 1, step + 2, step + 3, step + 4, step + 5, step + 6, step + 7
    for _ in range(rounds):
        a, b, c, d = a * step + step, b * step + step, c * step + step, d * step + step
        e, f, g, h = e * step + step, f * step + step, g * step + step, h * step + step
    return lane(a + b + c + d + e + f + g + h, 0)


def distance_from_peak() -> Table:
    rows = []
    for name, (d, sizes) in DESIGNS.items():
        # Per row: the shift, sums, sums of products, projection and influence. Per group: the factor and the solve.
        flops = 8 * sum(sizes) if d == 1 else sum(sizes) * (d * (d + 5) + 5) + len(sizes) * (d**3 / 3 + 4 * d * d)
        ours, loop = median_seconds(_ours(normal_groups(d, sizes), 9999), partial(_multiply_and_add, 0.5, 10**6))
        achieved, peak = flops * 9999 / ours / 1e9, 2 * 8 * LANES * 10**6 / loop / 1e9
        rows.append([name, f"{achieved:.1f}", f"{peak:.1f}", f"{100 * achieved / peak:.0f}%"])
    fresh = njit(**{k: v for k, v in classical.vn.targetoptions.items() if k != "nopython"})(classical.vn.py_func)
    fresh.compile(classical.vn.signatures[0])
    fused = re.findall(r"vfn?m(?:add|sub)\d+(\w\w)\s.*%(.mm)\d+", fresh.inspect_asm(fresh.signatures[0]))
    note = f"Of {len(fused)} x86 multiply-adds in the kernel, {fused.count(('pd', 'zmm'))} are 512 bits wide."
    return Table.plain("GFLOP/s on one core", ["design", "useful", "multiply-add peak", "share"], 1, rows, [note])


def robust_fits() -> Table:
    models, seeds = (Normal(), PowerExponential(2), StudentT(5)), np.arange(1000, dtype=np.uint64)
    law, samples = Normal().radial(5), [model(1000 * 50, 5, RNG).reshape(1000, 50, 5) + 3 for model in models]
    fits: dict[str, tuple[Any, ...]] = {
        "MCD": (reweighted_mcd, lambda x, starts: raw_mcd(x, starts, seeds), 150, 2000),
        "S": (biweight_s, lambda x, starts: biweight_s(x, law, starts, seeds), 20, 500),
    }
    rows = []
    for name, (whole_fit, search, starts, many) in fits.items():
        milliseconds = 1000 * median_seconds(partial(whole_fit, samples[0], law, starts, seeds))[0] / len(seeds)
        volumes = [[np.linalg.slogdet(search(x, count).scatter)[1] for count in (starts, many)] for x in samples]
        hits = " / ".join(f"{100 * np.mean(found <= best + 1e-6):.0f}" for found, best in volumes)
        rows.append([name, str(starts), f"{milliseconds:.3f}", hits])
    note = "Optimum: the share of 1,000 samples (normal / pe2 / t5) that reach what 2,000 (MCD) or 500 (S) starts find."
    header = ["fit", "starts", "ms", "optimum found (%)"]
    return Table.plain("Robust fits at n=50, d=5", header, 1, rows, [note])
