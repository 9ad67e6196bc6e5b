"""Release 1.2.0's results stay. Computed numbers may differ in their last digits, as they do between processors."""

import io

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


@pytest.mark.parametrize("line", frozen.ANSWERS, ids=lambda line: line.rpartition("data/")[2][-70:])
def test_the_json_of_each_layout(line):
    assert frozen.answer(line) == approximately(frozen.read("answers")[line])


@pytest.mark.parametrize("study", frozen.STUDIES)
def test_the_names_and_values_of_stored_series(study):
    assert frozen.series(study) == approximately(frozen.read("series")[study])


def test_the_public_functions():
    assert frozen.functions() == approximately(list(frozen.read("functions").values()))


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
