"""The cases whose results under release 1.3.0 are kept in data/release_1_3, and how each is computed.

`python -m tests.frozen` wrote that folder, with release 1.3.0 installed. Never run it with a later one.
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
import pandas as pd
import pyarrow.parquet as pq

import mcvsim
from mcvsim.cli.main import run
from tests.support import DATA, ROOT, write

FROZEN = DATA / "release_1_3"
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
    *(
        f"tests/data/one_way.csv --response y1 --factor lab --parameter C --confidence 0.9 --interval {name}"
        for name in ("miller", "mckay", "vangel", "generalized", "percentile", "bca", "bootstrap_t")
    ),
    f"{TUTORIALS}/runs.csv --groups run* --spread total --interval normal --limit 3%",
    f"{TUTORIALS}/runs.csv --groups run* --spread total --interval satterthwaite --limit 3%",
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

def mad(rows):
    return np.median(abs(rows - np.median(rows))) / np.median(rows)

def mad_ratio(groups):
    return mad(groups[0]) / mad(groups[1])

def many(rows):
    cv = rows.std(axis=(1, 2)) / rows.mean(axis=(1, 2))
    return cv, 0.7 * cv, 1.4 * cv

def coarse(n, d, rng):
    return rng.choice([-1.0, 0.0, 1.0], (n, d), p=[0.2, 0.6, 0.2]) / 0.4**0.5
"""
OWN_CONFIG = [
    "method.pvalue={_target_:frozen_code.pvalue}",
    "method.gap={statistic:frozen_code.gap,estimator:jackknife}",
    "method.spreads={statistic:frozen_code.spreads,scheme:bootstrap}",
    "method.ranges={statistic:frozen_code.ranges}",
    "estimator.own={_target_:frozen_code.interval}",
    "estimator.mad={_target_:frozen_code.mad,truth:frozen_code.mad}",
    "estimator.mad_ratio={_target_:frozen_code.mad_ratio,truth:frozen_code.mad_ratio,estimand:ratio}",
    "estimator.many={_target_:frozen_code.many,vectorized:true}",
    "distribution.fisk={like:weibull,family:fisk}",
    "distribution.coarse={_target_:frozen_code.coarse}",
]
WALD = "asy,per,per_rescaled,per_jackknife,boot,boot_rescaled,per_robust"
POSTHOC = "posthoc_asy,posthoc_boot,posthoc_boot_rescaled,posthoc_jackknife"
INTERVALS = "jackknife,miller,mckay,vangel,generalized,lognormal,percentile,bca,bootstrap_t,lncvr,normal_ratio"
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
    "intervals": f"methods=[bennett,forkman] estimators=[{INTERVALS},own,many] "
    "estimands=[group,ratio,difference,common] grid.d=[1] grid.sizes=[[9,12]] "
    "grid.distribution=[lognormal_positive] alpha=0.1",
    "true values": "methods=[] estimators=[mad,mad_ratio] estimands=[group,ratio] grid.d=[1] grid.sizes=[[9,12]] "
    "grid.mcv=[[0.2,0.4]] grid.scale=[[1,3]]",
    "families": "methods=[] estimators=[miller] grid.d=[1] grid.mcv=[[0.05,1.2]] "
    "grid.distribution=[weibull,birnbaum_saunders,inverse_gaussian,fisk,rounded,moments]",
}
# Studies whose whole report is kept.
REPORTED = {
    "tests": "methods=[asy,per,feltz_miller] grid.d=[1] grid.distribution=[normal,t5] grid.sizes=[10,20,40] "
    "grid.mcv=[0.3,[0.3,0.5]] layout.mcse=true",
    "factorial": "methods=[asy,per] grid.k=[[2,2]] grid.d=[2] grid.sizes=[12] bold=bradley layout.caption=Rates "
    "grid.mcv=[0.3,[0.3,0.3,0.5,0.5]] layout.label=tab:rates layout.rows=[hypothesis] layout.columns=[mcv,method]",
    "intervals": "methods=[] estimators=[jackknife,miller,mckay] estimands=[group,ratio] grid.d=[1] "
    "grid.distribution=[normal,gamma_positive] grid.sizes=[10,20,40] grid.mcv=[[0.2,0.4]] alpha=0.1",
    "many intervals": "methods=[] estimators=[jackknife,miller,vangel,percentile,robust,mad] grid.d=[1] grid.k=[1] "
    "grid.sizes=[8,30] layout.mcse=true",
}
REPORTS = [*REPORTED, "format_1", "format_2", "format_3", "format_4"]


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()) as errors:
        status = run([str(argument) for argument in arguments])
    assert status == 0, errors.getvalue()
    return printed.getvalue()


def answer(line):
    """The JSON of `mcvsim test`, with each list of records as its keys and then its rows."""
    file, *flags = shlex.split(line)
    parts = json.loads(command("test", ROOT / file, *flags, "--resamples", "199", "--format", "json"))
    tables = {name: [rows] if isinstance(rows, dict) else rows for name, rows in parts.items()}
    return {
        name: [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [] for name, rows in tables.items()
    }


def sentences(line):
    """What `mcvsim test` prints."""
    file, *flags = shlex.split(line)
    return command("test", ROOT / file, *flags, "--resamples", "199").replace(str(ROOT / file), file).splitlines()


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
    for scenario in json.loads(Path("frozen/mcvsim.json").read_bytes())["studies"][0]["scenarios"]:
        for entry in scenario["series"]:
            stored[entry["folder"]] |= {key: entry[key] for key in ("truth", "truth_errors")}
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


def report(name):
    """The lines of each CSV file and table of a stored folder's or a new run's report, and its figures' names."""
    if name in REPORTED:
        write("frozen_code.py", OWN_CODE)
        small = ["replications=200", "resamples=39", "n_jobs=1", f"output={name}"]
        command("run", *small, *OWN_CONFIG, *REPORTED[name].split())
    else:
        shutil.copytree(DATA / name, name)
        command("report", name)
    files = {}
    for path in sorted([*Path(name).glob("*.csv"), *Path(name).glob("tables/**/*.*")]):
        is_timed = name in REPORTED and path.stem.endswith("_time")
        if not is_timed and not (path.parent.name == "details" and path.suffix != ".md"):
            files[path.relative_to(name).as_posix()] = path.read_bytes().decode().splitlines()
    if name in REPORTED:
        untimed = pd.read_csv(f"{name}/measures.csv").assign(milliseconds=0, milliseconds_mcse=0)
        files["measures.csv"] = untimed.to_csv(index=False).splitlines()
    return files | {"figures": sorted(path.name for path in Path(name).glob("figures/*.png"))}


def read(name):
    return json.loads((FROZEN / f"{name}.json").read_text("utf-8"))


if __name__ == "__main__":
    assert mcvsim.__version__ == "1.3.0"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        contents = {
            "answers": {line: answer(line) for line in ANSWERS},
            "sentences": {line: sentences(line) for line in ANSWERS},
            "series": {study: series(study) for study in STUDIES},
            "functions": dict(enumerate(functions())),
            "reports": {name: report(name) for name in REPORTS},
        }
    for name, content in contents.items():
        indent = 0 if name in ("sentences", "reports") else None
        lines = [f"{json.dumps(str(key))}: {json.dumps(value, indent=indent)}" for key, value in content.items()]
        write(FROZEN / f"{name}.json", "{\n" + ",\n".join(lines) + "\n}\n")
