"""Whole commands, each in a new process and an empty folder."""

import os
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import joblib
import numpy as np
import pandas as pd

import mcvsim
from benchmarks import numpy_baseline, reading
from benchmarks.kernels import RNG, median_seconds, normal_groups
from mcvsim.paper.published import published
from mcvsim.render.table import Table

MCVSIM = ["-m", "mcvsim"]
_ONE_WAY = Path(__file__).parents[2] / "tests" / "data" / "one_way.csv"
_COMPILE_ALL = [*MCVSIM, "reproduce", "replications=1", "n_jobs=2", "report=false"]
# A process starts with its parent's peak memory, so a small one in between does the measuring.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(arguments: list[str], rounds: int = 3, cold: bool = False) -> np.ndarray:
    """Median seconds, and megabytes at the peak of the largest process."""
    results = []
    for _ in range(rounds):
        with TemporaryDirectory() as folder:
            environment = os.environ | ({"NUMBA_CACHE_DIR": f"{folder}/cache"} if cold else {})
            command = [sys.executable, "-c", _LAUNCHER, sys.executable, *arguments]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)
        results.append([float(figure) for figure in done.stdout.split()])
    return np.median(results, axis=0) / [1, 2**20 if sys.platform == "darwin" else 2**10]


def startup() -> Table:
    blues = str(Path(mcvsim.__file__).parent / "paper" / "data" / "btheb.csv")
    commands = {
        "import mcvsim": ["-c", "import mcvsim"],
        "mcvsim --help": [*MCVSIM, "--help"],
        "mcvsim test, Beat the Blues": [*MCVSIM, "test", blues, "--response", "bdi.pre", "--factor", "drug", "length"],
    }
    rows = [[name, f"{measure(arguments, 9)[0]:.2f}"] for name, arguments in commands.items()]
    first_uses = {
        "first mcvsim test, one response": commands["mcvsim test, Beat the Blues"],
        "first mcvsim test, two responses": [
            *MCVSIM,
            "test",
            str(_ONE_WAY),
            "--response",
            "y1",
            "y2",
            "--factor",
            "lab",
        ],
        "first mcvsim reproduce, of one replication": _COMPILE_ALL,
    }
    rows += [[name, f"{measure(arguments, cold=True)[0]:.1f}"] for name, arguments in first_uses.items()]
    return Table.plain("Start-up", ["command", "seconds"], 1, rows)


def waiting() -> Table:
    """Each command in turn with its floor, so that a busy spell of the machine hits both."""
    imports = ["-c", "import numpy, pandas, scipy.stats, numba"]
    with TemporaryDirectory() as folder:
        reproduce = [*MCVSIM, "reproduce", "n_jobs=2", f"output='{folder}/paper'"]
        measure(reproduce, 1)
        commands = {
            "reproduce, with nothing to compute": (reproduce, imports),
            "report, on that folder": ([*MCVSIM, "report", f"{folder}/paper"], imports),
            "report, to a new folder": ([*MCVSIM, "report", f"{folder}/paper", "--output", "new"], imports),
        }
        files = {n: _large_file(n, folder) for n in (50_000, 200_000, 800_000)}
        commands["reading and checking 200,000 × 10, as a process"] = (
            ["-P", reading.__file__, files[200_000]],
            ["-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", files[200_000]],
        )
        pairs = {
            name: np.median([[measure(one, 1)[0] for one in pair] for _ in range(5)], axis=0)
            for name, pair in commands.items()
        }
        for n, path in files.items():
            calls = partial(reading.read_and_check, path), partial(pd.read_csv, path)
            pairs[f"reading and checking {n:,} × 10, without the imports"] = median_seconds(*calls, rounds=3)
    rows = [[name, f"{ours:.2f}", f"{floor:.2f}", f"{ours / floor:.1f}×"] for name, (ours, floor) in pairs.items()]
    note = "The floor is the import of numpy, pandas, scipy.stats and numba; for a file, it is pandas.read_csv."
    return Table.plain("Fixed costs", ["work", "seconds", "floor", "ratio"], 1, rows, [note])


def _large_file(n: int, folder: str) -> str:
    frame = pd.DataFrame(RNG.normal(3, 1, (n, 10)).round(6), columns=[f"y{i}" for i in range(10)])
    frame.assign(g=np.arange(n) % 2).to_csv(path := f"{folder}/{n}.csv", index=False)
    return path


