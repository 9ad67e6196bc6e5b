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
NEWEST_ON_INTEL_MACS = 13
ON_WINDOWS = sys.platform == "win32"


def environment_python() -> Path:
    return VENV / "Scripts" / "python.exe" if ON_WINDOWS else VENV / "bin" / "python"


def _succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def _described(python: list[str]) -> tuple[int, str, str] | None:
    """Return the minor version of a Python 3, its system, and the processor that it was built for."""
    script = (
        "import platform, sys, sysconfig; assert sys.version_info[0] == 3; print(sys.version_info[1], sys.platform, "
        "sysconfig.get_platform() if sys.platform == 'win32' else platform.machine())"
    )
    try:
        minor, system, machine = subprocess.run([*python, "-c", script], capture_output=True, text=True).stdout.split()
    except (OSError, ValueError):
        return None
    return int(minor), system, machine


def obstacle(minor: int, system: str, machine: str) -> str:
    """Say why the libraries have no wheels for this Python; nothing if they have."""
    if system == "win32" and machine != "win-amd64":
        return "On Windows mcvsim needs a Python for x64, which Windows on ARM runs too. Its libraries have no others."
    if (system, machine) == ("darwin", "x86_64") and not OLDEST <= minor <= NEWEST_ON_INTEL_MACS:
        return f"On an Intel Mac mcvsim needs Python 3.{OLDEST} to 3.{NEWEST_ON_INTEL_MACS}, for numba's wheels."
    return "" if OLDEST <= minor <= NEWEST else f"mcvsim needs Python 3.{OLDEST} to 3.{NEWEST}."


def _base_python() -> list[str]:
    minors = range(NEWEST, OLDEST - 1, -1)
    candidates = [[sys.executable], *([f"python3.{minor}"] for minor in minors), ["python3"], ["python"]]
    candidates += [["py", f"-3.{minor}"] for minor in minors if shutil.which("py")]
    obstacles = []
    for candidate in [[os.environ["PYTHON"]]] if os.environ.get("PYTHON") else candidates:
        if description := _described(candidate):
            if not (reason := obstacle(*description)):
                return candidate
            obstacles.append(reason)
    reason = obstacles[0] if obstacles else f"mcvsim needs Python 3.{OLDEST} to 3.{NEWEST}."
    print(f"{reason} Install one, or name it in the variable PYTHON.", file=sys.stderr)
    sys.exit(2)


def prepare(extras: str = "") -> Path:
    """The environment's Python. `extras` is as in `pip install .[dev]`."""
    python, stamp = environment_python(), VENV / f"installed{extras}"
    inputs = [str(ROOT).encode(), *((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))]
    wanted = hashlib.sha256(b"".join(inputs)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Setting up {VENV} ...", file=sys.stderr, flush=True)
    description = _described([str(python)])
    is_usable = description and not obstacle(*description) and _succeeds(python, "-m", "pip", "--version")
    steps = [] if is_usable else [[*_base_python(), "-m", "venv", "--clear", str(VENV)]]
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
