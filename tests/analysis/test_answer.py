"""What the text says: the sentence, the groups' table and the cautions."""

import io
import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from tests.support import CASES, DATA, jackknife_by_refits

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
RA = ["--response", "result", "--factor", "analyser"]


def frame_of(groups):
    return pd.DataFrame([(name, value) for name, values in groups.items() for value in values], columns=["g", "y"])


def warnings_of(groups):
    """The text of each warning about the data, by its kind."""
    findings = mcvsim.analyze(frame_of(groups), "y", "g", methods="per_jackknife", n_resamples=99).findings
    return {finding.kind: finding.worded() for finding in findings if finding.level == "warning"}


def test_the_text_leads_with_the_jackknifes_answer(cli):
    file = CASES / "mean_sd_rows_removed.csv"
    tests = json.loads(cli("test", file, *RA, "--format", "json").out)["tests"]
    assert [test["method"] for test in tests] == ["asy", "per", "per_rescaled"] * 2 + ["per_jackknife"] * 2
    assert cli("test", file, *RA).out.splitlines()[0] == (
        "The CV of result differs between the levels A and B of analyser: it is greater in B "
        f"(per_jackknife: p = {tests[-1]['pvalue']:.4f})."
    )


def test_each_effect_has_its_sentence():
    answers = mcvsim.analyze(pd.read_csv(DATA / "two_way.csv"), ["y1", "y2"], ["dose", "site"], rng=1).conclusions
    assert [answer.split(" (per_jackknife")[0] for answer in answers] == [
        "The data do not show that the joint MCV of y1 and y2, averaged over site, differs between the levels high "
        "and low of dose",
        "The data do not show that the joint MCV of y1 and y2, averaged over dose, differs between the levels of site",
        "The effect of dose on the joint MCV of y1 and y2 depends on site",
    ]


@pytest.mark.parametrize(
    ("parameter", "alternative", "shown"), [("C", "less", 1), ("C", "greater", 0), ("B", "greater", 1)]
)
def test_a_one_sided_sentence_points_the_right_way(parameter, alternative, shown):
    frame = pd.read_csv(CASES / "mean_sd_rows_removed.csv")
    (answer,) = mcvsim.analyze(frame, "result", "analyser", parameters=parameter, alternative=alternative).conclusions
    assert f"is {alternative} at the level A of analyser than at B" in answer
    assert answer.startswith("The data do not show") != shown


def test_opposite_signs_give_the_result_of_the_flipped_data(cli):
    ask = ["--response", "value", "--factor", "group", "--posthoc", "tukey"]
    opposite, flipped = (
        pd.read_csv(io.StringIO(cli("test", CASES / f"opposite_signs{end}.csv", *ask, "--format", "csv").out))
        for end in ("", "_flipped")
    )
    aligned = opposite["method"].isin(["per_jackknife", "per_rescaled", "boot_rescaled"])
    assert list(opposite["pvalue"][aligned]) == list(flipped["pvalue"][aligned])
    assert opposite.query("method in ['per', 'boot']")["caveat"].str.contains("opposite signs.*invalid").all()
    printed = cli("test", CASES / "opposite_signs.csv", *ask, "--method", "per").out
    assert printed.startswith("No conclusion can be drawn: per is invalid")


def test_negative_means_are_shown_and_b_is_said_to_ignore_them(cli):
    flags = ["--response", "ret", "--factor", "fund", "--parameter", "B", "--alternative", "greater"]
    printed = cli("test", CASES / "sharpe_both_negative.csv", *flags).out
    assert re.search(r"bad +40 +-2\.001 +2\.025", printed)
    assert re.search("Warning: .*negative mean.*ignore the sign", printed)


def test_one_variable_shows_the_spreadsheets_cv_beside_the_papers(cli):
    assert re.search(
        r"A +5 +100\.0 +7\.906 +90 +110 +0\.07906 +0\.07071",
        cli("test", CASES / "qc_n5_divisor.csv", *RA, "--details").out,
    )


def test_triplicates_are_cautioned_and_the_advice_works(cli):
    printed = cli("test", CASES / "qc_triplicates.csv", *RA).out
    assert "Very few rows are in groups 'A' (3) and 'B' (3)" in printed
    assert "no permutation test can give a p-value below 0.1." in printed
    advice = re.search(r"normal, (--method mslr --interval normal)", printed)[1].split()
    assert (
        "differs between the levels A and B of analyser: it is greater in B (mslr"
        in cli("test", CASES / "qc_triplicates.csv", *RA, *advice).out
    )


def test_a_tiny_group_does_not_hide_the_difference(cli):
    printed = cli("test", CASES / "one_tiny_group.csv", "--response", "length", "--factor", "site").out
    assert float(re.match(r"The CV of length differs.*p = ([\d.]+)\)", printed)[1]) < 0.005
    assert "Very few rows are in group 'C' (3)" in printed


def test_a_dominating_row_is_named_and_centring_is_not_blamed(cli):
    printed = cli("test", CASES / "sentinel_999.csv", *RA).out
    assert "Row 12 (value 999) dominates group 'A'" in printed
    assert ("centred or" in printed, "0.0e+00" in printed) == (False, False)


