import numpy as np
import pytest
from scipy import stats

import mcvsim
from mcvsim.about import shipped

FAST = ["n_jobs=1", "stop_above=0.05"]


@pytest.mark.parametrize(
    "design",
    [
        "normal 1 [20,20] 0.1 [10,1]",
        "normal 1 [20,20] 2 [10,1]",
        "normal 5 [20,20] 0.1 [10,1]",
        "t5 5 [20,20] 0.1 [10,1]",
        "t5 5 [35,45] 0.5 [10,1]",
        "t5 5 [30,30,30,30] 0.1 [10,1,1,1]",
    ],
)
def test_rescaling_holds_the_level_where_the_plain_test_fails(design):
    grid = [
        f"grid.{key}=[{v}]"
        for key, v in zip(("distribution", "d", "sizes", "mcv", "scale"), design.split(), strict=True)
    ]
    summary = mcvsim.run_study(
        overrides=[*grid, *FAST, "methods=[per,per_rescaled]", "replications=4000", "resamples=499"]
    )
    assert summary.query("method == 'per_rescaled'")["percent"].between(3.5, 7).all()
    assert summary.query("method == 'per'")["percent"].min() > 8


@pytest.mark.parametrize("method", shipped("method"))
def test_every_method_nears_its_level_in_large_normal_samples(method):
    """The band is 3.5 Monte Carlo errors to each side: a size of 3% or 7% would leave it nearly always."""
    design = ["grid.d=[1]", "grid.sizes=[[300,360]]", "grid.mcv=[0.2]", "resamples=99", "method.ah_r.starts=7"]
    if method == "normal_subjects":  # its theory takes a subject's mean for known, so it needs a small CV
        design += ["grid.spread=[within]", "grid.mcv=[0.05]"]
    design += [*FAST, f"methods=[{method}]"]
    is_slow = method == "per_plain"
    effort = ["replications=700", "resamples=19"] if is_slow else ["replications=6000"]
    sizes = mcvsim.run_study(overrides=[*design, *effort])
    assert set(sizes["kind"]) == {"size"}
    lowest = 3 if method == "interval" else 4  # the jackknife's upper limit is made to err on the safe side
    assert sizes["percent"].between(*((2, 8) if is_slow else (lowest, 6))).all(), sizes["percent"]
    unequal = mcvsim.run_study(overrides=[*design, "grid.mcv=[[0.2,0.3]]", "replications=50"])
    if method.startswith("interval"):  # it judges one group, whatever the other is
        assert set(unequal["kind"]) == {"size"}
    else:
        assert unequal["percent"].min() > 90


def test_size_or_power_follows_from_the_population_and_the_method():
    variants = ["methods=[asy,vv]", "method.vv={like:asy,variant:vv}", "grid.covariance=[[compound,identity]]"]
    summary = mcvsim.run_study(overrides=[*variants, *FAST, "replications=5"])
    assert dict(zip(summary["method"], summary["kind"], strict=True)) == {"asy": "size", "vv": "power"}

    # Additive in C is not additive in B.
    summary = mcvsim.run_study(overrides=["grid.k=[[2,2]]", "grid.mcv=[[0.1,0.2,0.3,0.4]]", *FAST, "replications=5"])
    assert summary.query("method == 'asy' and hypothesis == 'A:B'")["kind"].tolist() == ["size", "power"]

    sided = ["methods=[asy]", "method.asy.alternative=less", "grid.mcv=[[0.2,0.4],[0.4,0.2]]"]
    summary = mcvsim.run_study(overrides=[*sided, *FAST, "replications=50"])
    assert summary["kind"].tolist() == ["power", "size", "size", "power"]
    assert (summary["percent"] > 50).tolist() == [True, False, False, True]


def test_ah_c_follows_its_formula_under_the_model_in_its_config():
    def by_hand(groups, contrast, rng):
        c = np.array([(x.mean(0) @ np.linalg.solve(np.cov(x.T, ddof=0), x.mean(0))) ** -0.5 for x in groups])
        weight = 30 / (c**4 + 2 * c**2)  # t5 has κ = 2, so A = 2
        return stats.chi2.sf(weight @ (c - weight @ c / weight.sum()) ** 2, 2)

    overrides = ["methods=[ah_c]", "method.ah_c.model=t5", "grid.k=[3]", "replications=20", "report=false", *FAST]
    mcvsim.run_study(overrides=overrides, methods=[by_hand], output="out")
    pvalues = (
        mcvsim.load_pvalues("out")
        .query("parameter == 'C'")
        .pivot(index="replication", columns="method", values="pvalue")
    )
    assert pvalues["ah_c"].to_numpy() == pytest.approx(pvalues["by_hand"].to_numpy(), rel=1e-9)
