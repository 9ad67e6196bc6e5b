"""How a user's functions are called, and what is said of an interval's level."""

import re
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.errors import InputError
from mcvsim.signature import Signature
from tests.support import SMALL, write

OF_A_TEST = ("groups", "contrast", "rng")
ONE_GROUP = [*SMALL, "methods=[]", "grid.d=[1]", "grid.k=[1]", "grid.sizes=[25]", "grid.mcv=[0.2]", "output=out"]
# The rows have unit variance, so these are exact intervals for B.
INTERVALS = """
from scipy.stats import norm

def named(rows, confidence):
    margin = norm.ppf(0.5 + confidence / 2) / len(rows) ** 0.5
    return rows.mean(), rows.mean() - margin, rows.mean() + margin

def lenient(rows, confidence=0.95, **options):
    return named(rows, confidence)

def looks_up(rows, **options):
    return named(rows, options.get("confidence", 0.95))

def reversed_order(confidence, rng, rows):
    return named(rows, confidence)

def hands_on(rows, parameter, **options):
    return fixed(rows, **options)

def fixed(rows):
    return named(rows, 0.95)

def with_alpha(rows, alpha=0.05):
    return named(rows, 1 - alpha)

def trimmed(rows, confidence, alpha=0.1):
    return named(rows, confidence)

def no_interval(rows, alpha=0.1):
    return rows.mean()

class Built:
    def __init__(self, alpha=0.05):
        self.alpha = alpha

    def __call__(self, rows):
        return named(rows, 1 - self.alpha)
"""


def study(cli, *overrides, **functions):
    write("intervals.py", INTERVALS)
    own = [f"estimator.{name}={{_target_:intervals.{code},parameter:B}}" for name, code in functions.items()]
    printed = cli("run", *ONE_GROUP, *own, f"estimators=[{','.join(functions)}]", *overrides)
    return printed.out + printed.err, pd.read_csv("out/estimates.csv").set_index("estimator")


def width_at(confidence):
    return pytest.approx(2 * stats.norm.ppf(0.5 + confidence / 2) / 5)


@pytest.mark.parametrize(
    "function",
    [
        lambda groups, contrast, rng: (groups, contrast, rng),
        lambda groups, rng, contrast: (groups, contrast, rng),
        lambda x, h, generator: (x, h, generator),
        lambda x, rng, h: (x, h, rng),
        lambda rng, x, h: (x, h, rng),
        lambda x, h=None, generator=None, n=9: (x, h, generator) if n == 9 else None,
        lambda groups, n=9, contrast=None, rng=None: (groups, contrast, rng) if n == 9 else None,
        lambda groups, *, rng, contrast: (groups, contrast, rng),
        lambda groups, **options: (groups, options["contrast"], options["rng"]),
        lambda *arguments, **options: arguments,
        lambda x, /, *rest: (x, *rest),
    ],
)
def test_our_names_go_by_name_and_others_by_position(function):
    binding = Signature(function).bind(OF_A_TEST)
    assert binding.call(function, {name: name for name in OF_A_TEST}) == OF_A_TEST


def test_an_argument_with_a_default_may_have_our_name_by_chance():
    def binomial(m, p, rng, n=10):
        return m, p, n

    binding = Signature(binomial).bind(("n", "d", "rng"))
    assert binding.call(binomial, {"n": 30, "d": 2, "rng": None}) == (30, 2, 10)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda groups, rng, draws=99: 1, "no argument for `contrast`"),
        (lambda groups, contrast, rng, draws: 1, "nothing fills its argument `draws`"),
    ],
)
def test_a_test_that_cannot_be_called_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        mcvsim.run_study(overrides=[*SMALL, "methods=[]"], methods={"mine": function})


def test_the_order_of_a_tests_arguments_changes_nothing():
    def usual(groups, contrast, rng):
        return rng.random() * abs(contrast).max() * len(groups) / 2

    class OnePass:
        parameters = ("C",)

        def pvalues(self, rng, groups, contrasts):
            return {("group", "C"): usual(groups, contrasts["group"], rng)}

    forms = usual, lambda groups, rng, contrast: usual(groups, contrast, rng), OnePass
    pvalues = []
    for number, form in enumerate(forms):
        mcvsim.run_study(overrides=[*SMALL, "methods=[]"], methods={"mine": form}, output=f"out{number}")
        pvalues.append(mcvsim.load_pvalues(f"out{number}")["pvalue"].tolist())
    assert pvalues[0] == pvalues[1] == pvalues[2]


