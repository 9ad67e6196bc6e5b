"""Studies, powers and pilots with several rows for each subject."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.support import CASES

QUICK = ["replications=2", "resamples=19", "n_jobs=1", "output=out", "report=false", "methods=[per_jackknife]"]


@pytest.mark.parametrize("spread", ["within", "total"])
@pytest.mark.parametrize("law", ["t5", "lognormal_positive"])
def test_the_data_have_the_stated_rows_share_and_cv(cli, spread, law):
    grid = {
        "spread": spread,
        "distribution": law,
        "rows": "3-5",
        "icc": 0.7,
        "sizes": 6000,
        "d": 1,
        "mcv": 0.1,
        "correlation": 0.6,
    }
    cli("run", *QUICK, *(f"grid.{key}=[{value}]" for key, value in grid.items()))
    cli("replay", "out", "--replication", "1", "--save", "data.csv")
    data = pd.read_csv("data.csv")
    first = data.query("group == 1")
    subjects, y = first.groupby("subject")["y1"], first["y1"]
    within = np.sqrt((subjects.var() / subjects.mean() ** 2).mean())
    assert list(subjects.size()[:4]) == [3, 4, 5, 3]
    assert 1 - subjects.var().mean() / y.var() == pytest.approx(0.7, abs=0.03)
    assert (within if spread == "within" else y.std() / y.mean()) == pytest.approx(0.1, rel=0.04)
    occasions = data.groupby(["subject", "group"])["y1"].first().unstack()
    assert occasions.corr().iloc[0, 1] == pytest.approx(0.6 * 0.7, abs=0.05)


def test_rows_need_a_spread(cli):
    assert "needs grid.spread" in cli("run", *QUICK, "grid.rows=[3]", status=2).err


def test_more_replicates_give_more_power(cli):
    """The F test's power for this design is 55%, and a test without its assumption has a little less."""
    flags = "--mcv 0.016 0.01 --spread within --sizes 20 --replications 600 --resamples 99 --n-jobs 1 --format json"
    two, four = (json.loads(cli("power", *flags.split(), "--rows", rows).out)["power"]["percent"] for rows in (2, 4))
    assert 38 < two < 55 < 85 < four


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (
            "cells_within_mice.csv --response diameter --factor strain --subject mouse --spread total",
            r"sizes 8 8 \(subjects with 10 rows",
        ),
        (
            "duplicates_of_two_assays.csv --replicates rep1 rep2 --factor assay",
            r"2 rows each; within.* MCVs 0.0194 0.0775",
        ),
        ("wide_paired.csv --groups method1 method2 --paired --mcv 0.2 0.25", r"same subjects(.|\n)*Power: (9\d|100)\."),
    ],
)
def test_a_pilot_may_have_subjects(cli, line, said):
    name, *flags = line.split()
    assert re.search(said, cli("power", "--pilot", CASES / name, *flags, "--replications", 100, "--n-jobs", 1).out)


def test_a_pilot_gives_its_median_rows_and_its_share_between_subjects(cli):
    rng, counts = np.random.default_rng(0), [2, 3, 3, 3, 9] * 80
    subject = np.repeat(np.arange(400), counts)
    y = 50 + 3 * rng.normal(size=400)[subject] + 2 * rng.normal(size=len(subject))
    pd.DataFrame({"y": y, "s": subject, "g": subject // 200}).to_csv("p.csv")
    cli(
        "run", *QUICK, "pilot.file=p.csv", "pilot.response=y", "pilot.factor=g", "pilot.subject=s", "pilot.spread=total"
    )
    found = pd.read_csv("out/summary.csv").iloc[0]
    assert (found["sizes"], found["rows"]) == ("200 200", 3)
    assert [float(share) for share in found["icc"].split()] == pytest.approx([9 / 13] * 2, abs=0.06)
