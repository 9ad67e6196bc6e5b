"""Calls a numba function of `groups` for many resamples, with no Python in between."""

import contextlib
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import njit, typed, types

from mcvsim.inference.own.arguments import Function

# With these a statistic says that it has no value for a resample, as it may with NaN.
UNDEFINED = (ArithmeticError, np.linalg.LinAlgError)
_lasting = threading.local()


def in_lasting_memory(array: np.ndarray, slot: int) -> np.ndarray:
    """Return a contiguous copy, which the next call for this slot overwrites.

    When a compiled function raises, numba never lets go of its arguments. These are always the same memory.
    """
    buffers = vars(_lasting)
    key = str(slot)
    if key not in buffers or len(buffers[key]) < array.size:
        buffers[key] = np.empty(2 * array.size)
    copy = buffers[key][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


@njit(inline="always")
def _as_list(groups: list[np.ndarray]) -> Any:
    return groups


@njit
def _as_typed_list(groups: list[np.ndarray]) -> Any:
    return typed.List(groups)


# Not kernels: they allocate, and are compiled anew for each function, which numba cannot cache.
@njit(nogil=True)
def _loop(function: Any, container: Any, around: Any, data: Any, restored: Any, progress: Any, out: Any) -> None:
    before, after = around
    rows, ends = data
    working, original = restored
    for resample in range(progress[0], len(out)):
        progress[0] = resample
        for i in range(len(working)):
            working[i] = original[i]
        groups = container([rows[resample, ends[g] : ends[g + 1]] for g in range(len(ends) - 1)])
        out[resample : resample + 1] = function(*(before + (groups,) + after))  # noqa: RUF005 (numba needs it so)


def compiled_values(function: Function, rows: np.ndarray, ends: np.ndarray, design: Mapping[str, Any]) -> np.ndarray:
    """Return the statistic of each of rows[resample, row, variable]. The groups lie between consecutive `ends`."""
    values = {**function.settings, **design}
    arrays = {key: np.array(value) for key, value in values.items() if isinstance(value, list | np.ndarray)}
    views, restored = _packed(arrays)
    values |= views
    place = function.names.index("groups")
    around = tuple(
        tuple(values[name] for name in names) for names in (function.names[:place], function.names[place + 1 :])
    )
    declared = [signature[place] for signature in function.code.signatures]  # type: ignore[attr-defined]
    takes_typed_list = declared and all(isinstance(argument_type, types.ListType) for argument_type in declared)
    container = _as_typed_list if takes_typed_list else _as_list
    rows = in_lasting_memory(rows, 0)
    out = in_lasting_memory(np.full(len(rows), np.nan), 1)
    progress = np.zeros(1, dtype=np.intp)
    while True:
        with contextlib.suppress(*UNDEFINED):
            _loop(function.code, container, around, (rows, ends), restored, progress, out)
            return out.copy()
        progress += 1


def _packed(arrays: Mapping[str, np.ndarray]) -> tuple[dict[str, np.ndarray], tuple[np.ndarray, np.ndarray]]:
    """Return the arrays as views of one buffer, and that with a copy from which a function's changes are undone."""
    words = [-(-array.nbytes // 8) for array in arrays.values()]
    buffer = np.zeros(sum(words), dtype=np.uint64)
    views = {}
    for (key, array), start in zip(arrays.items(), np.cumsum([0, *words]), strict=False):
        views[key] = np.ndarray(array.shape, array.dtype, buffer, 8 * start)
        views[key][...] = array
    return views, (buffer, buffer.copy())