def test_a_distribution_and_a_design_get_their_arguments_by_name():
    write("laws.py", "def rows(rng, d, n):\n    return rng.standard_normal((n, d))\n")
    write("means.py", "def mean(first=2.0, d=1):\n    return [first, *[0] * (d - 1)]\n")
    own = ["distribution.mine._target_=laws.rows", "mean.mine._target_=means.mean", "grid.mean=[mine]"]
    x, _ = mcvsim.draw_groups(overrides=[*own, "grid.distribution=[mine]", "grid.sizes=[5000]", "grid.mcv=[0.1]"])
    assert x.mean(axis=0) == pytest.approx([10, 0, 0], abs=0.06)


def test_a_statistic_finds_the_design_in_its_kwargs():
    def gap(log_mcv, **design):
        return abs(log_mcv @ design["contrast"][0]) * design["n"].sum()

    groups = [[9.0, 10, 11, 10], [5.0, 10, 15, 10]]
    assert mcvsim.resampling_test(groups, gap, contrast=[1, -1], rng=1).statistic == pytest.approx(8 * np.log(5))


def test_the_level_reaches_each_form_that_asks_for_it(cli):
    forms = {name: name for name in ("named", "lenient", "looks_up", "reversed_order", "trimmed")}
    printed, cells = study(cli, "alpha=0.2", **forms)
    assert cells["width"].tolist() == [width_at(0.8)] * 5
    assert set(cells["confidence"]) == {0.8}
    assert "Warning" not in printed


@pytest.mark.parametrize("code", ["fixed", "hands_on", "with_alpha", "Built"])
def test_an_unknown_level_is_not_taken_for_ours(cli, code):
    printed, cells = study(cli, "alpha=0.4", "report=true", mine=code)
    assert cells["confidence"].isna().all()
    assert re.search("mine +not judged .* its level is unknown", printed)
    assert not re.search(r"60%|\d\*", printed)
    assert not re.search("60%|α = 0.4", Path("out/report.html").read_text("utf-8"))
    assert ("`alpha: ${alpha}`" in printed) == (code in ("with_alpha", "Built"))


@pytest.mark.parametrize(
    ("code", "advice", "level"),
    [("with_alpha", "alpha=${alpha}", 0.6), ("Built", "alpha=${alpha}", 0.6), ("fixed", "confidence=0.95", 0.95)],
)
def test_the_advice_on_an_unknown_level_works(cli, code, advice, level):
    printed, cells = study(cli, "alpha=0.4", "replications=1000", f"estimator.mine.{advice}", mine=code)
    assert cells.loc["mine", ["confidence", "width"]].tolist() == [level, width_at(level)]
    assert f"verdict on the {level:.0%} intervals" in printed
    assert re.search(r"mine.* holds", printed)
    assert "Warning" not in printed


def test_an_alpha_that_is_not_the_runs_says_nothing_of_the_level(cli):
    printed, cells = study(cli, "estimator.mine.alpha=0.3", mine="with_alpha", point="no_interval")
    assert cells["confidence"].isna().all()
    assert "The level of mine is unknown" in printed
    assert "The level of point" not in printed


def test_a_lower_level_does_not_make_an_interval_the_shortest(cli):
    printed, _ = study(cli, "replications=1000", "estimator.low.confidence=0.8", usual="named", low="named")
    assert re.search(r"low \S* +holds +80%", printed)
    assert "At 95%: Only usual is shown to cover often enough. At 80%: Only low" in printed


def test_the_alpha_of_a_report_leaves_intervals_alone(cli):
    study(cli, "alpha=0.1", "estimators=[mine,percentile]", "parameters=[B]", mine="named")
    printed = cli("report", "out", "--alpha", "0.01").out
    assert "--alpha applies to tests alone" in printed
    assert "too few for the limits" not in printed
    page = Path("out/report.html").read_text("utf-8")
    assert "90% intervals" in page
    assert not re.search("α = 0.01|99%", page)


@pytest.mark.parametrize(
    ("config", "label", "width", "warning"),
    [
        ("_target_: intervals.lenient", "99% interval:", 0.99, None),
        ("_target_: intervals.with_alpha\nalpha: ${alpha}", "99% interval:", 0.99, None),
        ("_target_: intervals.named\nconfidence: 0.8", "80% interval:", 0.8, "fixes its level at 80%"),
        ("_target_: intervals.with_alpha", "interval of unknown level:", 0.95, "`alpha: ${alpha}`"),
    ],
)
def test_the_level_on_data(cli, config, label, width, warning):
    write("intervals.py", INTERVALS)
    write("conf/estimator/mine.yaml", f"{config}\nparameter: B\n")
    write("data.csv", "y\n" + "\n".join(map(str, np.linspace(9, 11, 25))))
    flags = ["test", "data.csv", "--response", "y", "--config-dir", "conf", "--interval", "mine", "--limit", "13%"]
    printed = cli(*flags, "--confidence", "0.99").out
    assert label in printed.splitlines()[0]
    assert ("99% intervals" in printed) == (warning is None)
    assert warning in printed if warning else "level" not in printed
    frame = pd.read_csv("data.csv")
    with warnings.catch_warnings(action="ignore"):
        result = mcvsim.estimate(frame["y"], parameter="B", interval="mine", config_dir="conf", confidence=0.99)
    assert result.upper - result.lower == width_at(width)


