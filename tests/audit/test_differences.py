"""The audit's tests, on tables whose cells share their data."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mcvsim.audit import verdict
from mcvsim.audit.comparison import audit
from mcvsim.audit.differences import FAR, SCATTER, SHIFT, differences
from mcvsim.audit.rows import Against
from mcvsim.audit.scores import scored
from mcvsim.reporting.measures.results import read_results
from tests.support import SMALL

KEYS = ["method", "sizes"]
SCENARIOS, METHODS = 12, 4


def simulated(rng, count, rate, sharing):
    """Coverages, mean widths and their errors, as [scenario, method]. The widths have a skewness of 2.9."""
    common, of_each_method = (
        rng.standard_normal((SCENARIOS, 1, count)),
        rng.standard_normal((SCENARIOS, METHODS, count)),
    )
    scores = sharing**0.5 * common + (1 - sharing) ** 0.5 * of_each_method
    widths = np.exp(0.7 * scores)
    return 100 * (scores < stats.norm.ppf(rate)).mean(axis=2), widths.mean(axis=2), stats.sem(widths, axis=2)


def tables(rng, theirs=1000, ours=1000, rate=0.95, sharing=0.9, digits=(1, 3)):
    published, simulation = simulated(rng, theirs, rate, sharing), simulated(rng, ours, rate, sharing)
    scenario, method = np.divmod(np.arange(SCENARIOS * METHODS), METHODS)
    keys = {"data": scenario, "sizes": scenario % 3, "method": method, "misprint": "", "their_row": scenario + 2}
    parts = [
        pd.DataFrame(keys).assign(
            measure=measure,
            published=published[index].ravel().round(digits[index]),
            last_digit=10.0 ** -digits[index],
            ours=simulation[index].ravel(),
            our_error=simulation[2].ravel(),
        )
        for index, measure in enumerate(["coverage", "width"])
    ]
    return pd.concat(parts, ignore_index=True).assign(their_replications=theirs, valid=ours)


HARD_MATCHES = [
    {"sharing": 1},
    {"sharing": 0},
    {"theirs": 100, "ours": 3000},
    {"theirs": 3000, "ours": 50, "rate": 0.995},
    {"theirs": 3000, "ours": 3000, "digits": (0, 1)},
]


@pytest.mark.slow
@pytest.mark.parametrize("design", HARD_MATCHES, ids=str)
def test_a_true_match_is_seldom_called_different(design):
    rng = np.random.default_rng(1)
    alarms = sum(bool(differences(scored(tables(rng, **design)), KEYS)) for _ in range(200))
    assert alarms <= stats.binom.ppf(0.999, 200, 0.01)


def audited(change):
    cells = tables(np.random.default_rng(2), 5000, 5000)
    cells["published"] = change(cells)
    cells = scored(cells)
    findings = differences(cells, KEYS)
    return findings, verdict.sentences(cells, findings, "theirs", KEYS)


def test_a_common_shift_is_found_with_its_size():
    (finding,), sentences = audited(lambda cells: cells["published"] - (cells["measure"] == "coverage"))
    assert (finding.kind, finding.part.measure, finding.part.key) == (SHIFT, "coverage", "")
    assert finding.size == pytest.approx(-1, abs=0.3)
    assert f"the 48 published coverages are on average {-finding.size:.2g} point" in sentences[1]
    assert "below ours" in sentences[1]


def test_a_shift_of_one_method_is_laid_to_it():
    (finding,), sentences = audited(
        lambda c: c["published"] * np.where(c.eval("measure == 'width' & method == 2"), 1.1, 1)
    )
    assert np.exp(finding.size) == pytest.approx(1.1, abs=0.015)
    assert "published widths with method 2 are" in sentences[1]


def test_one_cell_far_out_is_no_shift():
    (finding,), sentences = audited(lambda cells: cells["published"] - 30 * (cells.index == 9))
    assert (finding.kind, list(finding.part.cells.index)) == (FAR, [9])
    assert "in row 4 (method 1, sizes 2)" in sentences[1]


def test_scatter_in_no_direction():
    (finding,), _ = audited(
        lambda c: c["ours"] + (c["measure"] == "coverage") * 1.2 * (-1.0) ** (c["data"] + c["method"])
    )
    assert finding.kind == SCATTER


@pytest.mark.parametrize(("count", "is_said"), [(100, True), (10_000, False)])
def test_too_few_replications_are_said(count, is_said):
    cells = scored(tables(np.random.default_rng(3), count, 10_000))
    assert ("too few" in verdict.sentences(cells, [], "theirs", KEYS)[-1]) == is_said


def test_z_of_a_width_and_of_a_bias_is_that_of_two_means():
    cells = pd.DataFrame({"measure": ["width", "bias"], "published": 2.1, "ours": 2.0, "our_error": 0.4 / 20})
    z = scored(cells.assign(their_replications=100, valid=400, last_digit=0.001))["z"]
    error = np.hypot(0.4 / 20, 0.4 / 10)
    assert z.tolist() == pytest.approx([np.log(1.05) / (error / 2), 0.1 / error])


def rejection_rates(rng, kind, replications, shift=0.0):
    """Twelve independent cells near 50%, where a rate's error hardly depends on the rate."""
    published, ours = (rng.binomial(replications, (50 + gap) / 100, SCENARIOS) for gap in (shift, 0))
    cells = pd.DataFrame({"data": range(SCENARIOS), "published": published, "ours": ours})
    cells[["published", "ours"]] *= 100 / replications
    constant = {"sizes": 10, "method": "per", "misprint": "", "their_row": 2, "measure": "percent", "kind": kind}
    precision = {"last_digit": 0.001, "our_error": np.nan, "their_replications": replications, "valid": replications}
    return scored(cells.assign(**constant, **precision))


