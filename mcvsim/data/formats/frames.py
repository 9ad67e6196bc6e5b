"""Tables with typed columns, such as those of pandas, polars and Arrow. Their values keep their identity."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mcvsim.data.column_names import Header
from mcvsim.errors import InputError

_EXACT_INTEGERS = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}  # beside a null, floats would round them


def as_pandas(table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        is_lazy = hasattr(table, "collect_schema") and hasattr(table, "collect")
        table = _from_arrow(table.collect() if is_lazy else table)
    table = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if isinstance(dtype, np.dtype) and not dtype.isnative:
            table.isetitem(position, table.iloc[:, position].to_numpy().astype(dtype := dtype.newbyteorder("=")))
        if str(dtype).lower() in ("float32", "float[pyarrow]"):
            table.isetitem(position, as_typed(table.iloc[:, position]))
    return table


def as_typed(column: pd.Series) -> np.ndarray:
    """Return single-precision numbers as the decimals that were typed: 0.1, and not 0.10000000149."""
    singles = pa.array(column.to_numpy(dtype=np.float32, na_value=np.nan))
    return np.asarray(singles.cast(pa.string()).cast(pa.float64()))


def _from_arrow(table: Any) -> pd.DataFrame:
    if not hasattr(table, "__arrow_c_stream__") or hasattr(table, "dtype"):  # a single column has a dtype
        raise InputError(
            f"frame must be a table of pandas, polars or Arrow, or a dict of them, not {type(table).__name__}. "
            "For arrays use wald_test."
        )
    if hasattr(table, "collect_schema"):  # polars has integers that Arrow lacks
        table = table.cast({name: str for name, dtype in table.collect_schema().items() if "Int128" in str(dtype)})
        table = table.to_arrow()
    table = pa.table(table)
    try:
        return table.to_pandas(types_mapper=_EXACT_INTEGERS.get)
    except (pa.ArrowException, ValueError):  # one column, which may not even be used, must not end it all
        return pd.concat(map(_as_series, table.columns), axis=1, keys=table.column_names)


def _as_series(column: pa.ChunkedArray) -> pd.Series:
    for convert in (lambda: column, lambda: column.cast(pa.large_string())):
        try:
            return convert().to_pandas(types_mapper=_EXACT_INTEGERS.get)
        except (pa.ArrowException, ValueError):
            continue
    return pd.Series([f"a value of the type {column.type}"] * len(column))


def with_index_columns(frame: pd.DataFrame, wanted: Sequence[Any]) -> pd.DataFrame:
    """Return the frame with a column for each wanted level of the index that no column is named after."""
    header = Header(list(frame.columns))
    names = frame.index.names
    levels = Header(["index" if name is None and len(names) == 1 else name for name in names])
    for name in wanted:
        if not header.matches(name) and (positions := levels.matches(name)):
            frame = frame.copy(deep=False)
            frame.insert(frame.shape[1], name, frame.index.get_level_values(positions[0]))
    return frame
