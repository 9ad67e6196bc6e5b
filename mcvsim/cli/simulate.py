"""`mcvsim run` and `mcvsim reproduce`, the two Hydra applications."""

import argparse
import contextlib
import os
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

from mcvsim.cli.arguments import path
from mcvsim.errors import InputError, check_choice

_SHARED_HELP = """
  replications=1000  resamples=1000  alpha=0.05  seed=1
  output=DIR          by default results/NAME. A rerun computes only what the folder lacks
  n_jobs=-1           worker processes; -1 is all cores
  backend=dask        run on a local Dask cluster, or on backend.address=tcp://HOST:8786
  bold=binomial       or bradley, bradley_stringent
  stop_above=BOUND    stop resampling once a p-value is certain to exceed this; null never stops
  report=true         false skips the figures and report.html
  dry_run=false       true prints the number of scenarios, the time and the disk, and runs nothing
  chunk_size=null     replications in one task

flags:
  --cfg job           print the config and run nothing
  --config-dir DIR    a folder with your own study/, method/ and distribution/ configs
  --multirun, -m      one job for each of key=a,b,c, each in its own folder below output
"""
HELP = {
    "run": f"""usage: mcvsim run [key=value ...] [flags]

Simulate the size and power of tests. Put a list in quotes, as 'methods=[asy,per]'.

keys:
  study=NAME          table1 to table4, table6, scale, shape, outliers, variants, univariate, or your own
  methods=[...]       asy, per, per_rescaled, boot, boot_rescaled, ah_c, ah_r, ah_s, ah_sp, feltz_miller, mslr,
                      posthoc_asy, posthoc_boot, posthoc_boot_rescaled, interval, or your own
  method.NAME.KEY=V   a method's setting, as method.per.variant=vv or method.ah_s.model=normal
  grid.KEY=[...]      the scenarios are the product of these lists:
    distribution        normal, pe2, pe05, t5, gamma, lognormal, contaminated, shifted, or your own
    k                   numbers of groups, or levels of crossed factors as [[2,4]]
    d                   numbers of variables
    sizes, mcv, scale   each entry is one number for all groups, or a list with one per group
    mean                diagonal, axis
    covariance          identity, ar1, compound, units
    variant             the variant in which mcv is meant: vn, vv, rr, az{_SHARED_HELP}
examples:
  mcvsim run study=table2 'methods=[asy,per]' replications=200
  mcvsim run 'grid.distribution=[t5]' 'grid.sizes=[[20,30,25]]' 'grid.mcv=[0.3,[0.3,0.3,0.5]]' output=my_run""",
    "reproduce": f"""usage: mcvsim reproduce [key=value ...] [flags]

Simulate every table of Ditzhaus and Smaga (arXiv:2003.13277), and compare each cell with the published one.

keys:
  studies=[...]       only some of table1, table2, table3, table4, table6
  methods=[...]       only some of asy, per, ah_c, ah_r, ah_s, ah_sp
  parkinsons=PATH     the file parkinsons.data, for Table 7; `download` fetches it from the UCI repository{_SHARED_HELP}
examples:
  mcvsim reproduce
  mcvsim reproduce 'studies=[table2]' replications=200 parkinsons=download""",
}
_HYDRA_SWITCHES = ("--multirun", "-m", "--resolve", "--run", "-r", "--hydra-help")
_HYDRA_OPTIONS = ("--cfg", "-c", "--package", "-p", "--info", "-i")


def main(command: str, arguments: list[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(HELP[command])
        return
    # Imported late, so that --help answers at once.
    from mcvsim.cli.printing import ProgressDisplay, print_report
    from mcvsim.storage.files import write_atomically
    from mcvsim.storage.folder import SWEEP_MARK, check_usable, previous_manifest
    from mcvsim.workflows import run

    folders, configs = _compose_jobs(command, arguments)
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


def _compose_jobs(command: str, arguments: list[str]) -> tuple[list[Path], list[tuple[dict[str, Any], str]]]:
    """Let Hydra compose the config of each job, and label each by the overrides in which it differs."""
    import hydra
    from hydra.core.hydra_config import HydraConfig

    from mcvsim.components.catalogue import CONFIGS
    from mcvsim.configuration.compose import hydra_session, prepare_override, quoted, resolved

    flags, overrides, folders = _split(command, arguments)
    config_name, composed = "config" if command == "run" else "reproduce", []

    @hydra.main(config_path=str(CONFIGS), config_name=config_name, version_base="1.3")
    def collect(config: Any) -> None:
        job = HydraConfig.get()
        composed.append((resolved(config, job.runtime.choices), list(job.overrides.task)))

    with contextlib.ExitStack() as stack:
        overrides = [prepare_override(override) for override in overrides]
        if {"-m", "--multirun"} & set(flags):
            overrides.append(f"hydra.sweep.dir={quoted(stack.enter_context(tempfile.TemporaryDirectory()))}")
        flags += ["--config-dir", str(stack.enter_context(hydra_session(config_name, folders)))]
        stack.enter_context(mock.patch.object(sys, "argv", [f"mcvsim {command}", *overrides, *flags]))
        stack.enter_context(mock.patch.dict(os.environ, HYDRA_FULL_ERROR="1"))
        collect()
    return folders, [
        (config, " ".join(override for override in own if not all(override in other for _, other in composed)))
        for config, own in composed
    ]


def _split(command: str, arguments: list[str]) -> tuple[list[str], list[str], list[Path]]:
    """Hydra's flags, the overrides, and the config folder. Hydra itself takes no override after a flag."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--config-dir", "-cd", dest="folders", action="append", type=path, default=[])
    for flag in _HYDRA_SWITCHES:
        parser.add_argument(flag, dest=flag, action="store_const", const="")
    for flag in _HYDRA_OPTIONS:
        parser.add_argument(flag, dest=flag, nargs="?", const="")
    try:
        found, overrides = parser.parse_known_args(arguments)
    except argparse.ArgumentError as error:
        raise InputError(f"{error}. See `mcvsim {command} --help`.") from None
    for override in overrides:
        if override.startswith("-"):
            key = override.lstrip("-").split("=")[0].replace("-", "_")
            raise InputError(
                f"Unknown flag {override}. Settings are written as {key}=VALUE; see `mcvsim {command} --help`."
            )
        if "=" not in override and not override.startswith("~"):
            raise InputError(
                f"{override!r} is not of the form key=value. Write study=table2 to choose a study, "
                "and put a list in quotes, as 'methods=[asy,per]'."
            )
    given = {flag: value for flag, value in vars(found).items() if flag.startswith("-") and value is not None}
    for flag in {"--cfg", "-c"} & set(given):
        check_choice(f"value of {flag}", given[flag], ("job", "hydra", "all"))
    return [part for pair in given.items() for part in pair if part], overrides, found.folders


def _give_folders(configs: list[tuple[dict[str, Any], str]]) -> Path:
    """Each job of a sweep gets a folder below the output, named so that the same job finds it again."""
    from mcvsim.components.fingerprint import digest
    from mcvsim.storage.files import slug

    sweep = Path(str(configs[0][0]["output"] or "results/multirun")).expanduser()
    for config, label in configs:
        config["output"] = str(sweep / (f"{slug(label).strip('_')}-{digest(label, 4)}" if label else "job"))
    return sweep
