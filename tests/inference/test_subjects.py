"""Subjects with several rows, against refits of the literal formulas and exact enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.layout import Layout
from tests.support import ROOT, refits


def subjects_of(rng, counts, d=1, cv=0.1):
    """The rows of each subject."""
    return [rng.uniform(5, 9, d) * (1 + cv * rng.standard_normal((m, d))) for m in counts]


def rows_and_labels(subjects):
    return np.concatenate(subjects), np.repeat(np.arange(len(subjects)), [len(x) for x in subjects])


def statistic(first, second, spread, variant="vn", paired=False):
    (_, t, shares), (_, u, others) = refits(first, spread, variant), refits(second, spread, variant)
    return (t - u) ** 2 / (((shares - others) ** 2).sum() if paired else shares @ shares + others @ others)


def run(groups, **options):
    rows, labels = zip(*map(rows_and_labels, groups), strict=True)
    return mcvsim.wald_test(list(rows), subjects=list(labels), rng=1, **options)


@pytest.mark.parametrize("spread", ["within", "total"])
@pytest.mark.parametrize(("d", "variant"), [(1, "vn"), (3, "vn"), (3, "vv"), (2, "rr"), (4, "az")])
def test_estimates_and_statistics_are_those_of_refits(spread, d, variant):
    rng = np.random.default_rng(d)
    first, second = subjects_of(rng, [2, 5, 3, 4, 2, 6, 3], d), subjects_of(rng, [3, 3, 2, 7, 4, 2, 2], d, 0.2)
    (rows, labels), (whole, t, shares) = rows_and_labels(first), refits(first, spread, variant)
    order = rng.permutation(len(rows))
    found = mcvsim.estimate(rows[order], subjects=labels[order], spread=spread, variant=variant, confidence=0.9)
    error = np.linalg.norm(shares)
    assert (found.estimate, np.log(found.corrected), found.standard_error) == pytest.approx((whole, t, whole * error))
    assert found.lower == pytest.approx(np.exp(t - stats.t.ppf(0.95, 6) * error))
    for paired in (False, True):
        found = run([first, [-1e9 * x for x in second]], spread=spread, variant=variant, paired=paired, n_resamples=9)
        assert found.statistic == pytest.approx(statistic(first, second, spread, variant, paired))


def test_the_cv_within_subjects_is_the_root_of_their_weighted_squared_cvs():
    subjects = subjects_of(np.random.default_rng(0), [2, 5, 3, 4], cv=1e-7)
    rows, labels = rows_and_labels(subjects)
    literal = np.sqrt(sum(len(x) * x.var(ddof=1) / x.mean() ** 2 for x in subjects) / len(rows))
    assert mcvsim.estimate(rows, subjects=labels, spread="within").estimate == pytest.approx(literal, rel=1e-6)


@pytest.mark.parametrize("spread", ["within", "total"])
@pytest.mark.parametrize("paired", [False, True])
def test_whole_subjects_are_permuted(spread, paired):
    rng = np.random.default_rng(4)
    groups = [subjects_of(rng, [2, 3, 4, 2, 3]), [50 * x for x in subjects_of(rng, [3, 2, 2, 5, 2], cv=0.17)]]
    pool = [x / np.sqrt((np.concatenate(group) ** 2).mean()) for group in groups for x in group]
    firsts = (
        itertools.product(*zip(range(5), range(5, 10), strict=True)) if paired else itertools.combinations(range(10), 5)
    )
    null = [
        statistic([pool[j] for j in first], [pool[j] for j in second], spread, paired=paired)
        for first in firsts
        for second in [[(j + 5) % 10 for j in first] if paired else [j for j in range(10) if j not in first]]
    ]
    exact = np.mean(np.array(null) >= statistic(*groups, spread, paired=paired) * (1 - 1e-9))
    assert run(groups, spread=spread, paired=paired, n_resamples=40_000).pvalue == pytest.approx(exact, abs=0.008)


@pytest.mark.parametrize(
    ("file", "columns", "expected", "paired_statistic"),
    [
        (
            "peak_flow",
            ("meter", "person", "flow"),
            [(0.0506563, -2.818905, 0.458897), (0.0349956, -3.293367, 0.255713)],
            0.739564,
        ),
        (
            "lesion_volume",
            ("technique", "patient", "volume"),
            [(0.0162934, -3.929463, 0.480869), (0.0677917, -2.653965, 0.195001)],
            15.07723,
        ),
    ],
)
def test_published_data(file, columns, expected, paired_statistic):
    path, (factor, subject, response) = ROOT.parent / "shared" / "data" / f"{file}.csv", columns
    if not path.is_file():
        pytest.skip("these data may not be shipped")
    found = mcvsim.analyze(
        pd.read_csv(path), response, factor, subject=subject, spread="within", parameters="C", methods="per_jackknife"
    )
    figures = [(g.estimate, np.log(g.corrected), g.standard_error / g.estimate) for g in found.groups.itertuples()]
    assert np.array(figures) == pytest.approx(np.array(expected), rel=1e-5)
    assert found.tests["statistic"][0] == pytest.approx(paired_statistic, rel=1e-6)


def test_the_test_for_normal_subjects_is_nearly_the_f_test():
    rng = np.random.default_rng(2)
    groups = subjects_of(rng, [10] * 3, cv=0.01), subjects_of(rng, [6] * 4, cv=0.014)
    first, second = (np.mean([x.var(ddof=1) / x.mean() ** 2 for x in group]) for group in groups)
    found = run(groups, spread="within", estimator="normal", method="asymptotic", alternative="less")
    assert found.pvalue == pytest.approx(stats.f.cdf(first / second, 27, 20), abs=0.006)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subjects": [1, 1, 2, 2, 3, 3]}, 'two CVs.*spread="within"'),
        ({"spread": "total"}, "goes with subjects"),
        ({"subjects": [1, 1, 2], "spread": "total"}, "6 rows, but 3 labels"),
        ({"subjects": [1] * 6, "spread": "within"}, "only one subject"),
        ({"subjects": range(6), "spread": "within"}, "no subject has two rows"),
        ({"subjects": [1, 1, 2, 2, 3, np.nan], "spread": "total"}, "no subject for row 6"),
        ({"subjects": [1, 1, 2, 2, 3, 3], "spread": "total", "interval": "vangel"}, "independent rows"),
    ],
)
def test_bad_subjects_are_refused(options, message):
    with pytest.raises(mcvsim.InputError, match=message):
        mcvsim.estimate([5.0, 5.5, 7, 6.6, 9, 9.9], **options)


@pytest.mark.parametrize("spread", ["within", "total"])
def test_the_floor_for_subjects_is_the_variance_of_normal_samples(spread):
    from mcvsim.inference.estimation.normal_theory import normal_log_variance
    from mcvsim.inference.samples import Samples

    rng, counts = np.random.default_rng(0), np.tile([2, 3, 7], 100)
    levels, errors = (
        5 + 0.6 * rng.standard_normal((3000, 300)).repeat(counts, axis=1),
        rng.standard_normal((3000, 1200)),
    )
    x = levels + 0.5 * errors if spread == "total" else levels * (1 + 0.05 * errors)
    terms = [
        own.shape[1] * stats.variation(own, axis=1, ddof=1) ** 2 for own in np.split(x, counts.cumsum()[:-1], axis=1)
    ]
    simulated = np.log(stats.variation(x, axis=1) if spread == "total" else np.sqrt(sum(terms))).var()
    samples = Samples(x[..., None], (1200,), (), Layout(1, spread, (tuple(counts),)))
    # The simulation's error is 2.6%, and for the total the floor takes an upper limit of the share between subjects.
    assert 0.9 < normal_log_variance(samples, "vn").mean() / simulated < (1.2 if spread == "total" else 1.1)


def test_the_floor_for_the_total_takes_the_upper_90_per_cent_limit_of_the_intraclass_correlation():
    from mcvsim.inference.estimation.normal_theory import normal_log_variance
    from mcvsim.inference.inputs import as_samples

    rng, k, m = np.random.default_rng(0), 6, 4
    x = 10 + rng.standard_normal((k, 1)) + rng.standard_normal((k, m))
    f_upper = stats.f_oneway(*x).statistic * stats.f.ppf(0.9, k * (m - 1), k - 1)
    icc = (f_upper - 1) / (f_upper + m - 1)
    rows_for_sd, rows_for_mean = k * m / (1 + (m - 1) * icc**2), k * m / (1 + (m - 1) * icc)
    expected = 0.5 / (rows_for_sd - 1) + stats.variation(x, axis=None) ** 2 / (rows_for_mean - 1)
    samples = as_samples([x.ravel()], 1, subjects=[np.arange(k * m) // m], spread="total")
    assert normal_log_variance(samples, "vn").item() == pytest.approx(expected)
