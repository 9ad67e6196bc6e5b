import functools
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mcvsim.components.code import ImportedCode
from mcvsim.components.fingerprint import fingerprint

CELL = """
LIMIT = np.array([1.0, 2.0])
def helper(x): return x + 1
class Model:
    power = 2
    def fit(self, x): return x ** self.power
def make(shift):
    def method(x, trim=0.1): return [helper(v) * LIMIT + shift + Model().fit(v) for v in x]
    return functools.partial(method, trim=0.2)
result = make(5)
"""


def notebook_fingerprint(source):
    namespace = {"np": np, "functools": functools, "__name__": "__main__"}
    exec(source, namespace)
    return fingerprint(namespace["result"])


def test_running_a_cell_again_keeps_the_fingerprint():
    assert notebook_fingerprint(CELL) == notebook_fingerprint(f"# a comment\n\n{CELL}")


@pytest.mark.parametrize("edit", ["2.0>3.0", "x + 1>x - 1", "power = 2>power = 3", "x **>x *", "(5)>(6)", "0.2>0.3"])
def test_whatever_a_callable_uses_is_in_its_fingerprint(edit):
    assert notebook_fingerprint(CELL.replace(*edit.split(">"))) != notebook_fingerprint(CELL)


def test_code_travels_with_the_helpers_that_it_imports_late(tmp_path):
    Path("lab").mkdir()
    Path("lab/traveller.py").write_text("def answer():\n    import luggage\n    return luggage.VALUE\n")
    Path("lab/luggage.py").write_text("VALUE = 42\n")
    payload = pickle.dumps(ImportedCode.find("traveller.answer", [tmp_path / "lab"]))
    shutil.rmtree("lab")
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).load()())"
    assert subprocess.run([sys.executable, "-c", script], input=payload, capture_output=True).stdout.strip() == b"42"
