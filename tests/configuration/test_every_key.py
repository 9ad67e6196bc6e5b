"""Every config key changes the output or gets a message, in a study of tests and in one of intervals."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mcvsim
from mcvsim import about
from mcvsim.cli.main import run
from tests.support import write

SHARED = ["replications=30", "n_jobs=1", "report=false", "grid.d=[2]", "grid.sizes=[9,14]"]
STUDIES = {
    "tests": [*SHARED, "methods=[asy,per]", "resamples=39", "grid.mcv=[[0.3,0.5]]"],
    "intervals": [*SHARED, "methods=[]", "estimators=[jackknife,classical]", "grid.mcv=[[0.3,0.5]]"],
}
PAIRED = ["grid.k=[[2,2]]", "grid.mcv=[0.3]", "grid.correlation=[0.3]"]
PATTERNS = ["patterns={first:[1,0],last:[0,1]}", "grid.pattern=[last]", "grid.effect=[2]"]
SUBJECTS = ["grid.spread=[total]"]
PILOT = ["grid.d=null", "grid.mcv=null", "pilot.file=pilot.csv", "pilot.response=y", "pilot.factor=g"]
# For each key its change, and then the settings that it needs in order to mean anything.
CHANGES = {
    "study": ["study=titled"],
    "name": ["name=other"],
    "title": ["title=Other", "report=true"],
    "methods": ["methods=[boot]"],
    "estimators": ["estimators=[bca]"],
    "estimands": ["estimands=[ratio]"],
    "parameters": ["parameters=[B]"],
    "against": ["against=published.csv"],
    "replications": ["replications=31"],
    "resamples": ["resamples=59"],
    "alpha": ["alpha=0.2"],
    "seed": ["seed=2"],
    "stop_above": ["stop_above=0.2"],
    "bold": ["bold=bradley_stringent"],
    "report": ["report=true"],
    "dry_run": ["dry_run=true"],
    "timeout": ["timeout=5"],
    "watch": ["watch=[pilot.csv]"],
    "grid.distribution": ["grid.distribution=[t5]"],
    "grid.k": ["grid.k=[3]", "grid.mcv=[0.3]"],
    "grid.d": ["grid.d=[1]"],
    "grid.mean": ["grid.mean=[axis]"],
    "grid.covariance": ["grid.covariance=[ar1]"],
    "grid.variant": ["grid.variant=[vv]"],
    "grid.sizes": ["grid.sizes=[10]"],
    "grid.scale": ["grid.scale=[[1,9]]"],
    "grid.correlation": ["grid.correlation=[0.5]"],
    "grid.within": ["grid.within=[1]", *PAIRED],
    "grid.spread": ["grid.spread=[total]"],
    "grid.rows": ["grid.rows=[3]", *SUBJECTS],
    "grid.icc": ["grid.icc=[0.2]", *SUBJECTS],
    "grid.mcv": ["grid.mcv=[0.2]"],
    "grid.pattern": ["grid.pattern=[first]", *PATTERNS],
    "grid.effect": ["grid.effect=[3]", *PATTERNS],
    "patterns": ["patterns.last=[0,2]"],
    "layout.rows": ["layout.rows=[parameter,sizes]"],
    "layout.columns": ["layout.columns=[sizes]"],
    "layout.measures": ["layout.measures=[adjusted_power,rmse]"],
    "layout.digits": ["layout.digits=5"],
    "layout.proportions": ["layout.proportions=true"],
    "layout.where": ["layout.where.sizes=9"],
    "layout.alpha": ["layout.alpha=[0.05,0.1]"],
    "layout.mcse": ["layout.mcse=true"],
    "layout.notes": ["layout.notes=false"],
    "layout.labels": ["layout.labels.key.sizes=n"],
    "layout.caption": ["layout.caption=Mine"],
    "layout.label": ["layout.label=tab:mine"],
    "layout.x": ["layout.x=sizes", "report=true"],
    "layout.panels": ["layout.panels=[sizes]", "report=true"],
    "tables": ["tables.mine.columns=[sizes]"],
    "figures": ["figures.mine.x=sizes", "report=true"],
    "axes": ["axes.distribution.t5.df=[4,9]", "grid.distribution=[t5]"],
    "grids": ["grids=[{scale:[2]}]"],
    "null_mcv": ["null_mcv=[0.3]"],
    "contrasts": ["contrasts.mine=[[1,-1]]"],
    "method": ["method.per.variant=vv"],
    "estimator": ["estimator.classical.variant=vv"],
    "distribution": ["distribution.t5.df=9"],
    "mean": ["mean.diagonal.like=axis"],
    "covariance": ["covariance.ar1.rho=0.9", "grid.covariance=[ar1]"],
    "pilot.file": ["pilot.file=other.csv", *PILOT],
    "pilot.response": ["pilot.response=z", *PILOT],
    "pilot.factor": ["pilot.factor=h", *PILOT],
    "pilot.groups": ["pilot.groups=[y,z]", *PILOT],
    "pilot.where": ["pilot.where={h:u}", *PILOT],
    "pilot.sheet": ["pilot.sheet=first", *PILOT],
    "pilot.encoding": ["pilot.encoding=utf-16", *PILOT],
    "pilot.delimiter": ["pilot.delimiter=';'", *PILOT],
    "pilot.decimal": ["pilot.decimal=','", *PILOT],
    "pilot.missing": ["pilot.missing=['10.5']", *PILOT],
    "pilot.fill_down": ["pilot.fill_down=true", *PILOT, "pilot.factor=sparse"],
    "pilot.skip_rows": ["pilot.skip_rows=[3]", *PILOT],
    "pilot.keep_rows": ["pilot.keep_rows=[26]", *PILOT],
    "pilot.hidden_rows": ["pilot.hidden_rows=skip", *PILOT, "pilot.file=hidden.xlsx"],
    "pilot.subject": ["pilot.subject=id", *PILOT],
    "pilot.paired": ["pilot.paired=true", *PILOT[:3], "pilot.groups=[y,z]"],
    "pilot.spread": ["pilot.spread=total", *PILOT, "pilot.subject=pair"],
    "pilot.replicates": ["pilot.replicates=[y,z]", *PILOT],
}
RIGHTLY_WITHOUT_EFFECT = {
    "copy_inputs": "it concerns only the copies of private inputs; see tests/workflows/test_package.py",
    "output": "it says where the same files go",
    "n_jobs": "results do not depend on the workers",
    "backend": "results do not depend on the workers",
    "chunk_size": "results do not depend on how the work is cut",
}


@pytest.fixture(autouse=True)
def files():
    import openpyxl

    rows = [["g", "h", "sparse", "id", "pair", "y", "z"]]
    for i in range(24):
        keys = ["ab"[i // 12], "uv"[i % 2], "" if i % 12 else "ab"[i // 12], f"s{i % 12}", f"p{i // 2}"]
        rows.append([*keys, 10.5 + (i * 7 % 17) / 4, 20.25 + (i * 5 % 13) / 2])
    lines = [",".join(map(str, row)) for row in rows]
    write("pilot.csv", "\n".join([*lines, "a,u,,Mean,,11.7,23"]))
    write("other.csv", "\n".join(lines[:-2]))
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.active.row_dimensions[3].hidden = True
    workbook.save("hidden.xlsx")
    write("published.csv", "method,sizes,parameter,percent,coverage,replications\nasy,9,C,20,,1000\n")
    write("conf/study/titled.yaml", "title: Other")


def outcome(capsys, *overrides):
    """What a run says of its settings, and all that it writes but for times and the record of its own command."""
    shutil.rmtree("out", ignore_errors=True)
    status = run(["run", "--config-dir", "conf", *overrides, "output=out"])
    printed = "".join(capsys.readouterr())
    said = [line for line in printed.splitlines() if re.match("Note|Warning|mcvsim: error", line)]
    written = {}
    for path in [*Path("out").glob("*.csv"), *Path("out").glob("tables/**/*.*"), *Path("out").glob("figures/*.png")]:
        if path.stem != "measures" and not path.stem.endswith("_time"):
            written[path.as_posix()] = path.read_bytes()
    if Path("out/report.html").exists():
        written["page"] = re.findall("<dt>Aim</dt><dd>(.*?)</dd>", Path("out/report.html").read_text("utf-8"))
    if status == 0 and Path("out").exists() and "methods=[asy,per]" in overrides:
        written["p-values"] = mcvsim.load_pvalues("out")["pvalue"].to_numpy().tobytes()
    return status, said, written


def test_each_key_has_an_entry():
    assert set(about.config_keys("config")) == {*CHANGES, *RIGHTLY_WITHOUT_EFFECT}


@pytest.mark.parametrize("kind", STUDIES)
@pytest.mark.parametrize("key", CHANGES)
def test_a_key_is_obeyed_or_the_user_is_told(capsys, kind, key):
    change, *needed = CHANGES[key]
    before = outcome(capsys, *STUDIES[kind], *needed)
    assert before[0] == 0 or key in ("pilot.hidden_rows", "pilot.fill_down", "pilot.spread"), before[1]
    assert outcome(capsys, *STUDIES[kind], *needed, change) != before


@pytest.mark.parametrize("kind", STUDIES)
def test_a_plain_study_is_told_nothing(capsys, kind):
    assert outcome(capsys, *STUDIES[kind])[:2] == (0, [])


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["method.asy.resamples=99"], "method.asy.resamples has no effect"),
        (["stop_above=0.01"], "stop_above is raised to alpha"),
        (["methods=[mine]", "method.mine.like=per", "method.per.variant=vv"], None),
        (["methods=[ah_c]", "resamples=1000", "method.ah_c.model=t5", "distribution.t5.df=9"], None),
    ],
)
def test_settings_of_components(capsys, overrides, expected):
    _, said, _ = outcome(capsys, *STUDIES["tests"], "dry_run=true", *overrides)
    assert [expected in line for line in said] == [True] * bool(expected)


OWN_CODE = """
import numpy as np

