"""The cases whose results under release 1.2.0 are kept in data/release_1_2, and how each is computed.

`python -m tests.frozen` wrote that folder, with release 1.2.0 installed. Never run it with a later one.
"""

import contextlib
import io
import json
import shlex
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import mcvsim
from mcvsim.cli.main import run
from tests.support import DATA, ROOT, write

FROZEN = DATA / "release_1_2"
CASES, TUTORIALS = "tests/data/cases", "docs/tutorials"
MICE = f"{CASES}/cells_within_mice.csv --response diameter --subject mouse"
ANSWERS = [
    f"{TUTORIALS}/analysers.csv --response glucose --factor analyser --limit 3%",
    f"{TUTORIALS}/analysers.csv --response glucose --factor analyser --posthoc tukey --parameter B",
    f"{TUTORIALS}/analysers.csv --response glucose lactate --factor analyser --each --limit 0.05",
    f"{TUTORIALS}/analysers.csv --response glucose --factor analyser --method mslr --posthoc tukey --interval normal",
    f"{TUTORIALS}/duplicates.csv --replicates rep1 rep2 --where assay=new --limit 0.05",
    f"{TUTORIALS}/duplicates.csv --replicates rep1 rep2 --factor assay --subject sample",
    f"{MICE} --factor strain --spread total --posthoc tukey",
    f"{MICE} --factor strain --spread within --method normal_subjects per_jackknife --posthoc tukey",
    f"{CASES}/features_in_rows.csv --features protein --groups a_* b_* --parameter C",
    f"{CASES}/wide_paired.csv --groups method1 method2 --paired --alternative less",
    f"{CASES}/wide_paired.csv --groups method1 method2 --confidence 0.9",
    f"{CASES}/paired_long.csv --response value --factor method --subject subject --posthoc dunnett",
    f"{CASES}/sheet_per_group.xlsx --response result --sheets --method per_robust per",
    f"{CASES}/summary_only.csv --summary n mean sd --factor assay --posthoc tukey --limit 20%",
    f"{CASES}/opposite_signs.csv --response value --factor group --posthoc mean",
    f"{CASES}/qc_triplicates.csv --response result --factor analyser --posthoc tukey",
    f"{CASES}/tied_readings.csv --response y --factor g --posthoc tukey",
    "tests/data/two_way.csv --response y1 y2 --factor dose site --posthoc tukey --posthoc-factor site --parameter C",
    "tests/data/two_way.csv --response y1 y2 --factor dose site --nested site dose --variant vv rr --parameter B",
    "tests/data/two_way.csv --response y1 --factor site --contrast 'east=1 -1/2 -1/2' --alternative greater",
    "tests/data/one_way.csv --response y1 y2 y3 --factor lab --method ah_c ah_r ah_s ah_sp boot --model t5",
    "tests/data/one_way.csv --response y1 y2 --factor lab --variant az vn --interval asymptotic",
]

OWN_CODE = """
import numpy as np

def pvalue(groups, contrast, rng):
    return float(np.exp(-abs(groups[0].mean() - groups[1].mean())) * rng.random())

def gap(log_mcv, variance):
    return np.ptp(log_mcv, axis=1) / variance.sum(axis=1) ** 0.5

def spreads(covariance):
    return np.ptp(covariance[:, :, 0, 0], axis=1)

def ranges(groups):
    return abs(np.ptp(groups[0]) - np.ptp(groups[1]))

def interval(rows, rng, confidence):
    cv = rows.std() / rows.mean()
    return cv, cv / len(rows), cv * confidence, cv + rng.random()

def coarse(n, d, rng):
    return rng.choice([-1.0, 0.0, 1.0], (n, d), p=[0.2, 0.6, 0.2]) / 0.4**0.5
"""
OWN_CONFIG = [
    "method.pvalue={_target_:frozen_code.pvalue}",
    "method.gap={statistic:frozen_code.gap,estimator:jackknife}",
    "method.spreads={statistic:frozen_code.spreads,scheme:bootstrap}",
    "method.ranges={statistic:frozen_code.ranges}",
    "estimator.own={_target_:frozen_code.interval}",
    "distribution.coarse={_target_:frozen_code.coarse}",
]
WALD = "asy,per,per_rescaled,per_jackknife,boot,boot_rescaled,per_robust"
POSTHOC = "posthoc_asy,posthoc_boot,posthoc_boot_rescaled,posthoc_jackknife"
ESTIMATORS = "estimators=[classical,exact_normal,jackknife,robust,own]"
STUDIES = {
    "one variable": f"methods=[{WALD},{POSTHOC},feltz_miller,mslr,interval,interval_asy,pvalue,gap,spreads,ranges] "
    f"{ESTIMATORS} grid.d=[1] grid.sizes=[[9,12,10]] grid.distribution=[gamma_positive]",
    "three variables": f"methods=[{WALD},{POSTHOC},ah_c,ah_r,ah_s,ah_sp,gap] {ESTIMATORS} grid.distribution=[t5] "
    "grid.mcv=[[0.2,0.4]] method.per.variant=vv method.boot.alternative=less method.per_rescaled.resamples=15",
    "two factors": f"methods=[{WALD},pvalue] grid.k=[[2,2]] grid.d=[2] grid.sizes=[8] stop_above=0.5",
    "paired": f"methods=[per,per_jackknife,posthoc_jackknife,gap,ranges,pvalue] {ESTIMATORS} grid.d=[1] "
    "grid.correlation=[0.5] grid.sizes=[8]",
    "subjects": "methods=[per,per_jackknife,normal_subjects,posthoc_jackknife,interval,gap] "
    "estimators=[classical,jackknife] grid.d=[1] grid.spread=[within,total] grid.rows=[2-3] grid.sizes=[6]",
    "ties": "methods=[per,per_jackknife,per_robust,posthoc_jackknife,interval,gap] estimators=[jackknife,robust] "
    "grid.d=[1] grid.sizes=[5] grid.distribution=[coarse] replications=8",
}


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()) as errors:
        status = run([str(argument) for argument in arguments])
    assert status == 0, errors.getvalue()
    return printed.getvalue()


