"""The virtual environment .venv, which the scripts beside this file set up when they first need it.

This file also runs on a Python that is too old for mcvsim, so that it can look for a newer one.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
OLDEST, NEWEST = 11, 15  # the minor versions of Python 3 for which constraints.txt has wheels
ON_WINDOWS = sys.platform == "win32"


def environment_python() -> Path:
    return VENV / "Scripts" / "python.exe" if ON_WINDOWS else VENV / "bin" / "python"


def _succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def _base_python() -> list[str]:
    minors = range(NEWEST, OLDEST - 1, -1)
    candidates = [[sys.executable], *([f"python3.{minor}"] for minor in minors), ["python3"], ["python"]]
    candidates += [["py", f"-3.{minor}"] for minor in minors if shutil.which("py")]
    suitable = f"import sys; sys.exit(not (3, {OLDEST}) <= sys.version_info[:2] <= (3, {NEWEST}))"
    for candidate in [[os.environ["PYTHON"]]] if os.environ.get("PYTHON") else candidates:
        if _succeeds(*candidate, "-c", suitable):
            return candidate
    print(
        f"mcvsim needs Python 3.{OLDEST} to 3.{NEWEST}. Install one, or name it in the variable PYTHON.",
        file=sys.stderr,
    )
    sys.exit(2)


def prepare(extras: str = "") -> Path:
    """The environment's Python. `extras` is as in `pip install .[dev]`."""
    python, stamp = environment_python(), VENV / f"installed{extras}"
    inputs = [str(ROOT).encode(), *((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))]
    wanted = hashlib.sha256(b"".join(inputs)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Setting up {VENV} ...", file=sys.stderr, flush=True)
    steps = (
        [] if _succeeds(python, "-m", "pip", "--version") else [[*_base_python(), "-m", "venv", "--clear", str(VENV)]]
    )
    steps.append([str(python), "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "--editable", f".{extras}"])
    for step in steps:
        if status := subprocess.run(step, cwd=ROOT, stdout=sys.stderr).returncode:
            sys.exit(status)
    stamp.write_text(wanted)
    return python


def run_module(python: Path, *arguments: str) -> NoReturn:
    """Hand over to `python -m`, with its signals and its exit status."""
    command = [str(python), "-m", *arguments]
    if not ON_WINDOWS:
        os.execv(python, command)
    # There exec would return to the prompt at once. Ctrl-C reaches the child too, which decides when to end.
    child = subprocess.Popen(command)
    while True:
        try:
            sys.exit(child.wait())
        except KeyboardInterrupt:
            continue


if __name__ == "__main__":
    print(prepare(*sys.argv[1:]))
