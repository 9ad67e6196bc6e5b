import numba
import numpy as np
import pytest

from mcvsim.compiled import tiles
from mcvsim.compiled.lanes import LANES, allocate, table
from mcvsim.compiled.tiles import gather_tile, multiply_tiles


def two_tiles_in_two_batches(width, source, rows, origin, sums, products):
    for first, count in ((0, 6), (6, 5)):
        for left in (0, width):
            gather_tile(width, first, count, left, table(rows), source, (table(origin), table(sums), table(products)))
        multiply_tiles(width, first, count, width, 0, table(rows), table(products))


@pytest.mark.parametrize("sums_per_pass", [5, 25])
def test_the_sums_are_right_for_every_kind_of_processor(monkeypatch, sums_per_pass):
    monkeypatch.setattr(tiles, "_SUMS_PER_PASS", sums_per_pass)
    compiled, rng = numba.njit(two_tiles_in_two_batches), np.random.default_rng(0)
    for width in range(1, tiles.WIDEST_TILE + 1):
        d = 2 * width
        sample, picks = rng.normal(size=(20, d)), rng.integers(20, size=(11, LANES), dtype=np.uint32)
        sums, products = allocate(d), allocate(d, d)
        compiled(width, (sample.ravel(), picks * d), allocate(6, d), allocate(d), sums, products)
        shifted, below = sample[picks] - sample[picks[0]], np.tril_indices(d)
        assert sums == pytest.approx(shifted.sum(axis=0).T)
        assert products[below] == pytest.approx(np.einsum("ila,ilb->abl", shifted, shifted)[below])
