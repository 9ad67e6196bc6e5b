"""Arguments and output under other shells and locales, imitated here."""

import os
import subprocess
import sys

import pandas as pd

from mcvsim.cli.arguments import without_shell_quotes
from tests.support import CASES, COMMAND, SMALL, write


def test_the_single_quotes_of_cmd_exe_are_taken_off(cli):
    cli("run", *SMALL, "'methods=[asy]'", "'grid.mcv=[0.3,", "[0.3,", "0.5]]'", "'output=out'")
    assert set(pd.read_csv("out/summary.csv")["mcv"]) == {"0.3 0.3", "0.3 0.5"}
    given = ["--missing", "''", "--factor", "'my", "lab'", "O'Neil", "title='a b'"]
    assert without_shell_quotes(given) == ["--missing", "", "--factor", "my lab", "O'Neil", "title='a b'"]


def test_redirected_output_is_utf8_whatever_the_locale():
    write("data.csv", (CASES / "mean_sd_rows_removed.csv").read_text("utf-8").replace("B", "Łódź"))
    command = [*COMMAND, "test", "data.csv", "--response", "result", "--factor", "analyser", "--resamples", "99"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert "greater in Łódź" in done.stdout.decode("utf-8")


def test_hydras_argument_parser_is_not_used_and_argv_stays(cli, monkeypatch):
    """That parser fails on Python 3.14."""
    monkeypatch.setattr("hydra._internal.utils.get_args_parser", None)
    monkeypatch.setattr(sys, "argv", ("frozen",))
    assert "Results are in" in cli("run", *SMALL).out
    assert sys.argv == ("frozen",)
