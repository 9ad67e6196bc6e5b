import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.components.catalogue import Catalogue
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import all_equal
from mcvsim.methods.lookup import as_method
from mcvsim.methods.protocol import Design
from tests.support import SMALL, chunks, percents, within_chance, write

SOURCE = """
import os, time, warnings
import numba
import numpy as np

def wald(log_mcv, variance):
    centre = (log_mcv / variance).sum(axis=1, keepdims=True) / (1 / variance).sum(axis=1, keepdims=True)
    return ((log_mcv - centre) ** 2 / variance).sum(axis=1)

def ratio(mean, covariance, power=1):
    squared = np.einsum("rkdd->rk", covariance) / (mean**2).sum(axis=2)
    return (squared.max(axis=1) / squared.min(axis=1)) ** power

def effect(log_mcv, contrast):
    return ((log_mcv @ contrast.T) ** 2).sum(axis=1)

def gap(groups):
    return abs(groups[0].std() / groups[0].mean() - groups[1].std() / groups[1].mean())

compiled = numba.njit(gap)

def unlucky(mean, covariance, how, at):
    if np.isclose(mean[:, 0, 0], at, rtol=1e-11, atol=0).any():
        {"raise": lambda: {}["key"], "crash": lambda: os._exit(9), "hang": lambda: time.sleep(60),
         "warn": lambda: warnings.warn("odd")}[how]()
    return ratio(mean, covariance)

def misshapen(mean):
    return mean
"""
RUN = ["run", "--config-dir", "conf", "output=out"]


def define(name, function, settings=""):
    write("mine.py", SOURCE)
    write(f"conf/method/{name}.yaml", f"statistic: mine.{function}\n{settings}")


def pvalues(folder="out"):
    rows = mcvsim.load_pvalues(folder).sort_values(["method", "mcv", "hypothesis", "replication"])
    return rows["pvalue"].to_numpy()


def test_a_wald_statistic_has_the_rates_of_per_jackknife(cli):
    define("own", "wald", "estimator: jackknife")
    grid = ["grid.d=[2]", "grid.sizes=[[15,25]]", "grid.scale=[[1,30]]", "grid.mcv=[0.3,[0.3,0.5]]"]
    cli(*RUN, *SMALL, *grid, "methods=[own,per_jackknife]", "replications=1500", "resamples=199")
    own, built_in = (percents(method=name, parameter="C") for name in ("own", "per_jackknife"))
    assert within_chance(own[0] / 100, 0.05, 1500)
    paired = pd.read_csv("out/paired.csv")
    assert len(paired) == 2
    assert (paired["difference"].abs() <= 4 * paired["mcse"]).all()
    assert own == pytest.approx(built_in, abs=2)


@pytest.mark.slow
def test_no_pvalue_depends_on_chunks_or_workers_and_stopping_changes_no_decision(cli):
    define("ratio", "ratio", "scheme: bootstrap\npower: 2")
    define("compiled", "compiled")
    define("plain", "gap", "rescale: false")
    study = [*RUN, *SMALL, "methods=[ratio,compiled,plain]", "grid.mcv=[0.3,[0.3,0.4]]", "resamples=79"]
    cli(*study)
    cli(*study, "output=cut", "chunk_size=7", "n_jobs=2")
    cli(*study, "output=stopped", "stop_above=0.2", "methods=[ratio]")
    whole = pvalues()
    assert np.array_equal(whole, pvalues("cut"))
    assert np.array_equal(np.where(whole > 0.2, 1, whole)[-80:], pvalues("stopped"))
    assert len(set(whole)) > 40


def test_it_is_reused_replayed_and_described(cli):
    define("ratio", "ratio")
    study = [*RUN, *SMALL, "methods=[ratio]"]
    cli(*study)
    before = chunks("out")
    cli(*study, "report=true")
    assert chunks("out") == before
    assert "a resampling test of the statistic mine.ratio" in Path("out/report.html").read_text("utf-8")
    *_, now, stored = cli("replay", "out", "--replication", "17").out.splitlines()[3].split()
    assert float(now) == float(stored) == pytest.approx(pvalues()[17])
    assert "resamples changed from 39 to 59" in cli(*study, "resamples=59").err
    write("mine.py", SOURCE + "# edited")
    assert "source code changed" in cli(*study, "resamples=59").err


