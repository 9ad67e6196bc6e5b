"""The stored p-values of a run, for the user's own analysis."""

import os
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa

from mcvsim.errors import InputError, McvWarning
from mcvsim.storage.chunks import list_chunks
from mcvsim.storage.manifest import read_manifest


def load_pvalues(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """One row per scenario, method, replication, hypothesis and parameter of the folder's latest run.

    The scenario's grid keys are included. What earlier runs with other settings left in the folder is not.
    """
    root = Path(folder).expanduser()
    manifest = read_manifest(root)
    scenarios = [scenario for study in manifest.studies for scenario in study.scenarios]
    series = dict.fromkeys(name for scenario in scenarios for name in scenario.series.values())
    tables = [c.read() for name in series for c in list_chunks(root, name) if c.start < manifest.replications]
    intact = [table for table in tables if table is not None]
    if not intact:
        raise InputError(f"{root} holds no p-values yet.")
    if len(intact) < len(tables):
        warnings.warn("Damaged chunks were left out. Repeat the run to recompute them.", McvWarning, stacklevel=2)
    rows = pa.concat_tables(intact).to_pandas()
    rows = rows[rows["replication"] < manifest.replications]
    labels = pd.DataFrame({s.id: {"scenario": s.id, **s.labels} for s in scenarios}.values())
    return labels.merge(rows.drop_duplicates(["scenario", "method", "replication", "hypothesis", "parameter"]))
