"""Many random streams at once, so that a distribution draws the rows of all replications in one call.

A kernel calls NumPy's own routines, with each stream's state in turn. So the numbers are those of a plain generator.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mcvsim.compiled.jit import kernel

_ROUTINES = (
    "standard_normal_fill",
    "standard_exponential_fill",
    "standard_uniform_fill",
    "standard_gamma",
    "chisquare",
)
_WORDS = 4  # of the state of SFC64


@cache
def _addresses() -> dict[str, int]:
    """Return where the routines of NumPy's C interface are; nothing if this build of it does not show them."""
    try:
        library = ctypes.CDLL(np.random._generator.__file__)
        routines = {name: getattr(library, f"random_{name}") for name in _ROUTINES}
    except (OSError, AttributeError):
        return {}
    return {name: ctypes.cast(routine, ctypes.c_void_p).value or 0 for name, routine in routines.items()}


def is_available() -> bool:
    return bool(_addresses()) and ctypes.sizeof(ctypes.c_void_p) == 8


def _call(builder: Any, returns: Any, address: Any, arguments: list[Any]) -> Any:
    routine = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, routine.as_pointer()), arguments)


@intrinsic
def _fill(typing: Any, routine: Any, generator: Any, count: Any, place: Any) -> Any:
    """Call `void routine(bitgen_t *generator, npy_intp count, double *place)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _call(builder, ir.VoidType(), arguments[0], list(arguments[1:]))
        return context.get_dummy_value()

    return types.none(types.intp, types.intp, types.intp, types.uintp), generate


@intrinsic
def _draw(typing: Any, routine: Any, generator: Any, parameter: Any) -> Any:
    """Call `double routine(bitgen_t *generator, double parameter)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, ir.DoubleType(), arguments[0], list(arguments[1:]))

    return types.float64(types.intp, types.intp, types.float64), generate


@kernel
def _draw_from_each(
    routine: int, generator: int, state: np.ndarray, states: np.ndarray, parameters: np.ndarray, out: np.ndarray
) -> None:
    """Fill each row of `out` from its own stream, and move that on. `state` is the memory that the generator reads."""
    for stream in range(len(states)):
        for word in range(_WORDS):
            state[word] = states[stream, word]
        if len(parameters) == 0:
            _fill(routine, generator, out.shape[1], out[stream].ctypes.data)
        for position in range(len(parameters)):
            out[stream, position] = _draw(routine, generator, parameters[position])
        for word in range(_WORDS):
            states[stream, word] = state[word]


class Streams:
    """Acts as a `numpy.random.Generator`, but each result has a first axis with an entry for each stream."""

    def __init__(self, states: np.ndarray) -> None:
        self._states = states.copy()
        self._source = np.random.SFC64(0)
        memory = (ctypes.c_uint64 * _WORDS).from_address(self._source.ctypes.state_address)
        self._state = np.ctypeslib.as_array(memory)

    def _drawn(self, routine: str, size: int | tuple[int, ...], parameter: Any = None) -> np.ndarray:
        out = np.empty((len(self._states), *np.atleast_1d(size)))
        parameters = np.empty(0) if parameter is None else np.broadcast_to(parameter, size).astype(float, "C").ravel()
        generator = self._source.ctypes.bit_generator.value
        rows = out.reshape(len(out), -1)
        _draw_from_each(_addresses()[routine], generator, self._state, self._states, parameters, rows)
        return out

    def standard_normal(self, size: int | tuple[int, ...]) -> np.ndarray:
        return self._drawn("standard_normal_fill", size)

    def standard_exponential(self, size: int | tuple[int, ...]) -> np.ndarray:
        return self._drawn("standard_exponential_fill", size)

    def random(self, size: int | tuple[int, ...]) -> np.ndarray:
        return self._drawn("standard_uniform_fill", size)

    def standard_gamma(self, shape: Any, size: int | tuple[int, ...]) -> np.ndarray:
        return self._drawn("standard_gamma", size, shape)

    def chisquare(self, df: Any, size: int | tuple[int, ...]) -> np.ndarray:
        return self._drawn("chisquare", size, df)
