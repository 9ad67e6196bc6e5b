"""Claims about precision on rounded readings, skewed data and runs of replicates."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.analysis.checks.skewness import is_strongly_skewed
from tests.support import CASES, ROOT, kinds_of, within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


def answer(cli, line, *more):
    file, *flags = line.split()
    return cli("test", CASES / file, *flags, *more).out


def test_three_tied_readings_show_nothing_and_the_sentence_says_on_what_it_rests(cli):
    first = answer(cli, "limit_tied.csv --response y --limit 2%").splitlines()[0]
    assert "not shown to be below 2%" in first
    assert "to 8.79%); that interval assumes normal data, since ties" in first


@pytest.mark.parametrize("n", [3, 6, 30])
def test_the_fallback_is_never_bolder_than_normal_theory_or_than_a_count_of_one(n):
    x = [4.1] * (n - 1) + [4.2]
    fallback, normal = mcvsim.estimate(x), mcvsim.estimate(x, interval="normal")
    assert fallback.interval == "normal"
    assert fallback.lower <= normal.lower * (1 + 1e-9)
    assert fallback.upper >= normal.upper * (1 - 1e-9)
    assert fallback.upper > stats.variation(x, ddof=1) * (stats.chi2.ppf(0.975, 4) / 2) ** 0.5


def test_a_variant_without_an_exact_interval_has_a_fallback_too():
    rows = [[4.1, 7.0]] * 3 + [[4.2, 7.1]]
    result = mcvsim.estimate(rows, variant="vv")
    assert result.lower < result.estimate < result.upper / 2.4


@pytest.mark.slow
def test_few_triplicates_are_wrongly_shown(cli):
    groups = json.loads(answer(cli, "limit_triplicates.csv --features f --limit 2.5% --format json"))["groups"]
    assert np.mean([group["below_limit"] == "shown" for group in groups]) <= 0.025


def test_a_test_on_a_fallback_says_so_in_its_sentence(cli):
    assert "less reliable fallback" in answer(cli, "tied_readings.csv --response y --factor g").splitlines()[0]


def test_the_asymptotic_tests_fallback_is_not_liberal_on_rounded_readings():
    rng, pvalues = np.random.default_rng(0), []
    while len(pvalues) < 300:
        groups = 40 + rng.normal(size=(2, 4)).round()
        if max(np.unique(x, return_counts=True)[1].max() for x in groups) == 3:
            pvalues.append(mcvsim.wald_test(groups, estimator="jackknife", method="asymptotic").pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) < 0.1  # the classical test rejects a third of them


@pytest.mark.parametrize("seed", range(4))
def test_the_far_limit_of_a_ratio_is_movers_and_the_near_one_agrees_with_the_test(seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"a": rng.lognormal(0, 0.3, 20), "b": rng.lognormal(0, 0.3 + 0.2 * seed, 20)})
    analysis = mcvsim.analyze(frame, groups=["a", "b"], methods=["per_jackknife"], n_resamples=999, rng=1)
    ratio = analysis.ratio
    top, bottom = (mcvsim.estimate(frame[ratio[side]]) for side in ("numerator", "denominator"))
    mover = top.corrected / bottom.corrected
    mover *= np.exp(np.hypot(np.log(top.upper / top.corrected), np.log(bottom.corrected / bottom.lower)))
    assert ratio["upper"] >= mover * (1 - 1e-9)
    assert (ratio["lower"] > 1) == (analysis.tests["pvalue"][0] <= 0.05)
    groups = [frame[ratio["denominator"]], frame[ratio["numerator"]]]
    of_c, of_b = (mcvsim.posthoc(groups, estimator="jackknife", parameter=name, rng=1) for name in "CB")
    assert of_c.upper[0] >= mover * (1 - 1e-9)
    assert of_b.lower[0] == pytest.approx(1 / of_c.upper[0])


def test_skewed_data_get_a_pointer_that_works(cli):
    line = "lognormal_ratio.csv --groups a b"
    assert "--interval lognormal is exact" in answer(cli, line)
    assert json.loads(answer(cli, line, "--format", "json"))["ratio"]["upper"] > 5
    assert "skewed" not in answer(cli, line, "--interval", "lognormal")


@pytest.mark.parametrize("n", [8, 30, 200])
def test_the_warning_of_skewness_is_rare_on_normal_data_and_small_cvs(n):
    rng = np.random.default_rng(n)

    def share(rows):
        return np.mean([is_strongly_skewed(x) for x in rows])

    assert max(share(rng.normal(1, cv, (1000, n))) for cv in (0.1, 0.4, 0.6)) < 0.02
    assert share(rng.lognormal(0, 0.25, (1000, n))) < 0.01
    assert n < 30 or share(rng.lognormal(0, np.log(2) ** 0.5, (1000, n))) > 0.8


def test_a_large_cv_of_many_duplicates_is_said_to_be_biased():
    rng = np.random.default_rng(0)
    for cv, is_said in ((0.2, True), (0.05, False)):
        frame = pd.DataFrame(rng.uniform(1, 9, (600, 1)) * rng.normal(1, cv, (600, 2)), columns=["a", "b"])
        assert ("biased" in kinds_of(mcvsim.analyze(frame, replicates=["a", "b"]))) == is_said


def widened(cv, limits, margin):
    return [
        cv * np.exp(sign * np.hypot(np.log(limit / cv), margin)) for sign, limit in zip((-1, 1), limits, strict=True)
    ]


@pytest.mark.parametrize("interval", ["normal", "satterthwaite"])
def test_five_runs_of_five_follow_the_formulas(interval):
    frame = pd.read_csv(CASES / "ep15_runs_in_columns.csv").drop(columns="rep")
    mean, between, within = frame.mean(axis=None), 5 * frame.mean().var(), frame.var().mean()
    parts, df = np.array([between / 5, within * 0.8]), np.array([4, 20])
    cv, margin = parts.sum() ** 0.5 / mean, stats.t.ppf(0.95, 4) * (between / 25) ** 0.5 / mean
    if interval == "normal":
        below, above = (np.linalg.norm((df / stats.chi2.ppf(q, df) - 1) * parts) for q in (0.95, 0.05))
        variances = parts.sum() + np.array([-below, above])
    else:
        pooled_df = parts.sum() ** 2 / (parts**2 / df).sum()
        variances = parts.sum() * pooled_df / stats.chi2.ppf([0.95, 0.05], pooled_df)
    analysis = mcvsim.analyze(frame, groups=list(frame), spread="total", interval=interval, confidence=0.9, limit=0.05)
    row = analysis.groups.iloc[0]
    assert [row.estimate, row.lower, row.upper] == pytest.approx([cv, *widened(cv, variances**0.5 / mean, margin)])
    assert [row.repeatability_cv, row.between_runs_cv] == pytest.approx(
        np.sqrt([within, (between - within) / 5]) / mean
    )
    assert analysis.conclusions[0].startswith("The within-laboratory CV is shown to be below 5%")
    pooled = mcvsim.analyze(frame, groups=list(frame), spread="within", confidence=0.9).groups.iloc[0]
    limits = np.sqrt(within * 20 / stats.chi2.ppf([0.95, 0.05], 20)) / mean
    assert [pooled.pooled_lower, pooled.pooled_upper] == pytest.approx(widened(within**0.5 / mean, limits, margin))


def test_unequal_runs_have_the_components_of_the_analysis_of_variance():
    runs = [[10.1, 10.4], [9.2, 9.5, 9.1, 9.6], [10.9, 10.6, 11.2], [9.9]]
    x, labels = np.concatenate(runs), np.repeat(range(4), [2, 4, 3, 1])
    within = sum(len(run) * np.var(run) for run in runs) / 6
    between = stats.f_oneway(*runs).statistic * within
    expected = (within + (between - within) / ((10 - 30 / 10) / 3)) ** 0.5 / x.mean()
    assert mcvsim.estimate(x, subjects=labels, spread="total", interval="normal").estimate == pytest.approx(expected)
    with pytest.raises(mcvsim.InputError, match="needs runs"):
        mcvsim.estimate(x, interval="satterthwaite")


@pytest.mark.parametrize("spread", ["within", "total"])
@pytest.mark.parametrize("lots", [2, 3, 4, 5])
def test_three_sites_get_an_answer_for_any_number_of_conditions(spread, lots):
    cells = pd.MultiIndex.from_product([range(3), range(lots), range(5)], names=["site", "lot", "rep"])
    frame = cells.to_frame(index=False).assign(y=np.random.default_rng(0).normal(50, 1, len(cells)))
    analysis = mcvsim.analyze(frame, "y", "lot", subject="site", spread=spread, posthoc="tukey", rng=1)
    assert analysis.tests["pvalue"].notna().all()


def test_the_power_for_a_limit_is_that_of_the_exact_interval(cli):
    flags = ["--mcv", "0.03", "--limit", "4.5%", "--interval", "normal", "--n-jobs", "1", "--format", "json"]
    result = json.loads(cli("power", *flags, "--sizes", "20").out)
    exact = stats.chi2.cdf(stats.chi2.ppf(0.025, 19) * 1.5**2, 19)  # for so small a CV the mean is as good as known
    assert within_chance(result["power"]["percent"] / 100, exact, 2000)
    assert within_chance(result["size"]["percent"] / 100, 0.025, 2000)
    assert "not below the limit" in cli("power", "--mcv", "0.06", "--limit", "5%", "--sizes", "9", status=2).err


def test_a_pilot_of_runs_plans_for_a_limit(cli):
    pilot = ["--pilot", CASES / "ep15_runs_in_columns.csv", "--groups", "Run_*", "--spread", "total"]
    printed = cli(
        "power", *pilot, "--limit", "4%", "--interval", "normal", "--replications", "200", "--n-jobs", "1"
    ).out
    assert "Design: sizes 5 (subjects with 5 rows each" in printed


def test_a_headline_and_a_ratio_that_seem_to_disagree_are_reconciled(cli):
    assert "this interval holds 1 because" in answer(cli, "headline_vs_ratio.csv --response y --factor g")


def test_a_response_without_a_test_does_not_hide_that_none_could_reject(cli):
    assert "could have been found" in answer(cli, "futility_lost.csv --features protein")


def test_a_groups_median_is_over_all_of_its_responses(cli):
    frame = pd.read_csv(CASES / "features_one_group_sparse.csv").filter(like="drug")
    median = (frame.std(axis=1) / frame.mean(axis=1)).median()
    printed = answer(cli, "features_one_group_sparse.csv --features protein --limit 20%")
    assert f"The median CV of 8 responses in drug is {100 * median:.3g}%" in printed


def test_csv_has_the_verdict_and_keeps_its_rows(cli):
    command = ["test", ROOT / "docs/tutorials/analysers.csv", "--response", "glucose", "--factor", "analyser"]
    plain, limited = (
        pd.read_csv(io.StringIO(cli(*command, *more, "--format", "csv").out)) for more in ([], ["--limit", "3%"])
    )
    pd.testing.assert_frame_equal(limited[plain.columns], plain)
    assert set(limited["below_limit"]) == {"A: shown; B: not shown; C: shown to be above"}
