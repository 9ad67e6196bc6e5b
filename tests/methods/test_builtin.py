import numpy as np
import pytest
from scipy import stats

import mcvsim
from tests.support import within_chance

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


def test_every_method_nears_its_level_in_large_normal_samples():
    methods = "asy,per,boot,boot_rescaled,ah_c,ah_sp,ah_r,ah_s,feltz_miller,mslr,posthoc_asy,posthoc_boot,interval"
    methods += ",per_jackknife,posthoc_jackknife,interval_asy"
    grid = ["grid.d=[1]", "grid.sizes=[150]", "grid.mcv=[[0.2,0.2,0.2],[0.2,0.2,0.3]]", "method.ah_r.starts=7"]
    summary = mcvsim.run_study(overrides=[*grid, *FAST, f"methods=[{methods}]", "replications=250", "resamples=99"])
    for cell in summary.itertuples():
        assert within_chance(cell.percent / 100, 0.05, 250) if cell.kind == "size" else cell.percent > 90, cell
    assert set(summary.query("method == 'interval'")["kind"]) == {"size"}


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
