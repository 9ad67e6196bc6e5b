"""What every shipped test and estimator must do. A new config joins these tests by being there."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim import about
from mcvsim.choices import STORED_FIELDS
from mcvsim.components.catalogue import Catalogue
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import all_equal
from mcvsim.layout import PAIRED, REPLICATED, Layout
from mcvsim.methods.lookup import as_method
from mcvsim.methods.protocol import Design

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::mcvsim.McvWarning")

# An estimator stands once for each estimand, as "bca/ratio".
CATALOGUE = [("method", name) for name in about.shipped("method")] + [
    ("estimator", f"{name}/{estimand}")
    for name in about.shipped("estimator")
    for estimand in as_method(Catalogue().get("estimator", name)).traits.estimands
]
CONFIGS = Catalogue()
N = 24
RUNS = "runs"  # subjects with several rows again, but for their total spread
LAYOUTS = {
    None: Layout(),
    PAIRED: Layout(conditions=2),
    REPLICATED: Layout(spread="within", rows_of_subjects=((3,) * (N // 3),) * 2),
    RUNS: Layout(spread="total", rows_of_subjects=((3,) * (N // 3),) * 2),
}
GRIDS = {None: [], PAIRED: ["grid.correlation=[0.8]"], REPLICATED: ["grid.spread=[within]", "grid.rows=[3]"]}
GRIDS[RUNS] = ["grid.spread=[total]", "grid.rows=[3]"]
SEEDS = np.arange(3, dtype=np.uint64)


def method_of(kind, name):
    name, _, estimand = name.partition("/")
    return as_method(replace(CONFIGS.get(kind, name), estimand=estimand or "group"))


def design_with(dependence, d=1):
    truth = {"vn": np.array([0.1, 0.1])}
    return Design((N, N), d, (all_equal(2),), 99, truth=truth, layout=LAYOUTS[dependence], icc=(0.5, 0.5))


def suits(method, design):
    try:
        method.check(design)
    except mcvsim.InputError:
        return False
    return True


def claimed_by(method):
    """The kinds of dependence that it claims. A method for subjects alone takes no others."""
    kinds = [None, *sorted(method.traits.dependence)]
    return [kind for kind in kinds if suits(method, design_with(kind))] or [RUNS] * suits(method, design_with(RUNS))


CLAIMS = [(kind, name, dependence) for kind, name in CATALOGUE for dependence in claimed_by(method_of(kind, name))]


def outcome_of(method, values, dependence, seeds=SEEDS):
    return method.apply(Samples(values, (N, N), (), LAYOUTS[dependence]), design_with(dependence), seeds)


def sound_values():
    return np.random.default_rng(0).normal(10, 1, (len(SEEDS), 2 * N, 1))


def test_every_config_suits_some_design():
    assert {(kind, name) for kind, name, _ in CLAIMS} == set(CATALOGUE)


@pytest.mark.parametrize(("kind", "name", "dependence"), CLAIMS)
def test_in_a_study_it_is_valid_for_what_it_claims(kind, name, dependence):
    """Ignoring either dependence moves a size or a coverage far outside these bands."""
    grid = ["grid.d=[1]", "grid.sizes=[60]", "grid.mcv=[0.05]", *GRIDS[dependence], "parameters=[C]"]
    name, _, estimand = name.partition("/")
    grid += [f"estimands=[{estimand}]"] if estimand else []
    run = ["methods=[]", f"{kind}s=[{name}]", "replications=400", "resamples=99", "n_jobs=1"]
    cells = mcvsim.run_study(overrides=[*grid, *run])
    assert not cells["failures"].any()
    if kind == "method":
        assert cells["percent"].between(1, 15 if name.startswith("ah_") else 10).all()
    else:
        assert (cells["bias"].abs() < (0.04 if estimand == "ratio" else 0.002)).all()
        assert cells["coverage"].dropna().between(87, 99.5).all()


@pytest.mark.parametrize(("kind", "name", "dependence"), CLAIMS)
def test_a_result_depends_only_on_its_data_set_and_not_on_the_unit(kind, name, dependence):
    method, fields = method_of(kind, name), STORED_FIELDS[kind]
    together = outcome_of(method, sound_values(), dependence).stacked(fields)
    assert together.shape == (
        3,
        len(method.targets(design_with(dependence))),
        len(method.traits.parameters),
        len(fields),
    )
    alone = outcome_of(method, 1e-30 * sound_values()[1:2], dependence, SEEDS[1:2]).stacked(fields)
    assert alone[0] == pytest.approx(together[1], rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("fault", ["constant", "zeros", "zero mean", "all but one tied", "wild"])
@pytest.mark.parametrize(("kind", "name", "dependence"), CLAIMS)
def test_degenerate_input_gives_a_number_or_a_cause_and_harms_no_other_data_set(kind, name, dependence, fault):
    method, values = method_of(kind, name), sound_values()
    main = STORED_FIELDS[kind][0]
    sound = outcome_of(method, values, dependence).fields[main]
    values[1, :N, 0] = {
        "constant": 7.0,
        "zeros": 0.0,
        "zero mean": np.tile([-1.0, 3.0, -2.0], N // 3),
        "all but one tied": [7.0] * (N - 1) + [7.1],
        "wild": [*values[1, 1:N, 0], 1e100],
    }[fault]
    outcome = outcome_of(method, values, dependence)
    assert {tuple(place) for place in np.argwhere(np.isnan(outcome.fields[main]).any(axis=2))} == set(outcome.errors)
    assert outcome.errors or fault not in ("constant", "zeros")
    assert outcome.fields[main][[0, 2]] == pytest.approx(sound[[0, 2]])


@pytest.mark.parametrize(("kind", "name"), CATALOGUE)
def test_it_takes_several_variables_unless_it_says_otherwise(kind, name):
    method = method_of(kind, name)
    dependence = claimed_by(method)[0]
    assert suits(method, replace(design_with(dependence), d=2)) != method.traits.univariate


@pytest.mark.parametrize("dependence", [None, PAIRED, REPLICATED])
@pytest.mark.parametrize("name", about.data_methods())
def test_on_data_it_finds_a_large_difference_or_is_refused(name, dependence):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"y": rng.normal(10, np.repeat([0.1, 1], N)), "g": np.repeat(["a", "b"], N)})
    options = {"methods": name, "n_resamples": 199, "rng": 1}
    if dependence == PAIRED:
        frame["s"], options["subject"] = np.tile(np.arange(N), 2), "s"
    elif dependence == REPLICATED:
        frame["s"], options["subject"], options["spread"] = np.arange(2 * N) // 3, "s", "within"
    if ("method", name, dependence) in CLAIMS:
        assert mcvsim.analyze(frame, "y", "g", **options).tests["pvalue"].max() < 0.05
    else:
        with pytest.raises(mcvsim.InputError, match=f"The method '{name}' cannot be used"):
            mcvsim.analyze(frame, "y", "g", **options)
