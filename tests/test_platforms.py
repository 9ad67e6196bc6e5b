"""Conditions of other systems and of shared machines, imitated here."""

import errno
import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.storage import files
from tests.support import ROOT, SMALL, write


def python(script, **environment):
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def refuse_renames(monkeypatch, is_refused):
    replace = Path.replace

    def guarded(source, target):
        if is_refused(Path(target)):
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)
    monkeypatch.setattr(files, "_PAUSES", (0.001, 0.001))


def test_a_rename_that_a_scanner_refuses_is_tried_again(cli, monkeypatch):
    scanned = set()
    refuse_renames(monkeypatch, lambda target: target not in scanned and not scanned.add(target))
    cli("run", *SMALL, "output=out")
    assert list(Path("out").rglob("*.new.*")) == []
    assert len(pd.read_csv("out/summary.csv")) == 4


def test_a_summary_that_is_open_in_excel_costs_nothing(cli, monkeypatch):
    cli("run", *SMALL, "output=out")
    refuse_renames(monkeypatch, lambda target: target.name == "summary.csv")
    printed = cli("run", *SMALL, "replications=50", "output=out").out
    (beside,) = set(Path("out").glob("summary*.csv")) - {Path("out/summary.csv")}
    assert beside.name in printed
    assert set(pd.read_csv(beside)["replications"]) == {50}


def test_paths_stay_short(cli):
    cli("run", "-m", *SMALL, f"title={'a' * 300},b", "estimators=[classical]", "output=out")
    assert max(len(str(path)) for path in Path("out").rglob("*")) < 150


def test_a_worker_ends_with_its_parent_though_getppid_never_changes():
    parent = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    script = f"import os, time; os.getppid = lambda: {parent.pid}; "
    script += "from mcvsim.simulation.workers.startup import serve_only; "
    script += f"serve_only({parent.pid}); print(flush=True); time.sleep(600)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as worker:
        try:
            worker.stdout.readline()
            time.sleep(0.3)
            assert worker.poll() is None
            parent.kill()
            assert worker.wait(timeout=30) == 1
        finally:
            for process in (parent, worker):
                process.kill()
                process.wait()


@pytest.mark.skipif(os.name == "nt", reason="it imitates Windows")
def test_the_tests_collect_without_the_signals_of_posix():
    script = "import os, signal, sys, pytest, psutil, asyncio, multiprocessing.popen_fork, joblib\n"
    script += "del signal.SIGKILL, signal.SIGUSR1, os.killpg, os.setpgrp\n"
    script += f"sys.exit(pytest.main(['--collect-only', '-q', {str(ROOT / 'tests' / 'simulation')!r}]))"
    assert "tests collected" in python(script)


def test_the_set_up_script_takes_the_windows_route(monkeypatch):
    calls = []
    monkeypatch.setattr(sys, "platform", "win32")
    environment = runpy.run_path(str(ROOT / "scripts" / "environment.py"))
    monkeypatch.undo()
    interpreter = environment["environment_python"]()
    assert interpreter.parts[-2:] == ("Scripts", "python.exe")
    popen = subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda command: calls.append(command) or popen([sys.executable, "-c", "exit(7)"])
    )
    with pytest.raises(SystemExit, match="7"):
        environment["run_module"](interpreter, "mcvsim", "reproduce")
    assert calls == [[str(interpreter), "-m", "mcvsim", "reproduce"]]


KERNEL = """
import logging, sys
logging.basicConfig(stream=sys.stdout, format="%(message)s")
logging.getLogger("mcvsim.compiling").setLevel("INFO")
from mcvsim.compiled.indices import spawn
print(spawn([1], [2]))
"""


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_and_processors_keep_their_own():
    def run(**more):
        *said, result = python(KERNEL, NUMBA_CACHE_DIR=str(Path("cache").resolve()), **more).splitlines()
        return bool(said), result

    compiled, result = run()
    assert (compiled, run()) == (True, (False, result))
    shutil.copytree("cache", "sound")
    for pattern, damage in (("*.nbi", lambda raw: raw[:30]), ("*.nbc", lambda raw: raw[:900] + bytes(99) + raw[999:])):
        for path in Path("cache").rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert run() == (True, result)
    assert run(NUMBA_CPU_NAME="generic") == (True, result)
    assert len(list(Path("cache").rglob("*.nbi"))) == 2 * len(list(Path("sound").rglob("*.nbi")))
    assert run() == (False, result)


def test_an_index_without_its_data_never_serves_the_code_from_before_an_edit():
    def value(written, prelude=""):
        if written:
            write("edited.py", f"from mcvsim.compiled.jit import kernel\n@kernel\ndef f():\n    return {written}")
        return python(f"{prelude}import edited; print(edited.f())", PYTHONDONTWRITEBYTECODE="1")

    full_disk = (
        "import os; from mcvsim.compiled import cache; cache._CheckedFiles._save_data = lambda *_: os.rmdir('')\n"
    )
    assert [value(1), value(22, full_disk), value(None)] == ["1", "22", "22"]


@pytest.mark.skipif(os.name == "nt", reason="Windows can always lock")
@pytest.mark.parametrize("code", ["ENOSYS", "ENOLCK"])
def test_without_flock_a_dead_run_on_another_host_has_a_way_out(cli, monkeypatch, code):
    def refuse(*_):
        raise OSError(getattr(errno, code), "no locks here")

    monkeypatch.setattr("fcntl.flock", refuse)
    cli("run", *SMALL, "output=out")
    write("out/.mcvsim.lock", "4242\nnode17\n")
    message = cli("run", *SMALL, "output=out", status=2).err
    assert "process 4242 on node17" in message
    Path(re.search(r"delete (\S+) and", message)[1]).unlink()
    assert "Reusing 80 of 80" in cli("run", *SMALL, "output=out").err
