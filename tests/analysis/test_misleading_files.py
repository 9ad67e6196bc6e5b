"""Sound requests that once failed, advice that once misled, and unlike rows that were pooled without a word."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import mcvsim
from tests.support import kinds_of, write

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
RUNS = "--groups 'run*' --spread total"
DAYS = "runs_within_days.csv --response result"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("two_lots.csv --response result --factor lot --subject run --spread total --interval normal", "greater in B"),
        ("lognormal.csv --response y --limit 120%", "not shown to be below 120%"),
        ("lognormal.csv --response y --interval lognormal", "The geometric CV of y is 97% "),
        ("lognormal.csv --response y --interval lognormal", "has a sample CV of 153%, outside the lognormal interval"),
        ("spanning_headings.csv --response 'P Results Conc' --factor Level", "CV of P Results Conc"),
        ("stacked_headings.csv --response 'Left pump' --limit 1% --skip-rows 10-29", "is shown to be below 1%"),
        ("varieties.csv --response yield --factor gen", "give --subject env --where gen=G00,G01,G02,G03."),
        (f"stacked_levels.csv {RUNS} --interval normal", "'level' explains nearly all"),
        ("two_fragments.csv --response Area --factor Compound --limit 20%", "--nested Fragment Compound"),
        (f"{DAYS} --subject run --spread within", "give --subject day run in place of"),
        (f"{DAYS} --subject day run --spread total --interval normal", "give --subject day in place of"),
        ("site_by_year.csv --response yield --factor variety", "give --subject site year."),
        ("one_bad_pair.csv --replicates pre post --limit 5%", "the subject in row 12 disagree far more"),
        ("sd_grows_with_mean.csv --replicates a b --interval normal --limit 8%", "SD grows with its mean"),
        ("cv_rises_at_low_level.csv --response conc --subject sample --spread within", "root mean square"),
        ("cv_per_person.csv --response CV --factor state", "how much those CVs vary, not about how large"),
        ("two_lots.csv --response result --factor lot --interval vangel", "vangel interval is for the groups alone"),
    ],
)
def test_what_the_answer_says(test, line, said):
    assert said in test(line).out


def test_a_running_number_stays_out_of_the_answer(test):
    assert "index" not in test("row_counter.csv --response length --factor sp sex").out


def test_signs_that_pdflatex_lacks(test):
    printed = test("symbols.csv --response 'CO₂ (mg L⁻¹)' --factor sex --format latex")
    assert "pdflatex cannot set ♀ and ♂" in printed.err
    write("answer.tex", re.sub("[♀♂]", "x", printed.out))
    assert printed.out.count("CO\\textsubscript{2}") > 1
    if shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "answer.tex"], check=True, capture_output=True)


def test_typing_a_default_changes_no_answer():
    frame = pd.DataFrame(np.random.default_rng(0).normal(10, 1, (24, 140))).add_prefix("y").assign(g=["a", "b"] * 12)
    frame.loc[frame["g"] == "a", "y0"] = np.linspace(9.99, 10.01, 12)
    typed = {"n_resamples": int("9999"), "methods": ["asy", "per", "per_rescaled", "per_jackknife"], "variants": ["vn"]}
    first, second = (mcvsim.analyze(frame, "y*", "g", each=True, rng=1, **given) for given in ({}, typed))
    assert first.tests["pvalue"].min() < 1e-4
    assert str(first) == str(second)


def test_a_subject_that_lies_far_from_the_others_is_named():
    rng = np.random.default_rng(4)
    frame = pd.DataFrame({"s": np.repeat(np.arange(10), 8), "y": rng.normal(50, 1, 80)})
    options = {"subject": "s", "spread": "total", "n_resamples": 99}
    assert kinds_of(mcvsim.analyze(frame, "y", **options)) == []
    frame.loc[frame["s"] == 7, "y"] += 30
    assert "the subject '7' lie far from the others'" in mcvsim.analyze(frame, "y", **options).warnings[0]


def test_a_running_number_that_seems_to_name_subjects_is_named_in_a_warning_alone():
    rng = np.random.default_rng(1)
    level = rng.normal(0, 1, 30)
    values = np.concatenate([50 + 2 * level, 50 + 2.6 * level]) + rng.normal(0, 0.2, 60)
    frame = pd.DataFrame({"g": np.repeat(["a", "b"], 30), "y": values, "no": np.tile(np.arange(1, 31), 2)})
    found = mcvsim.analyze(frame, "y", "g", n_resamples=199, rng=1)
    assert "'no'" in found.warnings[0]
    assert "'no'" not in found.conclusions[0]
    named = mcvsim.analyze(frame.assign(no=frame["no"].map("s{}".format)), "y", "g", n_resamples=199, rng=1)
    assert "with 'no' as the subject" in named.conclusions[0]
