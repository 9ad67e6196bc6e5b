"""Drawing all replications at once gives the data of one plain generator for each."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from mcvsim.about import CONFIGS
from mcvsim.generators import batches
from mcvsim.inference.samples import SharedWork
from mcvsim.simulation.scenarios import streams
from mcvsim.simulation.scenarios.scenario import Scenario
from tests.support import SMALL

SHIPPED = sorted(path.stem for path in (CONFIGS / "distribution").glob("*.yaml"))
OF_SCIPY = {"birnbaum_saunders", "inverse_gaussian", "weibull"}


def test_each_stream_goes_on_as_a_generator_with_its_state():
    seeds = np.arange(5, dtype=np.uint64)
    shapes = np.array([0.3, 1, 40])

    def numbers(rng):
        normal, gamma = rng.standard_normal((7, 3)), rng.standard_gamma(shapes, (50, 3))
        return [normal, gamma, rng.chisquare(2.5, (4, 1)), rng.standard_exponential(9), rng.random((2, 2))]

    together = numbers(batches.Streams(streams.states(seeds)))
    for stream, rng in enumerate(streams.generators(seeds, reuse=False)):
        for ours, numpys in zip(together, numbers(rng), strict=True):
            assert np.array_equal(ours[stream], numpys)


@pytest.mark.parametrize(
    "design",
    [
        *([f"grid.distribution=[{name}]"] for name in SHIPPED if name not in OF_SCIPY),
        ["grid.distribution=[[t5,gamma_positive]]"],
        ["grid.distribution=[gamma_positive,lognormal_positive]", "distribution.gamma_positive.zeros=0.02"],
    ],
    ids=" ".join,
)
def test_the_fast_path_of_each_distribution_is_taken_and_equals_the_plain_one(cli, monkeypatch, design):
    at_once, taken = Scenario._fill_at_once, []

    def compared(scenario, values, seeds):
        if len(seeds) > 1:
            plain = np.empty_like(values)
            scenario._fill_one_by_one(plain, seeds)
            taken.append(at_once(scenario, values, seeds) and np.array_equal(plain, values))
        return False

    monkeypatch.setattr(Scenario, "_fill_at_once", compared)
    grid = ["grid.d=[1,3,9]", "grid.sizes=[[12,17]]", "grid.mcv=[0.2]", "grid.covariance=[identity,ar1]"]
    cli("run", *SMALL, "methods=[asy]", *grid, *design, "replications=70", "chunk_size=70")
    assert len(taken) >= 5
    assert all(taken)


@pytest.mark.parametrize("fault", ["no routines", "another layout"])
def test_another_numpy_gets_the_plain_path(cli, monkeypatch, fault):
    study = ["run", *SMALL, "methods=[]", "estimators=[vangel]", "grid.d=[1]"]
    cli(*study, "output=fast")
    if fault == "no routines":
        monkeypatch.setattr(batches, "_addresses", dict)
    else:
        start = batches.Streams.__init__
        monkeypatch.setattr(batches.Streams, "__init__", lambda self, states: start(self, states[:, ::-1]))
    cli(*study, "output=plain")
    assert Path("fast/estimates.csv").read_bytes() == Path("plain/estimates.csv").read_bytes()


def test_each_method_is_charged_the_work_that_it_shares(monkeypatch):
    clock = iter([10.0, 13.0])
    monkeypatch.setattr("mcvsim.inference.samples.time", SimpleNamespace(perf_counter=lambda: next(clock)))
    work = SharedWork()
    assert [work.get("moments", lambda value=value: value) for value in (1, 2, 3)] == [1, 1, 1]
    assert work.seconds_saved == 6


def test_a_wide_study_is_cut_by_its_results_and_read_whole(cli, monkeypatch):
    study = ["run", *SMALL, "methods=[]", "estimators=[vangel]", "estimands=[ratio]", "grid.d=[1]", "grid.k=[5]"]
    cli(*study, "replications=90", "output=whole")
    monkeypatch.setattr("mcvsim.simulation.planning.schedule._RESULTS_IN_A_TASK", 130)
    monkeypatch.setattr("mcvsim.reporting.cells.reader._ESTIMATES_IN_A_WINDOW", 70)
    cli(*study, "replications=90", "output=cut")
    assert max(len(pd.read_parquet(path)) for path in Path("cut").rglob("*.parquet")) <= 130
    pd.testing.assert_frame_equal(pd.read_csv("cut/estimates.csv"), pd.read_csv("whole/estimates.csv"), rtol=1e-9)
