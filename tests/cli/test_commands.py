from pathlib import Path

import pandas as pd
import pytest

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
