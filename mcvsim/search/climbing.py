"""One method's search: survey the space, climb from the worst scenarios, and simplify the worst of all."""

import contextlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from mcvsim.errors import InputError
from mcvsim.search.findings import OFTEN, QUESTION, Finding, kept_rate
from mcvsim.search.plainer import plainer, with_more_rows
from mcvsim.search.space import Entries, Point, Space
from mcvsim.simulation.scenarios.scenario import Scenario

Rates: TypeAlias = Callable[[list[Scenario], int], pd.DataFrame]  # error rates, by so many replications
_ROUNDS = 5
_PARENTS = 6
_CHILDREN = 0.16  # in each round, as a share of the random scenarios
_DRAWS = 20  # for each scenario that is wanted, before the method is taken to refuse the rest
_PRIOR = 20  # replications at the nominal rate, so that a few valid ones cannot lead


def screening(replications: int) -> int:
    """Return the replications of a first look at a scenario."""
    return min(replications, max(100, replications // 50))


def effort(scenarios: int, replications: int) -> int:
    """Return about how many replications a search takes in all."""
    return round(screening(replications) * (2.8 * scenarios + 300))


@dataclass
class Search:
    """`scenario_of` raises InputError for a scenario that the method refuses."""

    space: Space
    scenario_of: Callable[[Entries], Scenario]
    rates: Rates
    replications: int
    rng: np.random.Generator
    entries: dict[str, Entries] = field(default_factory=dict)  # by the id of each scenario that was tried
    refusals: dict[str, str] = field(default_factory=dict)  # one of each kind
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    _points: dict[str, Point] = field(default_factory=dict)

    def admit(self, entries: Entries) -> Scenario:
        scenario = self.scenario_of(entries)
        self.entries.setdefault(scenario.id, entries)
        return self.scenarios.setdefault(scenario.id, scenario)

    def new_scenarios(self, count: int, draw: Callable[[], Point]) -> list[Scenario]:
        scenarios: list[Scenario] = []
        for _ in range(_DRAWS * count):
            point = draw()
            try:
                scenario = self.admit(self.space.entries(point))
            except InputError as error:
                self.refusals.setdefault(re.sub(r"'.*?'|[\d.]+", "", str(error)), str(error).rstrip("."))
                continue
            if self._points.setdefault(scenario.id, point) is point:
                scenarios.append(scenario)
            if len(scenarios) == count:
                break
        return scenarios

    def random_scenarios(self) -> list[Scenario]:
        return self.new_scenarios(self.space.scenarios, lambda: self.space.draw(self.rng))

    def _looked_at(self, ids: Iterable[str], times: float) -> pd.DataFrame:
        """Return the rates by so many times the replications of a first look."""
        replications = min(self.replications, round(times * screening(self.replications)))
        return self.rates([self.scenarios[name] for name in ids], replications)

    def worst(self, survey: pd.DataFrame) -> list[Finding]:
        """Return the worst scenario for each parameter and target, the worst of all first."""
        best = self._looked_at(_leaders(survey, max(_PARENTS, self.space.scenarios // 10)), 4)
        for _ in range(_ROUNDS):
            if children := self._children([self._points[name] for name in _leaders(best, _PARENTS)]):
                promising = _leaders(self._looked_at((child.id for child in children), 1.5), _PARENTS)
                best = pd.concat([best, self._looked_at(promising, 4)], ignore_index=True)
        finalists = _by_score(self._looked_at(_leaders(best, _PARENTS), 10))
        winners = finalists.drop_duplicates(QUESTION)
        return [Finding("worst", row.scenario, row.parameter, row.target) for row in winners.itertuples()]

    def _children(self, parents: list[Point]) -> list[Scenario]:
        def child() -> Point:
            return self.space.near(parents[self.rng.integers(len(parents))], self.rng)

        return self.new_scenarios(round(_CHILDREN * self.space.scenarios), child)

    def most_failing(self, survey: pd.DataFrame) -> list[Finding]:
        shares = survey["failures"] / survey["replications"]
        cell = survey.loc[shares.idxmax()]
        return [Finding("failing", cell.scenario, cell.parameter, cell.target)] if shares.max() >= OFTEN else []

    def simplified(self, worst: Finding, rate: float, nominal: float, fewest_groups: int) -> list[Finding]:
        """Return the plainest scenario that keeps the failure, its plainer neighbours, and it with more rows."""
        # Enough replications to tell a rate that stays from one that halves its excess.
        replications = min(self.replications, round(max(500, 36 * rate * (1 - rate) / (rate - nominal) ** 2)))
        current = worst.scenario
        while True:
            options = {}
            for option in plainer(self.entries[current], fewest_groups):
                with contextlib.suppress(InputError):
                    options[self.admit(option.entries).id] = option
            neighbours: dict[str, tuple[str, float]] = {option.ingredient: ("", -1) for option in options.values()}
            cells = self.rates([self.scenarios[name] for name in options], replications) if options else None
            for cell in () if cells is None else cells.itertuples():
                ingredient = options[cell.scenario].ingredient
                is_asked = (cell.parameter, cell.target) == (worst.parameter, worst.target)
                if is_asked and cell.rate > neighbours[ingredient][1]:
                    neighbours[ingredient] = cell.scenario, cell.rate
            staying = [name for name, own_rate in neighbours.values() if own_rate >= kept_rate(rate, nominal)]
            if not staying:
                break
            current = staying[0]
        findings = [worst._replace(role="simplest", scenario=current)]
        for name in (name for name, _ in neighbours.values() if name):
            ingredient, change, _ = options[name]
            findings.append(worst._replace(role="plainer", scenario=name, ingredient=ingredient, change=change))
        with contextlib.suppress(InputError):
            larger = self.admit(with_more_rows(self.entries[current]))
            findings.append(worst._replace(role="more_rows", scenario=larger.id, change="four times the rows"))
        return findings


def _by_score(cells: pd.DataFrame) -> pd.DataFrame:
    scores = (cells["rejections"] + _PRIOR * cells["alpha"].fillna(0)) / (cells["valid"] + _PRIOR)
    return cells.loc[scores.sort_values(ascending=False, kind="stable").index]


def _leaders(cells: pd.DataFrame, count: int) -> list[str]:
    """Return the scenarios with the highest rates, for each parameter and target in turn. Each of those gets one."""
    ordered = _by_score(cells)
    ranks = ordered.groupby(QUESTION).cumcount().sort_values(kind="stable")
    leaders = ordered.loc[ranks.index, "scenario"].drop_duplicates()
    return list(leaders[: max(count, (ranks == 0).sum())])
