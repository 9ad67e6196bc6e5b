"""The answer first: which methods hold their level, and which of those has most power."""

import math
from dataclasses import dataclass

import pandas as pd

from mcvsim.render.table import Table
from mcvsim.reporting.measures import levels
from mcvsim.reporting.measures.ranking import RANKING_RULE, most_powerful
from mcvsim.reporting.measures.results import Results
from mcvsim.text import listing

_WORDINGS = {
    levels.HOLDS: ("{} holds its level", "{} hold their level"),
    levels.CONSERVATIVE: ("{} is conservative", "{} are conservative"),
    levels.LIBERAL: ("{} is liberal", "{} are liberal"),
    levels.TOO_THIN: ("the level of {} is not shown, as the null replications are too few",) * 2,
    levels.TOO_MANY_FAILURES: ("the level of {} is not shown, as too many null replications failed",) * 2,
    levels.UNEVEN: ("the level of {} is not shown, as the sizes differ too much between scenarios",) * 2,
    levels.NO_NULL: ("the level of {} is not shown, as no scenario lies on the boundary of the null hypothesis",) * 2,
}


@dataclass(frozen=True)
class Verdict:
    sentences: list[str]
    table: Table


def verdict(results: Results, name: str) -> Verdict:
    view = results.tests_of(name)
    cells = view.cells[view.cells["replications"] > 0]
    sentences, rows, is_coarse = [], [], False
    for _, own in cells.groupby("parameter", sort=False):
        parameter, by_method = view.labels["parameter"][own.index[0]], dict(list(own.groupby("contender", sort=False)))
        found = {method: rates[levels.COLUMN].iloc[0] for method, rates in by_method.items()}
        rows += [[parameter, method, found[method], *_figures(rates)] for method, rates in by_method.items()]
        valid = own[own[levels.COLUMN].isin(levels.VALID)]
        is_coarse |= any(levels.could_miss_one(one) for _, one in valid[valid["kind"] == "size"].groupby("contender"))
        parts = _level_sentence(found), most_powerful(valid, results.rates.pairs), _largest_sizes(by_method, found)
        sentences.append(" ".join([f"For {parameter}:", *filter(None, parts)]))
    sentences += _failures(cells)
    if is_coarse:
        sentences.append("This is about the mean size: in a single scenario even twice α could go unnoticed.")
    header = ["parameter", "method", "level", "sizes", "above band", "below band", "mean power", "adjusted", "failed"]
    table = Table.plain(f"{name}: verdict", header, 3, rows, [levels.RULE, RANKING_RULE])
    return Verdict(sentences or ["No rates are available."], table)


def _figures(rates: pd.DataFrame) -> list[str]:
    known = rates[["percent", "above", "below", "adjusted_power"]].dropna(subset="percent")
    sizes, powers = (known[rates["kind"][known.index] == kind] for kind in ("size", "power"))
    adjusted = powers["adjusted_power"].mean(skipna=False)
    return [
        f"{sizes['percent'].min():.1f} to {sizes['percent'].max():.1f}" if len(sizes) else "n/a",
        f"{sizes['above'].sum()} of {len(sizes)}",
        f"{sizes['below'].sum()} of {len(sizes)}",
        f"{powers['percent'].mean():.1f}" if len(powers) else "n/a",
        "n/a" if math.isnan(adjusted) else f"{adjusted:.1f}",
        _failed_share(rates),
    ]


def _failed_share(rates: pd.DataFrame) -> str:
    return f"{100 * rates['failures'].sum() / rates['replications'].sum():.3g}%"


def _level_sentence(found: dict[str, str]) -> str:
    parts = []
    for state, (one, several) in _WORDINGS.items():
        if names := [method for method, level in found.items() if level == state]:
            parts.append((several if len(names) > 1 else one).format(listing(names, len(names))))
    return f"{'; '.join(parts)}."


def _largest_sizes(by_method: dict[str, pd.DataFrame], found: dict[str, str]) -> str:
    figures = []
    for method, rates in by_method.items():
        if found[method] == levels.LIBERAL:
            sizes = rates[(rates["kind"] == "size") & (rates["valid"] > 0)]
            mean = 100 * sizes["rejections"].sum() / sizes["valid"].sum()
            largest = f" on average and up to {sizes['percent'].max():.1f}%" if len(sizes) > 1 else ""
            figures.append(f"{method} {mean:.1f}%{largest}")
    return f"Liberal sizes: {'; '.join(figures)}." if figures else ""


def _failures(cells: pd.DataFrame) -> list[str]:
    shares = [
        f"{method} in {_failed_share(own)} of its replications (up to "
        f"{(own['failures'] / own['replications']).max():.1%} in a scenario)"
        for method, own in cells.groupby("contender", sort=False)
        if own["failures"].any()
    ]
    return [f"Failed: {listing(shares)}. The ranking counts a failure as no rejection."] if shares else []
