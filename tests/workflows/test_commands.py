import json
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import mcvsim
from tests.support import SMALL, write_method


def test_each_job_of_a_sweep_has_its_folder_and_report_combines_them(cli):
    cli("run", "--multirun", "grid.d=[2],[4]", "seed=1,2", *SMALL, "output=sweep")
    parts = [pd.read_csv(path) for path in Path("sweep").glob("*/summary.csv")]
    assert len(parts) == 4
    assert "grid.d=[4] seed=2" in cli("report", "sweep").out
    combined = pd.read_csv("sweep/summary.csv")
    assert len(combined.merge(pd.concat(parts).drop_duplicates())) == len(combined) == 16


def test_hydra_prints_the_config_and_nothing_runs(cli):
    assert "- ah_sp" in cli("run", "study=table2", "--cfg", "job").out
    assert "parkinsons: null" in cli("reproduce", "--cfg", "job").out
    assert not list(Path().iterdir())


def test_report_runs_no_code_from_the_folder(cli, tmp_path):
    write_method(tmp_path, "mine", "def test(groups, contrast, rng):\n    return 0.5\n")
    cli("run", "--config-dir", "conf", "methods=[mine]", *SMALL, "output=my results (1)")
    Path("mine_code.py").write_text("open('imported', 'w').close()")
    assert "mine" in cli("report", "my results (1)").out
    assert not Path("imported").exists()


def test_report_does_not_write_over_other_files(cli):
    cli("run", *SMALL, "output=out")
    assert "holds other files" in cli("report", "out", "--output", "..", status=2).err


def test_replayed_data_give_the_stored_pvalue(cli):
    cli("run", *SMALL, "grid.d=[2,3]", "output=out")
    assert "--scenario" in cli("replay", "out", "--replication", "7", status=2).err
    printed = cli("replay", "out", "--scenario", "2", "--replication", "7", "--save", "data.csv").out
    stored = (
        mcvsim.load_pvalues("out")
        .query("d == 3 and replication == 7 and parameter == 'C'")
        .set_index("method")["pvalue"]
    )
    groups = [rows.drop(columns="group") for _, rows in pd.read_csv("data.csv").groupby("group")]
    assert mcvsim.wald_test(groups, method="asymptotic").pvalue == pytest.approx(stored["asy"], rel=1e-9)
    assert ["per", "group", "C", *[f"{stored['per']:.6g}"] * 2] in [line.split() for line in printed.splitlines()]
    assert "exists already" in cli("replay", "out", "--save", "data.csv", status=2).err


def test_power_and_sample_size_agree_with_large_sample_theory(cli):
    design = ["power", "--mcv", "0.2", "0.25", "--method", "asy", "--n-jobs", "1", "--format", "json"]
    variance = sum(c**2 * (0.5 + c**2) for c in (0.2, 0.25))
    power = json.loads(cli(*design, "--sizes", "150").out)["power"]
    assert power["percent"] == pytest.approx(100 * stats.norm.cdf(0.05 * (150 / variance) ** 0.5 - 1.96), abs=4)
    answer = json.loads(cli(*design, "--target", "0.8").out)
    assert answer["sizes"][0] == pytest.approx(variance * (2.8016 / 0.05) ** 2, rel=0.06)
    assert answer["size_range"][0] < answer["sizes"][0] < answer["size_range"][1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--mcv 0.2 0.2 --target 0.8", "no power"),
        ("--mcv 0.2 0.3 --target 80", "between 0.05 and 1"),
        ("--mcv 0.2 --sizes 9", "one value for each group"),
        ("--mcv 0.2 0.3 --sizes 9 9 9", "--sizes"),
        ("--mcv 0.2 0.2001 --target 0.9 --method asy --replications 20 --n-jobs 1", "Even 5,000 per group"),
    ],
)
def test_an_impossible_power_question_is_explained(cli, flags, message):
    assert message in cli("power", *flags.split(), status=2).err
