"""`mcvsim run` and `mcvsim reproduce`, the two Hydra applications."""

import contextlib
from pathlib import Path
from typing import Any

from mcvsim.cli.hydra_app import compose_jobs
from mcvsim.cli.printing import ProgressDisplay, print_report
from mcvsim.components.fingerprint import digest
from mcvsim.storage.files import slug, write_atomically
from mcvsim.storage.folder import SWEEP_MARK, check_usable, previous_manifest
from mcvsim.workflows import run


def main(command: str, arguments: list[str]) -> None:
    folders, configs = compose_jobs(command, arguments)
    make_job = run.study_job if command == "run" else run.reproduction_job
    sweep = _give_folders(configs) if {"-m", "--multirun"} & set(arguments) and configs else None
    # All jobs are checked before the first one starts.
    jobs = [make_job(config, folders, label) for config, label in configs]
    for job in jobs:
        previous_manifest(job.plan.settings.output)
    if sweep and not all(job.plan.settings.dry_run for job in jobs):
        check_usable(sweep, SWEEP_MARK)
        write_atomically(sweep / SWEEP_MARK, "")
    for number, job in enumerate(jobs):
        with contextlib.closing(ProgressDisplay()) as display:
            if sweep:
                display.note(f"Job {number + 1} of {len(jobs)}: {job.plan.manifest.job}")
            outcome = run.perform(job, display)
        if isinstance(outcome, str):
            print(outcome)
        else:
            print_report(outcome, job.plan.settings.report)
    if sweep:
        print(f"To combine the jobs: mcvsim report {sweep}")


def _give_folders(configs: list[tuple[dict[str, Any], str]]) -> Path:
    """Each job of a sweep gets a folder below the output, named so that the same job finds it again."""
    sweep = Path(str(configs[0][0]["output"] or "results/multirun")).expanduser()
    for config, label in configs:
        config["output"] = str(sweep / (f"{slug(label).strip('_')}-{digest(label, 4)}" if label else "job"))
    return sweep
