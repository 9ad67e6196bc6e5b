"""What a config asks for is what is drawn: literal moments, pilot data, axes and occasions."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import SMALL, plain_estimate, write

MEAN, COVARIANCE = np.array([170, 70, 5]), np.array([[100, 60, 1], [60, 144, 2], [1, 2, 0.64]])
PILOT = ["pilot.file=pilot.csv", "pilot.response=[u,v]", "pilot.factor=[g]"]


@pytest.fixture
def drawn(cli):
    """The groups of one large replication."""

    def call(*overrides):
        cli("run", *SMALL, "methods=[asy]", "replications=1", "grid.sizes=[20000]", *overrides, "output=out")
        Path("rows.csv").unlink(missing_ok=True)
        cli("replay", "out", "--scenario", "1", "--replication", "0", "--save", "rows.csv")
        return [rows.filter(regex=r"^y\d").to_numpy() for _, rows in pd.read_csv("rows.csv").groupby("group")]

    return call


def spelled(array):
    return str(np.asarray(array).tolist()).replace(" ", "")


def test_a_literal_mean_and_covariance_are_kept_and_give_the_mcv(drawn):
    first, second = drawn(f"grid.mean={spelled([[MEAN, 2 * MEAN]])}", f"grid.covariance={spelled([COVARIANCE])}")
    assert np.r_[first.mean(axis=0), second.mean(axis=0)] == pytest.approx(np.r_[MEAN, 2 * MEAN], rel=0.005)
    assert np.diag(np.cov(second.T)) == pytest.approx(np.diag(COVARIANCE), rel=0.04)
    mcv = (MEAN @ np.linalg.solve(COVARIANCE, MEAN)) ** -0.5
    row = pd.read_csv("out/summary.csv").iloc[0]
    assert ([float(x) for x in row["mcv"].split()], row["kind"]) == (pytest.approx([mcv, mcv / 2], rel=1e-5), "power")


def test_with_a_requested_mcv_the_literal_mean_stays(drawn):
    x, _ = drawn(f"grid.mean={spelled([MEAN])}", f"grid.covariance={spelled([COVARIANCE])}", "grid.mcv=[0.1]")
    assert [*x.mean(axis=0), plain_estimate(x)[0]] == pytest.approx([*MEAN, 0.1], rel=0.02)


@pytest.mark.parametrize("is_its_mcv", [True, False])
def test_an_own_mean_design_is_the_mean_or_says_that_it_is_not(cli, drawn, is_its_mcv):
    write("moments.py", f"mean = lambda d: {spelled(MEAN)}\ncovariance = lambda d: {spelled(COVARIANCE)}\n")
    for kind in ("mean", "covariance"):
        write(f"conf/{kind}/own.yaml", f"_target_: moments.{kind}")
    mcv = (MEAN @ np.linalg.solve(COVARIANCE, MEAN)) ** -0.5 if is_its_mcv else 0.1
    x, _ = drawn("--config-dir", "conf", "grid.mean=[own]", "grid.covariance=[own]", f"grid.mcv=[{mcv}]")
    assert np.allclose(x.mean(axis=0), MEAN, rtol=0.005) == is_its_mcv
    assert ("write 'grid.mean=[[170,70,5]]'" in cli("report", "out").out) != is_its_mcv


def write_pilot(seed=0):
    rng = np.random.default_rng(seed)
    groups = [rng.gamma(2, size=(150, 2)) + 4, 30 - rng.gamma(2, size=(120, 2))]
    pd.DataFrame(np.vstack(groups), columns=["u", "v"]).assign(g=["a"] * 150 + ["b"] * 120).to_csv("pilot.csv")
    return groups


@pytest.mark.parametrize("mcv", [None, 0.1])
def test_a_pilot_keeps_each_groups_mean_and_shape(drawn, mcv):
    pilot = write_pilot()
    for own, x in zip(pilot, drawn(*PILOT, *([f"grid.mcv=[{mcv}]"] if mcv else [])), strict=True):
        assert x.mean(axis=0) == pytest.approx(own.mean(axis=0), rel=0.01)
        assert plain_estimate(x)[0] == pytest.approx(mcv or plain_estimate(own)[0], rel=0.03)
        assert stats.skew(x) == pytest.approx(stats.skew(own), rel=0.3)
        assert len(np.unique(x[:, 0])) > 19_000


@pytest.mark.parametrize("is_paired", [False, True])
def test_each_cell_of_a_pilot_keeps_its_levels_its_count_and_its_mcv(cli, is_paired):
    """Only `site` has an effect. A factor within subjects varies fastest, wherever it is named."""
    cells, rng = [], np.random.default_rng(0)
    for site, n, cv in (("west", 9, 0.3), ("east", 12, 0.1), ("north", 15, 0.2)):
        for visit, extra in (("late", 0 if is_paired else 1), ("early", 0)):
            y = 10 * (1 + cv * stats.zscore(rng.normal(size=n + extra)))
            cells.append(
                pd.DataFrame({"visit": visit, "site": site, "id": [f"{site}{i}" for i in range(len(y))], "y": y})
            )
    pd.concat(cells).to_csv("pilot.csv", index=False)
    pilot = ["pilot.file=pilot.csv", "pilot.response=y", "pilot.factor=[visit,site]", *["pilot.subject=id"] * is_paired]
    cli("run", *SMALL, "methods=[asy]", "parameters=[C]", *pilot, "output=out")
    found = pd.read_csv("out/summary.csv")
    expected = {
        False: ("2x3", "12 15 9 13 16 10", "0.1 0.2 0.3 0.1 0.2 0.3", "B"),
        True: ("3x2", "12 12 15 15 9 9", "0.1 0.1 0.2 0.2 0.3 0.3", "A"),
    }[is_paired]
    (power,) = found.query("kind == 'power'").itertuples()
    assert (power.levels, power.sizes, power.mcv, power.hypothesis) == expected
    assert f"{expected[-1]} is site" in json.loads(Path("out/mcvsim.json").read_bytes())["studies"][0]["pilot"]


def test_the_pilots_content_is_part_of_the_fingerprint(cli):
    run = ["run", *SMALL, *PILOT, "grid.mcv=[0.2]", "output=out"]
    write_pilot()
    assert "understates the tails" in cli(*run).out
    assert "Reusing 80 of 80" in cli(*run).err
    write_pilot(seed=1)
    assert "Reusing" not in cli(*run).err


def test_an_axis_is_a_numeric_column_whose_cells_equal_separate_runs(cli):
    run = ["run", *SMALL, "grid.distribution=[t5]", "replications=200"]
    axes = "axes: {distribution.t5.df: [3, 10], method.per.rescale: [false, true]}"
    write("conf/study/axes.yaml", axes)
    cli(*run, "--config-dir", "conf", "study=axes", "output=all")
    summary = pd.read_csv("all/summary.csv")
    assert len(summary.query("method == 'asy'")) == 4  # it has no such setting, and is not repeated
    cli(*run, "distribution.t5.df=10", "method.per.rescale=true", "methods=[per]", "output=one")
    chosen = summary.query("df == 10 and rescale == True")
    assert chosen["percent"].tolist() == pd.read_csv("one/summary.csv")["percent"].tolist()


def test_replay_names_only_the_axes_that_a_scenario_has(cli):
    cli("run", *SMALL, "grid.distribution=[t5,normal]", "axes.distribution.t5.df=[7,9]", "output=out")
    titles = [cli("replay", "out", "--scenario", n, "--replication", 0).out.splitlines()[0] for n in (1, 2)]
    assert ["df 7" in title for title in titles] == [True, False]


def test_occasions_keep_their_distribution_and_are_correlated(drawn):
    grid = ["grid.distribution=[gamma]", "grid.k=[3]", "grid.d=[1]"]
    apart, paired = (np.hstack(drawn(*grid, *more)) for more in ([], ["grid.correlation=[0.8]"]))
    assert stats.ks_2samp(apart[:, 2], paired[:, 2]).pvalue > 0.001
    scores = stats.norm.ppf(stats.rankdata(paired, axis=0) / 20_001)
    assert np.corrcoef(scores.T)[0] == pytest.approx([1, 0.8, 0.64], abs=0.02)
