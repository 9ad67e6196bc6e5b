import json
import shlex
from pathlib import Path

import pytest

from tests.support import CASES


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
