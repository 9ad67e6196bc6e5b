import json
import shlex
from pathlib import Path

import pytest

from mcvsim.analysis import steps
from tests.support import CASES, kinds_of


@pytest.fixture
def test(cli):
    def call(line, *more, status=0):
        name, *flags = shlex.split(line)
        path = name if Path(name).exists() else CASES / name
        return cli("test", path, *flags, "--seed", "1", "--resamples", "199", *more, status=status)

    return call


@pytest.fixture
def figures(test):
    """The groups' sizes and estimates, and the p-values."""

    def call(line):
        found = json.loads(test(line, "--format", "json").out)
        return [(row["n"], round(row["estimate"], 9)) for row in found["groups"]], [t["pvalue"] for t in found["tests"]]

    return call


@pytest.fixture
def kinds(test, monkeypatch):
    """The kinds of the command's warnings. Unlike the absence of a phrase, an empty list survives no rewording."""
    analyses, analysis_of = [], steps.analysis_of
    monkeypatch.setattr(steps, "analysis_of", lambda *given: analyses.append(analysis_of(*given)) or analyses[-1])

    def call(line):
        test(line)
        return kinds_of(analyses[-1])

    return call
