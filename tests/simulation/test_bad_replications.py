"""A crash or a hang in a user's method costs the one replication."""

import logging
from pathlib import Path

import pytest

import mcvsim
from mcvsim.simulation.isolation import sandbox
from tests.support import SMALL, write, write_method

METHOD = """
import faulthandler, os, time

def test(groups, contrast, rng):
    p = rng.random()
    if p > 0.93:
        {}
    return p
"""
RUN = ["run", "--config-dir", "conf", "methods=[mine]", *SMALL, "output=out"]


@pytest.mark.parametrize(
    ("fault", "cause", "more"),
    [
        ("faulthandler._sigsegv()", "Crash", []),
        ("os._exit(0)", "Crash", ["n_jobs=2"]),
        ("time.sleep(600)", "TimeLimit", ["timeout=0.3"]),
    ],
)
@pytest.mark.slow
def test_only_the_bad_replications_fail(cli, tmp_path, fault, cause, more):
    write_method(tmp_path, "mine", METHOD.format("pass"))
    cli(*RUN, "output=sound")
    sound = mcvsim.load_pvalues("sound")["pvalue"]
    write_method(tmp_path, "mine", METHOD.format(fault))
    assert cause in cli(*RUN, *more).out
    found = mcvsim.load_pvalues("out")
    assert (sound > 0.93).any()
    assert found["pvalue"].equals(sound.where(sound <= 0.93))
    assert found["error"].dropna().str.startswith(cause).all()
    replayed = cli("replay", "out", "--scenario", "1", "--replication", (sound > 0.93).idxmax())
    assert cause in replayed.out


def test_a_call_far_slower_than_its_like_is_named_and_then_stopped(cli, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(sandbox, "_NAMED_AFTER", (0.2, 100))
    monkeypatch.setattr(sandbox, "_LEAST_SECONDS", (0.8, 0.4))
    write_method(tmp_path, "mine", METHOD.format("time.sleep(600)"))
    with caplog.at_level(logging.WARNING):
        assert "TimeLimit" in cli(*RUN).out
    assert "mine has run for" in caplog.text
    assert "sizes 30 30" in caplog.text


def test_a_method_that_always_crashes_ends_the_run(cli, tmp_path):
    write_method(tmp_path, "mine", "import os\ndef test(groups, contrast, rng):\n    os._exit(3)\n")
    assert "exited with status 3" in cli(*RUN, "replications=2", status=1).err


@pytest.mark.parametrize(
    ("kind", "source", "message"),
    [
        ("method", "def f(groups, contrast, rng):\n    return np.random.rand()", "elsewhere than `rng`"),
        ("distribution", "def f(n, d, rng):\n    return np.random.randn(n, d)", "elsewhere than `rng`"),
        ("distribution", "def f(n, d, rng):\n    return np.random.default_rng(1).normal(size=(n, d))", "same rows"),
        ("distribution", "def f(n, d, rng):\n    return rng.laplace(size=(n, d))", "covariance is off"),
    ],
    ids=["method", "global", "fixed", "unstandardized"],
)
def test_a_doubt_about_own_code_stays_with_the_folder(cli, kind, source, message):
    write("doubtful.py", f"import numpy as np\n{source}\n")
    write(f"conf/{kind}/mine.yaml", "_target_: doubtful.f")
    cli(*RUN, *(["methods=[asy]", "grid.distribution=[mine]"] if kind == "distribution" else []))
    assert message in cli("report", "out").out
    assert message.replace("`", "") in Path("out/report.html").read_text("utf-8").replace("`", "")


def test_a_replay_that_differs_says_so(cli, tmp_path):
    write_method(tmp_path, "mine", "import random\ndef test(groups, contrast, rng):\n    return random.random()\n")
    cli(*RUN)
    assert "differs from the stored" in cli("replay", "out", "--scenario", "1", "--replication", "0").out
