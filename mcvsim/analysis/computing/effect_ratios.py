"""How large the effects of a factorial design are: for each effect that is found, its most extreme ratio.

See "Ratios in an answer" in docs/methods.md.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.ratio import Stated, asks_for_a_ratio, compared_values, simultaneous_limits, stated_ratio
from mcvsim.inference.testing.contrasts import Hypothesis, term_name

_MOST_COMPARISONS = 500  # of one effect; an interval that holds for more at once says little


class EffectRatio(Stated):
    """Each of the `factors` has one level in `numerator` and one in `denominator`.

    For one factor the `estimate` is the ratio of these levels. A further factor takes the ratio of that ratio at its
    own two levels, which are the `parts`. The interval holds for all `comparisons` of the effect at once.
    """

    effect: str
    factors: list[str]
    numerator: list[str]
    denominator: list[str]
    parts: list[float]
    comparisons: int


class _LevelPair(NamedTuple):
    """Two levels of a factor. A level's weights are those of its groups, relative to theirs in the grand mean."""

    factor: str
    first: str
    second: str
    first_weights: np.ndarray
    second_weights: np.ndarray

    def swapped(self) -> "_LevelPair":
        return _LevelPair(self.factor, self.second, self.first, self.second_weights, self.first_weights)


_Comparison = tuple[_LevelPair, ...]  # one pair for each factor of an effect


def effect_ratios(examination: Examination) -> list[EffectRatio]:
    """Return the size of each effect that the answer finds, where it has an interval."""
    data = examination.data
    request = examination.request
    if len(data.factors) < 2 or data.is_summary or examination.is_invalid or not asks_for_a_ratio(request):
        return []
    answers = examination.answers(request.lead)
    is_significant = (answers["pvalue"] <= request.alpha) & (answers["variant"] == answers["variant"].iloc[0])
    by_effect = {
        effect: comparisons
        for effect in answers["effect"][is_significant]
        if (comparisons := _comparisons(data, examination.hypotheses[effect]))
    }
    if not by_effect:
        return []
    matrices = [np.array([_contrast(data, pairs) for pairs in comparisons]) for comparisons in by_effect.values()]
    parts = zip(by_effect.items(), matrices, simultaneous_limits(examination, matrices), strict=True)
    ratios = (_most_extreme(examination, *effect, matrix, limits) for effect, matrix, limits in parts)
    return [ratio for ratio in ratios if ratio]


def _comparisons(data: GroupedData, effect: Hypothesis) -> list[_Comparison]:
    """Return every choice of two levels for each of the effect's factors; none if they are too many."""
    pairs = [_level_pairs(data, term) for term in effect.terms]
    return list(product(*pairs)) if math.prod(map(len, pairs)) <= _MOST_COMPARISONS else []


def _level_pairs(data: GroupedData, term: str) -> list[_LevelPair]:
    """Return all pairs of a factor's levels. Those of a nested factor are paired only within their parent."""
    crossing = data.groups.crossing
    grand_mean = _grand_mean(data)
    for chain, cells in zip(crossing.chains, crossing.branches, strict=True):
        factors = [crossing.factors[position] for position in chain]
        for depth, factor in enumerate(factors):
            if term_name(factors, depth) == term:
                names, averages = data.terms.levels[factor]
                weights = averages / grand_mean
                parents = [level[:-1] for level in dict.fromkeys(cell[: depth + 1] for cell in cells)]
                return [
                    _LevelPair(factor, names[j], names[i], weights[j], weights[i])
                    for i, j in combinations(range(len(names)), 2)
                    if parents[i] == parents[j]
                ]
    return []


def _grand_mean(data: GroupedData) -> np.ndarray:
    """Return the weights of the groups in the mean over all factors."""
    first_factor = data.groups.crossing.factors_in_order[0]
    _, averages = data.terms.levels[first_factor]
    return np.asarray(averages.mean(axis=0))


def _contrast(data: GroupedData, pairs: _Comparison) -> np.ndarray:
    differences = [pair.first_weights - pair.second_weights for pair in pairs]
    return np.asarray(_grand_mean(data) * np.prod(differences, axis=0))


def _most_extreme(
    examination: Examination, effect: str, comparisons: list[_Comparison], matrix: np.ndarray, limits: np.ndarray
) -> EffectRatio | None:
    """Return the comparison whose ratio is farthest from 1, turned so that it is above 1."""
    data = examination.data
    logarithms = np.log(compared_values(examination.groups.iloc[: len(data.samples.sizes)]).to_numpy())
    log_ratios = matrix @ logarithms
    chosen = int(np.abs(log_ratios).argmax())
    *inner, outer = comparisons[chosen]
    is_below_one = log_ratios[chosen] < 0
    if is_below_one:
        outer = outer.swapped()

    within_a_level = _contrast(data, tuple(inner))
    parts = [np.exp(within_a_level * weights @ logarithms) for weights in (outer.first_weights, outer.second_weights)]
    pairs = [*inner, outer]
    if (stated := stated_ratio(examination, parts[0] / parts[1], limits[chosen], is_below_one)) is None:
        return None
    return EffectRatio(
        effect=effect,
        factors=[pair.factor for pair in pairs],
        numerator=[pair.first for pair in pairs],
        denominator=[pair.second for pair in pairs],
        **stated,
        parts=[float(part) for part in parts],
        comparisons=len(comparisons),
    )
