import functools
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mcvsim.components.code import ImportedCode
from mcvsim.components.fingerprint import Inspection, fingerprint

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


HOLDERS = [
    "Wrapper(lambda: 1, P)",
    "types.MappingProxyType({'p': P})",
    "collections.defaultdict(lambda: P)",
    "collections.deque([P])",
    "Record(P)",
    "Record(1)",
    "Settings()",
    "Settings(1).scaled",
    "Slotted()",
    "Generic()",
    "annotated",
    "Table(p=P)",
    "Table()",
    "Number(1)",
    "np.zeros(3).view(Array) + P",
    "Share(P, 7)",
    "Tagged",
    "Colour.RED",
    "np.vectorize(lambda x: x, otypes=[float if P == 2 else int])",
    "types.SimpleNamespace(f=cached)",
    "stats.t(P)",
    "functools.partial(stats.norm.cdf, scale=P)",
    "{'lock': threading.Lock(), 'log': logging.getLogger('x'), 'abstract': Abstract, 'path': pathlib.Path(str(P))}",
]
DEFINITIONS = """
import abc, collections, dataclasses, enum, fractions, functools, logging, pathlib, threading, types, typing
import numpy as np
from scipy import stats
class Wrapper:
    def __init__(self, f, p):
        functools.update_wrapper(self, f)
        self.p = p
class Record(typing.NamedTuple):
    k: int
    def __call__(self): return P
@dataclasses.dataclass
class Settings:
    k: int = P
    def scaled(self, x: float) -> float: return self.k * x
@dataclasses.dataclass(frozen=True, slots=True)
class Slotted:
    k: int = P
class Generic(typing.Generic[typing.TypeVar("T")]):
    k: int = P
@functools.cache
def annotated(x: np.ndarray) -> Record: return P
class Table(dict):
    def __missing__(self, key): return P
class Number(float):
    def __call__(self): return P
class Array(np.ndarray): pass
class Share(fractions.Fraction): pass
class Meta(type):
    def __call__(cls): return P
class Tagged(metaclass=Meta): pass
class Colour(enum.Enum):
    RED = P
class Abstract(abc.ABC): pass
@functools.cache
def cached(): return P
"""


def inspected(holder, p):
    namespace = {"__name__": "__main__", "P": p}
    exec(f"{DEFINITIONS}\nheld = {holder}\ndef method(): return held", namespace)
    return Inspection(namespace["method"])


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_value_is_seen_wherever_it_is_held(holder):
    first, again, changed = (inspected(holder, p) for p in (2, 2, 3))
    assert (first.doubt, first.fingerprint) == ("", again.fingerprint)
    assert changed.fingerprint != first.fingerprint


@pytest.mark.parametrize(
    "holder", ["(x for x in [P])", "lambda: globals()['P']", "lambda: eval('P')", "np.frompyfunc(lambda x: P, 1, 1)"]
)
def test_what_cannot_be_seen_is_never_taken_as_unchanged(holder):
    assert inspected(holder, 2).doubt
    assert inspected(holder, 2).fingerprint != inspected(holder, 2).fingerprint
