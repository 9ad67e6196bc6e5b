"""Responses in batches give what each gives alone, and their resampling stops early."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim import progress
from mcvsim.analysis.many_responses import survey
from mcvsim.render import fonts
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


def table(values, sizes):
    columns = [f"{group}_{sample}" for group, n in zip("abc", sizes, strict=False) for sample in range(n)]
    return pd.DataFrame(values, columns=columns).rename_axis("feature").reset_index()


@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((6, 6), {"limit": 0.2}),
        ((7, 14), {"interval": "normal", "parameters": ["B"]}),
        ((4, 4, 4), {"methods": ["per_rescaled", "feltz_miller"], "interval": "bca"}),
    ],
)
def test_batches_give_the_numbers_and_warnings_of_single_responses(monkeypatch, sizes, options):
    rng = np.random.default_rng(0)
    values = 20 + rng.standard_t(2, (90, sum(sizes))) * rng.choice([0.3, 1, 6], (90, 1))
    values[:25] = values[:25].round()
    values[rng.random(values.shape) < 0.04] = np.nan
    arguments = {"features": "feature", "n_resamples": 99, **options}
    calls = []
    monkeypatch.setattr(survey, "examine", lambda *given, real=survey.examine: calls.append(1) or real(*given))
    batched = mcvsim.analyze(table(values, sizes), rng=np.random.default_rng(1), **arguments)
    examined_alone = len(calls)
    monkeypatch.setattr(survey, "can_be_batched", lambda request: False)
    single = mcvsim.analyze(table(values, sizes), rng=np.random.default_rng(1), **arguments)
    assert examined_alone < len(calls) - examined_alone
    pd.testing.assert_frame_equal(batched.groups.query("interval != 'none'"), single.groups.query("interval != 'none'"))
    pd.testing.assert_frame_equal(batched.tests, single.tests)
    assert [text for text in batched.warnings if "Not tested" not in text] == [
        text for text in single.warnings if "Not tested" not in text
    ]


def test_only_large_pvalues_stop_early_and_they_stay_within_their_error():
    values = np.random.default_rng(2).normal(0, 1, (300, 24))
    values[:6, :12] *= np.array([3, 3, 4, 5, 8, 20])[:, None]
    frame = table(100 + values, (12, 12))
    stopped, full = (
        mcvsim.analyze(frame, features="feature", parameters=["C"], rng=1, **more).tests
        for more in ({}, {"n_resamples": 23_999})  # the default for so many
    )
    is_small = full["pvalue"] < 0.005
    assert is_small.sum() >= 3
    assert stopped["pvalue"][is_small].tolist() == full["pvalue"][is_small].tolist()
    assert (stopped["pvalue"] != full["pvalue"]).any()
    assert ((stopped["pvalue"] - full["pvalue"]).abs() <= 4 * stopped["mcse"] + 1e-4).all()


@pytest.mark.slow
def test_the_adjusted_pvalues_keep_their_error_rates():
    rng, false_findings = np.random.default_rng(3), []
    for seed in range(60):
        frame = table(rng.normal(100, 5, (130, 24)), (12, 12))
        tests = mcvsim.analyze(frame, features="feature", parameters=["C"], rng=seed).tests
        false_findings.append(tests[["pvalue_holm", "pvalue_bh"]].min() <= 0.05)
    assert np.sum(false_findings, axis=0).max() <= stats.binom.ppf(0.999, 60, 0.05)


def test_duplicates_get_their_cvs():
    analysis = mcvsim.analyze(table([[9, 11, 20, 20], [4, 6, 30, 50]], (2, 2)), features="feature", limit=0.2)
    assert analysis.groups["sample_cv"].tolist() == pytest.approx(np.array([0.1, 0, 0.2, 0.25]) * 2**0.5)
    assert set(analysis.groups["below_limit"]) == {"not shown"}
    assert "The median CV of 2 responses in a is 21.2%" in str(analysis)


def test_progress_is_shown_only_for_long_work(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_TICK", 0.01)
    for silent_seconds in (60, 0):
        monkeypatch.setattr(progress, "_SILENT_SECONDS", silent_seconds)
        with progress.shown(), progress.stage("Testing", 4) as advance, progress.stage("Inner"):
            advance(1)
            time.sleep(0.3)
        assert capsys.readouterr().err.startswith("Testing: 25%") == (silent_seconds == 0)


def test_a_legend_has_every_label_and_a_lacking_font_is_said(cli, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    flags = ["--response", "y %|$", "=z", "--each", "--factor", "f_<i>$", "--plot", "e.svg"]
    assert "No installed font has the letters" in cli("test", CASES / "labels.csv", *flags).err
    assert "_under (median" in Path("e.svg").read_text("utf-8")
