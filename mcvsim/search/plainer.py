"""The scenarios that have one ingredient less than a given one."""

from collections.abc import Iterator
from typing import NamedTuple

from mcvsim.search.space import PER_GROUP, Entries


class Plainer(NamedTuple):
    ingredient: str  # that it lacks
    change: str
    entries: Entries


def plainer(entries: Entries, fewest_groups: int) -> Iterator[Plainer]:
    """Yield the ways to leave out each ingredient, with those first that simplify most."""
    k = len(entries["sizes"])
    distributions = list(dict.fromkeys(entries["distribution"]))
    if distributions != ["normal"]:
        yield Plainer("non-normal data", "normal data", entries | {"distribution": ["normal"] * k})
    if set(entries["scale"]) != {1}:
        names = ("unequal scales", "equal scales") if len(set(entries["scale"])) > 1 else ("its scale", "the scale 1")
        yield Plainer(*names, entries | {"scale": [1] * k})
    if len(set(entries["sizes"])) > 1:
        yield Plainer("unequal sizes", "equal sizes", entries | {"sizes": [round(sum(entries["sizes"]) / k)] * k})
    if len(set(entries["mcv"])) > 1:
        yield Plainer("unequal MCVs", "equal MCVs", entries | {"mcv": [round(sum(entries["mcv"]) / k, 6)] * k})
    if entries["d"] > 1:
        yield Plainer("several variables", "one variable", entries | {"d": 1})
    for name in distributions if len(distributions) > 1 else ():
        yield Plainer("groups of different shapes", "one distribution", entries | {"distribution": [name] * k})
    for group in range(k) if entries["k"] == k > fewest_groups else ():
        others = {key: entries[key][:group] + entries[key][group + 1 :] for key in PER_GROUP}
        yield Plainer(f"{k} groups", "one group fewer", entries | others | {"k": k - 1})


def with_more_rows(entries: Entries) -> Entries:
    return entries | {"sizes": [4 * n for n in entries["sizes"]]}
