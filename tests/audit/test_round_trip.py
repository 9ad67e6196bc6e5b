"""Reading is the inverse of writing, and each cell counts."""

import csv
import json
import random
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from mcvsim.audit.comparison import audit
from mcvsim.audit.rows import Against
from mcvsim.reporting.measures.results import read_results
from tests.support import SMALL, write

LABELS = r"""
layout:
  labels:
    method: {asy: Wald & co, per: {math: '\varphi^{\pi}'}, vangel: "Vangel's (1996)", jackknife: JK_1}
    distribution: {t5: $t_5$, normal: Gaussian data}
    parameter: {B: 1/C}
    measure: {coverage: "Cov., 95"}
    key: {sizes: {math: n_i}, mcv: true value}
"""
OF_TESTS = ["percent", "adjusted_power", "matching_size", "'percent (adjusted_power)'", "'percent (milliseconds)'"]
OF_ESTIMATORS = [
    *("coverage", "width", "too_low", "median_width", "relative_bias", "rmse", "empirical_se", "median_bias"),
    *("'coverage (width)'", "'bias (rmse)'"),
]
STUDIES = {
    "patterns": (
        "methods=[asy,per] grid.distribution=[normal,t5] grid.sizes=[12,[10,16]] patterns.last=[0,1] "
        "patterns.first=[1,0] grid.pattern=[last,first] grid.effect=[1,2]",
        "distribution sizes pattern effect method parameter kind mcv alpha",
        OF_TESTS,
    ),
    "factorial": (
        "methods=[asy] grid.k=[[2,2]] grid.mcv=[0.3,[0.3,0.3,0.6,0.6]] "
        "grid.distribution=[t5] axes.distribution.t5.df=[5,9]",
        "hypothesis mcv method parameter kind",
        OF_TESTS[:1],
    ),
    "intervals": (
        "methods=[] estimators=[vangel,jackknife] grid.d=[1] grid.sizes=[15,[15,30]] grid.mcv=[0.1,[0.1,0.2]] "
        "estimands=[group,ratio] grid.distribution=[normal,t5]",
        "distribution sizes mcv estimator group parameter estimand",
        OF_ESTIMATORS,
    ),
    "both": (
        "methods=[asy] estimators=[jackknife] grid.d=[1] grid.sizes=[15,30] grid.mcv=[0.1,0.2] parameters=[B,C]",
        "sizes mcv method parameter",
        ["percent", *OF_ESTIMATORS],
    ),
}
NOT_OF_MEASURES = re.compile(r"verdict|paired|time|averages|worst")


def drawn_layout(rng, keys, measures):
    keys = rng.sample([*keys.split(), "measure"], 5)
    choices = {
        "rows": f"[{','.join(keys[: rng.randint(1, 2)])}]",
        "columns": f"[{','.join(keys[2 : rng.randint(3, 5)])}]",
        "measures": f"[{','.join(rng.sample(measures, rng.randint(1, min(3, len(measures)))))}]",
    }
    rare = {"mcse": "true", "proportions": "true", "digits": "3", "caption": "Some results"}
    rare |= {"alpha": "[0.05,0.1]"} if "alpha" in keys else {}
    choices = {key: value for key, value in choices.items() if rng.random() < 0.8}
    choices |= {key: value for key, value in rare.items() if rng.random() < 0.3}
    place = rng.choice(["layout", "tables.main"])
    return [f"{place}.{key}={value}" for key, value in choices.items()]


