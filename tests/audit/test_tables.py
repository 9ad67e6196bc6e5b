"""Tables as papers print them."""

import shutil
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.about import CONFIGS
from mcvsim.audit.printed import last_digits, printed_number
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
        "n,method,CP,AL,replications\n,,(%),[units],-\n20,vangel,94.5,.235,1000\n,miller,92,.207,\n40,vangel,95.1,.153,\n"
        ",miller,93.6,.144,",
        "n,vangel coverage,width_vangel,CP (miller),miller.AL,replications\n20,94.5%,.235,92%,.207,1000\n"
        "40,95.1%,.153,93.6%,.144,1000",
        "n,vangel,miller,replications\nCoverage\n20,94.5,92,1000\n40,95.1,93.6,1000\n"
        "Average length\n20,.235,.207,1000\n40,.153,.144,1000",
        "measure,method,n = 20,n = 40,replications\nCP,vangel,94.5,95.1,1000\n,miller,92,93.6,\n"
        "AL,vangel,.235,.153,\n,miller,.207,.144,",
        "Replications,1000\n,n,,,\n,20,,40,\nmethod,CP,AL,CP,AL\nvangel,94.5,.235,95.1,.153\nmiller,92,.207,93.6,.144",
        "1000 runs\nmeasure,method,Sample size,\n,,20,40\nCP,vangel,94.5,95.1\n,miller,92,93.6\n"
        "AL,vangel,.235,.153\n,miller,.207,.144",
        "CP (AL) from 1000 replications\nn1,n2,cv1,cv2,vangel,miller\n20,20,30%,30%,.945 (.235),.920 (.207)\n"
        "40,40,,,.951 (.153),.936 (.144)",
        "Mean length [coverage] of 95% intervals for CV = 0.3 and normal data; 1000 replications\nn\tvangel\tmiller\n"
        "20\t0,235 [94,5]\t0,207 [92,0]\n40\t0,153 [95,1]\t0,144 [93,6]",
        ",CP (AL),replications\nn = 20\nvangel,94.5 (.235),1000\nmiller,92* (.207),\n"
        "n = 40\nvangel,95.1 (.153),\nmiller,93.6† (.144),",
        "Coverage (1000 replications)\nn,vangel,miller\n20,94.5,92\n40,95.1,93.6\n\n"
        "Length (1000 replications)\nmethod,n=20,n=40\nvangel,.235,.153\nmiller,.207,.144",
        "| n | vangel CP (AL) | miller CP (AL) |\n|--|--:|--:|\n| 20 | 94.5 (.235) | **92.0 (.207)** |\n"
        "| 40 | 95.1 (.153) | 93.6 (.144) |\n\nFrom 1,000 replications.",
        r"""\begin{table}\caption{Results of 1000 replications} % by the authors
        \begin{tabular}{l*{4}{r}}\hline & \multicolumn{2}{c}{Vangel} & \multicolumn{2}{c}{Miller} \\ \cline{2-5}
        $n$ & CP (\%) & AL & CP (\%) & AL \\[2pt] \hline 20 & 94.5 & $.235$ & {\bf 92.0} & .207 \\
        40 & 95.1 & .153 & \textbf{93.6} & .144 \\ \hline\end{tabular}\end{table}""",
    ],
    ids=lambda text: text[:40],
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
        ("Coverage\nn,vangel,miller,replications\n20,94 to 95,92,1000", "not one number"),
        ("Coverage\nmethod,n,0.2,0.5,replications\nvangel,20,94,92,1000", "Which key has the values 0.2 and 0.5"),
        ("n,method,coverage,replications,confidence\n20,vangel,94,1000,high", "Give a level such as"),
        ("n,method,bias,replications\n20,vangel,-2%,1000", "not in %"),
        ("n,method,absolute bias,replications\n20,vangel,-2,1000", "No column is named after a measure"),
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


def test_another_seeds_estimates_agree_in_all_measures(cli):
    cli("run", *SMALL, *STUDY, "seed=2", "output=other")
    printed = audit(cli, Path("other/estimates.csv").read_text("utf-8")).out
    # 2 sizes, 2 estimators, 2 groups, 2 parameters, and 12 measures, but vangel gives no standard error.
    assert "agrees with theirs.csv: over 184 cells" in printed
    assert "these columns are not used: 'construction', 'truth', 'bias_mcse'" in printed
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


