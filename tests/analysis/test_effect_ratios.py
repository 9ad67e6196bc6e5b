"""The size that a factorial answer states for each effect that it finds."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean

import mcvsim

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


def data(cv_of, levels, n=60, seed=2):
    """Return rows of all combinations of the levels, and each cell's sample CV."""
    rng = np.random.default_rng(seed)
    cells = [
        pd.DataFrame(dict(zip(levels, cell, strict=True)) | {"y": rng.normal(1, cv_of(*cell), n) * rng.uniform(5, 50)})
        for cell in product(*levels.values())
    ]
    frame = pd.concat(cells, ignore_index=True)
    values = frame.groupby(list(levels))["y"]
    return frame, values.std() / values.mean()


def analyze(frame, **options):
    factors = list(frame.columns.drop("y"))
    return mcvsim.analyze(frame, "y", factors, **{"rng": 4, "n_resamples": 499} | options)


def by_effect(analysis):
    return {ratio["effect"]: ratio for ratio in analysis.effect_ratios}


TWO_WAY = {"site": ["a", "b", "c"], "sex": ["f", "m"]}


@pytest.mark.parametrize("parameter", ["C", "B"])
@pytest.mark.parametrize(("greatest", "least"), [("a", "c"), ("c", "b")])
def test_a_main_effect_is_a_ratio_of_geometric_means_with_the_post_hoc_interval(greatest, least, parameter):
    frame, cvs = data(lambda site, sex: {greatest: 0.2, least: 0.05}.get(site, 0.1), TWO_WAY)
    options = {"parameters": [parameter], "confidence": 0.99}
    analysis = analyze(frame, **options)
    (ratio,) = analysis.effect_ratios  # the other two effects are absent
    named = [[greatest], [least]] if parameter == "C" else [[least], [greatest]]
    assert [ratio["numerator"], ratio["denominator"]] == named
    assert ratio["estimate"] == pytest.approx(gmean(cvs[greatest]) / gmean(cvs[least]))

    posthoc = analyze(frame, posthoc_factor="site", methods=["per_jackknife"], **options).posthoc
    pair = posthoc.set_index("contrast").loc[" / ".join(sorted([greatest, least], reverse=True))]
    limits = pair[["lower", "upper"]].astype(float) ** (1 if pair["estimate"] > 1 else -1)
    assert [ratio["lower"], ratio["upper"]] == pytest.approx(sorted(limits))
    assert (
        f"as a geometric mean over sex, is {ratio['estimate']:.2f} times as large at the level {named[0][0]} of site "
        f"as at {named[1][0]} (simultaneous 99% interval: {ratio['lower']:.2f} to {ratio['upper']:.2f})."
    ) in repr(analysis)


@pytest.mark.parametrize(("raised", "other"), ["fm", "mf"])
def test_an_interaction_is_a_ratio_of_ratios(raised, other):
    frame, cvs = data(lambda *cell: {("c", raised): 0.2, ("a", other): 0.2}.get(cell, 0.05), TWO_WAY)
    analysis = analyze(frame)
    ratio = by_effect(analysis)["site:sex"]
    parts = [cvs["c", sex] / cvs["a", sex] for sex in (raised, other)]
    assert ratio["parts"] == pytest.approx(parts)
    assert ratio["lower"] < 16 < ratio["upper"] < 3 * ratio["lower"]
    assert (
        f"The ratio of the CV for site c over a is {parts[0]:.2f} at the level {raised} of sex and {parts[1]:.3f} at "
        f"{other}, which is a factor of {parts[0] / parts[1]:.1f} (simultaneous"
    ) in repr(analysis)


def test_three_factors():
    levels = {"a": [0, 1], "b": [0, 1], "c": [0, 1]}
    frame, cvs = data(lambda a, b, c: 0.3 if a and b and c else 0.05, levels)
    analysis = analyze(frame)
    signs = np.array([(-1) ** (3 - sum(cell)) for cell in cvs.index])
    assert by_effect(analysis)["a:b:c"]["estimate"] == pytest.approx(np.prod(cvs**signs))
    assert "The ratio of the ratios of the CV for a 1 over 0 and b 1 over 0 is" in repr(analysis)
    assert "The ratio of the CV for a 1 over 0, as a geometric mean over c, is" in repr(analysis)


def test_a_nested_factor_is_compared_only_within_its_parent():
    true_cvs = {("a", 1): 0.02, ("a", 2): 0.03, ("b", 1): 0.3, ("b", 2): 0.1}
    frame, cvs = data(lambda *cell: true_cvs[cell], {"site": ["a", "b"], "lab": [1, 2]})
    analysis = analyze(frame, nested={"lab": "site"})
    ratio = by_effect(analysis)["lab(site)"]
    assert (ratio["numerator"], ratio["denominator"], ratio["comparisons"]) == (["b:1"], ["b:2"], 2)
    assert f"The CV is {cvs['b', 1] / cvs['b', 2]:.2f} times as large at the level b:1" in repr(analysis)
    assert "The CV, as a geometric mean over lab, is" in repr(analysis)


def test_effects_that_multiply_interact_in_differences_but_not_in_ratios():
    levels = {"a": [0, 1], "b": [0, 1]}
    frame, _ = data(lambda a, b: 0.02 * 3 ** (a + b), levels, n=100)
    analysis = analyze(frame, confidence=0.99)
    assert by_effect(analysis)["a:b"]["lower"] < 1
    assert repr(analysis).count("; this interval holds 1 because the test is of differences, not ratios.") == 1


def test_json_has_what_the_text_states_and_other_questions_get_no_ratio(test):
    frame, cvs = data(lambda site, sex: 0.2 if sex == "f" else 0.1, TWO_WAY)
    frame.to_csv("rows.csv", index=False)
    line = "rows.csv --response y --factor site sex --format json"
    ratios = {ratio["effect"]: ratio for ratio in json.loads(test(line).out)["effect_ratios"]}
    assert ratios["sex"]["estimate"] == pytest.approx(gmean(cvs[:, "f"]) / gmean(cvs[:, "m"]))
    for flags in ("--posthoc tukey", "--method per_robust", "--contrast '1 -1 0 0 0 0'"):
        assert "effect_ratios" not in json.loads(test(f"{line} {flags}").out)
