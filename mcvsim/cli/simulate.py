"""`mcvsim run` and `mcvsim reproduce`, the two Hydra applications."""

import contextlib
import shlex
import sys

from mcvsim.cli.hydra_app import compose_jobs
from mcvsim.cli.printing import ProgressDisplay, print_report, print_reproduction
from mcvsim.storage.folder import previous_manifest
from mcvsim.text import one_line
from mcvsim.workflows.jobs import reproduction_job, run_job, study_job
from mcvsim.workflows.sweep import Sweep


def main(command: str, arguments: list[str]) -> None:
    asked = compose_jobs(command, arguments)
    command_line = shlex.join(["mcvsim", command, *arguments])
    sweep = Sweep(asked.jobs) if asked.is_sweep else None
    for warning in dict.fromkeys(warning for composed in asked.jobs for warning in composed.warnings):
        print(f"Warning: {one_line(warning)}", file=sys.stderr)
    make_job = study_job if command == "run" else reproduction_job
    # All jobs are checked before the first one starts.
    jobs = [make_job(composed, asked.folders, command_line) for composed in asked.jobs]
    for job in jobs:
        previous_manifest(job.plan.settings.output)
    if sweep and not all(job.plan.settings.dry_run for job in jobs):
        sweep.claim()
    for number, job in enumerate(jobs):
        with contextlib.closing(ProgressDisplay()) as display:
            if sweep:
                display.note(f"Job {number + 1} of {len(jobs)}: {job.plan.manifest.job}")
            outcome = run_job(job, display, sweep.neighbours() if sweep else ())
        if isinstance(outcome, str):
            print(outcome)
        elif command == "reproduce":
            print_reproduction(outcome, job.plan.settings.report)
        else:
            print_report(outcome, job.plan.settings.report)
    if sweep:
        print(f"To combine the jobs: {sweep.report_command()}")
