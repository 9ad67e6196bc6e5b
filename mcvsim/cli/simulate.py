"""`mcvsim run`, `reproduce` and `stress`, which are Hydra applications."""

import contextlib
import shlex
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mcvsim.cli.hydra_app import Invocation, compose_jobs
from mcvsim.cli.printing import ProgressDisplay, print_report, print_reproduction, print_search
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.storage.folder import previous_manifest
from mcvsim.text import one_line
from mcvsim.workflows.jobs import reproduction_job, study_job
from mcvsim.workflows.report import Report
from mcvsim.workflows.restoring import surroundings_of
from mcvsim.workflows.stress import StressJob
from mcvsim.workflows.sweep import Sweep

_APPLICATIONS: dict[str, tuple[Callable[..., Any], Callable[[Report, bool], None]]] = {
    "run": (study_job, print_report),
    "reproduce": (reproduction_job, print_reproduction),
    "stress": (StressJob, print_search),
}


def main(command: str, arguments: list[str]) -> None:
    asked = compose_jobs(command, arguments)
    command_line = shlex.join(["mcvsim", command, *arguments])
    for warning in dict.fromkeys(warning for composed in asked.jobs for warning in composed.warnings):
        print(f"Warning: {one_line(warning)}", file=sys.stderr)
    with surroundings_of(asked.jobs, asked.folders, command) as folders:
        _run(command, replace(asked, folders=folders), command_line)


def _run(command: str, asked: Invocation, command_line: str) -> None:
    sweep = Sweep(asked.jobs) if asked.is_sweep else None
    make_job, print_outcome = _APPLICATIONS[command]
    # All jobs are checked before the first one starts.
    jobs = [make_job(composed, asked.folders, command_line) for composed in asked.jobs]
    for job in jobs:
        previous_manifest(job.settings.output)
    if sweep and not all(job.settings.dry_run for job in jobs):
        sweep.claim()
    with Workforce() as workforce:
        for number, (job, composed) in enumerate(zip(jobs, asked.jobs, strict=True), 1):
            with contextlib.closing(ProgressDisplay()) as display:
                if sweep:
                    display.note(f"Job {number} of {len(jobs)}: {composed.label}")
                outcome = job.run(workforce, display, sweep.neighbours() if sweep else ())
            if isinstance(outcome, str):
                print(outcome)
            else:
                print_outcome(outcome, job.settings.report)
    if sweep:
        print(f"To combine the jobs: {sweep.report_command()}")