def test_two_wild_rows_do_not_mask_each_other():
    rng = np.random.default_rng(0)
    warnings = warnings_of({"a": [*rng.normal(100, 2, 15), -999, -999], "b": rng.normal(100, 2, 15)})
    assert list(warnings) == ["dominant", "sign of B"]
    assert "Rows 15 (value -999) and 16 (value -999) dominate group 'a'" in warnings["dominant"]


def test_a_small_group_with_heavier_tails_is_pointed_out():
    rng = np.random.default_rng(0)
    heavy, light = [*rng.normal(50, 1, 23), 56, 44.5], rng.uniform(47, 53, 60)
    warnings = warnings_of({"a": heavy, "b": light})
    assert list(warnings) == ["tails"]
    assert "'a' is smaller than group 'b' and has heavier tails" in warnings["tails"]
    assert warnings_of({"a": heavy, "b": light[:25]}) == {}


def test_sound_data_rarely_warn():
    rng = np.random.default_rng(0)
    draws = [{"a": 30 + rng.standard_t(8, 12), "b": 5 * (30 + rng.standard_t(8, 30))} for _ in range(40)]
    assert sum(bool(warnings_of(groups)) for groups in draws) <= 2


def test_the_fallback_is_named_and_has_one_pvalue():
    result = mcvsim.analyze(frame_of({"a": [4.1] * 6 + [4.2], "b": [3.0, 3.4, 2.9, 3.8, 3.1, 3.3]}), "y", "g", rng=1)
    pvalues = result.tests.set_index(["method", "parameter"])["pvalue"]
    assert pvalues["per_jackknife", "C"] == pvalues["per_rescaled", "C"]
    assert "(per_rescaled: p" in result.conclusions[0]
    assert "Warning: The jackknife is undefined for group 'a'" in str(result)


def test_a_scale_gap_is_a_warning_only_for_a_reader_of_the_plain_test():
    rng = np.random.default_rng(0)
    frame = frame_of({"a": rng.normal(100, 10, 30), "b": rng.normal(10, 1, 30)})
    by_default = mcvsim.analyze(frame, "y", "g")
    (finding,) = by_default.findings
    assert (finding.kind, finding.methods) == ("method", {"per"})
    assert finding.worded() not in str(by_default)
    with_all = mcvsim.analyze(frame, "y", "g", details=True)
    assert re.search("\nGroup 'a' has .* times the scale.*Trust per_jackknife", str(with_all))
    assert re.search("\nWarning: Group 'a' has .* times the scale", str(mcvsim.analyze(frame, "y", "g", methods="per")))


def test_too_few_resamples_are_pointed_out(cli):
    assert (
        "10 resamples cannot give a p-value below 0.091"
        in cli("test", CASES / "qc_n5_divisor.csv", *RA, "--resamples", "10").out
    )


def test_post_hoc_tests_compare_the_levels_of_one_factor():
    frame = pd.read_csv(DATA / "two_way.csv")
    result = mcvsim.analyze(frame, "y1", ["dose", "site"], posthoc_factor="site", parameters="C", n_resamples=99)
    t = frame.groupby(["site", "dose"])["y1"].agg(lambda x: jackknife_by_refits(x.to_numpy())[0]).groupby("site").mean()
    c = frame.groupby(["site", "dose"])["y1"].agg(lambda x: x.std(ddof=0) / x.mean()).groupby("site").mean()
    found = result.posthoc.set_index(["method", "contrast"])["estimate"]
    assert found["per_jackknife", "west / east"] == pytest.approx(np.exp(t["west"] - t["east"]))
    assert found["asy", "west - north"] == pytest.approx(c["west"] - c["north"])


@pytest.mark.parametrize(("details", "posthoc"), list(product([[], ["--details"]], [[], ["--posthoc", "tukey"]])))
def test_a_plot_names_the_response(cli, details, posthoc):
    cli("test", CASES / "qc_triplicates.csv", *RA, *details, *posthoc, "--resamples", "99", "--plot", "p.svg")
    assert "CV of result by analyser" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize("flags", [[], ["--method", "mslr"], ["--parameter", "B", "--confidence", "0.8"]])
def test_the_json_holds_the_ratio_that_the_text_states(cli, flags):
    command = ["test", DATA / "one_way.csv", "--response", "y1", "--factor", "lab", *flags]
    ratio = json.loads(cli(*command, "--format", "json").out)["ratio"]
    stated = re.search(r"in (\w), is (\S+) times the least, in (\w) .*: (\S+) to (\S+)\)", cli(*command).out)
    assert (stated[1], stated[3]) == (ratio["numerator"], ratio["denominator"])
    numbers = [ratio[key] for key in ("estimate", "lower", "upper")]
    assert [float(stated[at]) for at in (2, 4, 5)] == pytest.approx(numbers, rel=5e-3)
    cvs = pd.read_csv(DATA / "one_way.csv").groupby("lab")["y1"].agg(lambda x: x.std() / x.mean())
    assert ratio["estimate"] == pytest.approx(cvs.max() / cvs.min())
