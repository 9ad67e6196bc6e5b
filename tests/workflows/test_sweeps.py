"""A cell of a sweep is what was computed, whatever its folder or its name."""

import re
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.workflows.report import result_folders
from tests.support import SMALL, percents, verdict_on_tests, write, write_method

pytestmark = pytest.mark.slow

SWEEP = ["run", "-m", *SMALL, "output=out"]


def sentences(folder):
    return verdict_on_tests(*result_folders([Path(folder)])).table.text()


def test_old_and_new_code_are_not_one_method(cli, tmp_path):
    for p, sizes in ((0.01, "20,30"), (0.5, "20,50")):
        write_method(tmp_path, "mine", f"def test(groups, contrast, rng):\n    return {p}\n")
        cli(*SWEEP, "--config-dir", "conf", "methods=[mine]", f"grid.sizes={sizes}")
    assert re.search(r"mine \(older version\) +liberal", cli("report", "out").out)
    assert percents(sizes="20 20") == percents(sizes="50 50") == [0]


def test_a_new_axis_reuses_the_finished_jobs_and_lists_them_once(cli):
    cli(*SWEEP, "methods=[asy]", "grid.sizes=20,40")
    assert cli(*SWEEP, "methods=[asy]", "grid.sizes=20,40", "seed=1,2").err.count("Reusing 40 of 40") == 2
    cli("report", "out")
    assert len(percents(parameter="C")) == 4


def test_a_config_can_ask_for_the_sweep(cli):
    write("conf/study/s.yaml", "hydra: {mode: MULTIRUN, sweeper: {params: {grid.sizes: '20,40'}}}")
    cli("run", "--config-dir", "conf", "study=s", *SMALL, "output=out")
    cli("report", "out")
    assert set(pd.read_csv("out/summary.csv")["sizes"]) == {"20 20", "40 40"}


def test_a_power_is_matched_with_the_size_of_its_own_settings(cli):
    grid = ["grid.mcv=[0.1],[[0.1,0.15]]", "grid.scale=[[10,1]]", "grid.d=[1]", "grid.sizes=[20]"]
    cli(*SWEEP, *grid, "methods=[per]", "method.per.rescale=false,true", "replications=400")
    cli("report", "out")
    measures = pd.read_csv("out/measures.csv").query("parameter == 'B'")
    sizes, powers = (
        measures[measures["kind"] == kind].set_index("settings").sort_index() for kind in ("size", "power")
    )
    assert sizes["percent"].nunique() == 2
    assert powers["matching_size"].tolist() == sizes["percent"].tolist()


@pytest.mark.parametrize("jobs", [["methods=[per,boot],[boot,per]"], ["methods=[boot,per]", "bold=binomial,binomial"]])
def test_the_same_data_in_several_jobs_count_once_and_in_any_order(cli, jobs):
    grid = ["grid.mcv=[0.3,[0.3,0.45]]", "replications=1500"]
    cli("run", *SMALL, *grid, "methods=[per,boot]", "output=alone")
    cli(*SWEEP, *grid, *jobs)
    leads = [sentences(folder).strip().splitlines()[-1] for folder in ("alone", "out")]
    assert "leads" in leads[0]
    assert leads[0] == leads[1]


def test_hydra_habits(cli):
    cli("run", *SMALL, "hydra.run.dir=mine", "grid.sizes=[range(20,50,10)]", "grid.mcv=[[0.3,range(0.3,0.55,0.1)]]")
    summary = pd.read_csv("mine/summary.csv")
    assert set(summary["sizes"]) == {"20 20", "30 30", "40 40"}
    assert set(summary["mcv"]) == {"0.3 0.3", "0.3 0.4", "0.3 0.5"}
    write("conf/own.yaml", "methods: [boot]\noutput: own\n")
    cli("run", "--config-dir", "conf", "--config-name", "own", *SMALL)
    assert set(pd.read_csv("own/summary.csv")["method"]) == {"boot"}
    assert "n_jobs" in cli("run", "-m", "hydra/launcher=joblib", "seed=1,2", status=2).err


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("mcvsim re", "report"), ("mcvsim run study=tab", "study=table2"), ("mcvsim test --pa", "--paired")],
)
def test_tab_completion(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("COMP_LINE", typed)
    assert offered in cli("-sc", "query=bash").out.split()


def test_a_job_does_not_adopt_the_chunks_of_a_neighbour_whose_files_have_changed(cli, tmp_path):
    write_method(
        tmp_path, "mine", "import runpy\ndef test(groups, contrast, rng):\n    return runpy.run_path('p.py')['P']"
    )
    sweep = [*SWEEP, "--config-dir", "conf", "methods=[mine]"]
    write("p.py", "P = 0.01")
    cli(*sweep, "title=a,b")
    write("p.py", "P = 0.5")
    cli(*sweep, "title=c,d")
    assert [percents(job) for job in sorted(Path("out").glob("title_*"))] == [[100], [100], [0], [0]]
