"""How kernels are compiled and cached."""

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit

from mcvsim.compiled.cache import STAMP, KernelCache

# No fastmath: NaN marks a degenerate sample. No GIL: a worker's watchdog must keep running.
# No reference counting (_nrt): compiled code cannot allocate, and passing or slicing an array is free.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, cached on disk where some folder is writable."""
    function.__qualname__ += f"_{STAMP}"  # numba names its cache files after the function
    compiled = njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):
        compiled._cache = KernelCache(function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It lives in this package or in its kernel's file."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def template(function: Callable[..., Any]) -> Any:
    """Compile a helper that takes another helper as an argument.

    It is copied into its caller, which can then be cached.
    """
    return njit(inline="always", **_OPTIONS)(function)
