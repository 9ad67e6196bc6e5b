"""What many tests share: reference data, plain NumPy versions of the formulas, and ways to start the command."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from mcvsim.formulas import sample_mcv

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
REFERENCE = ROOT / "results" / "reference"
BTHEB = ROOT / "mcvsim" / "paper" / "data" / "btheb.csv"
COMMAND = [sys.executable, "-m", "mcvsim"]
SMALL = ["replications=40", "resamples=39", "n_jobs=1", "report=false"]
HOSTILE = ["<b>a_&%|", "=1+1", "$x^{$", "_a_ *b* [c](d) \\e ~#"]


def reference(name):
    """The data frame, GFDmcv's results, and the groups by name."""
    frame, expected = pd.read_csv(DATA / f"{name}.csv"), json.loads((DATA / f"{name}.json").read_text("utf-8"))
    groups = {":".join(key): rows[expected["responses"]].to_numpy() for key, rows in frame.groupby(expected["factors"])}
    return frame, expected, groups


def normal_groups(sizes, d, seed=0, mean=3.0):
    rng = np.random.default_rng(seed)
    return [rng.normal(mean, 1, (n, d)) for n in sizes]


def plain_estimate(x, variant="vn"):
    """C and Var(ln C), from the influence values."""
    (n, d), mean = x.shape, x.mean(axis=0)
    z, m = x - mean, mean @ mean
    covariance = z.T @ z / n
    if variant == "vn":
        v = np.linalg.solve(covariance, mean)
        q, u = mean @ v, z @ v
        c, f = q**-0.5, (u**2 - 2 * u - q) / (2 * q)
    elif variant == "vv":
        trace = np.trace(covariance)
        c, f = np.sqrt(trace / m), ((z**2).sum(axis=1) / trace - 1) / 2 - z @ mean / m
    elif variant == "rr":
        distances = (z * np.linalg.solve(covariance, z.T).T).sum(axis=1)
        c, f = np.sqrt(np.linalg.det(covariance) ** (1 / d) / m), (distances / d - 1) / 2 - z @ mean / m
    else:
        a = mean @ covariance @ mean
        c, f = np.sqrt(a) / m, ((z @ mean) ** 2 - a + 2 * z @ covariance @ mean) / (2 * a) - 2 * z @ mean / m
    return c, (f**2).mean() / n


def plain_statistic(groups, contrast=None, parameter="C", variant="vn"):
    """The Wald statistic as the paper writes it, with a pseudo-inverse."""
    c, log_variance = np.array([plain_estimate(x, variant) for x in groups]).T
    theta = c if parameter == "C" else 1 / c
    h = np.eye(len(groups)) - 1 / len(groups) if contrast is None else np.atleast_2d(contrast)
    return h @ theta @ np.linalg.pinv(h * theta**2 * log_variance @ h.T, rcond=1e-12) @ (h @ theta)


def within_chance(p, q, *counts):
    """Whether two Monte Carlo proportions differ by less than four standard errors."""
    mean = (p + q) / 2
    return abs(p - q) <= 4 * np.sqrt(mean * (1 - mean) * sum(1 / n for n in counts)) + 1 / min(counts)


def write_method(folder, name, source, settings=""):
    """A user's method: `test` in NAME_code.py, and conf/method/NAME.yaml."""
    module = "".join(filter(str.isalnum, name)) + "_code"
    (folder / f"{module}.py").write_text(source)
    (folder / "conf" / "method").mkdir(parents=True, exist_ok=True)
    (folder / "conf" / "method" / f"{name}.yaml").write_text(f"_target_: {module}.test\n{settings}")


def chunks(folder):
    return sorted(Path(folder).glob("pvalues/*/*.parquet"))


def start(*arguments, **options):
    return subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.02)


def jackknife_by_refits(x, variant="vn"):
    """The corrected ln C, its variance, and the centred leave-one-out values."""
    n, x = len(x), np.reshape(x, (len(x), -1))
    without = np.log([plain_estimate(np.delete(x, row, axis=0), variant)[0] for row in range(n)])
    corrected = n * np.log(plain_estimate(x, variant)[0]) - (n - 1) * without.mean()
    return corrected, (n - 1) * without.var(), without - without.mean()


def pooled_by_others(groups):
    """Each row over the root mean square length of the other rows of its group."""
    return [
        np.array([row / np.sqrt((np.delete(x, i, axis=0) ** 2).sum(axis=1).mean()) for i, row in enumerate(x)])
        for x in groups
    ]


def percents(folder="out", **keys):
    """The rates in a folder's summary.csv, of the rows with these values."""
    summary = pd.read_csv(f"{folder}/summary.csv")
    return summary.loc[(summary[list(keys)] == pd.Series(keys)).all(axis=1), "percent"].tolist()


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def kinds_of(analysis):
    """The kind of each warning that concerns the data, and not only a method that is not shown."""
    return [finding.kind for finding in analysis.findings if finding.level == "warning" and not finding.methods]


def text_of(page):
    """A page of the manual as one line, so that a quoted passage may be wrapped anywhere."""
    return " ".join((ROOT / page).read_text("utf-8").split())


def verdict_on_tests(*folders):
    """The verdict of the unnamed study in these results folders."""
    from mcvsim.reporting.measures.results import read_results
    from mcvsim.reporting.tables.verdict import verdict

    results = read_results([Path(folder) for folder in folders])
    return verdict(results.tests_of("custom"), results.rates.pairs)


def refits(subjects, spread, variant="vn"):
    """Ĉ, the corrected logarithm, and the centred logarithms without each subject times √((n − 1)/n)."""
    n, mean = len(subjects), np.concatenate(subjects).mean(axis=0)
    if spread == "within":
        subjects = [mean * (1 + np.sqrt(len(x) / (len(x) - 1)) * (x / x.mean(axis=0) - 1)) for x in subjects]
    whole = sample_mcv(np.concatenate(subjects), variant)
    without = np.log([sample_mcv(np.concatenate(subjects[:j] + subjects[j + 1 :]), variant) for j in range(n)])
    return whole, n * np.log(whole) - (n - 1) * without.mean(), (without - without.mean()) * np.sqrt(1 - 1 / n)
