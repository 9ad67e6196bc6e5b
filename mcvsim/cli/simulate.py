"""`mcvsim run` and `mcvsim reproduce`, the two Hydra applications."""

import contextlib
import shlex

from mcvsim.cli.hydra_app import compose_jobs
from mcvsim.cli.printing import ProgressDisplay, print_report, print_reproduction
from mcvsim.storage.folder import job_folders, previous_manifest
from mcvsim.workflows.jobs import claim_sweep, give_folders, reproduction_job, run_job, study_job


def main(command: str, arguments: list[str]) -> None:
    asked = compose_jobs(command, arguments)
    command_line = shlex.join(["mcvsim", command, *arguments])
    parent = give_folders(asked.jobs) if asked.is_sweep else None
    make_job = study_job if command == "run" else reproduction_job
    # All jobs are checked before the first one starts.
    jobs = [make_job(composed, asked.folders, command_line) for composed in asked.jobs]
    for job in jobs:
        previous_manifest(job.plan.settings.output)
    if parent and not all(job.plan.settings.dry_run for job in jobs):
        claim_sweep(parent)
    for number, job in enumerate(jobs):
        with contextlib.closing(ProgressDisplay()) as display:
            if parent:
                display.note(f"Job {number + 1} of {len(jobs)}: {job.plan.manifest.job}")
            outcome = run_job(job, display, job_folders(parent) if parent else ())
        if isinstance(outcome, str):
            print(outcome)
        elif command == "reproduce":
            print_reproduction(outcome, job.plan.settings.report)
        else:
            print_report(outcome, job.plan.settings.report)
    if parent:
        print(f"To combine the jobs: mcvsim report {shlex.quote(str(parent))}")
