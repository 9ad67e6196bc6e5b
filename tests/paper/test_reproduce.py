import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mcvsim.configuration.compose import compose, shipped_study
from mcvsim.configuration.parse import SETTING_KEYS
from mcvsim.paper import examples, parkinsons
from mcvsim.paper.published import published
from mcvsim.workflows.jobs import TABLES
from tests.support import within_chance


def test_a_short_reproduction_has_every_cell_and_agrees_with_the_paper(cli):
    printed = cli("reproduce", "replications=100", "resamples=99", "n_jobs=1", "report=false", "output=out").out
    cells = pd.read_csv("out/comparison.csv")
    assert len(cells) == len(pd.read_csv("out/summary.csv")) == 1440
    assert cells.merge(published(), on=list(cells.columns[:10])).shape[0] == 1440  # kinds included
    assert np.sqrt(cells.groupby("method")["z"].agg(lambda z: (z**2).mean())).max() < 1.3
    assert printed.count("parkinsons=download") == 1
    assert printed.startswith("The simulation agrees with the paper")
    assert len(printed.splitlines()) <= 24
    assert "Results are in out: " in printed
    advised = printed.splitlines()[-1].removeprefix("To print the tables: mcvsim ")
    tables = cli(*advised.split()).out
    assert [i for i in range(1, 10) if f"Table {i}: " in tables] == [1, 2, 3, 4, 5, 6, 8, 9]
    assert not re.search(r"table\d:", tables + Path("out/report.html").read_text("utf-8"))
    assert "Warning" not in printed
    assert {path.stem for path in Path("out/tables").glob("table*.md")} == {
        f"table{i}" for i in (1, 2, 3, 4, 5, 6, 8, 9)
    }


def test_rates_at_another_level_are_not_compared_with_the_paper(cli):
    study = ["studies=[table2]", "methods=[asy]", "replications=2", "n_jobs=1", "report=false", "output=out"]
    assert "are not compared" in cli("reproduce", *study, "alpha=0.1").out
    assert pd.read_csv("out/comparison.csv")["z"].isna().all()


def test_beat_the_blues():
    rows = examples.compute(None, seed=1)
    for row in rows.query("table == 'table8'").itertuples():
        exact = row.column.startswith("asy")
        assert (
            abs(row.ours - row.published) < 0.06 if exact else within_chance(row.ours / 100, row.published / 100, 1000)
        )
    # The paper's rows, swapped back and with its misprint corrected.
    corrected = [58.41, 33.44, 1.71, 2.99, 41.88, 40.67, 2.39, 2.46]
    assert rows.query("table == 'table9'")["ours"].to_numpy() == pytest.approx(corrected, abs=0.005)


def test_parkinsons(parkinsons_file):
    rows = examples.compute(parkinsons.load(str(parkinsons_file)), seed=1).query("table == 'table7'")
    matching = rows[~rows["column"].str.match("per|ah_r")]
    assert len(matching) == 24
    assert (matching["ours"] - matching["published"]).abs().max() < 0.06
    # Long-run values of an independent implementation.
    ours = {method: rows[rows["column"].str.startswith(method)]["ours"].to_numpy() for method in ("per", "ah_r")}
    assert ours["per"][:4] == pytest.approx([7.5, 4.0, 2.9, 1.0], abs=0.35)
    assert ours["ah_r"] == pytest.approx([27.077, 22.743, 11.130, 7.017, 97.201, 97.208], abs=0.002)


@pytest.mark.parametrize("name", TABLES)
def test_reproduce_reads_a_table_as_hydra_does(name):
    composed = compose("config", [f"study={name}"])
    assert shipped_study(name) == {key: value for key, value in composed.items() if key not in SETTING_KEYS}


def test_the_examples_are_computed_again_only_if_they_may_differ(cli, monkeypatch):
    seeds = []

    def compute(voices, seed):
        seeds.append(seed)
        return pd.DataFrame([("table8", "drug", "per_C", 1.0, seed)], columns=examples.COLUMNS)

    def reproduce(*more):
        cli("reproduce", "studies=[table2]", "methods=[asy]", "replications=2", "n_jobs=1", "report=false", *more)
        return pd.read_csv(path)["ours"].item()

    monkeypatch.setattr(examples, "compute", compute)
    path = Path("results/reproduce/examples.csv")
    assert [reproduce(), reproduce(), reproduce("seed=7")] == [1, 1, 7]
    path.write_text("edited")
    assert reproduce("seed=7") == 7
    path.unlink()
    assert reproduce("seed=7") == 7
    assert seeds == [1, 7, 7, 7]