def check_round_trip(cli, name, seed):
    study, keys, measures = STUDIES[name]
    rng = random.Random(seed)
    write("conf/study/own.yaml", LABELS if rng.random() < 0.5 else "title: Own")
    layout = drawn_layout(rng, keys, measures)
    cli("run", "--config-dir", "conf", "study=own", *SMALL, "replications=100", *study.split(), *layout, "output=out")
    results = read_results([Path("out")])
    tables = [path for path in sorted(Path("out/tables").rglob("*.csv")) if not NOT_OF_MEASURES.search(path.stem)]
    assert tables
    for table in [path for path in tables if path.parent.name == "tables"] + tables[:1]:
        comparisons = []
        for path in map(table.with_suffix, (".csv", ".md", ".tex")):
            audited = audit(Against(path, path.name), results)
            said = " ".join(audited.section.verdict)
            left_out = audited.section.tables.get("left_out")
            reasons = {entries[1].text for _, entries in left_out.rows} if left_out else set()
            assert reasons <= {"it repeats another cell", "a few extreme replications make our mean"}, (layout, said)
            assert "differs" not in said, layout
            assert not re.search("no keys|headings are not used", said), (layout, said)
            comparisons.append(audited.comparison)
        # Only rounding parts the printed values from ours, and a value in another cell would be off by more.
        cells = comparisons[0]
        digits = cells["published"].map(lambda value: len(f"{value:.10f}".rstrip("0").partition(".")[2]))
        assert (np.abs(cells["published"] - cells["ours"]) <= 0.5001 * 10.0**-digits).all(), (layout, table)
        assert all(other.equals(cells) for other in comparisons[1:]), (layout, table)


@pytest.mark.parametrize("name", STUDIES)
def test_any_table_of_ours_is_audited_as_it_stands(cli, name):
    for seed in range(5):
        check_round_trip(cli, name, seed)


def verdict_on(rows, results):
    with Path("theirs.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["400 replications"], *rows])
    sentence = audit(Against(Path("theirs.csv"), "theirs"), results).section.verdict[0]
    return re.search("agrees|differs|only", sentence)[0], re.findall(r"(\d+) of (?:the )?(\d+) cells", sentence)


def test_a_spoilt_value_or_label_changes_the_verdict_or_its_count(cli):
    study = ["methods=[]", "estimators=[vangel,miller]", "grid.k=[1]", "grid.d=[1]", "replications=400"]
    study += ["grid.sizes=[15,30]", "grid.mcv=[0.1,0.2]", "layout.rows=[sizes,estimator]", "layout.columns=[mcv]"]
    study += ["layout.measures=[coverage,too_high,median_width,relative_bias]"]
    cli("run", *SMALL, *study, "output=out")
    cli("run", *SMALL, *study, "seed=2", "output=other")
    results = read_results([Path("out")])
    rows = list(csv.reader(Path("other/tables/custom_intervals.csv").read_text("utf-8").splitlines()))
    sound = verdict_on(rows, results)
    assert sound == ("agrees", [("32", "32")])
    others = {"15": ["30", "16"], "30": ["15", "3"], "vangel": ["miller", "mckay"], "miller": ["vangel", "x"]}
    for row, column in np.ndindex(len(rows), len(rows[0])):
        cell = rows[row][column]
        if row == 0:
            changes = [cell.replace("mcv=0.", "mcv=0.0"), f"{cell} of something"][column < 2 :]
        else:
            changes = others.get(cell) if column < 2 else ["50", "", "n/a"]
        for change in changes:
            spoilt = [list(cells) for cells in rows]
            spoilt[row][column] = change
            if row or column > 1:
                assert verdict_on(spoilt, results) != sound, (row, column, change)


@pytest.mark.parametrize("label", ["_x_", "-new", "a) New", "(new)", "New:", "Wald C", "A | B", "Feltz--Miller"])
def test_a_label_with_any_signs_is_read_back(cli, label):
    labels = {"estimator": {"miller": label}, "distribution": {"t5": f"t {label}"}}
    tables = {
        "first": {"columns": ["estimator", "measure"], "measures": ["coverage", "width"]},
        "last": {"columns": ["measure", "distribution", "estimator"], "measures": ["coverage", "width"]},
    }
    grid = {"k": [1], "d": [1], "sizes": [15, 30], "mcv": [0.2], "distribution": ["normal", "t5"]}
    study = {"methods": [], "estimators": ["miller", "mckay"], "grid": grid, "layout": {"labels": labels}}
    write("conf/study/own.yaml", json.dumps(study | {"tables": tables}))
    cli("run", "--config-dir", "conf", "study=own", *SMALL, "replications=100", "output=out")
    results = read_results([Path("out")])
    for name, suffix in product(tables, ("csv", "md", "tex")):
        path = Path(f"out/tables/own_{name}.{suffix}")
        sentence = audit(Against(path, path.name), results).section.verdict[0]
        assert "agrees" in sentence and "16 of 16 cells" in sentence, sentence