@pytest.mark.parametrize(
    ("how", "column", "text"),
    [
        ("raise", "error", "KeyError"),
        ("crash", "error", "Crash"),
        ("hang", "error", "TimeLimit"),
        ("warn", "warning", "odd"),
    ],
)
@pytest.mark.slow
def test_trouble_costs_only_its_own_replication(cli, how, column, text):
    define("own", "unlucky", f"rescale: false\nhow: {how}\nat: 0")
    study = [*RUN, *SMALL, "methods=[own]", "replications=90", "chunk_size=90", "timeout=1"]
    cli(*study, "output=sound")
    cli("replay", "sound", "--replication", "31", "--save", "data.csv")
    mean = pd.read_csv("data.csv").query("group == 1")["y1"].mean()
    cli(*study, f"method.own.at={mean}")
    found = mcvsim.load_pvalues("out").set_index("replication")
    assert found[column].dropna().str.contains(text).to_dict() == {31: True}
    assert np.array_equal(np.delete(pvalues(), 31), np.delete(pvalues("sound"), 31))


def test_paired_factorial_data_with_a_contrast(cli):
    define("effect", "effect", "estimator: jackknife")
    grid = ["grid.k=[[2,2]]", "grid.d=[1]", "grid.correlation=[0.9]", "grid.mcv=[[0.2,0.2,0.28,0.28]]"]
    study = [*RUN, *SMALL, *grid, "methods=[effect,apart]", "method.apart={like:effect,paired:false}"]
    cli(*study, "replications=300")
    assert [percent < 9 for percent in percents(method="effect", kind="size")] == [True, True]
    assert percents(method="effect", hypothesis="A")[0] > percents(method="apart", hypothesis="A")[0] + 10


def test_power_takes_a_statistic(cli):
    define("own", "wald", "estimator: jackknife")
    flags = ["--mcv", "0.2", "0.35", "--sizes", "25", "--replications", "500", "--n-jobs", "1", "--format", "json"]
    own, built_in = (
        json.loads(cli("power", "--config-dir", "conf", "--method", name, *flags).out)["power"]["percent"]
        for name in ("own", "per_jackknife")
    )
    assert own == pytest.approx(built_in, abs=4)


def test_in_python_a_statistic_is_a_callable_or_stands_in_its_config():
    def gap(log_mcv):
        return np.abs(log_mcv[:, 0] - log_mcv[:, 1])

    def spread(groups):
        return np.ptp([x.std(axis=(1, 2)) / x.mean(axis=(1, 2)) for x in groups], axis=0)

    methods = {"gap": gap, "spread": {"statistic": spread, "vectorized": True}}
    summary = mcvsim.run_study(overrides=[*SMALL, "methods=[]", "grid.mcv=[[0.1,0.5]]"], methods=methods)
    assert summary.set_index("method")["percent"].to_dict() == {"gap": 100, "spread": 100}


@pytest.mark.parametrize(
    ("function", "settings", "overrides", "status", "message"),
    [
        ("misshapen", "", [], 1, "shape (8, 2, 3), but it got R = 8"),
        ("unlucky", "how: raise", [], 2, "unknown argument `at`"),
        ("ratio", "powr: 2", [], 2, "Did you mean 'power'"),
        ("ratio", "", ["grid.k=[[2,2]]"], 2, "must take `contrast`"),
        ("wald", "like: per_jackknife", [], 2, "`estimator: jackknife`"),
        ("ratio", "rescale: maybe", [], 2, "rescale must be true or false"),
    ],
)
def test_mistakes(cli, function, settings, overrides, status, message):
    define("own", function, settings)
    printed = cli(*RUN, *SMALL, "methods=[own]", *overrides, status=status).err
    assert message in printed
    assert "Traceback" not in printed


def test_beside_a_target_statistic_is_still_a_setting(cli):
    write("mine.py", "def test(groups, contrast, rng, statistic):\n    return {'low': 0.01, 'high': 0.9}[statistic]")
    write("conf/method/own.yaml", "_target_: mine.test\nstatistic: high")
    cli(*RUN, *SMALL, "methods=[own]", "method.own.statistic=low")
    assert percents() == [100]


def test_the_kernels_have_run_before_the_first_time_limit_starts(monkeypatch):
    from mcvsim.inference.testing.procedure import Comparison
    from mcvsim.methods.user import Batch

    events, pvalues, attempt = [], Comparison.pvalues, Batch.attempt
    monkeypatch.setattr(Comparison, "pvalues", lambda *given: events.append("kernels") or pvalues(*given))
    monkeypatch.setattr(Batch, "attempt", lambda *given: events.append("timed") or attempt(*given))
    define("own", "ratio")
    method = as_method(Catalogue([Path("conf")]).get("method", "own"))
    samples = Samples(np.random.default_rng(0).normal(5, 1, (1, 20, 1)), (10, 10))
    method.run(samples, Design((10, 10), 1, (all_equal(2),), 19), np.ones(1, np.uint64))
    assert events[:2] == ["kernels", "timed"]
