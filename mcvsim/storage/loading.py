"""The stored results of a run, for the user's own analysis."""

import os
import warnings
from collections import defaultdict
from pathlib import Path

import pandas as pd
import pyarrow as pa

from mcvsim.choices import TARGET_COLUMNS
from mcvsim.errors import InputError, McvWarning
from mcvsim.storage.chunks import list_chunks
from mcvsim.storage.manifest import read_manifest


def load_pvalues(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Load every p-value of a folder's latest run.

    Parameters
    ----------
    folder : path
        The output of `run_study`, `mcvsim run` or `mcvsim reproduce`.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario, method, replication, hypothesis and parameter, with the scenario's keys and axes.
        A failed replication has the p-value NaN and an `error`. What earlier runs left in the folder is not included.

    Examples
    --------
    >>> import tempfile
    >>> import mcvsim
    >>> folder = tempfile.mkdtemp()
    >>> _ = mcvsim.run_study(overrides=["methods=[asy]", "replications=5", "n_jobs=1", "report=false"], output=folder)
    >>> mcvsim.load_pvalues(folder).groupby("parameter").size().to_dict()
    {'B': 5, 'C': 5}
    """
    return _load(Path(folder).expanduser(), "method", "p-values")


def load_estimates(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Load every estimate of a folder's latest run.

    Parameters
    ----------
    folder : path
        The output of a study with estimators.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario, estimator, replication, group and parameter, with `estimate`, `standard_error`,
        `lower` and `upper`, the scenario's keys and axes, and the `estimand`.

    Examples
    --------
    >>> import tempfile
    >>> import mcvsim
    >>> folder = tempfile.mkdtemp()
    >>> overrides = ["methods=[]", "estimators=[jackknife]", "replications=5", "n_jobs=1", "report=false"]
    >>> _ = mcvsim.run_study(overrides=overrides, output=folder)
    >>> len(mcvsim.load_estimates(folder).query("parameter == 'C' and group == 1"))
    5
    """
    return _load(Path(folder).expanduser(), "estimator", "estimates")


def _load(root: Path, kind: str, what: str) -> pd.DataFrame:
    manifest = read_manifest(root)
    labels = {}
    axes = {}
    for study in manifest.studies:
        for scenario, method, stored in study.all_series():
            if method.kind == kind:
                labels[stored.folder] = {"scenario": scenario.id, **scenario.labels}
                axes[stored.folder] = study.axis_values(scenario, method.key)
                axes[stored.folder] |= {"estimand": method.estimand} if kind == "estimator" else {}
    tables = []
    is_damaged = False
    for number, series in enumerate(labels):
        for chunk in list_chunks(root, series):
            if chunk.start < manifest.replications and (table := chunk.read()) is not None:
                tables.append(table.drop_columns("scenario").append_column("series", pa.repeat(number, len(table))))
            elif chunk.start < manifest.replications:
                is_damaged = True
    if not tables:
        raise InputError(f"{root} holds no {what} yet.")
    if is_damaged:
        warnings.warn("Damaged chunks were left out. Repeat the run to recompute them.", McvWarning, stacklevel=3)
    # Groups are numbered and pairs are named, and Arrow has no column for both.
    by_type = defaultdict(list)
    for table in tables:
        by_type[table[TARGET_COLUMNS[kind]].type].append(table)
    parts = [pa.concat_tables(alike).to_pandas() for alike in by_type.values()]
    rows = pd.concat(parts).sort_values("series", kind="stable") if len(parts) > 1 else parts[0]
    rows = rows[rows["replication"] < manifest.replications].drop_duplicates(
        ["series", "replication", TARGET_COLUMNS[kind], "parameter"]
    )
    rows = rows[rows["parameter"].isin([name for study in manifest.studies for name in study.parameters])]
    before, after = (pd.DataFrame(list(keys.values())).iloc[rows["series"]] for keys in (labels, axes))
    return pd.concat([part.reset_index(drop=True) for part in (before, rows.drop(columns="series"), after)], axis=1)
