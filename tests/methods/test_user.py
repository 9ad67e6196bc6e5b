import warnings
from pathlib import Path

import pandas as pd
import pytest

import mcvsim
from tests.support import SMALL, write_method

MOODY = """
import warnings

def test(groups, contrast, rng):
    luck = rng.random()
    if luck < 0.2:
        raise ZeroDivisionError("no luck")
    if luck < 0.4:
        return 7
    if luck < 0.6:
        warnings.warn("shaky")
    return 0.01
"""


def test_exceptions_warnings_and_invalid_pvalues_are_recorded_shown_and_replayable(cli, tmp_path):
    write_method(tmp_path, "moody", MOODY)
    printed = cli("run", "--config-dir", "conf", "methods=[moody]", *SMALL, "output=out").out
    rows, (cell,) = mcvsim.load_pvalues("out"), pd.read_csv("out/summary.csv").itertuples()
    assert {text[:17] for text in rows["error"].dropna()} == {"ZeroDivisionError", "Invalid p-value 7"}
    assert (cell.replications, cell.failures, cell.percent) == (40, rows["error"].count(), 100)
    assert f"({cell.failures} failed, {rows['warning'].count()} warned)" in printed

    crashed = rows[rows["error"].str.startswith("Zero", na=False)]["replication"].iloc[0]
    replayed = cli("replay", "out", "--replication", crashed).out
    assert 'raise ZeroDivisionError("no luck")' in replayed
    assert f"Replication {rows.dropna(subset='error')['replication'].min()} " in cli("replay", "out").out


def test_a_method_that_always_fails_stops_the_run_with_its_traceback(cli, tmp_path):
    write_method(tmp_path, "broken", "def test(groups, contrast, rng):\n    return groups[5]\n")
    message = cli("run", "--config-dir", "conf", "methods=[broken]", "replications=10000000", "n_jobs=1", status=1).err
    assert "return groups[5]" in message
    assert "IndexError" in message


def test_a_method_that_fails_in_one_scenario_only_goes_on():
    def picky(groups, contrast, rng):
        return 1 / (groups[0].shape[1] - 2)

    summary = mcvsim.run_study(overrides=["methods=[]", "grid.d=[2,4]", *SMALL], methods=[picky])
    assert summary["failures"].tolist() == [40, 0]
    assert summary["percent"].isna().tolist() == [True, False]


def test_a_method_cannot_change_the_data_of_others():
    def vandal(groups, contrast, rng):
        groups[0][:] = contrast[:] = 0
        return 0.5

    overrides = [*SMALL, "grid.mcv=[[0.3,0.4]]"]
    alone = mcvsim.run_study(overrides=[*overrides, "methods=[per]"])
    after = mcvsim.run_study(overrides=[*overrides, "methods=[]"], methods=[vandal, "per"])
    assert after.query("method == 'per'")["percent"].tolist() == alone["percent"].tolist()


def test_one_pass_can_answer_all_hypotheses_and_parameters():
    class Asymptotic:
        variant = "vv"

        def pvalues(self, groups, contrasts, rng):
            warnings.simplefilter("ignore")
            return {
                (name, p): mcvsim.wald_test(groups, matrix, parameter=p, variant="vv", method="asymptotic").pvalue
                for name, matrix in contrasts.items()
                for p in "CB"
            }

    overrides = [*SMALL, "methods=[asy]", "method.asy.variant=vv", "grid.k=[[2,2]]", "grid.mcv=[[0.3,0.3,0.3,0.4]]"]
    summary = mcvsim.run_study(overrides=overrides, methods={"mine": Asymptotic()})
    theirs, mine = (
        summary[summary["method"] == name].drop(columns=["method", "settings"]).reset_index(drop=True)
        for name in ("asy", "mine")
    )
    pd.testing.assert_frame_equal(mine, theirs)


def test_settings_reach_the_function_and_declare_what_it_tests(cli, tmp_path):
    write_method(tmp_path, "fixed", "def test(groups, contrast, rng, p):\n    return p\n", "p: ${alpha}\nparameter: B")
    cli("run", "--config-dir", "conf", "methods=[fixed]", *SMALL, "output=out")
    assert pd.read_csv("out/summary.csv")[["parameter", "percent"]].to_numpy().tolist() == [["B", 100]]


def test_callables_work_in_workers_like_in_this_process():
    offset = 0.5
    options = {
        "methods": {"mine": lambda groups, contrast, rng: abs(groups[0][0, 0] * rng.random() - offset) % 1},
        "distributions": {"flat": lambda n, d, rng: rng.uniform(-(3**0.5), 3**0.5, (n, d))},
    }
    one, two = (mcvsim.run_study(None, [*SMALL, "grid.distribution=[flat]", f"n_jobs={n}"], **options) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("def test(groups):\n    return 0", "", "must take (groups, contrast, rng)"),
        ("def test(groups, contrast, rng):\n    return 0", "trim: 1", "Unknown setting 'trim'"),
        ("def other(): pass", "", "has no attribute 'test'"),
        ("def test(:", "", "SyntaxError"),
        ("import not_installed", "", "No module named 'not_installed'"),
        ("", "a: [", "Cannot read"),
    ],
)
def test_a_broken_method_file_is_explained(cli, tmp_path, source, settings, message):
    write_method(tmp_path, "mine", source, settings)
    assert message in cli("run", "--config-dir", "conf", "methods=[mine]", status=2).err


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        (lambda n, d, rng: rng.random((n, d)), "mean 0.50"),
        (lambda n, d, rng: rng.normal(size=(d, n)), "returned shape"),
    ],
)
def test_a_distribution_that_breaks_the_contract_is_refused(distribution, message):
    with pytest.raises(mcvsim.InputError, match=message):
        mcvsim.run_study(overrides=["grid.distribution=[mine]"], distributions={"mine": distribution})
