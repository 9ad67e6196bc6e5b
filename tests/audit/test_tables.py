"""Tables as papers print them."""

from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.about import CONFIGS
from mcvsim.audit.printed import last_digits
from mcvsim.workflows import painting
from tests.support import CASES, SMALL, write

STUDY = ["methods=[]", "estimators=[vangel,miller]", "grid.d=[1]", "grid.sizes=[20,40]", "replications=200"]
VALUES = {
    ("coverage", "vangel", "20 20"): 94.5,
    ("coverage", "miller", "20 20"): 92.0,
    ("coverage", "vangel", "40 40"): 95.1,
    ("coverage", "miller", "40 40"): 93.6,
    ("width", "vangel", "20 20"): 0.235,
    ("width", "miller", "20 20"): 0.207,
    ("width", "vangel", "40 40"): 0.153,
    ("width", "miller", "40 40"): 0.144,
}


@pytest.fixture(autouse=True)
def without_drawing(monkeypatch):
    monkeypatch.setattr(painting, "render", lambda draw: {"png": b""})


def audit(cli, text, status=0):
    cli("run", *SMALL, *STUDY, "output=out")
    write("theirs.csv", text)
    return cli("report", "out", "--against", "theirs.csv", status=status)


@pytest.mark.parametrize(
    "text",
    [
        "sizes,estimator,coverage,width,replications\n20,vangel,94.5,.235,1000\n20,miller,92,.207,1000\n"
        "40,vangel,95.1,.153,1000\n40,miller,93.6,.144,1000",
        "n;Method;CP;AL;Replications\n20;Vangel;0,945;0,235;1.000\n;Miller;0,920;0,207;\n40;Vangel;0,951;0,153;\n"
        ";Miller;0,936;0,144;",
        "measure,sizes,vangel,miller,replications\ncoverage,20,94.5,92,1000\n,40,95.1,93.6,1000\n"
        "width,20,.235,.207,1000\n,40,.153,.144,1000",
        '"Table 2, from 1,000 replications"\nn,Coverage,,Mean width,\n,vangel,miller,vangel,miller\n'
        "20,94.5,92,.235,.207\n40,95.1,93.6,.153,.144\nNote: bold is best",
        "1000 replications\n,vangel,,miller,\nn,CP,AL,CP,AL\n20,.945,.235,.92,.207\n40,.951,.153,.936,.144",
        "n,vangel coverage,width_vangel,CP (miller),miller.AL,replications\n20,94.5%,.235,92%,.207,1000\n"
        "40,95.1%,.153,93.6%,.144,1000",
        "n,vangel,miller,replications\nCoverage\n20,94.5,92,1000\n40,95.1,93.6,1000\n"
        "Average length\n20,.235,.207,1000\n40,.153,.144,1000",
    ],
    ids=["long", "proportions", "measure column", "measures above", "methods above", "joined", "in blocks"],
)
def test_every_layout_gives_the_same_cells(cli, text):
    printed = audit(cli, text).out
    cells = pd.read_csv("out/comparison.csv").set_index(["measure", "estimator", "sizes"])
    assert cells["published"].to_dict() == VALUES
    ours = pd.read_csv("out/estimates.csv").query("parameter == 'C' and group == 1").set_index(["estimator", "sizes"])
    assert cells["ours"].to_dict() == {key: pytest.approx(ours.loc[key[1:], key[0]]) for key in VALUES}
    assert "agrees with theirs.csv: over 8 cells" in printed
    assert "Warning" not in printed


