"""Subjects with several rows in a file, claims of precision, and many features."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
DUPLICATES = "duplicates_of_two_assays.csv --factor assay"
MICE = "cells_within_mice.csv --response diameter --factor strain"


def test_replicates_with_gaps_are_the_long_layout_and_the_literal_formula():
    rng = np.random.default_rng(0)
    x = rng.uniform(5, 50, (14, 1)) * rng.normal(1, 0.05, (14, 3))
    x[[0, 3, 3, 9], [2, 0, 1, 1]] = np.nan
    wide = pd.DataFrame(x, columns=list("abc")).assign(g=np.repeat(["u", "v"], 7), id=range(14))
    found = mcvsim.analyze(wide, replicates=list("abc"), factors="g", confidence=0.9, rng=1)
    long = wide.melt(["g", "id"]).sample(frac=1, random_state=1)
    same = mcvsim.analyze(long, "value", "g", subject="id", spread="within", confidence=0.9, rng=1)
    pd.testing.assert_frame_equal(found.tests, same.tests)
    rows = [own[~np.isnan(own)] for own in np.delete(x[:7], 3, axis=0)]
    first, df = found.groups.iloc[0], 11
    pooled = np.sqrt(sum((len(own) - 1) * own.var(ddof=1) for own in rows) / df) / np.concatenate(rows).mean()
    assert (first["subjects"], first["n"]) == (6, 17)
    assert first["estimate"] == pytest.approx(np.sqrt(sum(len(v) * v.var(ddof=1) / v.mean() ** 2 for v in rows) / 17))
    expected = pooled * np.sqrt(df / np.array([df, *stats.chi2.ppf([0.95, 0.05], df)]))
    between = sum(len(v) * (v.mean() - np.concatenate(rows).mean()) ** 2 for v in rows) / 5
    within, weighted_size = (pooled * np.concatenate(rows).mean()) ** 2, sum(len(v) ** 2 for v in rows) / 17
    variance_of_mean = (within + (between - within) * weighted_size / ((17 - weighted_size) / 5)) / 17
    margin = stats.t.ppf(0.95, 5) * variance_of_mean**0.5 / np.concatenate(rows).mean()
    expected = pooled * np.exp(np.array([0, -1, 1]) * np.hypot(np.log(expected / pooled), margin))
    assert list(first[["pooled_cv", "pooled_lower", "pooled_upper"]]) == pytest.approx(expected)
    assert "Left out 1 value" in " ".join(found.notes)


def test_the_answer_says_which_cv_it_is_about(test):
    assert re.match(
        r"The within-subject CV differs .* greater in old", test(f"{DUPLICATES} --replicates rep1 rep2").out
    )
    printed = test(f"{MICE} --subject mouse --spread total").out
    assert printed.startswith("The total CV of diameter")
    assert re.search(r"subjects +rows.*\n.*\nA +8 +80 ", printed)
    assert re.search("own rows agree.*--spread within.*--spread total", test(f"{MICE} --subject mouse", status=2).err)


def test_a_column_that_looks_like_the_subject_is_named_and_sex_or_site_is_not(test):
    assert "--subject mouse --spread total" in test(MICE).out
    assert re.search("each 'sample'.*--replicates rep1 rep2", test(f"{DUPLICATES} --response rep1 rep2").out)
    mice = pd.read_csv(CASES / "cells_within_mice.csv")
    number = mice["mouse"].str[1:].astype(int)

    def is_named(**columns):
        found = mcvsim.analyze(mice.drop(columns="mouse").assign(**columns), "diameter", "strain", n_resamples=19)
        return any(finding.kind == "subject" for finding in found.findings)

    assert is_named(Tier=mice["mouse"])
    assert not is_named(
        volunteer=number > 4, sex=number % 2, site=(number % 4).astype(str) + "x", tray=np.arange(len(mice)) % 10
    )


def test_subjects_can_be_named_by_several_columns_even_a_factor():
    mice = pd.read_csv(CASES / "cells_within_mice.csv")
    options = {"responses": "diameter", "factors": "strain", "spread": "total", "rng": 1, "n_resamples": 199}
    numbered = mcvsim.analyze(mice.assign(mouse=mice["mouse"].str[1:]), subject=["strain", "mouse"], **options)
    pd.testing.assert_frame_equal(numbered.tests, mcvsim.analyze(mice, subject="mouse", **options).tests)


def test_too_few_subjects_get_a_test_for_normal_data():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        [(g, s, (s + 1) * rng.normal(1, cv)) for g, cv in (("a", 0.02), ("b", 0.08)) for s in [0, 1, 2] * 10],
        columns=["g", "s", "y"],
    )
    found = mcvsim.analyze(frame, "y", "g", subject="s", spread="within", rng=1)
    assert "greater in b (normal_subjects, paired, for normal data: p < 0.0001)" in found.conclusions[0]
    assert "no permutation test can give a p-value below 0.25" in found.warnings[0]
    assert "assumes normal data" in str(found)


def test_factorial_and_post_hoc_tests_are_those_of_the_functions():
    rng = np.random.default_rng(3)
    cells = [(a, b, f"{a}{s}") for a in "xy" for b in "pq" for s in [*range(8)] * 2]
    frame = pd.DataFrame(cells, columns=["a", "b", "s"]).assign(y=rng.normal(9, 1, 64), z=rng.normal(5, 1, 64))
    options = {"spread": "within", "n_resamples": 19}
    found = mcvsim.analyze(frame, ["y", "z"], ["a", "b"], subject="s", posthoc="tukey", parameters="C", **options)
    groups = [rows for _, rows in frame.groupby(["a", "b"])][:2]
    pair = mcvsim.posthoc([x[["y", "z"]] for x in groups], subjects=[x["s"] for x in groups], paired=True, **options)
    assert list(found.tests["effect"]) == ["a", "b", "a:b"]
    assert found.posthoc["statistic"][0] == pytest.approx(pair.statistic[0])


@pytest.mark.parametrize("parameter", ["C", "B"])
@pytest.mark.parametrize(
    ("end", "factor", "verdict", "words"),
    [
        (0, 0.99, "shown to be above", "is shown to be above"),
        (0, 1.01, "not shown", "is not shown to be below"),
        (1, 0.99, "not shown", "is not shown to be below"),
        (1, 1.01, "shown", "is shown to be below"),
    ],
)
def test_a_cv_is_below_a_limit_only_if_its_whole_interval_is(parameter, end, factor, verdict, words):
    x = np.random.default_rng(0).normal(100, 1, 20)
    limits = x.std(ddof=1) / x.mean() * np.sqrt(19 / stats.chi2.ppf([0.9, 0.1], 19))  # exact for so small a CV
    options = {"interval": "normal", "confidence": 0.8, "parameters": parameter}
    found = mcvsim.analyze(pd.DataFrame({"y": x}), "y", limit=f"{100 * factor * limits[end]}%", **options)
    assert list(found.groups["below_limit"]) == [verdict]
    assert found.conclusions[0].startswith(f"The CV of y {words}")
    assert f"80% interval: {100 * limits[0]:.3g}% to {100 * limits[1]:.3g}%" in found.conclusions[0]


def test_a_limit_in_bare_per_cent_is_refused(test):
    assert "--limit 5%" in test(f"{MICE} --limit 5", status=2).err


@pytest.mark.parametrize("groups", ["", "--groups a_* b_*"])
def test_features_in_rows_are_responses_in_columns(figures, groups):
    assert figures(f"features_in_rows.csv --features protein {groups}") == figures(
        "each_four_per_group.csv --response p* --factor batch --each"
    )


def test_many_features_are_summed_up_and_corrected_in_both_ways(test, tmp_path):
    rng = np.random.default_rng(7)
    x = rng.normal(100, 5, (40, 24))
    x[:12, 12:] = rng.normal(100, 11, (12, 12))
    x[20:23, 0] = 9000
    pd.DataFrame(x, columns=[f"{g} {i}" for g in "ab" for i in range(12)]).rename_axis("gene").to_csv("many.csv")
    line = "many.csv --features gene --method feltz_miller --confidence 0.9 --limit 0.06"
    tests = pd.DataFrame(json.loads(test(line, "--format", "json").out)["tests"])
    raw = tests["pvalue"].to_numpy()
    assert list(tests["pvalue_bh"]) == pytest.approx(stats.false_discovery_control(raw))
    by_holm = np.argmin(np.sort(raw) <= 0.1 / np.arange(40, 0, -1))
    by_bh = (stats.false_discovery_control(raw) <= 0.1).sum()
    printed, cvs = test(line, "--plot", "cvs.png").out, stats.variation(x[:, 12:], axis=1, ddof=1)
    assert by_holm < by_bh < (raw <= 0.1).sum()
    assert re.search(rf"for {by_holm} of 40 responses .* 10% of its findings be false, finds {by_bh}\.", printed)
    assert re.search(rf"\nb +40 +{np.median(cvs):.5f} +{np.mean(cvs < 0.06):.1%}", printed)
    assert printed.count("dominates") == 1
    assert len(printed.splitlines()) < 36
    assert (tmp_path / "cvs.png").stat().st_size


def test_a_claim_of_precision_says_when_it_rests_on_independent_rows(test):
    first = test(f"{MICE} --where strain=A --limit 0.08").out.splitlines()[0]
    assert re.match(
        r".* is shown to be below 8% .*; but the answer changes with 'mouse' as the subject \(not shown", first
    )
