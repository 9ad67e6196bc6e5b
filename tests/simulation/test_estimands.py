"""Studies of ratios, differences and common values, and of the user's own functionals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from tests.support import SMALL, within_chance, write

STUDY = [*SMALL, "methods=[]", "grid.d=[1]", "parameters=[C]"]
ALL = "estimands=[group,ratio,difference,common]"
CODE = """
import numpy as np

def cv(x):
    return x.std(axis=-2, ddof=1)[..., 0] / x.mean(axis=-2)[..., 0]

def one(rows, rng):
    return cv(rows), 0.7 * cv(rows), cv(rows) + rng.random()

def many(rows):
    return cv(rows), 0.7 * cv(rows), 1.5 * cv(rows)

def mixing(rows):
    return cv(rows) / rows.mean()

def ratio(groups):
    a, b = groups
    return cv(a) / cv(b), 0.5 * cv(a) / cv(b), 2 * cv(a) / cv(b)

def shrunk(groups):
    return [0.5 * cv(x) + 0.5 * np.mean([cv(y) for y in groups]) for x in groups]

def mad(rows):
    return np.median(np.abs(rows - np.median(rows))) / np.median(rows)

def spread(groups):
    return max(map(cv, groups)) - min(map(cv, groups))

def largest(rows):
    return rows.max()

def takes_them(groups, truth, estimand, vectorized):
    return truth + estimand + vectorized + groups.ndim
