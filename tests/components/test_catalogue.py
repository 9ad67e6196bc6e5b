import importlib
import sys
from pathlib import Path

import pytest

from mcvsim.components.catalogue import _watched
from mcvsim.components.fingerprint import Inspection
from tests.support import write


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("like: pre", "Unknown method 'pre'. Did you mean 'per'"),
        ("variant: vv", "The method 'mine' needs `_target_: module.function` or `like: NAME`"),
    ],
)
def test_a_faulty_config_is_explained(cli, config, message):
    write("conf/method/mine.yaml", config)
    assert message in cli("run", "--config-dir", "conf", "methods=[mine]", status=2).err


def test_a_list_for_a_setting_leads_to_the_axes(cli):
    assert (
        "axes.distribution.t5.df=[...]"
        in cli("run", "grid.distribution=[t5]", "distribution.t5.df=[3,5]", status=2).err
    )


def test_a_watched_folder_counts_with_its_files_but_not_their_bytecode():
    for name in ("data/a.txt", "data/inner/b.R", "data/inner/c.pyc"):
        write(name, name)
    assert list(_watched("data", [])) == ["data/a.txt", "data/inner/b.R"]


def test_a_value_in_a_folder_without_init_is_part_of_a_function_that_reads_it(monkeypatch):
    write("loose/constants.py", "P = 0.5\n")
    monkeypatch.syspath_prepend(Path.cwd())
    importlib.import_module("loose.constants")
    space = {"loose": sys.modules["loose"], "__name__": "__main__"}
    exec("def method():\n    return [loose.constants.P for _ in range(1)], lambda: 0", space)
    before = Inspection(space["method"]).fingerprint
    sys.modules["loose.constants"].P = 0.001
    after = Inspection(space["method"]).fingerprint
    del sys.modules["loose"], sys.modules["loose.constants"]
    assert before != after


def test_only_a_function_that_changes_its_surroundings_shares_state():
    count = 0

    def counting():
        nonlocal count
        count += 1

    assert (Inspection(counting).shares_state, Inspection(lambda: count).shares_state) == (True, False)
