from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.reporting.cells import reader
from mcvsim.reporting.measures.results import read_results
from mcvsim.reporting.tables.verdict import verdict
from tests.support import SMALL, chunks

RUN = ["run", *SMALL, "grid.distribution=[t5]", "grid.sizes=[15]", "grid.mcv=[0.3,[0.3,0.5]]", "output=out"]


def test_measures_equal_a_direct_computation_from_the_pvalues(cli, monkeypatch):
    monkeypatch.setattr(reader, "_WINDOW", 170)
    cli(*RUN, "replications=600", "resamples=199", "chunk_size=250", "alpha=0.1")
    rows = mcvsim.load_pvalues("out").query("parameter == 'B'")
    null, alternative = (
        own.pivot(index="replication", columns="method", values="pvalue") for _, own in rows.groupby("mcv")
    )
    powers = pd.read_csv("out/measures.csv").query("parameter == 'B' and kind == 'power'").set_index("method")
    for method, cell in powers.iterrows():
        rate = (alternative[method] <= 0.1).mean()
        assert (cell.percent, cell.mcse) == pytest.approx((100 * rate, 100 * np.sqrt(rate * (1 - rate) / 600)))
        limit = np.sort(null[method])[60]
        share = (60 - (null[method] < limit).sum()) / (null[method] == limit).sum()
        adjusted = (alternative[method] < limit) + share * (alternative[method] == limit)
        assert cell.adjusted_power == pytest.approx(100 * adjusted.mean())
        assert cell.adjusted_mcse > cell.mcse
        assert cell.milliseconds > 0
    differences = 100 * (alternative <= 0.1).astype(int).eval("asy - per")
    (pair,) = pd.read_csv("out/paired.csv").query("parameter == 'B' and mcv == '0.3 0.5'").itertuples()
    assert (pair.difference, pair.mcse) == pytest.approx((differences.mean(), differences.sem(ddof=0)))
    assert "per holds its level; asy is liberal" in verdict(read_results([Path("out")]), "custom").sentences[1]


def test_a_power_without_its_null_is_marked_or_the_null_simulated(cli):
    assert "† No matching null scenario" in cli(*RUN, "grid.mcv=[[0.3,0.5],0.9]").out
    assert "†" in Path("out/tables/custom.md").read_text("utf-8")
    assert "†" not in cli(*RUN, "grid.mcv=[[0.3,0.5]]", "null_mcv=[0.5]").out
    assert set(pd.read_csv("out/summary.csv")["kind"]) == {"power"}


def test_measures_respect_the_bound_of_early_stopping(cli):
    cli(*RUN, "replications=200", "stop_above=0.05")
    assert "stored only up to stop_above=0.05" in cli("report", "out", "--alpha", "0.1", status=2).err
    powers = pd.read_csv("out/measures.csv").query("kind == 'power'")
    assert powers["adjusted_power"].isna().tolist() == [False, False, True, True]


def test_another_alpha_from_stored_pvalues_equals_a_run_at_that_alpha(cli):
    cli(*RUN)
    cli("report", "out", "--alpha", "0.2", "--bold", "bradley", "--output", "again")
    cli(*RUN, "alpha=0.2", "bold=bradley", "output=fresh")
    assert Path("again/summary.csv").read_text("utf-8") == Path("fresh/summary.csv").read_text("utf-8")


@pytest.mark.parametrize("kept", [0, 3])
def test_a_partial_run_is_reported_as_such(cli, kept):
    cli(*RUN, "chunk_size=10")
    for path in chunks("out")[kept:]:
        path.unlink()
    assert "Incomplete: 40 replications were planned" in cli("report", "out").out
    assert pd.read_csv("out/summary.csv")["replications"].sum() == 20 * kept