def unnoticed_shift(cells):
    said = re.search(r"a common shift of up to ([\d.]+) point", " ".join(verdict.sentences(cells, [], "theirs", KEYS)))
    return said and float(said[1])


def test_the_shift_that_could_go_unnoticed_is_found_in_four_of_five_audits():
    rng = np.random.default_rng(3)
    shift = unnoticed_shift(rejection_rates(rng, "size", 1000))
    alarms = sum(bool(differences(rejection_rates(rng, "size", 1000, shift), KEYS)) for _ in range(200))
    assert stats.binomtest(alarms, 200, 0.8).pvalue > 0.001


@pytest.mark.parametrize(
    ("kind", "replications", "is_said"),
    [("size", 1000, True), ("size", 10_000, False), ("power", 1000, False), ("power", 100, True)],
)
def test_one_point_matters_in_sizes_and_five_in_powers(kind, replications, is_said):
    # By the normal approximation, the least visible shifts are 7.6, 2.4 and 0.76 points.
    assert bool(unnoticed_shift(rejection_rates(np.random.default_rng(4), kind, replications))) == is_said


@pytest.mark.slow
def test_real_simulations_with_other_seeds_are_seldom_called_different_in_any_measure(cli):
    study = ["run", *SMALL, "methods=[feltz_miller]", "estimators=[miller]", "parameters=[C]", "replications=200"]
    study += ["grid.d=[1]", "grid.distribution=[normal,gamma_positive]", "grid.mcv=[0.3,[0.3,0.5],[0.3,0.7]]"]
    alarms = 0
    for seed in range(1, 41, 2):
        cli(*study, f"seed={seed}", f"output=ours{seed}")
        cli(*study, f"seed={seed + 1}", f"output=theirs{seed}")
        results = read_results([Path(f"ours{seed}")])
        for name in ("estimates.csv", "tables/details/custom_adjusted.md"):
            said = audit(Against(Path(f"theirs{seed}", name), name), results).section.verdict[0]
            alarms += "agrees" not in said
    assert alarms <= stats.binom.ppf(0.999, 40, 0.01)


ERRATIC = ["run", *SMALL, "methods=[]", "estimators=[mckay,jackknife]", "grid.k=[1]", "grid.d=[1]", "replications=500"]


def test_heavy_tails_and_ties_seldom_make_a_true_match_differ(cli):
    grid = ["grid.distribution=[t5,rounded]", "grid.sizes=[6]", "grid.mcv=[0.35,0.6]"]
    folders = [Path(f"seed{seed}") for seed in range(12)]
    for seed, folder in enumerate(folders):
        cli(*ERRATIC, *grid, f"seed={seed}", f"output={folder}")
    alarms = 0
    for ours, theirs in zip(folders[::2], folders[1::2], strict=True):
        for one, other in ((ours, theirs), (theirs, ours)):
            said = audit(Against(other / "estimates.csv", "theirs"), read_results([one])).section.verdict[0]
            alarms += "agrees" not in said
    assert alarms <= stats.binom.ppf(0.999, 12, 0.01)


@pytest.mark.parametrize(
    ("rows", "factor", "said"),
    [
        (1, 3, "agrees.*7 of 8 cells.*can be chance"),
        (1, 1 / 3, "differs(?!.*be chance)"),
        (8, 3, "differs.*8 of 8 cells.*may yet be chance"),
    ],
)
def test_among_heavy_tails_only_a_lone_high_value_is_excused(cli, rows, factor, said):
    grid = ["grid.distribution=[lognormal_positive]", "grid.sizes=[8,9,10,11]", "grid.mcv=[0.6,0.7]"]
    cli(*ERRATIC, *grid, "estimators=[miller]", "parameters=[C]", "output=out")
    table = pd.read_csv("out/estimates.csv").query("parameter == 'C'")[["sizes", "mcv", "rmse", "replications"]]
    table["rmse"] *= np.where(np.arange(8) < rows, factor, 1)
    table.to_csv("theirs.csv", index=False)
    verdict = audit(Against(Path("theirs.csv"), "theirs"), read_results([Path("out")])).section.verdict
    assert re.search(said, " ".join(verdict))
