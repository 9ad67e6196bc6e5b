import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tests.compiled.draws import picks_below, resample_rows


def test_every_order_is_equally_likely():
    orders = Counter(map(tuple, resample_rows(5, kept=1, scheme="permutation", seed=1, count=24_000)))
    assert len(orders) == 120
    assert stats.chisquare(list(orders.values())).pvalue > 1e-3


def test_a_partial_shuffle_gives_every_partition_equally_often():
    rows = resample_rows(7, kept=3, scheme="permutation", seed=2, count=42_000)
    partitions = Counter((frozenset(row[:3]), frozenset(row[3:5])) for row in rows)
    assert len(partitions) == math.comb(7, 3) * math.comb(4, 2)
    assert stats.chisquare(list(partitions.values())).pvalue > 1e-3


@pytest.mark.parametrize("lag", [1, 8])
def test_neighbouring_resamples_are_independent(lag):
    last = resample_rows(6, kept=2, scheme="permutation", seed=3, count=16_000)[:, -1]
    assert stats.chi2_contingency(stats.contingency.crosstab(last[:-lag], last[lag:]).count).pvalue > 1e-3


def test_a_large_bound_has_no_modulo_bias():
    # Without rejection, multiples of three would come up half of the time.
    picks = picks_below(np.full((5000, 8), 3 * 2**30, np.uint32), seed=4)
    assert stats.chisquare(np.bincount(picks.ravel() % 3)).pvalue > 1e-3
