"""Running studies: from a plan to its report."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import joblib
import pandas as pd

from mcvsim.configuration.compose import compose, quoted
from mcvsim.configuration.parse import SETTING_KEYS, as_list, check_keys, parse_settings, parse_study
from mcvsim.errors import InputError, unknown
from mcvsim.paper import examples, parkinsons
from mcvsim.reporting.output import Mapper
from mcvsim.reporting.rate_tables import problem_notes
from mcvsim.simulation.backends import local_pool, preloading
from mcvsim.simulation.forecast import forecast
from mcvsim.simulation.plan import Plan
from mcvsim.simulation.runner import Observer, simulate
from mcvsim.storage.files import csv_text, write_atomically
from mcvsim.storage.folder import locked, previous_manifest
from mcvsim.workflows.report import EXAMPLES, Report, make_report

Callables: TypeAlias = Mapping[str, Callable[..., Any]]


@dataclass(frozen=True)
class Job:
    """A checked plan, and the files that go beside its results."""

    plan: Plan
    files: dict[str, Callable[[], str]] = field(default_factory=dict)


def study_job(
    config: dict[str, Any], folders: Sequence[Path], label: str = "", callables: Mapping[str, Callables] | None = None
) -> Job:
    study = parse_study(config, folders, callables)
    return Job(Plan([study], parse_settings(config, study.name), "run", label))


def reproduction_job(config: dict[str, Any], folders: Sequence[Path], label: str = "") -> Job:
    check_keys(config, (*SETTING_KEYS, "studies", "methods", "parkinsons"))
    settings, shared = parse_settings(config, "reproduce"), {key: config[key] for key in SETTING_KEYS}
    tables = compose("reproduce", [])["studies"]
    for name in as_list(config["studies"], "studies"):
        if name not in tables:
            raise unknown("table", name, tables, "Tables 5, 7, 8 and 9 need no simulation.")
    configs = [compose("config", [f"study={name}"]) for name in tables if name in as_list(config["studies"], "studies")]
    offered = dict.fromkeys(method for table in configs for method in table["methods"])
    kept = list(offered) if config["methods"] is None else as_list(config["methods"], "methods")
    for name in kept:
        if name not in list(offered):
            raise unknown("method of these tables", name, offered, "For other methods use `mcvsim run study=...`.")
    configs = [table | shared | {"methods": [m for m in table["methods"] if m in kept]} for table in configs]
    plan = Plan([parse_study(table) for table in configs if table["methods"]], settings, "reproduce", label)
    voices = None if config["parkinsons"] is None or settings.dry_run else parkinsons.load(str(config["parkinsons"]))
    return Job(plan, {EXAMPLES: lambda: csv_text(examples.compute(voices, settings.seed))})


def perform(job: Job, observer: Observer) -> Report | str:
    """The report or, for a dry run, the forecast."""
    settings = job.plan.settings
    previous = previous_manifest(settings.output)
    if settings.dry_run:
        return forecast(job.plan)
    with locked(settings.output):
        simulate(job.plan, previous, observer)
        many_figures = settings.report and len(job.plan.manifest.studies) > 1
        with _drawing_workers(settings.n_jobs if many_figures else 1) as mapper:
            for name, content in job.files.items():
                write_atomically(settings.output / name, content())
            return make_report([settings.output], with_figures=settings.report, mapper=mapper)


@contextlib.contextmanager
def _drawing_workers(n_jobs: int) -> Iterator[Mapper]:
    """The workers load matplotlib while this process counts rejections."""
    with preloading(n_jobs, "mcvsim.reporting.figures") as wait:

        def mapper(function: Callable[[Any], Any], items: list[Any]) -> Iterable[Any]:
            wait()
            return list(local_pool(n_jobs)(joblib.delayed(function)(item) for item in items))

        yield mapper


class _LoggingObserver(Observer):
    def note(self, message: str) -> None:
        logging.getLogger("mcvsim").warning(message)


def run_study(
    study: str | None = None,
    overrides: Sequence[str] = (),
    *,
    methods: Callables | Sequence[str | Callable[..., Any]] | None = None,
    distributions: Callables | None = None,
    config_dir: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Run a simulation study, as `mcvsim run` does, and return its summary.

    Args:
        study: The name of a study, such as "table2". Without one the overrides give the grid.
        overrides: As on the command line, such as ["replications=200", "grid.d=[2,5]"].
        methods: Your own functions `(groups, contrast, rng) -> p-value`, added to the study's methods: a dict by
            name, or a list, which may also hold names of built-in methods.
        distributions: Your own functions `(n, d, rng) -> rows` by name, for use in `grid.distribution`.
        config_dir: A folder with your own `study/`, `method/` and `distribution/` configs.
        output: The folder for p-values, tables and the report. Without one, here or in the overrides, nothing is kept.
    """
    folders = [Path(config_dir).expanduser()] if config_dir else []
    given = [overrides] if isinstance(overrides, str) else list(overrides)
    chosen = [f"study={quoted(study)}"] if study else []
    config = compose("config", [*chosen, *given], folders)
    names, own = _own_methods(methods)
    config["methods"] = [*(as_list(config["methods"], "methods") if config["methods"] or not names else []), *names]
    with TemporaryDirectory(prefix="mcvsim-") as scratch:
        if output is not None:
            config["output"] = os.fspath(output)
        elif config["output"] is None:
            config |= {"output": scratch, "report": False}
        job = study_job(config, folders, callables={"method": own, "distribution": distributions or {}})
        observer = _LoggingObserver()
        report = perform(job, observer)
    if isinstance(report, str):
        observer.note(report)
        return pd.DataFrame()
    for note in [*problem_notes(report.results.cells), *report.notes]:
        observer.note(note)
    return report.results.summary


def _own_methods(methods: Any) -> tuple[list[str], dict[str, Any]]:
    """All the names, and the callables among them."""
    if isinstance(methods, Mapping):
        return list(methods), dict(methods)
    items = [methods] if callable(methods) or isinstance(methods, str) else list(methods or [])
    names = [item if isinstance(item, str) else getattr(item, "__name__", type(item).__name__) for item in items]
    if len(set(names)) < len(names):
        raise InputError("Two methods have the same name. Pass them as a dict {name: function}.")
    return names, {name: item for name, item in zip(names, items, strict=True) if not isinstance(item, str)}
