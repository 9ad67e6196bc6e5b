"""`run_study` and `stress`: what `mcvsim run` and `mcvsim stress` do, from Python."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from mcvsim.configuration.compose import Composed, compose
from mcvsim.configuration.overrides import quoted
from mcvsim.methods.lookup import named_callables
from mcvsim.reporting.tables.notes import problem_notes
from mcvsim.search.answer import stress_rows, stress_table
from mcvsim.search.findings import read_searches
from mcvsim.simulation.runner import Observer
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.text import one_line
from mcvsim.workflows.jobs import Callables, study_job
from mcvsim.workflows.report import Report
from mcvsim.workflows.stress import StressJob


class _LoggingObserver(Observer):
    def __init__(self) -> None:
        self._said: set[str] = set()

    def note(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            logging.getLogger("mcvsim").warning(one_line(message))


def run_study(
    study: str | None = None,
    overrides: Sequence[str] = (),
    *,
    methods: Callables | Sequence[str | Callable[..., Any]] | None = None,
    distributions: Callables | None = None,
    config_dir: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    estimators: Callables | Sequence[str | Callable[..., Any]] | None = None,
) -> pd.DataFrame:
    """Run a simulation study, as `mcvsim run` does.

    Parameters
    ----------
    study : str, optional
        The name of a study, such as "table2". Without one the overrides give the grid.
    overrides : list of str
        As on the command line, such as ["replications=200", "grid.d=[2,5]"].
    methods : dict or list, optional
        Your own functions ``(groups, contrast, rng) -> p-value``, added to the study's methods: a dict by name, or a
        list, which may also hold names of built-in methods. A statistic of `mean` or `log_mcv` may stand there too;
        any statistic may be given with its settings, as ``{"mine": {"statistic": function, "vectorized": True}}``.
    distributions : dict, optional
        Your own functions ``(n, d, rng)`` or ``(n, d, rng, mcv) -> rows`` by name, for use in ``grid.distribution``.
    config_dir : path, optional
        A folder with your own ``study/``, ``method/``, ``estimator/`` and ``distribution/`` configs.
    output : path, optional
        The folder for the results, tables and report. Without one, here or in the overrides, nothing is kept.
    estimators : dict or list, optional
        Your own functions of ``(rows)`` or ``(groups)``, added to the study's estimators, given as `methods` are.

    Returns
    -------
    pandas.DataFrame
        The table of summary.csv, or that of estimates.csv if the study has no tests.

    References
    ----------
    T. P. Morris, I. R. White and M. J. Crowther (2019), "Using simulation studies to evaluate statistical
    methods", Statistics in Medicine 38, 2074-2102.

    Examples
    --------
    >>> import mcvsim
    >>> overrides = ["methods=[asy]", "grid.mcv=[0.3,[0.3,0.6]]", "replications=100", "n_jobs=1"]
    >>> summary = mcvsim.run_study(overrides=overrides)
    >>> summary.query("parameter == 'C'")["kind"].tolist()
    ['size', 'power']
    """
    code = {"method": methods, "estimator": estimators, "distribution": distributions}
    with _run("run_study", study, overrides, code, config_dir, output) as (report, is_kept):
        return _summary(report, _LoggingObserver(), is_kept) if report else pd.DataFrame()


def stress(
    methods: Callables | Sequence[str | Callable[..., Any]] | None = None,
    overrides: Sequence[str] = (),
    *,
    estimators: Callables | Sequence[str | Callable[..., Any]] | None = None,
    distributions: Callables | None = None,
    config_dir: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Search for the scenarios in which tests or intervals err most often, as `mcvsim stress` does.

    Parameters
    ----------
    methods, overrides, estimators, distributions, config_dir, output
        As for `run_study`. Name your own distributions in the override ``space.distribution``.

    Returns
    -------
    pandas.DataFrame
        The table of stress.csv. A search is no proof: worse scenarios may exist.

    Examples
    --------
    >>> import mcvsim
    >>> found = mcvsim.stress(["asy"], ["space.scenarios=5", "replications=200", "n_jobs=1"])
    >>> sorted(found.query("role == 'worst'")["parameter"])
    ['B', 'C']
    """
    code = {"method": methods, "estimator": estimators, "distribution": distributions}
    with _run("stress", None, overrides, code, config_dir, output) as (report, _):
        return stress_table(stress_rows(read_searches(report.folder), report.results)) if report else pd.DataFrame()


@contextlib.contextmanager
def _run(
    function: str, study: str | None, overrides: Sequence[str], code: dict[str, Any], config_dir: Any, output: Any
) -> Iterator[tuple[Report | None, bool]]:
    """Yield the report, unless it is a dry run, and whether its folder is kept."""
    config_name, make_job = ("stress", StressJob) if function == "stress" else ("config", study_job)
    folders = [Path(config_dir).expanduser()] if config_dir else []
    given = [overrides] if isinstance(overrides, str) else list(overrides)
    config = compose(config_name, [*([f"study={quoted(study)}"] if study else []), *given], folders)
    callables = {"distribution": code["distribution"] or {}}
    for kind in ("method", "estimator"):
        names, callables[kind] = named_callables(kind, code[kind])
        listed = config.get(f"{kind}s") or []
        config[f"{kind}s"] = [*(listed if isinstance(listed, list) else [listed]), *names]
    observer = _LoggingObserver()
    with TemporaryDirectory(prefix="mcvsim-") as scratch, Workforce() as workforce:
        if output is not None:
            config["output"] = os.fspath(output)
        elif config.get("output") is None:
            config |= {"output": scratch, "report": False}
        job = make_job(Composed(config, given), folders, f"mcvsim.{function}({study!r}, {given!r})", callables)
        report = job.run(workforce, observer)
        if isinstance(report, str):
            observer.note(report)
        yield None if isinstance(report, str) else report, config["output"] != scratch


def _summary(report: Report, observer: Observer, is_kept: bool) -> pd.DataFrame:
    results = report.results
    parts = [cells for cells in (results.rates.cells, results.estimates.cells) if len(cells)]
    left_out = [text for name in results.studies for text in results.left_out(name)]
    warnings = [f"Warning: {text}" for name in results.studies for text in results.warnings(name)]
    for note in [*(note for cells in parts for note in problem_notes(cells)), *left_out, *warnings, *report.notes]:
        observer.note(note)
    if len(parts) == 2 and not is_kept:
        observer.note("The estimators' measures are lost. Give `output` to keep them, or 'methods=[]' to get them.")
    return results.summary if len(results.rates.cells) else results.estimates_summary