def large_files() -> Table:
    rows = []
    for n in (25_000, 50_000, 100_000, 200_000):
        with TemporaryDirectory() as folder:
            flags = ["--response", "y*", "--factor", "g", "--resamples", "999"]
            seconds, megabytes = measure([*MCVSIM, "test", _large_file(n, folder), *flags])
        groups = normal_groups(10, [n // 2] * 2)
        alone = median_seconds(partial(mcvsim.wald_test, groups, n_resamples=999), rounds=3)[0]
        rows.append([f"{n:,}", f"{seconds:.1f}", f"{megabytes:.0f}", f"{alone:.2f}"])
    header = ["rows", "mcvsim test: seconds", "MB", "wald_test: seconds"]
    return Table.plain("Large data: d=10, two groups, 999 permutations", header, 1, rows)


def many_features() -> Table:
    """Against 9,999 resamples of each feature within one long test."""
    groups, resamples = normal_groups(1, [12, 12]), 5_000_000
    long_test = partial(mcvsim.wald_test, groups, estimator="jackknife", n_resamples=resamples)
    per_feature = median_seconds(long_test, rounds=3)[0] * 9999 / resamples
    rows = []
    for count in (5_000, 20_000):
        columns = [f"{group}_{sample}" for group in "ab" for sample in range(12)]
        frame = pd.DataFrame(RNG.normal(1000, 100, (count, 24)).round(3), columns=columns)
        with TemporaryDirectory() as folder:
            frame.to_csv(f"{folder}/data.csv", index_label="feature")
            seconds, megabytes = measure([*MCVSIM, "test", f"{folder}/data.csv", "--features", "feature"], 1)
        rows.append([f"{count:,}", f"{seconds:.1f}", f"{seconds / (count * per_feature):.2f}×", f"{megabytes:.0f}"])
    return Table.plain(
        "Features of 24 samples", ["features", "seconds", "over 9,999 resamples of each", "peak MB"], 1, rows
    )


def many_replications() -> Table:
    study = [*MCVSIM, "run", "grid.mcv=[0.3,[0.3,0.4]]", "resamples=99", "n_jobs=2"]
    counts = (50_000, 500_000)
    few, many = (measure([*study, f"replications={count}"]) for count in counts)
    rows = [[f"{count:,}", f"{s:.1f}", f"{mb:.0f}"] for count, (s, mb) in zip(counts, (few, many), strict=True)]
    rows.append(["ratio", *(f"{ratio:.2f}×" for ratio in many / few)])
    title = "Ten times the replications: two scenarios, asy and per, with the report"
    return Table.plain(title, ["replications", "seconds", "peak MB"], 1, rows)


def _baseline_on_one_of_two_cores() -> float:
    """Seconds for all the paper's permutations, from samples of each of its designs."""
    scenarios, total = published().drop_duplicates(["table", "distribution", "d", "sizes", "mcv"]), 0.0
    for (d, sizes), count in Counter(zip(scenarios["d"], scenarios["sizes"], strict=True)).items():
        groups = normal_groups(d, [int(n) for n in sizes.split()])
        total += 1000 * count * median_seconds(partial(numpy_baseline.permutation_pvalues, groups, 1000, RNG))[0]
    return total


def reproduction() -> Table:
    measure(_COMPILE_ALL, 1)
    rounds = []
    for _ in range(3):
        halves = joblib.Parallel(2)(joblib.delayed(_baseline_on_one_of_two_cores)() for _ in range(2))
        rounds.append([np.mean(halves) / 2, measure([*MCVSIM, "reproduce", "n_jobs=2"], 1)[0]])
    medians, names = np.median(rounds, axis=0), ["NumPy baseline on two cores, permutations only", "mcvsim reproduce"]
    rows = [
        [name, f"{median:,.0f}", f"{min(each):,.0f} to {max(each):,.0f}", f"{medians[0] / median:.1f}×"]
        for name, median, each in zip(names, medians, np.transpose(rounds), strict=True)
    ]
    return Table.plain("The whole paper, with the report", ["run", "seconds", "range", "baseline / run"], 1, rows)
