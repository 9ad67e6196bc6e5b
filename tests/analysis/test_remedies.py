"""Each remedy that a finding offers is followed as it is printed, on the command line and in Python."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.dialects import argument_name, as_argument, as_flag

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
RNG = np.random.default_rng(8)
X, Y = RNG.normal(50, 4, (2, 10)).round(1)
LONG = pd.DataFrame({"g": np.repeat(["a", "b"], 10), "y": [*X, *Y]})
WIDE = pd.DataFrame({"a": X, "b": Y})
YG, AB = {"response": ["y"], "factor": ["g"]}, {"groups": ["a", "b"]}
CLOSE = (X + RNG.normal(0, 0.3, 10)).round(1)


def changed(frame, row, **cells):
    frame = frame.astype(object)
    frame.loc[row, list(cells)] = list(cells.values())
    return frame


def sizes(*expected):
    return lambda groups, tests: list(groups["n"][groups["parameter"] == "C"]) == list(expected)


def uses(*methods):
    return lambda groups, tests: set(tests["method"]) == set(methods)


def has_cv(cv):
    return lambda groups, tests: groups["sample_cv"][0] == pytest.approx(cv, rel=1e-3)


SUMMARIES = pd.DataFrame({"g": ["a", "b", "Total"], "n": [9, 11, 20], "mean": [5, 7, 6.1], "sd": [1, 2, 1.9]})
OF_SUMMARIES = {"summary": ["n", "mean", "sd"], "factor": ["g"]}
# The data, the options, the kind of finding, and a check for each of its remedies.
CASES = {
    "outlier": (changed(LONG, 3, y=999), YG, "dominant", [sizes(9, 10), uses("per_robust")]),
    "outlier in a column": (changed(WIDE, 3, a=-999), AB, "dominant", [sizes(9, 10), uses("per_robust")]),
    "outlier in one of many": (
        changed(LONG, 3, y=999).assign(z=LONG["y"]), {**YG, "response": ["y", "z"], "each": True}, "dominant",
        [sizes(9, 10, 10, 10), uses("per_robust")],
    ),
    "footer": (changed(WIDE.assign(run=range(10)), 10, run="Mean", a=50, b=50), AB, "footer", [sizes(11, 11)]),
    "bare mean": (changed(WIDE[:9], 9, a=X[:9].mean(), b=51), AB, "doubtful", [sizes(9, 9), sizes(10, 10)]),
    "na": (changed(changed(LONG, 3, g="na"), 14, g="na").pipe(changed, 15, g="na"), YG, "doubtful level",
           [sizes(9, 8)]),
    "total": (SUMMARIES, OF_SUMMARIES, "footer", [sizes(9, 11, 20)]),
    "maybe a total": (changed(SUMMARIES, 2, n=25), OF_SUMMARIES, "doubtful", [sizes(9, 11), sizes(9, 11, 25)]),
    "code is a level": (
        pd.concat([LONG.assign(g=np.repeat([1, 2], 10)), changed(LONG[:8], 2, y=0).assign(g=0)], ignore_index=True),
        {**YG, "missing": ["0"]}, "lost level", [sizes(7, 10, 10)],
    ),
    "NA is a "
    "level": (pd.concat([LONG, LONG[:8].assign(g="NA")], ignore_index=True), YG, "lost level", [sizes(10, 10, 8)]),
    "subjects": (LONG.assign(patient=[*range(10)] * 2), YG, "subject", [uses("per_jackknife")]),
    "paired": (WIDE.assign(b=CLOSE), AB, "subject", [uses("per_jackknife")]),
    "blank": (changed(WIDE, 3, a=0, b=0), {"replicates": ["a", "b"]}, "refusal", [sizes(18), sizes(18)]),
    "wild replicate": (changed(WIDE, 3, a=999), {"replicates": ["a", "b"]}, "dominant", [sizes(18)]),
    "clusters": (
        LONG.assign(mouse=np.arange(20) // 2), YG, "subject",
        [lambda groups, tests, spread=spread: set(groups["spread"]) == {spread} for spread in ("within", "total")],
    ),
    "few rows "
    "alone": (WIDE[:4], {"response": ["a"], "limit": 0.1}, "few rows",
                       [lambda groups, tests: groups["upper"][0] < 0.4]),
    "few rows": (WIDE[:4], AB, "few rows", [uses("mslr")]),
    "scales": (WIDE.assign(b=10 * Y), {**AB, "method": ["per"]}, "method", [uses("per_jackknife")]),
    "resamples": (
        LONG.assign(z=LONG["y"] + 1), {**YG, "response": ["y", "z"], "each": True, "resamples": 29}, "futile",
        [lambda groups, tests: tests["mcse"].max() < 0.006],
    ),
    "labels once": (LONG.assign(g=LONG["g"].where(LONG.index % 10 == 0)), YG, "refusal", [sizes(10, 10)]),
    "unit": (SUMMARIES[:2].assign(cv=[4.0, 8.0]), {"summary": ["n", "cv"], "factor": ["g"]}, "refusal",
             [has_cv(0.04), has_cv(4)]),
    "gap in "
    "summaries": (changed(SUMMARIES.assign(g=["a", "b", "c"]), 1, sd=None), OF_SUMMARIES, "refusal", [sizes(9, 20)]),
    "marks": (
        WIDE.map(lambda x: f"{x / 10:.3f}".replace(".", ",")), AB, "decimal",
        [lambda groups, tests: groups["mean"][0] > 1000],
    ),
}  # fmt: skip


def in_python(frame, options):
    return mcvsim.analyze(frame, **{argument_name(name): value for name, value in options.items()})


def finding_of(run, kind):
    try:
        return next(finding for finding in run().findings if finding.kind == kind and finding.remedies)
    except mcvsim.InputError as error:
        assert kind == "refusal", error
        return error.finding


@pytest.mark.parametrize("case", CASES)
def test_in_python(case):
    frame, options, kind, checks = CASES[case]
    options = {"resamples": 199} | options
    finding = finding_of(lambda: in_python(frame, options), kind)
    assert "--" not in finding.worded(as_argument)
    for remedy, check in zip(finding.remedies, checks, strict=True):
        given = {argument_name(name): value for name, value in options.items()}
        found = mcvsim.analyze(frame, **given | eval(f"dict({remedy.worded(as_argument)})"))
        assert check(found.groups, found.tests)


@pytest.mark.parametrize("case", CASES)
def test_on_the_command_line(case, cli, monkeypatch):
    from mcvsim.analysis import steps

    frame, options, kind, checks = CASES[case]
    options = {"resamples": 199} | options
    frame.to_csv("data.csv", index=False, sep="\t")
    calls, analysis_of = [], steps.analysis_of
    monkeypatch.setattr(steps, "analysis_of", lambda *given: calls.append(given) or analysis_of(*given))

    def run(options, more="", status=0):
        flags = shlex.split(" ".join([*(as_flag(*pair) for pair in options.items()), more]))
        return cli("test", "data.csv", *flags, status=status)

    printed = run(options, status=2 if kind == "refusal" else 0)
    finding = finding_of(lambda: analysis_of(*calls[0]), kind)
    for remedy, check in zip(finding.remedies, checks, strict=True):
        assert remedy.worded(as_flag) in printed.out + printed.err
        kept = {name: value for name, value in options.items() if name not in remedy.values}
        found = json.loads(run(kept, f"{remedy.worded(as_flag)} --format json").out)
        assert check(pd.DataFrame(found["groups"]), pd.DataFrame(found["tests"]))


def test_pilot_data_are_advised_in_keys_and_in_flags(cli):
    CASES["labels once"][0].to_csv("data.csv", index=False)
    keys = ["pilot.file=data.csv", "pilot.response=y", "pilot.factor=g", "replications=2", "resamples=19", "n_jobs=1"]
    assert "give pilot.fill_down=true." in cli("run", *keys, status=2).err
    assert "only 10 rows" in cli("run", *keys, "pilot.fill_down=true").err
    assert "give --fill-down." in cli("power", "--pilot", "data.csv", "--response", "y", "--factor", "g", status=2).err


@pytest.mark.parametrize("case", [case for case in CASES if CASES[case][2] != "refusal"])
def test_a_manuscript_has_the_caution_and_the_terminal_the_advice(case, cli):
    frame, options, *_ = CASES[case]
    options = {"resamples": 199} | options
    frame.to_csv("data.csv", index=False, sep="\t")
    flags = shlex.split(" ".join(as_flag(*pair) for pair in options.items()))
    text = cli("test", "data.csv", *flags).out
    printed = cli("test", "data.csv", *flags, "--format", "latex")
    assert not re.search(r"-(\{\})?-[a-z]|\b[Gg]ive\b(?! (a|no) p-value)", printed.out)
    assert printed.out.count("Warning:") == text.count("Warning:")
    assert "--" in printed.err
    assert [line for line in printed.err.splitlines() if line.removeprefix("Note: ") not in text] == []
