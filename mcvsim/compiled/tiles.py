"""The innermost loops of resampling, unrolled over a tile of variables so that their values stay in registers.

Each loop is emitted once for every tile width and chosen at run time, so one compilation serves every d.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mcvsim.compiled.cache import has_avx512
from mcvsim.compiled.lanes import FUSE, INDEX, LANES, VECTOR, cell, rearrange

# 5 × 5 sums and their operands fill the 32 vector registers of AVX-512.
WIDEST_TILE = 5
# Other processors have registers for only eight vectors, so a few sums in each of several passes are faster.
_SUMS_PER_PASS = WIDEST_TILE**2 if has_avx512() else 5


def tiling(d: int) -> tuple[int, int]:
    """Return the width of the fewest equal tiles that cover d variables, and the number of columns that they span."""
    tiles = -(-d // WIDEST_TILE)
    width = -(-d // tiles)
    return width, tiles * width


@intrinsic
def gather_tile(typing: Any, width: Any, first: Any, n: Any, left: Any, rows: Any, source: Any, out: Any) -> Any:
    """Copy one tile's variables of n rows to `rows`, and sum them and their products.

    `source` is (sample, order): the rows lie at the offsets order[first:]. `out` is (origin, sums, products): the
    row order[0] goes to `origin` and is subtracted from all, and `products` gets the tile's triangle on its diagonal.
    """
    return types.none(*[types.intp] * 4, rows, source, out), _for_each_width(_emit_gather)


@intrinsic
def copy_tile(typing: Any, width: Any, i: Any, left: Any, rows: Any, source: Any) -> Any:
    """Copy one tile's variables of row i to `rows`, as they are. `source` is as for `gather_tile`."""
    return types.none(*[types.intp] * 3, rows, source), _for_each_width(_emit_copy)


@intrinsic
def multiply_tiles(typing: Any, width: Any, first: Any, n: Any, top: Any, left: Any, rows: Any, products: Any) -> Any:
    """Set products[top + a, left + b] = Σ_i rows[i, top + a]·rows[i, left + b]."""
    return types.none(*[types.intp] * 5, rows, products), _for_each_width(_emit_products)


@intrinsic
def project_tile(typing: Any, width: Any, n: Any, left: Any, rows: Any, direction: Any, offset: Any, out: Any) -> Any:
    """Add Σ_a direction[left + a]·rows[i, left + a] to out[i].

    The first tile starts from `offset` instead of out[i].
    """
    return types.none(*[types.intp] * 3, rows, direction, offset, out), _for_each_width(_emit_projection)


def _unwrap(context: Any, builder: Any, kinds: Any, values: Any) -> Iterator[Any]:
    """Yield the arguments one by one, with tuples opened and arrays made accessible."""
    for kind, value in zip(kinds, values, strict=True):
        if isinstance(kind, types.BaseTuple):
            yield from _unwrap(context, builder, kind, cgutils.unpack_tuple(builder, value))
        else:
            yield context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value


