import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.workflows.power import crossing

QUICK = ["--n-jobs", "1", "--resamples", "39"]


def answer(cli, *flags):
    return json.loads(cli("power", *QUICK, "--format", "json", *flags).out)


def test_power_and_sample_size_agree_with_large_sample_theory(cli):
    design = ["--mcv", "0.2", "0.25", "--method", "asy", "--alpha", "0.2"]
    variance, critical = sum(c**2 * (0.5 + c**2) for c in (0.2, 0.25)), stats.norm.ppf(0.9)
    found = answer(cli, *design, "--sizes", "100")
    power = found["power"]["percent"]
    assert power == pytest.approx(100 * stats.norm.cdf(0.05 * (100 / variance) ** 0.5 - critical), abs=4)
    assert found["power"]["mcse"] == pytest.approx(math.sqrt(power * (100 - power) / 2000))
    assert (found["size"]["percent"], found["warnings"]) == (pytest.approx(20, abs=3), [])
    found = answer(cli, *design, "--target", "0.9")
    (n, _), (low, high) = found["sizes"], found["size_range"]
    assert n == pytest.approx(variance * (2 * critical / 0.05) ** 2, rel=0.06)
    assert (0.94 * n < low < n < high < 1.06 * n, found["at_floor"]) == (True, False)


def test_the_interval_of_the_size_covers_as_stated():
    sizes, rng = [1400, 1700, 2000, 2300, 2700], np.random.default_rng(0)
    powers = stats.norm.cdf(2.8016 * np.sqrt(np.array(sizes) / 2000) - 1.96)
    found = np.array([crossing(sizes, rng.binomial(500, powers) / 500, 500, 0.8) for _ in range(2000)])
    assert found[:, 0].mean() == pytest.approx(2000, rel=0.004)
    assert ((found[:, 1] <= 2000) & (found[:, 2] >= 2000)).mean() == pytest.approx(0.95, abs=0.015)


def test_a_flat_curve_has_no_crossing():
    with pytest.raises(mcvsim.InputError, match="too noisy"):
        crossing([10, 20, 30], np.array([0.78, 0.8, 0.81]), 100, 0.8)


def test_an_answer_at_the_floor_of_the_search_says_so(cli):
    flags = ["--mcv", "0.1", "0.6", "--d", "10", "--variant", "vv", "--target", "0.8", "--replications", "50"]
    printed = cli("power", *flags, *QUICK, "--method", "per_jackknife").out
    assert "Already 13 per group" in printed
    assert "fewer may do" in printed


def test_a_test_is_liberal_beside_the_level_that_was_asked_for(cli):
    found = answer(cli, "--mcv", "0.2", "0.3", "--sizes", "20", "--method", "asy", "--alpha", "0.01")
    assert 2 < found["size"]["percent"] < 5
    assert "liberal" in found["warnings"][0]


def test_the_effect_and_the_parameter_can_be_chosen(cli):
    design = ["--mcv", "0.2", "0.4", "0.2", "0.4", "--levels", "2", "2", "--sizes", "30", "--method", "asy"]
    assert "no effect 'A'" in cli("power", *design, status=2).err
    c, b = (answer(cli, *design, "--hypothesis", "B", "--parameter", p, "--replications", "700") for p in "CB")
    assert (c["hypothesis"], c["sizes"]) == ("B", [30] * 4)
    assert min(c["power"]["percent"], b["power"]["percent"]) > 95
    assert c["size"] != b["size"]


def test_pairing_raises_the_power(cli):
    design = ["--mcv", "0.3", "0.42", "--sizes", "15", "--replications", "400", "--method", "per_jackknife"]
    apart, paired = (answer(cli, *design, *more)["power"]["percent"] for more in ([], ["--correlation", "0.8"]))
    assert paired > 1.5 * apart


def test_a_pilot_answers_both_questions(cli):
    rng = np.random.default_rng(0)
    pd.DataFrame({"y": np.r_[rng.normal(10, 1, 30), rng.normal(20, 4, 40)], "g": [0] * 30 + [1] * 40}).to_csv("p.csv")
    pilot = ["--pilot", "p.csv", "--response", "y", "--factor", "g", "--replications", "300"]
    printed = cli("power", *QUICK, *pilot, "--alpha", "0.1").out
    assert all(text in printed for text in ("sizes 30 40", "α = 0.1; 300 replications", "understates the tails"))
    rejections = round(3 * float(re.search(r"Size with .*: ([\d.]+)%", printed)[1]))
    low, high = stats.beta.ppf([0.025, 0.975], [rejections, rejections + 1], [301 - rejections, 300 - rejections])
    assert f"{low:.1%} to {high:.1%} of the time (95% interval), where it should do so 10%." in printed
    of_the_bulk = cli("power", *QUICK, *pilot, "--method", "per_robust").out
    assert ("really a power" in of_the_bulk, "true null hypothesis" in of_the_bulk) == (True, False)
    found = answer(cli, *pilot, "--mcv", "0.1", "0.2", "--target", "0.8")
    assert "own MCVs are uncertain" in printed
    assert "own MCVs are uncertain" not in str(found["warnings"])
    assert (found["mcv"], found["sizes"][0]) == ([0.1, 0.2], pytest.approx(22, abs=8))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--mcv 0.2 0.2 --target 0.8", "no power"),
        ("--mcv 0.2 0.3 --target 80", "between 0.05 and 1"),
        ("--mcv 0.2 --sizes 9", "one value for each group"),
        ("--mcv 0.2 0.3 --sizes 9 9 9", "--sizes"),
        ("--mcv 0.2 0.3 --sizes 9 --alpha 0.001", "499 resamples cannot reject at α = 0.001. That needs 999"),
        ("--mcv 0.2 0.3 --sizes 9 --hypothesis A", "Unknown hypothesis 'A'"),
        ("--mcv 0.2 0.3 --sizes 9 --method mslr --parameter B", "Unknown parameter of mslr"),
        ("--mcv 0.2 0.3 --sizes 9 --response y", "needs --pilot"),
        ("--mcv 0.2 0.2001 --target 0.9 --method asy --replications 20 --n-jobs 1", "Even 5,000 per group"),
    ],
)
def test_an_impossible_question_is_explained(cli, flags, message):
    assert message in cli("power", *flags.split(), status=2).err
