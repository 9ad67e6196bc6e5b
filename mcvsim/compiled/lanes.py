"""Eight doubles as one numba value, so that a kernel works on eight resamples or starts at once.

Kernels write `a * b + c` and `table[i, j]` as for plain numbers. Each operation becomes one LLVM vector
instruction, which LLVM maps to the widest registers of the machine. Nothing depends on auto-vectorisation.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8  # doubles in a vector of 512 bits
VECTOR = ir.VectorType(ir.DoubleType(), LANES)
INDEX = ir.IntType(64)
FUSE = ("contract",)  # lets a product and a sum become one instruction

# For annotations: these values exist only in compiled code.
Lanes: TypeAlias = Any
LaneTable: TypeAlias = Any


def _declare(name: str, representation: ir.Type) -> Any:
    """Declare a numba type whose values are plain LLVM values."""
    kind = type(name, (types.Type,), {"__module__": __name__})
    globals()[name] = kind  # the cache pickles types by name
    register_model(kind)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, representation))
    return kind(name)


lanes_type = _declare("LanesType", VECTOR)
mask_type = _declare("MaskType", ir.VectorType(ir.IntType(1), LANES))
table_type = _declare("TableType", ir.LiteralStructType([VECTOR.as_pointer(), INDEX]))


def allocate(*shape: int, dtype: Any = np.float64, zeroed: bool = True) -> np.ndarray:
    """Return an array of shape (*shape, LANES), aligned so that no load straddles two cache lines."""
    size = math.prod(shape) * LANES
    raw = (np.zeros if zeroed else np.empty)(size + LANES, dtype)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) // raw.itemsize % LANES
    return raw[skip : skip + size].reshape(*shape, LANES)


def rearrange(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks))


def cell(builder: Any, table: Any, row: Any, column: Any) -> Any:
    """Return the address of table[row, column]."""
    offset = builder.add(builder.mul(row, builder.extract_value(table, 1)), column)
    return builder.gep(builder.extract_value(table, 0), [offset])


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if not isinstance(kind, types.Number):
        return value
    number = context.cast(builder, value, kind, types.float64)
    single = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), number, INDEX(0))
    return rearrange(builder, single, single, [0] * LANES)


def _emitter(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Return the code generator of an operation on lanes; a plain number among its arguments fills all lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, kind) for value, kind in pairs))

    return generate


def _binary(
    functions: list[Any], emit: Callable[..., Any], operand: Any = lanes_type, result: Any = lanes_type
) -> None:
    def typer(left: Any, right: Any) -> Any:
        others = [kind for kind in (left, right) if kind != operand]
        return result if len(others) < 2 and all(isinstance(kind, types.Number) for kind in others) else None

    for function in functions:
        type_callable(function)(lambda context: typer)
        for pair in ((operand, operand), (operand, types.Number), (types.Number, operand)):
            lower_builtin(function, *pair)(_emitter(emit))


_binary([operator.add, operator.iadd], lambda builder, a, b: builder.fadd(a, b, flags=FUSE))
_binary([operator.sub, operator.isub], lambda builder, a, b: builder.fsub(a, b, flags=FUSE))
_binary([operator.mul, operator.imul], lambda builder, a, b: builder.fmul(a, b, flags=FUSE))
_binary([operator.truediv], lambda builder, a, b: builder.fdiv(a, b))
_binary([operator.lt], lambda builder, a, b: builder.fcmp_ordered("<", a, b), result=mask_type)
_binary([operator.le], lambda builder, a, b: builder.fcmp_ordered("<=", a, b), result=mask_type)
_binary([operator.gt], lambda builder, a, b: builder.fcmp_ordered(">", a, b), result=mask_type)
_binary([operator.and_, operator.iand], lambda builder, a, b: builder.and_(a, b), mask_type, mask_type)


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        signature = ir.FunctionType(VECTOR, [VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, [value])

    return intrinsic(lambda typing, value: (lanes_type(value), _emitter(emit)))


sqrt, log, exp, absolute = (_llvm_function(name) for name in ("sqrt", "log", "exp", "fabs"))


@intrinsic
def fill(typing: Any, number: Any) -> Any:
    return lanes_type(number), _emitter(lambda builder, value: value)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    return lanes_type(mask, yes, no), _emitter(lambda builder, *values: builder.select(*values))


def _extreme(comparison: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)

    return intrinsic(lambda typing, a, b: (lanes_type(a, b), _emitter(emit)))


# Both give their second argument where either is NaN.
minimum = _extreme("<")
maximum = _extreme(">")


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    bits = ir.IntType(LANES)
    return types.boolean(mask), _emitter(lambda b, value: b.icmp_unsigned("!=", b.bitcast(value, bits), bits(0)))


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    return types.float64(value, types.intp), lambda context, builder, _, arguments: builder.extract_element(*arguments)


@intrinsic
def table(typing: Any, array: Any) -> Any:
    """View a contiguous array of shape (rows, LANES) or (rows, columns, LANES) as a table of lanes.

    The view is a bare pointer without bounds checks, so the array must be an argument of the kernel or part of one.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        columns = builder.extract_value(source.shape, 1) if array.ndim == 3 else INDEX(1)
        return cgutils.make_anonymous_struct(builder, [builder.bitcast(source.data, VECTOR.as_pointer()), columns])

    return (table_type(array), generate) if array.layout == "C" and array.dtype == types.float64 else None


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[1]
    index = arguments[1]
    if isinstance(kind, types.Integer):
        return builder.gep(builder.extract_value(arguments[0], 0), [context.cast(builder, index, kind, types.intp)])
    parts = zip(cgutils.unpack_tuple(builder, index), kind, strict=True)
    return cell(builder, arguments[0], *(context.cast(builder, value, part, types.intp) for value, part in parts))


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = _as_vector(context, builder, arguments[2], signature.args[2])
    builder.store(value, _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


type_callable(operator.getitem)(lambda context: lambda view, index: lanes_type if view == table_type else None)
type_callable(operator.setitem)(lambda context: lambda view, index, value: types.none if view == table_type else None)
for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, table_type, _index)(_load)
    lower_builtin(operator.setitem, table_type, _index, types.Any)(_store)