def _for_each_width(emit: Callable[..., None]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen, *rest = _unwrap(context, builder, signature.args, arguments)
        for width in range(1, WIDEST_TILE + 1):
            with builder.if_then(builder.icmp_signed("==", chosen, INDEX(width))):
                emit(builder, width, *rest)
        return context.get_dummy_value()

    return generate


def _columns(builder: Any, first: Any, width: int) -> list[Any]:
    return [builder.add(first, INDEX(a)) for a in range(width)]


def _load_row(builder: Any, table: Any, i: Any, columns: list[Any]) -> list[Any]:
    return [builder.load(cell(builder, table, i, a), align=8) for a in columns]


def _store_row(builder: Any, table: Any, i: Any, columns: list[Any], values: list[Any]) -> None:
    for a, value in zip(columns, values, strict=True):
        builder.store(value, cell(builder, table, i, a), align=8)


def _sum_over_rows(builder: Any, first: Any, n: Any, targets: list[Any], terms: Callable[[Any], list[Any]]) -> None:
    """Emit the loop that sums over a batch of rows.

    The sums start from zero in a group's first batch of rows, and go on from the targets in later ones.
    """
    totals = [cgutils.alloca_once_value(builder, ir.Constant(VECTOR, None)) for _ in targets]
    with builder.if_then(builder.icmp_signed(">", first, INDEX(0)), likely=False):
        for total, target in zip(totals, targets, strict=True):
            builder.store(builder.load(target, align=8), total)
    with cgutils.for_range(builder, n) as loop:
        for total, term in zip(totals, terms(loop.index), strict=True):
            builder.store(builder.fadd(builder.load(total), term, flags=FUSE), total)
    for total, target in zip(totals, targets, strict=True):
        builder.store(builder.load(total), target, align=8)


def _emit_gather(builder: Any, width: int, first: Any, n: Any, left: Any, rows: Any, *tables: Any) -> None:
    sample, order, origin, sums, products = tables
    columns = _columns(builder, left, width)
    source = builder.gep(sample.data, [left])
    pairs = [(a, b) for a in range(width) for b in range(a + 1)]
    at_once = pairs if width + len(pairs) <= _SUMS_PER_PASS else []
    _store_row(builder, origin, INDEX(0), columns, _read(builder, source, order, INDEX(0), width))

    def terms(i: Any) -> list[Any]:
        shift = _load_row(builder, origin, INDEX(0), columns)  # each time: the sums need all the registers
        row = _read(builder, source, order, builder.add(first, i), width)
        x = [builder.fsub(*pair) for pair in zip(row, shift, strict=True)]
        _store_row(builder, rows, i, columns, x)
        return x + [builder.fmul(x[a], x[b], flags=FUSE) for a, b in at_once]

    targets = [cell(builder, sums, INDEX(0), a) for a in columns]
    targets += [cell(builder, products, columns[a], columns[b]) for a, b in at_once]
    _sum_over_rows(builder, first, n, targets, terms)
    _sum_products(builder, first, n, rows, products, [(columns[a], columns[b]) for a, b in pairs[len(at_once) :]])


def _emit_copy(builder: Any, width: int, i: Any, left: Any, rows: Any, sample: Any, order: Any) -> None:
    row = _read(builder, builder.gep(sample.data, [left]), order, i, width)
    _store_row(builder, rows, i, _columns(builder, left, width), row)


def _emit_products(builder: Any, width: int, first: Any, n: Any, top: Any, left: Any, rows: Any, products: Any) -> None:
    down = _columns(builder, top, width)
    across = _columns(builder, left, width)
    _sum_products(builder, first, n, rows, products, [(a, b) for a in down for b in across])


def _sum_products(builder: Any, first: Any, n: Any, rows: Any, products: Any, pairs: list[tuple[Any, Any]]) -> None:
    def terms(chosen: list[tuple[Any, Any]], i: Any) -> list[Any]:
        columns = list(dict.fromkeys(column for pair in chosen for column in pair))
        x = dict(zip(columns, _load_row(builder, rows, i, columns), strict=True))
        return [builder.fmul(x[a], x[b], flags=FUSE) for a, b in chosen]

    for start in range(0, len(pairs), _SUMS_PER_PASS):
        chosen = pairs[start : start + _SUMS_PER_PASS]
        _sum_over_rows(builder, first, n, [cell(builder, products, *pair) for pair in chosen], partial(terms, chosen))


def _emit_projection(
    builder: Any, width: int, n: Any, left: Any, rows: Any, direction: Any, offset: Any, out: Any
) -> None:
    columns = _columns(builder, left, width)
    weights = _load_row(builder, direction, INDEX(0), columns)
    with builder.if_else(builder.icmp_signed("==", left, INDEX(0))) as branches:
        for is_first, branch in zip((True, False), branches, strict=True):
            with branch, cgutils.for_range(builder, n) as loop:
                target = cell(builder, out, INDEX(0), loop.index)
                total = offset if is_first else builder.load(target, align=8)
                for weight, x in zip(weights, _load_row(builder, rows, loop.index, columns), strict=True):
                    total = builder.fadd(total, builder.fmul(weight, x, flags=FUSE), flags=FUSE)
                builder.store(total, target, align=8)


def _read(builder: Any, source: Any, order: Any, i: Any, width: int) -> list[Any]:
    """Return `width` adjacent values from offset order[i, lane] of the source, as lanes.

    Whole pieces of rows are loaded and transposed, which is several times faster than a hardware gather.
    """
    offsets = builder.gep(order.data, [builder.mul(i, INDEX(LANES))])
    starts = [
        builder.gep(source, [builder.zext(builder.load(builder.gep(offsets, [INDEX(lane)])), INDEX)])
        for lane in range(LANES)
    ]
    vectors: list[Any] = []
    for size in (4, 2, 1):
        if width & size:
            piece = ir.VectorType(ir.DoubleType(), size).as_pointer()
            addresses = [builder.bitcast(builder.gep(start, [INDEX(len(vectors))]), piece) for start in starts]
            vectors += _transpose(builder, [builder.load(address, align=8) for address in addresses], size)
    return vectors


def _transpose(builder: Any, pieces: list[Any], size: int) -> list[Any]:
    vectors = [_concatenate(builder, pieces[start::size]) for start in range(size)]
    step = 1
    while step < size:
        low = [LANES + i - step if i & step else i for i in range(LANES)]
        high = [pick + step for pick in low]
        for i in range(size):
            if not i & step:
                pair = vectors[i], vectors[i + step]
                vectors[i] = rearrange(builder, *pair, low)
                vectors[i + step] = rearrange(builder, *pair, high)
        step *= 2
    return vectors


def _concatenate(builder: Any, pieces: list[Any]) -> Any:
    if len(pieces) == 1:
        return pieces[0]
    half = len(pieces) // 2
    left, right = _concatenate(builder, pieces[:half]), _concatenate(builder, pieces[half:])
    return rearrange(builder, left, right, list(range(2 * left.type.count)))
