"""Each figure of an answer that a reader acts on: from a literal formula, and at a level that is not the default."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.analysis import plot
from tests.support import jackknife_by_refits, plain_estimate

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
        "Estimate, with 80% interval",
    )