def answer(line):
    """The JSON of `mcvsim test`, with each list of records as its keys and then its rows."""
    file, *flags = shlex.split(line)
    parts = json.loads(command("test", ROOT / file, *flags, "--resamples", "199", "--format", "json"))
    parts.pop("ratio", None)
    return {
        name: [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [] for name, rows in parts.items()
    }


def series(study):
    """The stored results of a study, by the name of their folder, which decides whether they are reused."""
    write("frozen_code.py", OWN_CODE)
    small = ["replications=2", "resamples=39", "n_jobs=1", "report=false", "output=frozen"]
    command("run", *small, *OWN_CONFIG, *STUDIES[study].split())
    stored = {}
    for folder in sorted(Path("frozen/pvalues").iterdir()):
        rows = [row for chunk in sorted(folder.glob("*.parquet")) for row in pq.read_table(chunk).to_pylist()]
        columns = [key for key in rows[0] if key not in ("scenario", "method", "estimator")]
        stored[folder.name] = {key: [row[key] for row in rows] for key in columns}
    shutil.rmtree("frozen")
    return stored


def functions():
    """What the public functions return for one seed."""
    rng = np.random.default_rng(5)
    groups = [rng.gamma(9, size=(12, 2)), rng.gamma(4, size=(12, 2)), rng.gamma(4, size=(12, 2))]
    tied = [[4.1] * 6 + [4.2], [3.0, 3.4, 2.9, 3.8, 3.1, 3.3]]
    subjects = {"subjects": [np.arange(12) // 3] * 3, "spread": "within"}
    seeded = {"n_resamples": 199, "rng": 3}

    def gap(log_mcv):
        return np.ptp(log_mcv, axis=1)

    with warnings.catch_warnings(action="ignore"):
        results = [
            *(mcvsim.wald_test(groups, estimator=name, **seeded) for name in ("classical", "jackknife", "robust")),
            mcvsim.wald_test(groups, [1, -1, 0], method="bootstrap", alternative="less", parameter="B", **seeded),
            mcvsim.wald_test(groups, paired=True, **seeded),
            mcvsim.wald_test(groups, **subjects, **seeded),
            mcvsim.wald_test(tied, estimator="jackknife", **seeded),
            mcvsim.wald_test(tied, estimator="jackknife", method="asymptotic"),
            *(mcvsim.posthoc(groups, method=method, **seeded) for method in ("asymptotic", "bootstrap")),
            mcvsim.posthoc(groups, "dunnett", estimator="jackknife", method="asymptotic"),
            mcvsim.posthoc(groups, "mean", **subjects, **seeded),
            mcvsim.posthoc(tied, estimator="jackknife", **seeded),
            *(mcvsim.resampling_test(groups, gap, estimator=name, **seeded) for name in ("classical", "robust")),
            mcvsim.resampling_test(groups, gap, estimator="jackknife", rescale=False, paired=True, **seeded),
            mcvsim.resampling_test(tied, gap, estimator="jackknife", **seeded),
            *(mcvsim.estimate(groups[0], interval=name) for name in ("jackknife", "asymptotic", "normal")),
            mcvsim.estimate(groups[1], parameter="B", subjects=subjects["subjects"][0], spread="total"),
            mcvsim.feltz_miller(tied),
            mcvsim.mslr(tied, **seeded),
        ]
    return [{key: np.asarray(value).tolist() for key, value in vars(result).items()} for result in results]


def report(stored):
    """The text of each CSV file that `mcvsim report` makes of a stored folder."""
    shutil.copytree(DATA / stored, stored)
    command("report", stored)
    files = sorted(Path(stored).rglob("*.csv"))
    return {path.relative_to(stored).as_posix(): path.read_bytes().decode() for path in files}


def read(name):
    return json.loads((FROZEN / f"{name}.json").read_text("utf-8"))


if __name__ == "__main__":
    assert mcvsim.__version__ == "1.2.0"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        contents = {
            "answers": {line: answer(line) for line in ANSWERS},
            "series": {study: series(study) for study in STUDIES},
            "functions": dict(enumerate(functions())),
            "reports": {f"format_{number}": report(f"format_{number}") for number in (1, 2, 3)},
        }
    for name, content in contents.items():
        lines = [f"{json.dumps(str(key))}: {json.dumps(value)}" for key, value in content.items()]
        write(FROZEN / f"{name}.json", "{\n" + ",\n".join(lines) + "\n}\n")
