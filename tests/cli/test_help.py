import subprocess
import sys


def test_help_loads_no_heavy_library():
    script = """
import sys
from mcvsim.cli.main import COMMANDS, run
for command in COMMANDS:
    try:
        run([command, "--help"])
    except SystemExit:
        pass
assert not {"numpy", "hydra"} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout.count("usage: mcvsim")) == (0, 8), result.stderr


def test_the_first_screen_of_the_help_has_an_example_and_only_flags_that_exist():
    from mcvsim.cli.test import build_parser

    parser = build_parser()
    screen = parser.format_help().splitlines()[:24]
    assert "  mcvsim test data.csv --response weight --factor site" in screen
    flags = {line.split()[0] for line in screen if line.startswith("  --")}
    assert {"--response", "--factor", "--posthoc", "--plot"} <= flags <= set(parser.flags())
    assert max(map(len, screen)) <= 80
