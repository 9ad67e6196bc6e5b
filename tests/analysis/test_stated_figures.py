"""Each figure of an answer that a reader acts on: from a literal formula, and at a level that is not the default."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.analysis.presenting import plot
from tests.support import DATA, jackknife_by_refits, plain_estimate

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
# The R package cvequality gives Feltz and Miller's test the p-value 0.06296186.
SUMMARIES = pd.DataFrame({"g": list("abc"), "n": 5, "mean": [6.8, 8.5, 6], "sd": [0.612, 3.927, 2.04]})
SUMMARY = "summaries.csv --summary n mean sd --factor g --method feltz_miller"
ROWS = "rows.csv --response y --factor g"


def rows(**groups):
    """Writes rows.csv from each group's size and CV."""
    rng = np.random.default_rng(4)
    drawn = {name: rng.normal(1, cv, n) * 10 * (i + 1) for i, (name, (n, cv)) in enumerate(groups.items())}
    pd.concat(pd.DataFrame({"g": name, "y": x}) for name, x in drawn.items()).to_csv("rows.csv", index=False)
    return drawn


def records(test, line, part):
    return pd.DataFrame(json.loads(test(line, "--format", "json").out)[part])


def cv(x):
    return x.std(ddof=1) / x.mean()


def ratio_and_limits(printed):
    return [float(text) for text in re.search(r"is (\S+) times .*: (\S+) to (\S+)\)\.", printed).groups()]


@pytest.mark.parametrize(("confidence", "is_found"), [(0.9, True), (0.937, True), (0.938, False), (0.99, False)])
def test_the_answer_is_given_at_one_less_the_confidence(test, confidence, is_found):
    SUMMARIES.to_csv("summaries.csv", index=False)
    start = "The CV differs" if is_found else "The data do not show that the CV differs"
    assert test(f"{SUMMARY} --confidence {confidence}").out.startswith(
        f"{start} between the levels of g (feltz_miller, for normal data: p = 0.0630).\n"
    )


def test_a_pvalue_within_its_error_of_the_level_is_said_to_be(test):
    rows(a=(20, 0.1), b=(20, 0.13))
    p, error = records(test, f"{ROWS} --method per_jackknife", "tests").loc[0, ["pvalue", "mcse"]]
    assert error == pytest.approx(np.sqrt(p * (1 - p) / 199))
    for errors, is_near in ((-2.1, False), (-1.9, True), (1.9, True), (2.1, False)):
        level = round(p + errors * error, 4)
        printed = test(f"{ROWS} --confidence {1 - level}").out
        assert (f"This is so near {level:g} that another seed" in printed) == is_near
        assert printed.startswith("The CV of y differs") == (errors > 0)


def test_the_interval_of_a_summary_has_each_tail_of_the_noncentral_t(test):
    SUMMARIES.assign(n=[5, 12, 30]).to_csv("summaries.csv", index=False)
    found = records(test, f"{SUMMARY} --confidence 0.8", "groups")
    root = np.sqrt([5, 12, 30])
    t = root * SUMMARIES["mean"] / SUMMARIES["sd"]
    assert stats.nct.cdf(t, root**2 - 1, root / found["lower"]) == pytest.approx([0.1] * 3, abs=1e-6)
    assert stats.nct.cdf(t, root**2 - 1, root / found["upper"]) == pytest.approx([0.9] * 3, abs=1e-6)


@pytest.mark.parametrize(
    ("family", "pairs"),
    [("tukey", ["ba", "ca", "cb"]), ("dunnett --control b", ["ab", "cb"])],
    ids=["tukey", "dunnett"],
)
def test_post_hoc_ratios_for_normal_data(test, family, pairs):
    SUMMARIES.to_csv("summaries.csv", index=False)
    found = records(test, f"{SUMMARY} --posthoc {family}", "posthoc")
    cvs = dict(zip("abc", SUMMARIES["sd"] / SUMMARIES["mean"], strict=True))
    above, below = (np.array([cvs[pair[side]] for pair in pairs]) for side in (0, 1))
    pooled = (above + below) / 2
    raw = stats.chi2.sf(2 * (above - below) ** 2 / (pooled**2 * (0.5 + pooled**2)), 1)
    steps = raw * (len(raw) + 1 - stats.rankdata(raw))
    assert list(found["contrast"]) == [" / ".join(pair) for pair in pairs]
    assert list(found["estimate"]) == pytest.approx(above / below)
    assert list(found["pvalue"]) == pytest.approx([min(1, steps[raw <= p].max()) for p in raw])


