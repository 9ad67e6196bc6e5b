from pathlib import Path

import pandas as pd
import pytest
import yaml

import mcvsim
from mcvsim.about import CONFIGS
from mcvsim.configuration.compose import Composed, compose
from mcvsim.configuration.parse import parse_studies
from mcvsim.workflows.jobs import study_job
from tests.support import SMALL, write


def scenarios(*overrides):
    return parse_studies(compose("config", overrides))[0].scenarios


@pytest.mark.parametrize("name", sorted(path.stem for path in (CONFIGS / "study").glob("*.yaml")))
@pytest.mark.slow
def test_every_shipped_study_can_be_planned(name):
    assert study_job(Composed(compose("config", [f"study={name}"]), []), []).plan.manifest.studies[0].name == name


def test_a_grid_is_the_product_of_its_lists():
    found = scenarios(
        "grid.k=[3]", "grid.sizes=[[20,30,25]]", "grid.mcv=[[0.3,0.3,0.5],0.3]", "grid.scale=[1,[10,1,1]]"
    )
    assert {(s.labels["mcv"], s.labels["scale"]) for s in found} == {
        (mcv, scale) for mcv in ("0.3 0.3 0.5", "0.3 0.3 0.3") for scale in ("1 1 1", "10 1 1")
    }


def test_grid_selects_among_joined_grids():
    assert {s.sizes for s in scenarios("study=table3", "grid.k=[4]")} == {(35, 45, 40, 50)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_and_a_distribution_of_ones_own(cli, encoding):
    Path("conf/study").mkdir(parents=True)
    Path("conf/study/mine.yaml").write_text(
        "---\ntitle: Größe\ngrid: {distribution: [t3], k: [3]}\ndistribution: {t3: {like: t5, df: 3}}\n"
        "contrasts: {trend: [[-1, 0, 1]]}\n",
        encoding=encoding,
    )
    assert "mine: Größe" in cli("run", "--config-dir", "conf", "study=mine", *SMALL).out
    summary = pd.read_csv("results/mine/summary.csv")
    assert set(summary["table"] + summary["distribution"] + summary["hypothesis"]) == {"minet3trend"}


def test_an_empty_study_file_is_refused(cli):
    Path("conf/study").mkdir(parents=True)
    Path("conf/study/unsaved.yaml").touch()
    assert "file is empty" in cli("run", "--config-dir", "conf", "study=unsaved", status=2).err


def test_a_study_can_extend_another():
    Path("conf/study").mkdir(parents=True)
    Path("conf/study/wide.yaml").write_text("defaults: [table2, _self_]\ngrid: {d: [8]}\n")
    (study,) = parse_studies(compose("config", ["study=wide"], [Path("conf")]))
    assert (study.name, len(study.scenarios), study.scenarios[0].d) == ("wide", 12, 8)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("replicatons=5", "Did you mean 'replications'"),
        ("+colour=red", "Unknown config key 'colour'"),
        ("d=3", "Write grid.d"),
        ("grid.size=[5]", "Did you mean 'grid.sizes'"),
        ("study=table5", "Choose from: answer_intervals, bulk, custom"),
        ("table2", "study=table2"),
        ("methods=[perm]", "Did you mean 'per'"),
        ("methods=asy,per", "'methods=[asy,per]'"),
        ("methods=[asy,", "Cannot read the override"),
        ("methods=[]", "methods is empty"),
        ("method=per", "'methods=[per]'"),
        ("method.pre.variant=vv", "Unknown method 'pre'"),
        ("method.per.varient=vv", "Did you mean 'variant'"),
        ("method.per.variant=xx", "Choose from: vn, vv"),
        ("--replications 5", "replications=VALUE"),
        ("--config-dir nowhere", "does not exist"),
        ("grid.distribution=[cauchy]", "Choose from: birnbaum_saunders, contaminated"),
        ("distribution.t5.df=2 grid.distribution=[t5]", "above 2"),
        ("alpha=5", "between 0 and 1"),
        ("replications=0", "whole number"),
        ("n_jobs=0", "n_jobs"),
        ("grid.mcv=[-1]", "grid.mcv"),
        ("grid.k=[3] grid.sizes=[[20,30]]", "2 groups, but grid.k gives 3"),
        ("grid.sizes=[4] grid.d=[5]", "too few rows"),
        ("study=table3 grid.k=[3]", "selects"),
        ("study=table6 methods=[ah_c]", "not the hypothesis 'A'"),
        ("methods=[mslr]", "one variable"),
        ("methods=[ah_s] grid.distribution=[gamma]", "model=normal"),
        ("methods=[ah_c] grid.distribution=[t5] distribution.t5.df=4", "finite kurtosis"),
        ("contrasts={sum:[[1,1]]}", "no contrast"),
        ("layout.rows=[methd]", "Did you mean 'method'"),
        ("backend.address=tcp://127.0.0.1:1", "backend=dask"),
        ("--multirun grid.d=1,0", "grid.d"),
        (
            " ".join(f"grid.{key}={list(range(10, 110))}".replace(" ", "") for key in ("d", "k", "sizes", "mcv")),
            "100,000,000",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_refused_by_name_before_any_work(cli, overrides, message):
    assert message in cli("run", *overrides.split(), status=2).err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("way", ["study", "primary"])
def test_a_file_means_what_a_person_reads_in_it(cli, way):
    text = """
name: 1.10
title: no
seed: 010
replications: &few 0_08
methods: [own]
grid: {sizes: [020, 09], covariance: [ar1], d: [02]}
covariance: {ar1: {rho: -.5}}
layout: {labels: {sizes: {020: off}}}
report: no
output: 007
"""
    write("conf/study/mine.yaml", text)
    write("conf/method/own.yaml", "_target_: mine.test\nat: 10:30\non: 011\nname: 12\nflag: off")
    write(
        "mine.py",
        "def test(*data, **given):\n    return float(given == dict(at='10:30', on=11, name=12, flag=False))",
    )
    chosen = ["study=mine"] if way == "study" else ["--config-name", "mine"]
    printed = cli("run", "--config-dir", "conf", *chosen, "n_jobs=1").out
    stored = yaml.safe_load(Path("007/config.yaml").read_text("utf-8"))
    assert (stored["seed"], stored["replications"], stored["grid"]["sizes"]) == (10, 8, [20, 9])
    assert (stored["covariance"]["ar1"]["rho"], stored["report"]) == (-0.5, False)
    assert printed.startswith("1.10: no")
    assert " off " in printed
    assert set(mcvsim.load_pvalues("007")["pvalue"]) == {1}
    write("conf/study/mine.yaml", "grid:\n  sizes: [10:30]")
    assert "not the text '10:30'" in cli("run", "--config-dir", "conf", *chosen, status=2).err