def test(groups, rng, contrast):
    return rng.random() if groups[0].min() > 0 else float("nan")

def gap(log_mcv, contrast):
    return np.abs(log_mcv @ contrast.T).max(axis=1)

def interval(rows, confidence, **options):
    cv = rows.std() / rows.mean()
    return cv, confidence * 0.7 * cv, 1.4 * cv

def unknown_level(groups):
    return 1.0, 0.5, float("inf")

def point(rows):
    return np.median(abs(rows - np.median(rows))) / np.median(rows)
"""
OWN = """
method:
  own: {_target_: own.test}
  gap: {statistic: own.gap, parameter: logC}
estimator:
  own: {_target_: own.interval}
  wide: {_target_: own.unknown_level}
  point: {_target_: own.point, truth: own.point}
"""


def some(*options, most=2):
    return st.lists(st.sampled_from(options), min_size=1, max_size=most, unique=True).map(lambda o: f"[{','.join(o)}]")


def one(*options):
    return st.sampled_from(options)


ANY_TEST = [*about.shipped("method"), "own", "gap"]
ANY_ESTIMATOR = [*about.shipped("estimator"), "own", "wide", "point"]
# Most methods refuse some designs, so those that take any are drawn more often.
CONTENDERS = st.one_of(
    st.fixed_dictionaries({"methods": some(*ANY_TEST) | some("asy", "per", "per_jackknife", "own", "gap", most=3)}),
    st.fixed_dictionaries(
        {
            "methods": one("[]", "[]", "[asy]"),
            "estimators": some(*ANY_ESTIMATOR) | some("jackknife", "classical", "percentile", "own", "robust", most=4),
            "estimands": some("group", "ratio", "difference", "common"),
        }
    ),
)
DESIGNS = one(
    [],
    [],
    ["grid.k=[3]", "grid.mcv=[0.3,[0.3,0.3,0.6]]"],
    ["grid.k=[[2,2]]", "grid.mcv=[[0.1,0.2,0.2,0.4]]"],
    ["grid.mcv=[[0.3,0.6],[0.3,0.9]]", "null_mcv=[0.3]"],
    ["grid.mcv=[0.001,3]", "contrasts.mine=[[1,-1]]"],
    ["patterns={a:[0,1],b:[-1,1]}", "grid.pattern=[a,b]", "grid.effect=[1,1.5,2]"],
    ["grid.correlation=[0.5]"],
    ["grid.spread=[within,total]", "grid.rows=[2-3]", "grid.mcv=[0.1]"],
    ["grid.distribution=[t5,normal]", "axes.distribution.t5.df=[3,9]"],
)
MEASURES = (
    "percent",
    "adjusted_power",
    "mcse",
    "milliseconds",
    "failures",
    "coverage",
    "median_width",
    "bias",
    "truth",
)
OF_A_TABLE = {
    "rows": some("sizes", "mcv", "pattern", "hypothesis", "group", "distribution", "estimand", most=3),
    "columns": some("method", "measure", "effect", "parameter", "alpha", "kind", "resamples", most=3),
    "measures": some(*MEASURES, "'coverage (width)'", "'percent (adjusted_power)'", most=3),
    "mcse": one("true"),
    "digits": one("0", "6"),
}
OF_A_FIGURE = {
    "x": one("sizes", "ratio", "effect", "mcv", "d", "distribution", "alpha", "hypothesis"),
    "panels": some("sizes", "pattern", "parameter", "method", "d", "mcv"),
    "where": one("{sizes:12}", "{kind:power}", "{method:asy}", "{effect:[1,2]}"),
    "alpha": one("[0.05,0.2]"),
    "proportions": one("true"),
}
OPTIONS = st.fixed_dictionaries(
    {"grid.d": one("[1]", "[1]", "[2]", "[1,2]"), "grid.sizes": some("4", "6", "12", "20", most=3)},
    optional={
        "grid.distribution": some(*about.shipped("distribution")),
        "grid.scale": some("1", "1e-9"),
        "grid.covariance": some("identity", "ar1", "units"),
        "replications": one("1", "2", "25"),
        "alpha": one("0.001", "0.5"),
        "stop_above": one("0.1"),
        "bold": one("bradley", "bradley_stringent"),
        "parameters": some("C", "B"),
        **{f"{place}.{key}": values for place in ("layout", "tables.t") for key, values in OF_A_TABLE.items()},
        **{f"{place}.{key}": values for place in ("layout", "figures.f") for key, values in OF_A_FIGURE.items()},
        "figures.f.measure": one(*MEASURES),
        "dry_run": one("false", "false", "true"),
    },
)


@pytest.mark.slow
@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(CONTENDERS, DESIGNS, OPTIONS, one(False, False, False, True))
def test_any_study_runs_or_is_refused(capsys, contenders, design, options, with_figures):
    write("own.py", OWN_CODE)
    write("conf/study/own.yaml", OWN)
    shutil.rmtree("out", ignore_errors=True)
    drawn = [f"{key}={value}" for key, value in (contenders | options).items()]
    small = ["replications=6", "resamples=24", "n_jobs=1", f"report={with_figures}", "output=out"]
    status = run(["run", "--config-dir", "conf", "study=own", *small, *drawn, *design])
    printed = "".join(capsys.readouterr())
    assert status == 0 or "mcvsim: error: " in printed
    tables = [path.read_text("utf-8") for path in Path("out").glob("tables/**/*.md")]
    for text in (printed, *tables):
        assert not re.search(r"(?<!p-value )\bnan\b", text), text
    if status == 0 and Path("out/estimates.csv").exists():
        assert pd.read_csv("out/estimates.csv")["truth"].notna().all()
