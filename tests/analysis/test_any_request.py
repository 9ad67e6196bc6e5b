"""Sound data of every design, with options drawn at random: each request is answered, or refused for a true reason."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.dialects import argument_name, as_flag

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
FOR_ROWS = ["miller", "vangel", "generalized", "lognormal", "percentile", "bca", "bootstrap_t", "asymptotic"]


def draw(rng):
    """Return a frame, the options of its layout, and its traits."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    design = pick("one", "rows", "rows", "crossed", "paired", "total", "within", "each", "joint", "wide")
    k = {"one": 1, "crossed": 4}.get(design, pick(2, 3))
    n = pick(4, 6, 12, 30) + 2 * (design == "joint")
    rows = pick(2, 4) if design in ("total", "within") else 1
    group, subject, _ = np.indices((k, n, rows)).reshape(3, -1)
    cv = rng.choice([0.02, 0.1, 0.3, 0.8], k)[group]
    frame = pd.DataFrame({"g": group, "s": subject + n * group * (design != "paired")})
    for name in "yz":
        frame[name] = pick(0.01, 50, 1e6) * rng.gamma(cv**-2, cv**2)
    layouts = {
        "one": {"response": ["y"]},
        "crossed": {"response": ["y"], "factor": ["a", "b"]},
        "paired": {"response": ["y"], "factor": ["g"], "subject": "s"},
        "each": {"response": ["y", "z"], "factor": ["g"], "each": True},
        "joint": {"response": ["y", "z"], "factor": ["g"]},
        "wide": {"groups": [f"c{number}" for number in range(k)]},
    }
    options = layouts.get(design, {"response": ["y"], "factor": ["g"]})
    if rows > 1:
        options |= {"subject": "s", "spread": design}
    if design == "crossed":
        frame = frame.assign(a=group // 2, b=group % 2).drop(columns="g")
    if design == "wide":
        frame = pd.DataFrame(frame["y"].to_numpy().reshape(k, n).T).add_prefix("c")
    choices = {
        "interval": pick("normal", pick(*FOR_ROWS), "satterthwaite"),
        "limit": pick("5%", "30%", "120%"),
        "confidence": pick(0.5, 0.8, 0.99),
        "posthoc": pick("tukey", "dunnett", "mean"),
        "method": [pick("per", "asy", "per_robust", "mslr", "normal_subjects", "per_jackknife")],
        "parameter": ["B"],
        "details": True,
    }
    options |= {name: value for name, value in choices.items() if rng.random() < 0.3}
    return frame, options | {"resamples": 199}, design


def reasons_to_refuse(options, design):
    """The words of the refusals that are true of this request."""
    (method,) = options.get("method", [None])
    interval = options.get("interval")
    has_subjects = "spread" in options
    applies = {
        "only one group": design == "one" and (method or "posthoc" in options),
        "one test for each response": design == "each" and "posthoc" in options,
        "assumes independent": "subject" in options and method in ("per", "asy", "per_robust", "mslr"),
        "is for independent rows": has_subjects and interval in FOR_ROWS,
        "one variable": design == "joint" and (interval or method in ("mslr", "normal_subjects")),
        "needs runs": interval == "satterthwaite" and not has_subjects,
        "normal_subjects": method == "normal_subjects" and not has_subjects,
        "only whether all groups": design == "crossed" and method == "mslr",
        "only C": method == "mslr" and "parameter" in options,
        "only pairs": method == "mslr" and options.get("posthoc") == "mean",
        "Post hoc comparisons need": method == "per_robust" and "posthoc" in options,
    }
    return [words for words, holds in applies.items() if holds]


def in_python(frame, options):
    names = {name: "parameters" if name == "parameter" else argument_name(name) for name in options}
    return mcvsim.analyze(frame, **{names[name]: value for name, value in options.items()}, rng=1)


@pytest.mark.parametrize("seed", range(8))
def test_in_python_and_on_the_command_line(cli, seed):
    rng = np.random.default_rng(seed)
    for number in range(25):
        frame, options, design = draw(rng)
        try:
            analysis = in_python(frame, options)
        except mcvsim.InputError as error:
            assert any(words in str(error) for words in reasons_to_refuse(options, design)), (options, error)
            continue
        assert not re.search(r"\bnan\b", str(analysis)), options
        groups = analysis.groups
        plain = groups["sample_cv"].where(groups["parameter"] == "C", 1 / groups["sample_cv"])
        shown = groups.get("interval_estimate", plain.fillna(groups["estimate"]))
        assert ((groups["lower"] <= shown * (1 + 1e-12)) & (shown <= groups["upper"] * (1 + 1e-12))).all(), options
        for ratio in filter(None, [analysis.ratio, *analysis.effect_ratios]):
            assert ratio["lower"] <= ratio["estimate"] <= ratio["upper"]
        for remedy in (remedy for finding in analysis.findings for remedy in finding.remedies):
            kept = {name: value for name, value in options.items() if name not in remedy.instead_of}
            assert in_python(frame, kept | dict(remedy.values)).groups["n"].min() > 1
        if number % 5 == 0:
            frame.to_csv("data.csv", index=False)
            flags = shlex.split(" ".join(as_flag(*pair) for pair in options.items()))
            records = json.loads(cli("test", "data.csv", *flags, "--format", "json").out)["groups"]
            assert [record["lower"] for record in records] == pytest.approx(list(groups["lower"]), rel=1e-6)