def test_a_title_names_the_measure_and_another_authors_method_is_named(cli):
    printed = audit(cli, "Coverage by sample size\nn,vangel,bonett,replications\n20,94.5,96,1000").out
    assert pd.read_csv("out/comparison.csv")[["measure", "published"]].to_numpy().tolist() == [["coverage", 94.5]]
    assert "'bonett'" in printed


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("n,vangel,miller,replications\n20,0.94,0.92,1000", "Which measure"),
        ("Coverage and width\nn,vangel,miller,replications\n20,0.94,0.92,1000", "Which measure"),
        ("Coverage\nn,vangel,miller,replications\n20,94 (0.2),92 (0.2),1000", "not one number"),
        ("n,method,bias,replications\n20,vangel,-2%,1000", "not in %"),
        ("n,method,relative bias,replications\n20,vangel,-2,1000", "No column is named after a measure"),
    ],
)
def test_what_is_ambiguous_is_asked(cli, text, question):
    assert question in audit(cli, text, status=2).err


def test_small_rates_are_proportions_only_if_that_is_plain(cli):
    cli("run", *SMALL, "methods=[feltz_miller]", "grid.d=[1]", "replications=1000", "output=out")
    for written, published in (("0.052", 5.2), ("0.6%", 0.6), ("0.6", None)):
        write("theirs.csv", f"percent,replications\n{written},1000")
        result = cli("report", "out", "--against", "theirs.csv", status=0 if published else 2)
        assert (
            pd.read_csv("out/comparison.csv")["published"].item() == published if published else "Which" in result.err
        )


def test_dropped_zeros_count_as_printed():
    assert last_digits([Decimal(text) for text in ("95", "94.6", "100")]) == pytest.approx([0.1, 0.1, 1])
    assert last_digits([Decimal(text) for text in ("0.085", "0.0847", "1.19")]) == pytest.approx([1e-4, 1e-4, 0.01])


def test_another_seeds_estimates_agree_in_all_four_measures(cli):
    cli("run", *SMALL, *STUDY, "seed=2", "output=other")
    printed = audit(cli, Path("other/estimates.csv").read_text("utf-8")).out
    assert "agrees with theirs.csv: over 64 cells" in printed
    assert "Warning" not in printed


def test_a_paper_is_a_folder_and_its_results_keep_the_table(cli):
    write("smith/study/two.yaml", "against: published.csv\nmethods: []\nestimators: [vangel]\ngrid: {d: [1]}")
    write("smith/published.csv", "table,coverage,replications\ntwo,95,1000\nthree,50,1000")
    printed = cli("run", "--config-dir", "smith", "study=two", *SMALL, "output=out").out
    assert "agrees with published.csv: over 1 cell " in printed
    assert "Warning" not in printed
    Path("smith/published.csv").write_text("coverage\n95")
    assert "agrees with published.csv" in cli("report", "out").out
    assert "replications" in cli("run", "--config-dir", "smith", "study=two", "output=new", status=2).err
    assert not Path("new").exists()


@pytest.mark.slow
def test_sizes_that_are_all_a_point_too_high_differ(cli):
    grid = ["grid.d=[1]", "grid.sizes=[10,20,30,50]", "grid.mcv=[0.1,0.2,0.3,0.4,0.5]", "replications=2000"]
    printed = cli("run", *SMALL, "methods=[feltz_miller]", *grid, f"against='{CASES / 'all_sizes_raised.csv'}'").out
    assert "A common shift: the 20 published rates are on average" in printed


@pytest.mark.slow
@pytest.mark.parametrize("study", ["intervals_in_r", "ratios_in_r"])
def test_the_simulations_in_r_agree_and_changed_ones_do_not(cli, study):
    assert f"agrees with {study}.csv" in cli("run", f"study={study}", "n_jobs=1", "report=false", "output=out").out
    table = pd.read_csv(CONFIGS / "published" / f"{study}.csv")
    for changed, noun in (("width = 1.05 * width", "widths"), ("coverage = coverage - 1", "coverages")):
        table.eval(changed).round(4).to_csv("changed.csv", index=False)
        printed = cli("report", "out", "--against", "changed.csv").out
        assert "differs from changed.csv" in printed
        assert f"A common shift: the {len(table)} published {noun} are" in printed