def test_each_groups_interval_has_the_stated_level(test):
    groups = rows(a=(9, 0.1), b=(14, 0.3))
    line = f"{ROWS} --confidence 0.8 --parameter C"
    jackknife, asymptotic = (
        records(test, f"{line} --interval {kind}", "groups") for kind in ("jackknife", "asymptotic")
    )
    printed = test(line).out
    assert "CV of y by g, with 80% intervals" in printed
    for g, (name, x) in enumerate(groups.items()):
        corrected, variance, _ = jackknife_by_refits(x)
        lower = np.exp(corrected - stats.t.ppf(0.9, len(x) - 1) * np.sqrt(variance))
        assert jackknife["lower"][g] == pytest.approx(lower)
        c, variance = plain_estimate(x[:, None])
        limits = c * np.exp(stats.norm.ppf([0.1, 0.9]) * np.sqrt(variance))
        assert list(asymptotic.loc[g, ["lower", "upper"]]) == pytest.approx(limits)
        shown = [float(text) for text in re.search(f"\n{name} .*", printed)[0].split()[1:]]
        assert shown == pytest.approx([len(x), x.mean(), x.std(ddof=1), cv(x), lower, jackknife["upper"][g]], rel=1e-3)


def test_a_post_hoc_interval_of_one_pair_has_the_normal_quantile(test):
    (c, v), (d, w) = (plain_estimate(x[:, None]) for x in rows(a=(30, 0.1), b=(20, 0.3)).values())
    line = f"{ROWS} --confidence 0.8 --parameter C --method asy --posthoc tukey"
    (found,) = records(test, line, "posthoc").itertuples()
    limits = d - c + stats.norm.ppf([0.1, 0.9]) * np.sqrt(c**2 * v + d**2 * w)
    assert (found.contrast, [found.lower, found.upper]) == ("b - a", pytest.approx(limits, rel=1e-3))
    assert "simultaneous 80% intervals" in test(line).out


@pytest.mark.parametrize("parameter", ["C", "B"])
@pytest.mark.parametrize(("greater", "less"), ["ab", "ba"])
def test_the_ratio_and_its_interval_are_of_the_greater_over_the_less(cli, parameter, greater, less):
    groups = rows(**{greater: (90, 0.2), less: (70, 0.1)})
    printed = cli("test", *ROWS.split(), "--confidence", "0.8", "--parameter", parameter).out
    (high, v, _), (low, w, _) = (jackknife_by_refits(groups[name]) for name in (greater, less))
    ratio, *limits = ratio_and_limits(printed)
    first, second = (greater, less) if parameter == "C" else (less, greater)
    assert f"it is greater in {first} " in printed
    assert re.search(rf"in {first} is \S+ times that in {second} \(80% interval", printed)
    assert ratio == pytest.approx(cv(groups[greater]) / cv(groups[less]), abs=0.005)
    assert limits == pytest.approx(np.exp(high - low + stats.norm.ppf([0.1, 0.9]) * np.sqrt(v + w)), rel=0.015)


def test_the_ratio_for_normal_data_allows_for_all_pairs(test):
    """So small a CV is as uncertain as its standard deviation."""
    n, sd = np.array([8, 15, 11]), np.array([3.0, 1.0, 2.0])
    SUMMARIES.assign(n=n, mean=1e5, sd=sd).to_csv("summaries.csv", index=False)
    printed, tail = test(f"{SUMMARY} --confidence 0.7").out, 0.3 / 3 / 2
    lower, centre, upper = (np.log(sd * np.sqrt((n - 1) / stats.chi2.isf(p, n - 1))) for p in (tail, 0.5, 1 - tail))
    down, up = (
        np.hypot(centre[0] - lower[0], upper[1] - centre[1]),
        np.hypot(upper[0] - centre[0], centre[1] - lower[1]),
    )
    assert "The greatest CV, in a, is 3.00 times the least, in b (simultaneous 70% interval for normal data" in printed
    assert ratio_and_limits(printed)[1:] == pytest.approx(np.exp(centre[0] - centre[1] + [-down, up]), abs=0.005)


def test_a_dominating_row_comes_with_the_cv_with_and_without_it(test):
    x = rows(a=(12, 0.05), b=(12, 0.05))["a"]
    Path("rows.csv").write_text(Path("rows.csv").read_text("utf-8") + "a,100\n")
    assert f"its CV is {cv(np.append(x, 100)):.3g} with it and {cv(x):.3g} without" in test(ROWS).out


