import numpy as np
import pytest

import mcvsim
from mcvsim.choices import VARIANTS
from mcvsim.components.catalogue import Catalogue
from mcvsim.configuration.grid import expand


def scenario(**grid):
    return expand({key: [entry] for key, entry in grid.items()}, None, Catalogue())[0]


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("mean", "covariance"), [("axis", "ar1"), ("diagonal", "compound"), ("diagonal", "units")])
def test_large_samples_have_the_population_mcv_in_every_variant(variant, mean, covariance):
    design = {"mean": mean, "covariance": covariance, "variant": variant, "distribution": ["normal", "gamma"]}
    chosen = scenario(**design, sizes=50_000, mcv=[0.2, 0.5], scale=[7, 1])
    assert chosen.truth[variant] == pytest.approx([0.2, 0.5])
    groups = [x[0] for x in chosen.draw(1, np.arange(1)).groups()]
    for name, truth in chosen.truth.items():
        assert [mcvsim.estimate(x, variant=name).estimate for x in groups] == pytest.approx(truth, rel=0.03)
    assert groups[0][:, 0].std() == pytest.approx(7, rel=0.02)


def test_means_are_those_of_the_paper():
    assert scenario(mean="axis", d=4, mcv=0.5).populations[0].mean == pytest.approx([2, 0, 0, 0])
    assert scenario(mean="diagonal", d=4, mcv=0.5).populations[0].mean == pytest.approx([1, 1, 1, 1])


def test_data_depend_on_seed_scenario_and_replication_alone():
    chosen = scenario(distribution="t5", covariance="ar1")
    whole = chosen.draw(1, np.arange(10)).values
    assert np.array_equal(whole[3:7], scenario(distribution="t5", covariance="ar1").draw(1, np.arange(3, 7)).values)
    assert len(np.unique(np.concatenate([whole, chosen.draw(2, np.arange(10)).values]))) == 2 * whole.size
