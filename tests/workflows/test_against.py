import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mcvsim.reporting.measures.results import read_results
from mcvsim.workflows import painting
from mcvsim.workflows.report import result_folders
from tests.support import SMALL, write, write_method

STUDY = ["run", *SMALL, "replications=200", "grid.d=[1]", "grid.sizes=[20,[20,30]]", "grid.mcv=[0.3,[0.3,0.45]]"]


@pytest.fixture(autouse=True)
def without_drawing(monkeypatch):
    monkeypatch.setattr(painting, "render", lambda draw: {"png": b""})


@pytest.fixture
def ours(cli):
    cli(*STUDY, "parameters=[C]", "output=out")
    return pd.read_csv("out/summary.csv").set_index(["method", "sizes", "mcv"])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('method,sizes,mcv,percent,replications\nasy,20,0.3,9.5,5000\nper,"(20, 30)",0.3 0.45,71,"2,000"\n', "utf-8"),
        (
            "Table 4\nMethod;Sizes;MCV;Percent;Replications\nASY;20;0,30;9,5*;5.000\nper;20,30;0,3 0,45;71;2000",
            "utf-16",
        ),
        (
            "percent\treplications\tmcv\tsizes\tmethod\n71%\t2000\t0,3/0,45\t20/30\tper\n9,5%\t5 000\t0.3\t20 20\tasy",
            "cp1252",
        ),
    ],
)
def test_z_is_that_of_two_proportions_however_the_file_is_written(cli, ours, text, encoding):
    Path("theirs.csv").write_text(text, encoding)
    printed = cli("report", "out", "--against", "theirs.csv").out
    expected = []
    for cell, percent, count in ((("asy", "20 20", "0.3 0.3"), 9.5, 5000), (("per", "20 30", "0.3 0.45"), 71, 2000)):
        theirs, own = percent * count / 100, ours.loc[cell, "rejections"]
        chi2 = stats.chi2_contingency([[theirs, count - theirs], [own, 200 - own]], correction=False).statistic
        expected.append(np.sign(percent - own / 2) * np.sqrt(chi2))
    assert pd.read_csv("out/comparison.csv")["z"].tolist() == pytest.approx(expected)
    rms = np.sqrt(np.mean(np.square(expected)))
    assert f"differs from theirs.csv: over 2 cells rms z is {rms:.2f}, and 50.0% lie within" in printed
    assert "Warning" not in printed
    assert "misprint" not in printed
    assert Path("out/figures/comparison.png").exists()


def test_another_seeds_summary_agrees(cli, ours):
    cli(*STUDY, "parameters=[C]", "seed=2", "output=other")
    assert "agrees with summary.csv: over 8 cells" in cli("report", "out", "--against", "other/summary.csv").out


def test_failed_replications_add_nothing_to_the_precision_of_z(cli, tmp_path):
    write_method(tmp_path, "mine", "def test(groups, contrast, rng):\n    return rng.choice([0, 1, 1, float('nan')])")
    write("theirs.csv", "percent,replications,failures\n20,150,50")
    cli("run", "--config-dir", "conf", *SMALL, "methods=[mine]", "against=theirs.csv", "output=out")
    cell = pd.read_csv("out/comparison.csv").iloc[0]
    counts = [[20, 80], [cell.rejections, cell.replications - cell.failures - cell.rejections]]
    assert cell.failures > 0
    assert cell.z**2 == pytest.approx(stats.chi2_contingency(counts, correction=False).statistic)


def test_rows_without_one_cell_are_named(cli, ours):
    rows = [
        "asy,20,0.3,5",
        "boot,20,0.3,5",
        "asy,–,0.3 0.45,5",
        "per,20,0.3,5",
        "per,20 20,0.3,6",
        "per,20 30,0.3,",
        "asy,20 20 20,0.3,5",
    ]
    write("theirs.csv", "method,sizes,mcv,percent,replications,source\n" + "".join(f"{row},1000,x\n" for row in rows))
    printed = cli("report", "out", "--against", "theirs.csv").out
    assert len(pd.read_csv("out/comparison.csv")) == 1
    for part in (
        "row 3 left out: no cell has the method 'boot'",
        "row 4 left out: no cell has the sizes '–'",
        "rows 5 and 6 left out: several rows match the same cell",
        "row 7 left out: there is no percent",
        "row 8 left out: no cell has the sizes '20 20 20'",
        "no keys of the study: 'source'",
    ):
        assert part in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("method,percent\nasy,5", "in a column `replications`"),
        ("method,percent,replications\nasy,500,1000", "Row 2 has the percent 500"),
        ("method,percent,replications\nasy,5,", "Row 2 needs the number of its replications"),
        ("method,percent,replications\nasy,5,1000", "No row of theirs.csv matches just one cell"),
    ],
)
def test_a_file_that_cannot_be_compared_changes_nothing(cli, ours, text, message):
    write("theirs.csv", text)
    before = sorted(Path("out").rglob("*"))
    assert message in cli("report", "out", "--against", "theirs.csv", status=2).err
    assert sorted(Path("out").rglob("*")) == before