def test_responses_are_counted_below_a_limit_by_their_estimate_and_by_their_interval(test):
    x = np.random.default_rng(2).normal(1, np.linspace(0.004, 0.016, 25), (15, 25))
    pd.DataFrame(x).add_prefix("y").to_csv("many.csv", index=False)
    cvs = stats.variation(x, ddof=1)
    shown = (cvs * np.sqrt(14 / stats.chi2.ppf(0.1, 14)) < 0.011).sum()
    assert test("many.csv --response y* --each --limit 1.1% --interval normal --confidence 0.8").out.startswith(
        f"The median CV of 25 responses is {100 * np.median(cvs):.3g}%; the estimate is below 1.1% for "
        f"{(cvs < 0.011).sum()}, and the whole interval for {shown}."
    )


def test_the_plot_draws_the_intervals_and_the_limit(monkeypatch):
    groups, drawn = rows(a=(9, 0.001), b=(14, 0.002)), []
    monkeypatch.setattr(plot, "_save", lambda draw, path: drawn.extend(draw().axes))
    found = mcvsim.analyze(pd.read_csv("rows.csv"), "y", "g", interval="normal", confidence=0.8, limit=0.0015)
    plot.save_interval_plot(found, Path("unused.png"))
    limits = [cv(x) * np.sqrt((len(x) - 1) / stats.chi2.ppf([0.9, 0.1], len(x) - 1)) for x in groups.values()]
    (axis,), estimates = drawn, [cv(x) for x in groups.values()]
    assert np.array(axis.collections[0].get_segments())[..., 0] == pytest.approx(np.array(limits), rel=1e-4)
    assert [list(line.get_xdata()) for line in axis.lines] == [[0.0015] * 2, pytest.approx(estimates)]
    assert ([label.get_text() for label in axis.get_yticklabels()], axis.get_xlabel()) == (
        ["a", "b"],
        "CV (%), with 80% interval",
    )
    assert axis.xaxis.get_major_formatter()(0.0015) == "0.15"


def drawn_by_colour(analysis, monkeypatch):
    """The plot's line labels, and for each entry of its legend the points as {line: value}."""
    figures = []
    monkeypatch.setattr(plot, "_save", lambda draw, path: figures.append(draw()))
    plot.save_interval_plot(analysis, Path("unused.png"))
    (axis,), (key,) = figures[0].axes, figures[0].legends
    labels = [label.get_text() for label in axis.get_yticklabels()]
    names = {
        handle.get_color(): text.get_text().strip() for handle, text in zip(key.legend_handles, key.texts, strict=True)
    }
    return {names[line.get_color()]: {labels[round(y)]: x for x, y in line.get_xydata()} for line in axis.lines}


def test_the_plot_of_two_factors_has_a_line_for_the_first_and_a_colour_for_the_second(monkeypatch):
    frame = pd.read_csv(DATA / "two_way.csv")
    drawn = drawn_by_colour(mcvsim.analyze(frame, "y1", ["dose", "site"], n_resamples=99), monkeypatch)
    assert len(drawn) == frame["site"].nunique()
    for (dose, site), x in frame.groupby(["dose", "site"])["y1"]:
        assert drawn[f"site: {site}"][dose] == pytest.approx(x.std() / x.mean())


@pytest.mark.parametrize("parameter", ["C", "B"])
def test_the_plot_of_a_few_responses_names_each(monkeypatch, parameter):
    frame, responses = pd.read_csv(DATA / "cases" / "three_analytes.csv"), ["sodium", "glucose", "ferritin"]
    analysis = mcvsim.analyze(frame, responses, "lab", each=True, parameters=parameter, n_resamples=99)
    drawn = {name.split()[0]: points for name, points in drawn_by_colour(analysis, monkeypatch).items()}
    for lab, x in frame.groupby("lab")[responses]:
        assert drawn[lab] == pytest.approx((x.std() / x.mean()).to_dict())


def test_a_limit_of_an_interval_never_looks_like_the_limit_that_it_decides(test):
    (x,) = rows(a=(20, 0.001)).values()
    upper = 100 * cv(x) * np.sqrt(19 / stats.chi2.ppf(0.1, 19))
    limit = f"{upper:.3g}%"
    assert f" to {upper:.4g}%)" in test(f"{ROWS} --interval normal --confidence 0.8 --limit {limit}").out


