"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

# No fastmath: NaN marks a degenerate sample. No GIL: a worker's watchdog must keep running.
# No reference counting (_nrt): compiled code cannot allocate, and passing or slicing an array is free.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_BUILDING_BLOCKS = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, cached on disk where some folder is writable."""
    # numba watches only the kernel's own file, and names its cache files after the function.
    function.__qualname__ += f"_{_BUILDING_BLOCKS}"
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return njit(**_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It lives in this package or in its kernel's file."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def template(function: Callable[..., Any]) -> Any:
    """A helper that takes another helper as an argument. It is copied into its caller, which can then be cached."""
    return njit(inline="always", **_OPTIONS)(function)