def test_an_intervals_own_resamples_hold_on_data():
    write("conf/estimator/few.yaml", "like: percentile\nresamples: 49\n")
    write("plain/estimator/few.yaml", "like: percentile\n")
    estimate = partial(mcvsim.estimate, np.linspace(9, 11, 25), interval="few", rng=1)
    assert estimate(config_dir="conf") == estimate(config_dir="plain", n_resamples=49) != estimate(config_dir="plain")


@pytest.mark.parametrize("fault", ["nan", "raise", "order", "warn"])
@pytest.mark.parametrize("estimand", ["group", "ratio"])
def test_a_vectorized_estimator_fails_where_its_plain_form_does(fault, estimand):
    def cv(rows, confidence):
        c = rows.std(axis=(-2, -1)) / rows.mean(axis=(-2, -1))
        is_bad = rows.min(axis=(-2, -1)) < 0
        if fault == "raise" and is_bad.any():
            raise ValueError("negative")
        if fault == "warn":
            np.sqrt(rows)
        c = np.where(is_bad & (fault == "nan"), np.nan, c)
        return c, np.where(is_bad & (fault == "order"), 9, 0.7) * c, 1.4 * c

    forms = {"plain": cv, "many": {"_target_": cv, "vectorized": True}}
    grid = ["grid.k=[3]", "grid.mcv=[[0.1,0.2,0.55]]", f"estimands=[{estimand}]", "replications=60"]
    mcvsim.run_study(overrides=[*ONE_GROUP, *grid], estimators=forms)
    rows = mcvsim.load_estimates("out").set_index("estimator")[["group", "estimate", "upper", "error", "warning"]]
    plain, many = (rows.loc[name].reset_index(drop=True) for name in forms)
    pd.testing.assert_frame_equal(plain.assign(error=plain["error"].isna()), many.assign(error=many["error"].isna()))
    troubled = plain["warning" if fault == "warn" else "error"].notna().groupby(plain["group"]).sum()
    assert troubled.iloc[0] == 0 < troubled.iloc[-1]


def test_kwargs_do_not_swallow_the_keys_that_describe_an_estimator():
    def cvs(rows, **options):
        assert not options
        return rows.std(axis=(1, 2)) / rows.mean(axis=(1, 2))

    cells = mcvsim.run_study(overrides=ONE_GROUP, estimators={"mine": {"_target_": cvs, "vectorized": True}})
    assert cells["failures"].tolist() == [0]


@pytest.mark.parametrize(
    ("overrides", "is_said"),
    [
        (["methods=[of_rows]"], True),
        (["methods=[]", "estimators=[mine]"], True),
        (["methods=[of_rows]", "grids=[{d:[1]},{sizes:[9]}]"], True),
        (["methods=[of_rows]", "grid.d=[3]"], False),
        (["methods=[of_rows]", "grid.mean=[[5,6,7]]"], False),
        (["methods=[of_estimates,asy]"], False),
    ],
)
def test_the_default_of_three_variables_is_said_to_code_that_sees_them(cli, overrides, is_said):
    write("own.py", "rows = lambda groups: groups[0].std()\nestimates = lambda log_mcv: log_mcv[:, 0]\n")
    write("intervals.py", INTERVALS)
    own = [f"method.of_{name}.statistic=own.{name}" for name in ("rows", "estimates")]
    printed = cli("run", *SMALL, *own, "estimator.mine._target_=intervals.named", "dry_run=true", *overrides)
    assert ("have 3 variables, which is the default" in printed.err) == is_said


def test_the_level_in_the_plan_of_a_claim(cli):
    write("intervals.py", INTERVALS)
    write("conf/estimator/mine.yaml", "_target_: intervals.fixed\n")
    design = ["--mcv", "0.1", "--sizes", "9", "--limit", "0.2", "--replications", "9", "--n-jobs", "1"]
    printed = cli("power", *design, "--config-dir", "conf", "--interval", "mine").out
    assert "the mine interval must lie below" in printed
    assert "Give mine an argument `confidence`" in printed
