import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mcvsim.cli.main import run
from tests.support import ROOT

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
