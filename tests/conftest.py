import json
import os
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mcvsim.analysis import steps
from mcvsim.cli.main import run
from tests.support import CASES, ROOT, kinds_of

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def empty_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run the command in this process and check its exit status."""

    def call(*arguments, status=0):
        capsys.readouterr()
        found = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    return call


@pytest.fixture
def parkinsons_file():
    path = Path(os.environ.get("MCVSIM_PARKINSONS", ROOT.parent / "shared" / "data" / "parkinsons.data"))
    if not path.is_file():
        pytest.skip("set MCVSIM_PARKINSONS to the path of parkinsons.data")
    return path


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