def test_each_effect_is_corrected_for_the_number_of_responses():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(9, 1, (40, 3)), columns=list("xyz")).assign(a=[0, 1] * 20, b=[0, 0, 1, 1] * 10)
    found = mcvsim.analyze(frame, list("xyz"), ["a", "b"], each=True, methods="asy")
    for _, own in found.tests.groupby(["effect", "parameter"]):
        assert list(own["pvalue_bh"]) == pytest.approx(stats.false_discovery_control(own["pvalue"]))
        assert own["pvalue_holm"].min() == pytest.approx(min(1, 3 * own["pvalue"].min()))


@pytest.mark.parametrize(("n", "confidence", "is_futile"), [(4, 0.94, False), (4, 0.945, True), (12, 0.9999, False)])
def test_many_responses_get_enough_resamples_or_are_said_to_have_too_few_rows(n, confidence, is_futile):
    """Two groups of four have 35 splits, so two responses can reach a level of 2/35 = 0.0571."""
    z = stats.zscore(np.random.default_rng(0).uniform(size=(2, n, 2)), axis=1)
    frame = pd.DataFrame(np.vstack(10 + z * [[[0.01]], [[2]]]), columns=["x", "y"]).assign(g=np.repeat([0, 1], n))
    found = mcvsim.analyze(frame, ["x", "y"], "g", each=True, confidence=confidence, rng=1)
    assert any(finding.kind == "futile" for finding in found.findings) == is_futile
    p, error = found.tests.loc[0, ["pvalue", "mcse"]]
    assert p * (1 - p) / error**2 == pytest.approx(max(9999, 8 / (1 - confidence) - 1))


@pytest.mark.parametrize(("confidence", "method"), [(0.87, "per_jackknife"), (0.88, "normal_subjects")])
def test_four_paired_subjects_can_be_permuted_at_a_level_of_one_eighth(confidence, method):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"g": np.repeat(["a", "b"], 12), "s": [0, 1, 2, 3] * 6})
    frame["y"] = (frame["s"] + 1) * rng.normal(1, 0.05, 24)
    found = mcvsim.analyze(frame, "y", "g", subject="s", spread="within", confidence=confidence, n_resamples=99)
    assert f"({method}, paired" in found.conclusions[0]
    assert "The data are of 4 independent subjects." in str(found)
    assert found.groups["sd"][0] == pytest.approx(np.sqrt(frame[:12].groupby("s")["y"].var().mean()))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--response y --where g=a --limit 0.5", r"shown to be below 50% \(80% interval"),
        ("--response y --factor g --method asy per", r"\(80% interval of per_jackknife(.|\n)*per at the level 0.2\."),
        ("--response y z --factor g --each", "Holm-adjusted p ≤ 0.2"),
        ("--response y z --each --limit 0.5", "The CVs, with 80% intervals"),
        ("--replicates y z", r"CV is \S+ \(80% interval(.|\n)*repeatability., with 80% intervals"),
    ],
)
def test_no_text_keeps_the_default_level(test, line, said):
    rows(a=(9, 0.1), b=(14, 0.3))
    pd.read_csv("rows.csv").eval("z = y + sin(y)").to_csv("rows.csv", index=False)
    printed = test(f"rows.csv {line} --confidence 0.8").out
    assert re.search(said, printed), printed
    assert not re.search(r"(?<![\d.])(95%|5%|0\.05\b)", printed)


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({"n_resamples": 4}, 1 / 5),
        ({}, 2 / 20),
        ({"subject": "s", "spread": "total", "methods": "per_jackknife"}, 2 / 20),
    ],
)
def test_a_test_that_cannot_reject_at_the_level_says_so(options, least):
    n = 6 if "subject" in options else 3
    frame = pd.DataFrame({"g": np.repeat([0, 1], n), "s": np.arange(2 * n) // 2})
    frame["y"] = np.random.default_rng(0).normal(9, 1, 2 * n)
    for level in (least - 0.01, least + 0.01):
        found = mcvsim.analyze(frame, "y", "g", confidence=1 - level, posthoc="tukey", rng=1, **options)
        assert (f"a p-value below {least:g}." in " ".join(found.warnings)) == (level < least)
        if "subject" not in options:  # subjects are permuted exactly, which bounds the statistic
            assert np.isinf(found.posthoc.query("method == 'per_jackknife'")["upper"]).all() == (level < least)


def test_a_post_hoc_pvalue_has_its_binomial_error(test):
    rows(a=(20, 0.1), b=(20, 0.13), c=(15, 0.1))
    found = records(test, f"{ROWS} --posthoc tukey --method per_jackknife", "posthoc")
    assert list(found["mcse"]) == pytest.approx(np.sqrt(found["pvalue"] * (1 - found["pvalue"]) / 199).tolist())
