"""The three pieces of a test: each compiled one against its plain form, and new plain ones in the same engine."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mcvsim.choices import VARIANTS
from mcvsim.inference.estimation.estimators import Classical, Estimator, Jackknife
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.resampling import pooling
from mcvsim.inference.resampling.schemes import Blocks, Bootstrap, Permutation, Scheme, SubjectPermutation
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import all_equal, crossed, hypothesis_from
from mcvsim.inference.testing.procedure import Comparison, Procedure
from mcvsim.inference.testing.statistics import Statistic, WaldStatistic
from mcvsim.layout import Layout
from tests.support import normal_groups

SEED = np.ones(1, np.uint64)
COMBINATIONS = [
    (Permutation, Classical, 1),
    (Bootstrap, Classical, 1),
    (Permutation, Jackknife, 1),
    (SubjectPermutation, Jackknife, 2),
]


@pytest.mark.parametrize(("scheme", "estimator", "conditions"), COMBINATIONS)
@pytest.mark.parametrize(("d", "variant"), [(1, "vn"), *((d, variant) for d in (2, 7) for variant in VARIANTS)])
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_the_kernels_equal_the_plain_path_on_the_same_draws(scheme, estimator, conditions, d, variant, alternative):
    samples = replace(as_samples(normal_groups([19, 19, 22, 22], d, seed=d)), layout=Layout(conditions))
    hypotheses = [all_equal(4), *crossed((2, 2)), hypothesis_from([[1, -1, 0, 0], [1, 1, -3, 1]], 4)]
    chosen = hypotheses if alternative == "two-sided" else hypotheses[1:4]
    statistic = WaldStatistic(chosen, alternative, logarithms=estimator is Jackknife)
    procedure = Procedure(pooling.RESCALED_BY_OTHERS, scheme, estimator(variant), statistic)
    compiled, plain = (Comparison(samples, replace(procedure, plain=plain)) for plain in (False, True))
    assert compiled.observed == pytest.approx(plain.observed, rel=1e-8)
    assert compiled.null_distribution(7, SEED)[0] == pytest.approx(plain.null_distribution(7, SEED)[0], rel=1e-7)


@pytest.mark.parametrize(
    ("scheme", "sizes", "conditions", "outcomes"),
    [
        (Permutation, (1, 3, 2), 1, 60),
        (Bootstrap, (1, 2), 1, 18),
        (SubjectPermutation, (2, 2, 2), 3, 36),
        (SubjectPermutation, (1, 1, 2, 2), 2, 24),
    ],
)
def test_a_compiled_scheme_draws_from_the_law_of_its_plain_form(scheme, sizes, conditions, outcomes):
    n, count = sum(sizes), 500
    drawing = scheme(Samples(np.empty((0, n, 2)), sizes, (), Layout(conditions)))
    blocks = Blocks(np.arange(n, dtype=np.uint32)[None], np.zeros(count, np.intp), np.arange(count, dtype=np.uint64))
    tallies = []
    for deal in (scheme.deal, Scheme.deal):
        dealt = np.zeros((count, n, 8), np.uint32)
        deal(drawing, blocks, dealt)
        cohorts = [np.stack([dealt[:, a:b] for a, b in spans], 2) for spans in drawing.spans.reshape(-1, conditions, 2)]
        resamples = zip(
            *(cohort.transpose(0, 3, 1, 2).reshape(8 * count, -1, conditions) for cohort in cohorts), strict=True
        )
        tallies.append(Counter(str([sorted(subjects.tolist()) for subjects in resample]) for resample in resamples))
    assert len(tallies[0]) == len(tallies[1]) == outcomes
    assert stats.chi2_contingency([[tally[key] for key in tallies[0]] for tally in tallies]).pvalue > 1e-3
    assert drawing.least_pvalue(symmetric=False) == pytest.approx(0 if scheme is Bootstrap else 1 / outcomes)


def test_new_pieces_need_only_their_plain_forms():
    class Rotation(Scheme):
        def draw(self, rng):
            return np.roll(np.arange(self.n), rng.integers(self.n))

    class Largest(Estimator):
        def fit(self, x):
            return x.max() / x.min(), np.ones(len(x))

    class Gap(Statistic):
        symmetric = (False,)

        def of(self, estimates):
            return np.tile((estimates.mcv[:, 0] - estimates.mcv[:, 1])[:, None, None], (1, 1, 2))

    values = np.array([1.0, 9, 4, 5, 6, 7])
    comparison = Comparison(as_samples(np.split(values, 2)), Procedure(pooling.UNCHANGED, Rotation, Largest(), Gap()))
    rotations = [np.split(np.roll(values, shift), 2) for shift in range(6)]
    gaps = [a.max() / a.min() - b.max() / b.min() for a, b in rotations]
    assert comparison.observed[0, 0, 0] == pytest.approx(gaps[0])
    assert np.unique(comparison.null_distribution(200, SEED)[0]) == pytest.approx(np.unique(gaps))