def test_the_users_file_is_never_overwritten(cli, ours):
    shutil.copy("out/summary.csv", "out/comparison.csv")
    assert "would replace" in cli("report", "out", "--against", "out/comparison.csv", status=2).err


def test_pooled_seeds_add_up_and_each_counts_once(cli):
    for folder, seed, count, methods in (
        ("a", 1, 50, "asy,per"),
        ("b", 2, 70, "asy"),
        ("c", 3, 90, "asy,per"),
        ("again", 1, 30, "asy"),
    ):
        cli(
            "run",
            *SMALL,
            "grid.mcv=[[0.3,0.45]]",
            f"seed={seed}",
            f"replications={count}",
            f"methods=[{methods}]",
            "estimators=[jackknife]",
            f"output=parts/{folder}",
        )
    assert "add --pool-seeds" in cli("report", "parts", "--output", "apart").out
    printed = cli("report", "parts", "--pool-seeds").out

    def apart(name):
        return pd.concat([pd.read_csv(f"parts/{folder}/{name}.csv") for folder in "abc"])

    keys, counts = ["method", "parameter"], ["replications", "rejections"]
    pooled = pd.read_csv("parts/summary.csv").set_index(keys)[counts].sort_index()
    assert pooled.equals(apart("summary").groupby(keys)[counts].sum())
    assert pooled.loc[("asy", "C"), "replications"] == 210
    pairs, pooled_pairs = apart("paired").query("parameter == 'C'"), pd.read_csv("parts/paired.csv").iloc[0]
    assert pooled_pairs["pairs"] == 140
    assert pooled_pairs["difference"] == pytest.approx(np.average(pairs["difference"], weights=pairs["pairs"]))
    estimates = apart("estimates").query("parameter == 'C' and group == 1")
    bias = np.average(estimates["bias"], weights=estimates["replications"])
    assert pd.read_csv("parts/estimates.csv")["bias"][0] == pytest.approx(bias)
    assert "Pooled 3 seeds, each once: 1, 2 and 3" in printed
    assert "Some rates of per rest on fewer seeds" in printed
    cells = read_results(result_folders([Path("parts")]), pool_seeds=True).rates.cells
    assert cells["replications"].tolist() == cells["planned"].tolist()
    assert "The seeds are 1, 2 and 3" in Path("parts/report.html").read_text("utf-8")


@pytest.mark.parametrize("where", ["method", "helper"])
@pytest.mark.slow
def test_different_code_is_not_pooled(cli, where, monkeypatch):
    for seed, p in ((1, 0.9), (2, 0.01)):
        write(f"copy{seed}/helper.py", f"P = {p}")
        monkeypatch.setenv("HELPER", str(Path(f"copy{seed}/helper.py").resolve()))
        answer = p if where == "method" else "runpy.run_path(os.environ['HELPER'])['P']"
        write_method(Path(), "own", f"import os, runpy\ndef test(groups, contrast, rng):\n    return {answer}")
        cli("run", "--config-dir", "conf", *SMALL, "methods=[own]", f"seed={seed}", f"output=parts/{seed}")
    cli("report", "parts", "--pool-seeds")
    found = pd.read_csv("parts/summary.csv").set_index("method")
    assert found["percent"].to_dict() == {"own (older version)": 0, "own": 100}


def test_the_sections_of_a_report_have_titles(cli):
    write("theirs.csv", "method,parameter,percent,replications\nper,C,5.0,1000\n")
    write("conf/study/table9.yaml", "title: A small design\nmethods: [per]\nparameters: [C]\n")
    cli("run", "--config-dir", "conf", "study=table9", "replications=20", "n_jobs=1", "output=out")
    cli("report", "out", "--against", "theirs.csv")
    headings = re.findall(r'<h2 id="section-\d+">(.*?)</h2>', Path("out/report.html").read_text("utf-8"))
    assert headings == ["Ours against published", "Table 9: A small design"]
