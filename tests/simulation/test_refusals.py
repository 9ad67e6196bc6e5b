"""A study that cannot run is refused quickly, with its cause and with advice that works."""

import re
import subprocess
import sys

import pytest

from mcvsim.simulation.planning import memory
from tests.support import COMMAND, SMALL, write

INTERVALS = ["run", *SMALL, "methods=[]", "grid.d=[1]", "output=out"]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["estimators=[jackknife]", "estimands=[group,ratio]", "grid.k=[1,2]"], "estimand ratio needs two groups"),
        (["estimators=[normal]"], "is 'exact_normal'"),
        (["estimators=[e]", "estimator.e.like=asymptotic"], "is 'classical'"),
        (["estimators=[per]"], "'methods=[per]'"),
        (["methods=[miller]"], "'estimators=[miller]'"),
        (["methods=[asy]", "grid.distribution=[rounded]", "distribution.rounded.step=7"], "step must be"),
        (["methods=[asy]", "grid.covariance=[ar1]", "covariance.ar1.rh=7"], "Unknown setting 'rh'"),
    ],
)
def test_the_cause_is_said_once(cli, overrides, expected):
    refusal = cli(*INTERVALS, *overrides, status=2).err
    assert expected in refusal
    assert refusal.count("cannot be used") <= 1
    assert "methods=[]" not in refusal


@pytest.mark.parametrize("name", ["bca", "percentile", "generalized"])
def test_resamples_that_cannot_fit_into_memory(cli, monkeypatch, name):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**8)
    study = [*INTERVALS, f"estimators=[{name}]", "estimands=[difference]", "grid.k=[20]", "replications=1"]
    refusal = cli(*study, "resamples=2000000", status=2).err
    assert "GB of memory" in refusal
    advised = re.search(r"at most ([\d,]+),", refusal)[1].replace(",", "")
    cli(*study, f"resamples={advised}", "grid.sizes=[5]")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit")
def test_the_limit_of_a_shell_counts():
    study = [*INTERVALS, "estimators=[bca]", "estimands=[difference]", "grid.k=[20]", "resamples=2000000"]
    limited = ["bash", "-c", 'ulimit -v 4000000; exec "$@"', "-", *COMMAND, *study]
    done = subprocess.run(limited, capture_output=True, text=True)
    assert (done.returncode, "GB of memory" in done.stderr) == (2, True), done.stderr


def test_memory_that_runs_out_all_the_same(cli, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError("Unable to allocate 9 TiB")

    monkeypatch.setattr("mcvsim.simulation.workers.backends.perform", exhausted)
    assert "Memory ran out (Unable to allocate 9 TiB)" in cli(*INTERVALS, "methods=[asy]", status=1).err


def test_the_cause_of_failures_is_shown_apart_from_the_warnings_and_can_be_replayed(cli):
    source = """
import warnings

def test(groups, contrast, rng):
    chance = rng.random()
    if chance < 0.1:
        raise ValueError("no root")
    if chance < 0.6:
        warnings.warn("slow", RuntimeWarning)
    return chance
"""
    write("own.py", source)
    cli(*INTERVALS, "methods=[asy]", "output=parts/0")
    for seed in (1, 2):
        cli(*INTERVALS, "methods=[mine]", "method.mine._target_=own.test", f"seed={seed}", f"output=parts/{seed}")
    printed = cli("report", "parts", "--pool-seeds").out
    assert "Most often: ValueError: no root. The most frequent warning: RuntimeWarning: slow" in printed
    assert "ValueError: no root" in cli("replay", "parts").out
    cli("report", "parts", "--output", "combined")
    assert "is a report on other folders" in cli("replay", "combined", status=2).err
