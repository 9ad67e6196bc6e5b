"""Release 1.2.0's results stay. Computed numbers may differ in their last digits, as they do between processors."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from tests import frozen

MEASURES = ("bias", "empirical_se", "model_se", "rmse", "coverage", "width")


def approximately(value):
    if isinstance(value, dict):
        return {key: approximately(part) for key, part in value.items()}
    if isinstance(value, list):
        return [approximately(part) for part in value]
    return pytest.approx(value, rel=1e-7, nan_ok=True) if isinstance(value, float) else value


def take_wider_limits(now, then, lower="lower", upper="upper"):
    """Intervals that have been corrected must hold the old ones. They then leave the comparison."""
    assert np.all(np.array(now.pop(lower)) <= np.array(then.pop(lower)) * (1 + 1e-9))
    assert not np.any(np.array(now.pop(upper), float) * (1 + 1e-9) < np.array(then.pop(upper), float))  # null is ∞


@pytest.mark.parametrize("line", frozen.ANSWERS, ids=lambda line: line.rpartition("data/")[2][-70:])
def test_the_json_of_each_layout(line):
    now, then = frozen.answer(line), frozen.read("answers")[line]
    assert list(now) == list(then)
    for name in then:
        assert now[name][:1] == then[name][:1]
        for new_row, old_row in zip(now[name][1:], then[name][1:], strict=True):
            new, old = (dict(zip(then[name][0], row, strict=True)) for row in (new_row, old_row))
            if "pooled_cv" in old:
                take_wider_limits(new, old, "pooled_lower", "pooled_upper")
            if name == "posthoc" and old["method"] == "per_jackknife":
                assert new["lower" if old["estimate"] > 1 else "upper"] == pytest.approx(
                    old["lower" if old["estimate"] > 1 else "upper"]
                )
                take_wider_limits(new, old)
            if old.get("interval") == "asymptotic" and "asymptotic" not in line:  # the fallback
                assert new["upper"] >= old["upper"] * (1 - 1e-9) or old["parameter"] == "B"
                old |= {"interval": "normal", "lower": new["lower"], "upper": new["upper"]}
            assert new == approximately(old)


def by_method(series):
    """The jackknife's intervals and statistics of `log_mcv` have a new version, and so new folders."""
    return {re.sub(r"-(jackknife|interval|gap)-\w+$", r"-\1", name): values for name, values in series.items()}


@pytest.mark.parametrize("study", frozen.STUDIES)
def test_the_names_and_values_of_stored_series(study):
    now, then = by_method(frozen.series(study)), by_method(frozen.read("series")[study])
    corrected = [name for name in then if study == "ties" and name.endswith(("-jackknife", "-interval"))]
    assert now | dict.fromkeys(corrected) == approximately(then | dict.fromkeys(corrected))


def test_the_public_functions():
    now, then = frozen.functions(), list(frozen.read("functions").values())
    asymptotic_with_ties = 7
    assert now.pop(asymptotic_with_ties)["statistic"] != then.pop(asymptotic_with_ties)["statistic"]
    for new, old in zip(now, then, strict=True):
        if old.get("scale") == "ratio":
            take_wider_limits(new, old)
        assert new == approximately(old)


@pytest.mark.parametrize("stored", ["format_1", "format_2", "format_3"])
def test_the_csv_files_of_a_report(stored):
    """Byte for byte, but for the estimators: their tables have been recast, and their file has gained columns."""
    now, then = frozen.report(stored), frozen.read("reports")[stored]
    if "estimates.csv" in then:
        new, old = (pd.read_csv(io.StringIO(files.pop("estimates.csv"))) for files in (now, then))
        pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, rtol=1e-9)
    assert set(then) <= set(now)
    kept = [name for name in then if not name.endswith(("_estimates.csv", *(f"_{key}.csv" for key in MEASURES)))]
    assert {name: now[name] for name in kept} == {name: then[name] for name in kept}