def compared():
    return pd.read_csv("out/comparison.csv").dropna(subset="z")


def test_a_blank_label_repeats_the_one_above_and_matches_nothing_else(cli):
    header = "distribution,n,estimator,coverage,replications\n"
    assert "rows 2 and 3" in audit(cli, f"{header}t5,20,vangel,95,1000\n,40,vangel,95,1000", status=2).err
    printed = audit(cli, f"{header},20,vangel,95,1000\nnormal,40,vangel,95,1000\n,,miller,50,1000").out
    assert "differs from theirs.csv: over 2 cells" in printed
    assert compared()[["sizes", "published"]].to_numpy().tolist() == [["40 40", 95], ["40 40", 50]]


def test_rows_under_an_unknown_distribution_are_not_ours(cli):
    text = "n,vangel CP,replications\nNormal\n20,95,1000\nCauchy\n40,50,1000"
    assert "no cell has the distribution 'Cauchy'" in audit(cli, text).out
    assert len(compared()) == 1


@pytest.mark.parametrize("level", ["confidence,0.9", "Confidence level,90%", "level,90", "alpha,10%", "1-α,0.90"])
def test_intervals_at_another_level_are_not_compared(cli, level):
    name, value = level.split(",")
    printed = audit(cli, f"{name},n,estimator,coverage,replications\n{value},20,vangel,90.1,10000").out
    assert "no verdict" in printed
    assert "for α = 0.1 are not compared" in printed
    assert compared().empty


@pytest.mark.parametrize("level", ["alpha,5%", "alpha,5", "level,95%", "confidence,.95"])
def test_our_level_is_compared_however_it_is_written(cli, level):
    name, value = level.split(",")
    assert "agrees" in audit(cli, f"{name},n,estimator,coverage,replications\n{value},20,vangel,95,1000").out


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        *[("too_low", 30), ("too high", 30), ("median length", 9.9), ("RB (%)", 40), ("median bias", -0.2)],
        *[("empirical SE", 1.1), ("unbounded", 50), ("width", "Inf"), ("width", "1e999"), ("bias", "-1e300")],
    ],
)
def test_an_absurd_value_of_any_measure_differs(cli, measure, value):
    printed = audit(cli, f"n,estimator,coverage,{measure},replications\n20,vangel,95,{value},1000").out
    assert "differs from theirs.csv: over 2 cells" in printed
    assert "nan" not in printed


def test_an_infinite_width_is_no_difference_where_one_interval_may_be_unbounded(cli):
    # McKay's upper limit at n = 10 is infinite from a sample CV of 0.64, which about 1 in 6,000 samples of CV 0.3 has.
    grid = ["grid.k=[1]", "grid.d=[1]", "grid.sizes=[10]", "grid.mcv=[0.05,0.3]"]
    cli("run", *SMALL, "methods=[]", "estimators=[mckay]", *grid, "replications=1000", "output=out")
    assert pd.read_csv("out/estimates.csv").query("parameter == 'C'")["unbounded"].max() == 0
    printed = {}
    for cv in (0.05, 0.3):
        write("theirs.csv", f"cv,coverage,width,replications\n{cv},95,Inf,10000")
        printed[cv] = cli("report", "out", "--against", "theirs.csv").out
    assert "differs" in printed[0.05]
    assert "differs" not in printed[0.3]
    assert "that can be chance" in printed[0.3]


def test_a_key_by_an_unknown_name_is_named_beside_cells_of_two_measures(cli):
    text = "Coverage (width) from 1000 runs\nν,vangel\n20,94.5 (.235)\n40,95.1 (.153)"
    said = audit(cli, text, status=2).err
    assert "'ν'" in said
    assert "differ in sizes" in said


@pytest.mark.parametrize("method", ["vangel", "Vangel."])
def test_one_number_under_a_title_of_two_measures_is_not_guessed(cli, method):
    text = f"Coverage and width from 1000 runs\nn,miller,{method}\n20,92 (.207),94.5"
    assert "Which measure do its numbers give?" in audit(cli, text, status=2).err


