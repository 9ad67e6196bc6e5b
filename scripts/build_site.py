"""Gathers the README, the docs and the files that they link to, adds the two references, and runs the generator."""

import contextlib
import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mcvsim
from environment import ROOT
from mcvsim.cli import main

PAGES = ROOT / "build" / "pages"  # laid out as the repository is, so that every link holds in both


def gather() -> None:
    files = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    for file in files:
        copy = PAGES / file.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
        if file.suffix == ".md":
            targets = re.findall(r'\]\((?!https?:|")([^)#]+)', file.read_text("utf-8"))
            files += sorted({(file.parent / target).resolve() for target in targets} - set(files))


def api_reference() -> str:
    names = sorted(mcvsim.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n\n".join(["# Python reference", *(f"::: mcvsim.{name}" for name in names)])


def command_reference() -> str:
    parts = ["# Command reference"]
    for command in main.COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main.run([command, "--help"])
        parts.append(f"## mcvsim {command}\n\n```text\n{printed.getvalue()}```")
    return "\n\n".join(parts)


if __name__ == "__main__":
    shutil.rmtree(PAGES, ignore_errors=True)
    gather()
    (PAGES / "docs" / "api.md").write_text(api_reference(), "utf-8")
    (PAGES / "docs" / "commands.md").write_text(command_reference(), "utf-8")
    config = Path(shutil.copy(ROOT / "docs" / "site.yml", PAGES.with_name("mkdocs.yml")))
    sys.exit(
        subprocess.run([sys.executable, "-m", "zensical", "build", "--clean", "--strict"], cwd=config.parent).returncode
    )
