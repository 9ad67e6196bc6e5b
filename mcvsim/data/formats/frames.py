"""Tables that are in memory already: those of pandas, polars and Arrow."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from mcvsim.data.names import Header
from mcvsim.errors import InputError


def as_pandas(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    table = table.collect() if hasattr(table, "collect_schema") and hasattr(table, "collect") else table  # a lazy frame
    if hasattr(table, "__arrow_c_stream__") and not hasattr(table, "dtype"):  # a single column has a dtype
        return (table if hasattr(table, "to_pandas") else pa.table(table)).to_pandas()
    raise InputError(
        f"frame must be a table of pandas, polars or Arrow, or a dict of them, not {type(table).__name__}. "
        "For arrays use wald_test."
    )


def with_index_columns(frame: pd.DataFrame, wanted: Sequence[Any]) -> pd.DataFrame:
    """With a column for each level of the index that is asked for, and that no column is named after."""
    header, names = Header(list(frame.columns)), frame.index.names
    levels = Header(["index" if name is None and len(names) == 1 else name for name in names])
    for name in wanted:
        if not header.matches(name) and (found := levels.matches(name)):
            frame = frame.copy(deep=False)
            frame.insert(frame.shape[1], name, frame.index.get_level_values(found[0]))
    return frame