def test_with_less_than_half_compared_there_is_no_agreement(cli):
    rows = [f"{n},vangel,95,1000" for n in (20, 40, *range(101, 131))]
    for count, verdict in ((4, "agrees with theirs.csv"), (5, "only 2 of the 5 cells"), (32, "only 2 of the 32")):
        printed = audit(cli, "\n".join(["n,estimator,coverage,replications", *rows[:count]])).out
        assert verdict in printed
        assert ("agrees" in printed) == (count == 4)
    page = Path("out/report.html").read_text("utf-8")
    assert all(f"no cell has the sizes &#x27;{n}&#x27;" in page for n in range(101, 131))


@pytest.mark.parametrize("mark", ["no", "FALSE", "0", "-", "None"])
def test_a_denial_marks_no_misprint(cli, mark):
    assert "differs" in audit(cli, f"n,estimator,coverage,replications,misprint\n20,vangel,50,1000,{mark}").out


def test_a_misprint_excuses_only_itself(cli):
    header = "Coverage\nn,vangel,miller,replications,misprint\n"
    assert "no verdict" in audit(cli, f"{header}20,50,50,1000,yes").out
    assert "differs" in audit(cli, f"{header}20,50,50,1000,a typo under Miller").out
    assert "agrees" in audit(cli, f"{header}20,95,50,1000,a typo under Miller").out
    assert "differs" in audit(cli, f"{header}20,50,50,1000,yes\n40,50,50,1000,").out


def test_the_size_of_a_shift_is_the_mean_in_the_file(cli):
    cli("run", *SMALL, *STUDY, "output=out")
    ours = pd.read_csv("out/estimates.csv").query("parameter == 'C' and group == 1")[:3]
    theirs = ours[["sizes", "estimator"]].assign(width=ours["width"] * [1.6, 1.08, 1.03], replications=50_000)
    printed = audit(cli, theirs.to_csv(index=False)).out
    assert "the 3 published widths are on average 23.7% above ours" in printed


def test_a_level_called_total_is_no_footer(cli):
    write("theirs.csv", "spread,coverage,replications\nwithin,96,200\ntotal,20,200\nMean,58,400")
    study = ["methods=[]", "estimators=[jackknife]", "grid.d=[1]", "grid.spread=[within,total]", "replications=100"]
    printed = cli("run", *SMALL, *study, "against=theirs.csv").out
    assert "differs from theirs.csv: over 2 cells" in printed
    assert "row 4 left out: it sums up others" in printed


@pytest.mark.parametrize(("usual", "name"), [("Gamma", "gamma"), ("log-normal", "lognormal")])
def test_what_papers_call_gamma_and_lognormal(cli, usual, name):
    write("theirs.csv", f"distribution,n,estimator,coverage,replications\n{usual},20,vangel,30,1000")
    study = ["run", *SMALL, *STUDY, "against=theirs.csv"]
    printed = cli(*study, f"grid.distribution=[{name}_positive]").out
    assert f"The {name} of theirs.csv is taken for our {name}_positive" in printed
    assert "may be why" not in printed
    assert f"This may be why: our {name} is shifted" in cli(*study, f"grid.distribution=[{name}]").out


def test_a_number_in_brackets_that_nothing_names_is_said_to_be_unused(cli):
    assert "taken for standard errors" in audit(cli, "Coverage\nn,vangel,replications\n20,94 (0.2),1000").out
    assert compared()["published"].tolist() == [94]


def test_a_study_keeps_the_notes_of_our_own_csv_table(cli):
    cli("run", *SMALL, *STUDY, "seed=2", "output=other")
    cli("run", *SMALL, *STUDY, "against=other/tables/details/custom_rmse.csv", "output=out")
    shutil.rmtree("other")
    assert "agrees with custom_rmse.csv: over 4 cells" in cli("report", "out").out


def test_thousands_and_decimal_marks_are_read_as_in_data_files():
    assert [printed_number(text) for text in ("1.234,5", "1,234.5", "1,234", "−0.50")] == list(
        map(Decimal, ("1234.5", "1234.5", "1.234", "-0.50"))
    )
