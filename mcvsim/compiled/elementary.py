"""The logarithm and the exponential in vector registers, accurate to rounding. LLVM's own are eight library calls."""

import math
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from mcvsim.compiled.lanes import FUSE, INDEX, LANES, VECTOR, lanes_type

_WORDS = ir.VectorType(INDEX, LANES)
_FRACTION_BITS = 52
# Added to this number, a small integer stands in the low bits: a conversion that every processor has for vectors.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = 0x4338000000000000
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10  # the head times an exponent is exact


def _doubles(value: float) -> Any:
    return ir.Constant(VECTOR, [value] * LANES)


def _words(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=FUSE), c, flags=FUSE)


def _polynomial(builder: Any, x: Any, terms: list[Any]) -> Any:
    """Return Σ terms[i]·x^i by Estrin's scheme, whose chain of dependent operations is short."""
    if len(terms) == 1:
        return terms[0]
    pairs = [terms[i : i + 2] for i in range(0, len(terms), 2)]
    joined = [_multiply_add(builder, pair[1], x, pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
    return _polynomial(builder, builder.fmul(x, x), joined)


@intrinsic
def log_ratio(typing: Any, top: Any, bottom: Any) -> Any:
    """Return ln(top/bottom) with one division.

    Both must be positive, finite and not subnormal: nothing else is detected.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        top, bottom = arguments
        top_bits = builder.bitcast(top, _WORDS)
        bottom_bits = builder.bitcast(bottom, _WORDS)
        # The bits of a double are nearly its scaled logarithm, so this power of two brings the ratio within 2^±0.59.
        gap = builder.add(builder.sub(top_bits, bottom_bits), _words(2 ** (_FRACTION_BITS - 1)))
        power = builder.ashr(gap, _words(_FRACTION_BITS))
        near = builder.bitcast(builder.add(bottom_bits, builder.and_(gap, _words(-(2**_FRACTION_BITS)))), VECTOR)
        exponent = builder.fsub(builder.bitcast(builder.add(power, _words(_ROUNDER_BITS)), VECTOR), _doubles(_ROUNDER))
        # The rest is 2·artanh(s), with |s| ≤ 0.2.
        s = builder.fdiv(builder.fsub(top, near), builder.fadd(top, near))
        series = _polynomial(builder, builder.fmul(s, s), [_doubles(2 / (2 * i + 1)) for i in range(11)])
        return _multiply_add(builder, s, series, builder.fmul(exponent, _doubles(math.log(2))))

    return lanes_type(lanes_type, lanes_type), generate


@intrinsic
def exponential(typing: Any, value: Any) -> Any:
    """Return exp(value), for |value| below 700."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x,) = arguments
        rounded = builder.fadd(builder.fmul(x, _doubles(1 / math.log(2))), _doubles(_ROUNDER))
        exponent = builder.fsub(rounded, _doubles(_ROUNDER))
        rest = _multiply_add(builder, exponent, _doubles(-_LN2_HEAD), x)
        rest = _multiply_add(builder, exponent, _doubles(-_LN2_TAIL), rest)
        series = _polynomial(builder, rest, [_doubles(1 / math.factorial(i)) for i in range(14)])
        biased = builder.add(builder.bitcast(rounded, _WORDS), _words(1023))
        return builder.fmul(series, builder.bitcast(builder.shl(biased, _words(_FRACTION_BITS)), VECTOR))

    return lanes_type(lanes_type), generate
