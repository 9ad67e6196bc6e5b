import io
import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.about import data_methods
from mcvsim.choices import VARIANTS
from tests.support import BTHEB, DATA, plain_statistic, reference

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
ONE_WAY = ["test", DATA / "one_way.csv", "--response", "y1", "y2", "y3", "--factor", "lab", "--resamples", "199"]


def layout(cells, names, n=12):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame([cell for cell in cells for _ in range(n)], columns=names)
    return frame.assign(y=rng.gamma(9, size=len(frame)))


@pytest.mark.parametrize("name", ["one_way", "two_way"])
def test_a_frame_gives_gfdmcvs_statistics(name):
    frame, expected, _ = reference(name)
    result = mcvsim.analyze(frame, expected["responses"], expected["factors"], methods=["asy"], variants=VARIANTS)
    assert len(result.tests) == 8 * len(expected["wald"])
    for test in result.tests.itertuples():
        theirs = expected["wald"][test.effect]["statistic"][f"{test.variant}_{test.parameter}"]
        assert test.statistic == pytest.approx(theirs, rel=1e-9)
    for group in result.groups.itertuples():
        theirs = expected["groups"][group.group]["standard_error"][f"{group.variant}_{group.parameter}"]
        assert group.standard_error == pytest.approx(theirs, rel=1e-9)


def test_the_default_command_gives_table_8(cli):
    printed = cli("test", BTHEB, "--response", "bdi.pre", "--factor", "drug", "length", "--format", "json").out
    tests = pd.DataFrame(json.loads(printed)["tests"])
    assert list(tests["method"][:3]) == ["asy", "per", "per_rescaled"]
    assert 100 * tests.query("method == 'asy'")["pvalue"].to_numpy() == pytest.approx(
        [38.1, 79.9, 1.4, 1.7, 2.5, 3.3], abs=0.06
    )


@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_units_and_row_order_change_no_result_of_any_method(factor):
    frame = reference("one_way")[0]
    other = frame.assign(y1=factor * frame["y1"]).sample(frac=1, random_state=0)
    options = {
        "methods": [name for name in data_methods() if name not in ("normal_subjects", "forkman")],
        "posthoc": "tukey",
        "n_resamples": 199,
        "rng": 1,
    }
    before, after = (mcvsim.analyze(data, "y1", "lab", **options) for data in (frame, other))
    after.groups[["mean", "sd", "minimum", "maximum"]] /= factor
    for part in ("groups", "tests", "posthoc"):
        pd.testing.assert_frame_equal(getattr(before, part), getattr(after, part), rtol=1e-7)


def test_asking_for_another_method_changes_no_pvalue():
    frame = reference("one_way")[0]
    alone, among = (mcvsim.analyze(frame, "y1", "lab", methods=m, rng=1).tests for m in (["per"], ["boot", "per"]))
    assert list(alone["pvalue"]) == list(among.query("method == 'per'")["pvalue"])


def test_nested_and_crossed_factors_together():
    labs = [("east", "e1"), ("east", "e2"), ("west", "w1"), ("west", "w2"), ("west", "w3")]
    frame = layout([(dose, *lab) for dose in ("high", "low") for lab in labs], ["dose", "site", "lab"])
    with pytest.raises(mcvsim.InputError, match=r"dose=high, site=east, lab=w1\) is empty.*`nested`"):
        mcvsim.analyze(frame, "y", ["dose", "site", "lab"])
    tests = mcvsim.analyze(
        frame, "y", ["lab", "dose", "site"], nested={"lab": "site"}, methods="asy", parameters="C"
    ).tests
    assert dict(zip(tests["effect"], tests["df"], strict=True)) == {
        "dose": 1, "site": 1, "lab(site)": 3, "dose:site": 1, "dose:lab(site)": 3,
    }  # fmt: skip
    groups = np.split(frame[["y"]].to_numpy(), 10)
    assert tests["statistic"][1] == pytest.approx(plain_statistic(groups, [3, 3, -2, -2, -2] * 2))


def test_three_factors_give_all_seven_effects():
    tests = mcvsim.analyze(layout(product("ab", "cd", "efg"), list("uvw")), "y", list("uvw"), methods="asy").tests
    assert list(tests["effect"].unique()) == ["u", "v", "w", "u:v", "u:w", "v:w", "u:v:w"]


def test_a_custom_one_sided_contrast(cli):
    printed = cli(
        *ONE_WAY, "--contrast", "b=-1/2 1 -1/2", "--alternative", "greater", "--method", "asy", "--format", "csv"
    ).out
    test, groups = next(pd.read_csv(io.StringIO(printed)).itertuples()), reference("one_way")[2]
    expected = mcvsim.wald_test(groups, [-1, 2, -1], method="asymptotic", alternative="greater")
    assert (test.effect, test.pvalue) == ("b", pytest.approx(expected.pvalue))


def test_levels_stay_text_in_a_notebook():
    page = mcvsim.analyze(layout([("<b>",), ("x",)], ["<i>"]), "y", "<i>", methods="asy")._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "<i>" not in page


def test_posthoc_is_printed_and_drawn(cli):
    result = json.loads(
        cli(*ONE_WAY, "--posthoc", "dunnett", "--control", "b", "--plot", "p.png", "--format", "json").out
    )
    assert {(row["contrast"], row["method"]) for row in result["posthoc"]} == {
        *product(["a - b", "c - b"], ["asy", "boot", "boot_rescaled"]),
        *product(["a / b", "c / b"], ["per_jackknife"]),
    }
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method perm", "Did you mean 'per'"),
        ("--method mslr", "one variable, not 3"),
        ("--method ah_c --variant rr", "only the variant vn"),
        ("--method ah_c --contrast=1,-1,0", "only whether all groups are equal"),
        ("--alternative less", "single contrast"),
        ("--contrast=1,-1", "each of the 3 groups"),
        ("--posthoc tuckey", "Did you mean 'tukey'"),
        ("--control a", "only by the dunnett"),
        ("--resamples 100000000", "10,000,000"),
        ("--response y1", "named twice"),
        ("--factors lab", "Did you mean '--factor'"),
        ("--nested lab lab", "nested in itself"),
        ("--plot p.doc", ".png"),
        ("--confidence 95", "between 0 and 1"),
        ("seed=3", "not key=value"),
    ],
)
def test_a_mistake_is_named(cli, flags, message):
    assert message in cli(*ONE_WAY, *flags.split(), status=2).err
