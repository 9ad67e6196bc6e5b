"""Release 1.3.0's results stay. Computed numbers may differ in their last digits, as they do between processors."""

import io
import re
from unittest.mock import ANY

import pandas as pd
import pytest

from tests import frozen


def approximately(value):
    if isinstance(value, dict):
        return {key: approximately(part) for key, part in value.items()}
    if isinstance(value, list):
        return [approximately(part) for part in value]
    return pytest.approx(value, rel=1e-7, nan_ok=True) if isinstance(value, float) else value


def with_unbounded_limits(answer):
    """The mean of p2 in b may be zero, by the t-test, so its CV has no upper limit."""
    keys, *rows = answer["groups"]
    for row in rows:
        if row[:2] == ["p2", "b"]:
            row[keys.index("lower")], row[keys.index("upper")] = ANY, None
    return answer


def without_added_remarks(lines):
    """Without what the changelog lists as added."""
    lines = [line for line in lines if not line.endswith("is for the groups alone, and not for their ratio.")]
    return [re.sub(r" It is the root mean square .*? their mean\.", "", line) for line in lines]


@pytest.mark.parametrize("line", frozen.ANSWERS, ids=lambda line: line.rpartition("data/")[2][-70:])
def test_the_answer_of_each_layout(line):
    assert frozen.answer(line) == approximately(with_unbounded_limits(frozen.read("answers")[line]))
    assert without_added_remarks(frozen.sentences(line)) == frozen.read("sentences")[line]


def without_corrected_keys(series):
    """A vectorized estimator is computed again, and so has new folders."""
    return {
        re.sub(r"-many-\w+$", f"-many-{values.get('group')}-{values['truth']}", name): values
        for name, values in series.items()
    }


@pytest.mark.parametrize("study", frozen.STUDIES)
def test_the_names_and_values_of_stored_series(study):
    now, then = frozen.series(study), frozen.read("series")[study]
    assert not {name for name in now if "-many-" in name} & set(then)
    assert without_corrected_keys(now) == approximately(without_corrected_keys(then))


def test_the_public_functions():
    assert frozen.functions() == approximately(list(frozen.read("functions").values()))


def as_it_was(lines):
    """Without what the changelog lists as added."""
    text = re.sub(r"\. The most frequent warning: [\w: ]+", "", "\n".join(lines))
    text = re.sub(r"\bStudy(?=[:,]| \()", "custom", text)
    return re.sub(r"(?m)^.*At (α|\$\\alpha\$) = .*\n+(?=.*Power in)", "", text).split("\n")


def with_the_one_bold_rule(lines):
    """2 misses in 10 lie within the rounded band of a size, from 0 to 2."""
    bold = r"\*\*(80\.0(?: \(12\.6\))?)\*\*|(80\.0)\*|\\textbf\{(80\.0)\}"
    is_of_ten = "from 10 replications" in "".join(lines) or not any("replications" in line for line in lines)
    return [re.sub(bold, r"\1\2\3", line) for line in lines] if is_of_ten else lines


@pytest.mark.parametrize("name", frozen.REPORTS)
def test_the_files_of_a_report(name):
    now, then = frozen.report(name), frozen.read("reports")[name]
    assert [file for file in now if "estimates_time" not in file] == list(then)
    for file in then:
        if file.endswith(".csv") and "/" not in file:  # unrounded
            new, old = (pd.read_csv(io.StringIO("\n".join(files[file]))) for files in (now, then))
            pd.testing.assert_frame_equal(new, old, rtol=1e-7)
        else:
            # The definitions at the top of a LaTeX file are no part of its table, and its head may be more compact.
            first = [lines[file].index(r"\midrule") if file.endswith(".tex") else 0 for lines in (now, then)]
            assert as_it_was(now[file][first[0] :]) == with_the_one_bold_rule(then[file][first[1] :]), file