"""


@pytest.fixture(autouse=True)
def code():
    write("functionals.py", CODE)


def own_estimator(name, **settings):
    keys = {"_target_": f"functionals.{name}", **settings}
    return [f"estimator.{name}.{key}={value}" for key, value in keys.items()]


def test_targets_and_their_true_values(cli):
    grid = ["grid.mcv=[[0.4,0.2,0.2],[0.3,0.3,0.3]]", "grid.covariance=[identity]"]
    printed = cli("run", *STUDY, *grid, ALL, "estimators=[vangel,lncvr]", "output=out").out
    cells = pd.read_csv("out/estimates.csv")
    truth = cells.query("estimator == 'vangel'").set_index(["mcv", "estimand", "group"])["truth"]
    assert truth["0.4 0.2 0.2"].to_dict() == pytest.approx(
        {
            **{("group", "1"): 0.4, ("group", "2"): 0.2, ("group", "3"): 0.2},
            **{("ratio", "1 vs 2"): 2, ("ratio", "1 vs 3"): 2, ("ratio", "2 vs 3"): 1},
            **{("difference", "1 vs 2"): 0.2, ("difference", "1 vs 3"): 0.2, ("difference", "2 vs 3"): 0},
        }
    )
    assert truth["0.3 0.3 0.3", "common", "all"] == pytest.approx(0.3)
    assert "common leaves out the scenarios whose groups differ in their true values: mcv (0.4, 0.2, 0.2)." in printed
    constructions = cells.query("estimand != 'group'").groupby("estimator")["construction"].unique().map(list)
    assert constructions.to_dict() == {"vangel": ["MOVER"], "lncvr": ["its own formula"]}
    # Of the groups and pairs that have one population, the tables list the first.
    assert pd.read_csv("out/tables/custom_intervals.csv")["group"].tolist() == [1, 2, 1]
    assert pd.read_csv("out/tables/custom_ratio_intervals.csv")["group"].tolist() == ["1 vs 2", "2 vs 3", "1 vs 2"]


def test_an_estimator_without_intervals_is_said_to_construct_none(cli):
    printed = cli(
        "run", *STUDY, "estimands=[ratio]", "estimators=[vangel,mad]", *own_estimator("mad"), "output=out"
    ).out
    constructions = pd.read_csv("out/estimates.csv").groupby("estimator")["construction"].count()
    assert constructions["mad"] == 0 < constructions["vangel"]
    assert printed.count("MOVER") == 1


def test_a_true_value_of_zero_works_in_every_table_and_figure(cli, monkeypatch):
    monkeypatch.setattr("mcvsim.reporting.page.sections.LONGEST_TABLE", 1)
    grid = ["grid.d=[3]", "grid.covariance=[[ar1,identity]]", "grid.sizes=[20,30]", "report=true", "output=out"]
    cli("run", *STUDY, *grid, "estimands=[difference]", "estimators=[jackknife,bca]")
    cells = pd.read_csv("out/estimates.csv")
    assert (set(cells["truth"]), cells["relative_bias"].count(), cells["bias"].count()) == ({0}, 0, 4)
    texts = [path.read_text("utf-8") for path in Path("out/tables").rglob("*.csv")]
    assert [text for text in texts if "inf" in text or "nan" in text] == []
    assert {"custom_difference_zip", "custom_difference_coverage_width"} < {
        path.stem for path in Path("out/figures").iterdir()
    }


@pytest.mark.parametrize(("k", "prototype"), [(3, [95.8, 99.0, 95.0]), (10, [93.8, 99.1, 91.2])])
def test_the_coverages_of_a_prototype_for_a_common_cv(k, prototype):
    grid = [f"grid.k=[{k}]", "grid.sizes=[10]", "grid.mcv=[0.2]", "replications=3000", "resamples=999"]
    cells = mcvsim.run_study(
        overrides=[*STUDY, *grid, "estimands=[common]", "estimators=[vangel,jackknife,generalized]"]
    )
    assert all(
        within_chance(ours / 100, theirs / 100, 3000, 3000)
        for ours, theirs in zip(cells["coverage"], prototype, strict=True)
    )


def test_the_jackknifes_ratio_is_the_one_that_an_answer_states(cli):
    cli(
        "run",
        *STUDY,
        "estimands=[ratio]",
        "estimators=[jackknife]",
        "grid.mcv=[[0.4,0.2]]",
        "replications=1",
        "resamples=99999",
        "output=out",
    )
    cli("replay", "out", "--save", "data.csv")
    stated = mcvsim.analyze(
        pd.read_csv("data.csv"), "y1", "group", methods="per_jackknife", n_resamples=99_999, rng=1
    ).ratio
    (stored,) = mcvsim.load_estimates("out").itertuples()
    assert (stored.lower, stored.upper) == pytest.approx((stated["lower"], stated["upper"]), rel=0.01)


def test_the_users_limits_for_one_group_serve_a_ratio_by_mover(cli):
    cli("run", *STUDY, "estimands=[group,ratio]", "estimators=[one]", *own_estimator("one"), "output=out")
    rows = mcvsim.load_estimates("out").set_index(["group", "replication"])[["estimate", "lower", "upper"]]
    (a, a_low, a_high), (b, b_low, b_high), ratio = (np.log(rows.loc[group].to_numpy().T) for group in (1, 2, "1 vs 2"))
    expected = a - b + np.array([0 * a, -np.hypot(a - a_low, b_high - b), np.hypot(a_high - a, b - b_low)])
    assert ratio == pytest.approx(expected)


@pytest.mark.parametrize(("name", "settings"), [("many", {}), ("one", {}), ("ratio", {"estimand": "ratio"})])
def test_a_vectorized_estimator_gives_what_the_plain_one_does(cli, name, settings):
    run = [
        "run",
        *STUDY,
        "estimands=[group,ratio]",
        f"estimators=[{name}]",
        "grid.k=[3]",
        *own_estimator(name, **settings),
    ]
    cli(*run, "output=plain")
    cli(*run, *own_estimator(name, vectorized="true"), "output=fast", "chunk_size=17")
    pd.testing.assert_frame_equal(mcvsim.load_estimates("fast"), mcvsim.load_estimates("plain"))


def test_a_vectorized_result_never_depends_on_the_other_data_sets(cli):
    cli("run", *STUDY, "estimators=[mixing]", *own_estimator("mixing", vectorized="true"), "output=fast")
    cli("run", *STUDY, "estimators=[mixing]", *own_estimator("mixing"), "output=plain")
    pd.testing.assert_frame_equal(mcvsim.load_estimates("fast"), mcvsim.load_estimates("plain"))


def test_an_estimator_of_all_groups(cli):
    grid = ["grid.mcv=[[0.4,0.2,0.1]]", "grid.sizes=[3000]", "estimators=[ratio,shrunk]"]
    cli(
        "run",
        *STUDY,
        *grid,
        *own_estimator("ratio", estimand="ratio"),
        *own_estimator("shrunk", estimand="group"),
        "output=out",
    )
    cells = pd.read_csv("out/estimates.csv")
    assert cells["group"].tolist() == ["1 vs 2", "1 vs 3", "2 vs 3", "1", "2", "3"]
    shrunk = (np.array([0.4, 0.2, 0.1]) + 0.7 / 3) / 2
    assert (cells["truth"] + cells["bias"]).tolist() == pytest.approx([2, 4, 2, *shrunk], rel=0.02)


def test_an_own_functional_is_judged_against_its_population_value(cli):
    grid = ["grid.mcv=[[0.2,0.1],0.1]", "estimands=[group,ratio,common]", "estimators=[mad]", "output=out"]
    printed = cli("run", *STUDY, *grid, *own_estimator("mad", truth="functionals.mad")).out
    cells = pd.read_csv("out/estimates.csv").set_index(["mcv", "estimand", "group"])
    first, ratio = cells.loc["0.2 0.1", "group", "1"], cells.loc["0.2 0.1", "ratio", "1 vs 2"]
    assert abs(first.truth - 0.2 * stats.norm.ppf(0.75)) < 4 * first.truth_mcse
    assert first.truth_mcse / first.truth == pytest.approx(1.17e-3, rel=0.5)  # the MAD's known efficiency, at 10⁶ rows
    assert abs(ratio.truth - 2) < 4 * ratio.truth_mcse < 0.03
    assert cells.loc["0.1 0.1", "ratio", "1 vs 2"][["truth", "truth_mcse"]].tolist() == [1, 0]
    assert [mcv for mcv, estimand, _ in cells.index if estimand == "common"] == ["0.1 0.1"]
    assert "mad is judged against its own true value" in printed
    assert "Reusing 200 of 200" in cli("run", *STUDY, *grid, *own_estimator("mad")).err


def test_unlike_groups_share_an_own_functional_that_differs_only_by_the_noise_of_its_sample(cli):
    grid = ["grid.mcv=[0.2,[0.2,0.21]]", "grid.distribution=[[normal,pe2]]", "estimands=[common]", "output=out"]
    cli("run", *STUDY, *grid, "estimators=[cv]", *own_estimator("cv", truth="functionals.cv"))
    cells = pd.read_csv("out/estimates.csv")
    assert cells[["mcv", "truth"]].to_numpy().tolist() == [["0.2 0.2", pytest.approx(0.2, abs=1e-3)]]


def test_a_group_that_fails_costs_only_the_ratios_that_it_is_in():
    def fails_in_the_second_group(rows):
        if len(rows) == 11:
            return -1.0, -2.0, 1.0
        return 0.3, 0.2, 0.4

    overrides = [*STUDY, "grid.sizes=[[10,11,12]]", "estimands=[ratio]", "replications=5"]
    cells = mcvsim.run_study(overrides=overrides, estimators={"mine": fails_in_the_second_group})
    assert cells.set_index("group")["failures"].to_dict() == {"1 vs 2": 5, "1 vs 3": 0, "2 vs 3": 5}


def test_a_truth_of_all_groups_in_python():
    def spread(groups):
        return np.ptp([stats.variation(x)[0] for x in groups])

    cells = mcvsim.run_study(
        overrides=[*STUDY, "grid.mcv=[[0.3,0.1,0.2]]"], estimators={"s": {"_target_": spread, "truth": spread}}
    )
    assert cells[["estimand", "group", "truth"]].to_numpy().tolist() == [["own", "all", pytest.approx(0.2, abs=2e-3)]]


def test_a_true_value_that_does_not_settle_gets_a_warning(cli):
    printed = cli("run", *STUDY, "estimators=[largest]", *own_estimator("largest", truth="functionals.largest")).out
    assert "Warning: The true value for largest" in printed


def test_code_that_takes_the_new_keys_itself_still_gets_them():
    settings = own_estimator("takes_them", truth=10, estimand=20, vectorized=30)
    cells = mcvsim.run_study(overrides=[*STUDY, "estimators=[takes_them]", *settings])
    assert (cells["truth"] + cells["bias"]).tolist() == pytest.approx([62, 62])


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (["estimators=[lncvr]"], "Write 'estimands=[ratio]'"),
        (["estimators=[vangel]", "estimands=[ration]"], "Did you mean 'ratio'"),
        (["estimators=[vangel]", "estimands=[ratio]", "grid.k=[1]"], "needs two groups"),
        (["estimators=[vangel]", "estimands=[common]", "grid.mcv=[[0.1,0.2]]"], "none has the estimand `common`"),
        (["estimators=[vangel]", "grid.d=[2]"], "one variable, not 2"),
        (["methods=[asy]", "estimands=[ratio]"], "Name some"),
        (["estimators=[ratio]", ALL, *own_estimator("ratio")], "estimator.ratio.estimand="),
        (["estimators=[mad]", *own_estimator("mad", truth="functionals.many")], "one finite number"),
        (["estimators=[mad]", *own_estimator("mad", truth="functionals.nothing")], "cannot load 'functionals.nothing'"),
        (["estimators=[spread]", *own_estimator("spread", truth="functionals.mad")], "must take (groups)"),
    ],
)
def test_mistakes(cli, overrides, said):
    assert said in cli("run", *STUDY, *overrides, status=2).err


@pytest.mark.slow
def test_estimands_are_added_topped_up_pooled_and_replayed(cli):
    run = ["run", *STUDY, "estimators=[jackknife,bca,one]", *own_estimator("one"), "grid.mcv=[0.2,[0.3,0.2]]"]
    cli(*run, "replications=20", "output=parts/1")
    assert "Reusing 120 of 840" in cli(*run, ALL, "output=parts/1").err
    cli(*run, ALL, "output=fresh", "backend=dask", "n_jobs=2", "chunk_size=7")
    pd.testing.assert_frame_equal(pd.read_csv("parts/1/estimates.csv"), pd.read_csv("fresh/estimates.csv"))
    cli(*run, ALL, "seed=2", "output=parts/2")
    cli("report", "parts", "--pool-seeds")
    pooled = pd.read_csv("parts/estimates.csv").query("estimator == 'bca' and estimand == 'common'")
    rows = pd.concat(mcvsim.load_estimates(f"parts/{seed}") for seed in (1, 2)).query(
        "estimator == 'bca' and estimand == 'common'"
    )
    assert pooled["median_width"].item() == pytest.approx((rows["upper"] - rows["lower"]).median())
    assert set(pd.read_csv("parts/estimates.csv")["estimator"]) == {"jackknife", "bca", "one"}
    lines = cli("replay", "fresh", "--scenario", "1", "--replication", "31").out.splitlines()[3:]
    assert len(lines) == 15
    assert all(line.split()[-1] == line.split()[-2] for line in lines)
