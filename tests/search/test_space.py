import numpy as np
import pytest

from mcvsim.components.catalogue import Catalogue
from mcvsim.configuration.compose import compose
from mcvsim.errors import InputError
from mcvsim.methods.lookup import as_method
from mcvsim.search.space import Space


def entries_of(*overrides, parameters=("C",), count=300):
    method = as_method(Catalogue().get("method", "asy"))
    space, _ = Space.read(compose("stress", overrides)["space"]).claimed_by(method, (), parameters)
    rng = np.random.default_rng(3)
    points = [space.draw(rng) for _ in range(count)]
    return [space.entries(point) for point in (*points, *(space.near(point, rng) for point in points))]


def test_the_default_space():
    drawn = entries_of()
    assert ({one["k"] for one in drawn}, {one["d"] for one in drawn}) == ({2, 3, 4, 6}, {1, 2, 5})
    assert len({name for one in drawn for name in one["distribution"]}) == 9
    for one in drawn:
        assert max(8, 2 * one["d"] + 4) <= min(one["sizes"]) <= max(one["sizes"]) <= 150
        assert len(set(one["mcv"])) == 1
        assert 0.05 <= one["mcv"][0] <= one["d"] ** -0.5 + 1e-6
    scales = np.log10([scale for one in drawn[:300] for scale in one["scale"]])
    assert np.quantile(scales, [0, 0.25, 0.5, 1]) == pytest.approx([0, 0.25, 0.5, 1], abs=0.05)


def test_a_narrowed_space():
    ranges = ["space.sizes=[5,12]", "space.mcv=0.123", "space.scale=[0.1,0.2]"]
    drawn = entries_of(*ranges, "space.distribution=[t5,pe2]", "space.one_distribution=true", "space.k=[3]")
    assert {n for one in drawn for n in one["sizes"]} == set(range(5, 13))
    assert {tuple(one["mcv"]) for one in drawn} == {(0.123,) * 3}
    assert {tuple(one["distribution"]) for one in drawn} == {("t5",) * 3, ("pe2",) * 3}
    assert all(0.1 <= scale <= 0.2 for one in drawn for scale in one["scale"])


@pytest.mark.parametrize(("parameter", "scale"), [("C", np.asarray), ("B", np.reciprocal), ("logC", np.log)])
def test_in_a_crossed_layout_one_effect_is_absent_while_the_others_are_present(parameter, scale):
    patterns = []
    for one in entries_of("space.k=[[2,3]]", parameters=(parameter,)):
        table = scale(np.reshape(one["mcv"], (2, 3)))
        rows, columns = table.mean(axis=1, keepdims=True), table.mean(axis=0)
        patterns.append(tuple(np.ptp(effect) > 1e-9 for effect in (rows, columns, table - rows - columns)))
    assert (True, True, True) not in patterns
    for absent in range(3):
        assert patterns.count(tuple(effect != absent for effect in range(3))) > len(patterns) / 5


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("space.sizes=[10,20,30]", "is a range"),
        ("space.mcv=[0.5,0.1]", "is a range"),
        ("space.scale=[0,1]", "above 0"),
        ("space.d=[]", "is empty"),
        ("space.k=[two]", "whole number"),
        ("space.distribution=[[t5,pe2]]", "lists names"),
        ("grid.d=[1]", "Write space.d"),
    ],
)
def test_a_mistake_is_named(override, cause):
    with pytest.raises(InputError, match=cause):
        entries_of(override)
