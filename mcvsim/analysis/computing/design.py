"""Groups as the tests take them: their samples, and the hypotheses of their design."""

from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from mcvsim.data.groups.grouping import Crossing, Groups, sorted_rows
from mcvsim.inference.resampling.pooling import aligning_signs
from mcvsim.inference.samples import Samples, check_shape, empty_samples
from mcvsim.inference.testing.contrasts import Hypothesis, effects, factor_terms, term_name


class Terms(NamedTuple):
    """`levels` gives for each factor the names of its levels, and the matrix that averages the groups of each."""

    effects: tuple[Hypothesis, ...]
    levels: dict[str, tuple[list[str], np.ndarray]]
    in_words: dict[str, str]  # "lab(site)" is "lab within site"


@dataclass(frozen=True)
class GroupedData:
    """The samples of summary statistics have sizes and names, but no data set."""

    groups: Groups
    samples: Samples
    terms: Terms
    is_of_runs: bool = False  # the groups' CVs come from the analysis of variance
    quantity: str = ""  # that the intervals are for, as their traits name it

    @classmethod
    def of(cls, groups: Groups) -> "GroupedData":
        if groups.observations.is_summary:
            samples = replace(empty_samples(tuple(map(int, groups.values[:, 0])), 1), names=groups.names)
        else:
            check_shape(0, len(groups.positions), len(groups.observations.responses))
            samples = Samples(groups.values[None], groups.sizes, groups.names, groups.layout)
        return cls(groups, samples, _terms(groups.crossing))

    @property
    def is_summary(self) -> bool:
        return self.groups.observations.is_summary

    @property
    def summaries(self) -> np.ndarray | None:
        """Return the groups' CVs, if the file has nothing but summaries."""
        return self.groups.values[:, 3] if self.is_summary else None

    @property
    def responses(self) -> list[str]:
        """Return the names of the responses; none if the columns are groups or summaries."""
        observations = self.groups.observations
        return [] if observations.stacking or observations.is_summary else observations.responses

    @property
    def factors(self) -> list[str]:
        return list(self.groups.crossing.factors)

    @property
    def estimated_measure(self) -> str:
        """Return what the groups' intervals are for. The tests are always of the `measure`."""
        if self.is_of_runs:
            return "repeatability CV" if self.samples.layout.spread == "within" else "within-laboratory CV"
        return self.quantity or self.measure

    @property
    def measure(self) -> str:
        spread = {None: "", "within": "within-subject ", "total": "total "}[self.samples.layout.spread]
        return spread + ("CV" if self.samples.d == 1 else "MCV")

    @property
    def columns_are_groups(self) -> bool:
        stacking = self.groups.observations.stacking
        return stacking is not None and stacking.are_groups

    def rows(self, places: np.ndarray) -> list[object]:
        """Return the names that these rows have in the user's file or frame."""
        return self.groups.observations.rows[self.groups.positions[places]].tolist()

    def in_file_order(self) -> Samples:
        """Return the samples with their rows in the order of the file.

        The samples are sorted by value, which would mislead a user's method that splits or scans its rows.
        """
        samples = self.samples
        positions = np.split(self.groups.positions, samples.starts[1:])
        conditions = samples.layout.conditions
        if samples.layout.spread:
            return samples
        # Paired groups all take the order of the first condition.
        orders = [start + np.argsort(positions[g - g % conditions]) for g, start in enumerate(samples.starts)]
        return replace(samples, values=samples.values[:, np.concatenate(orders)])

    def oriented(self) -> Samples:
        """Return the samples in a form that does not depend on the sign of any group, so that no p-value does."""
        samples = self.samples
        signs = aligning_signs(self.samples)
        reference = samples.sums()[0, samples.largest]
        signs *= np.sign(reference[np.argmax(reference != 0)])
        if (signs > 0).all() or samples.layout.spread:  # the summaries of subjects are turned anyway
            return samples
        turned = samples.values * samples.by_row(signs)
        return replace(samples, values=turned[:, sorted_rows(turned[0], samples.sizes, samples.layout.conditions)])


@lru_cache(maxsize=16)
def _terms(crossing: Crossing) -> Terms:
    if len(crossing.cells) == 1:
        return Terms((), {}, {})
    names = [[crossing.factors[factor] for factor in chain] for chain in crossing.chains]
    terms = [factor_terms(chain_names, cells) for chain_names, cells in zip(names, crossing.branches, strict=True)]
    in_words = {
        term_name(chain_names, at): f"{chain_names[at]} within {chain_names[at - 1]}"
        for chain_names in names
        for at in range(1, len(chain_names))
    }
    return Terms(effects(terms), _level_averages(crossing, [chain_terms[0][1] for chain_terms in terms]), in_words)


def _level_averages(crossing: Crossing, overall: list[np.ndarray]) -> dict[str, tuple[list[str], np.ndarray]]:
    """Return for each factor its levels, and the matrix that averages the groups of each.

    The weights are those of the effects: equal among the levels of a factor, at each depth of a nesting.
    """
    averages = {}
    for place, (chain, cells) in enumerate(zip(crossing.chains, crossing.branches, strict=True)):
        for depth, factor in enumerate(chain):
            levels = list(dict.fromkeys(cell[: depth + 1] for cell in cells))
            weights = overall[place] * [[cell[: depth + 1] == level for cell in cells] for level in levels]
            parts = [*overall[:place], weights / weights.sum(axis=1, keepdims=True), *overall[place + 1 :]]
            averages[crossing.factors[factor]] = (
                [crossing.name(chain, level) for level in levels],
                reduce(np.kron, parts),
            )
    return averages
