"""The answer first: which methods hold their level, and which of those has most power."""

from dataclasses import dataclass

import pandas as pd
from scipy.special import bdtrc

from mcvsim.reporting.rate_tables import mean_difference, power_differences
from mcvsim.reporting.results import Results
from mcvsim.reporting.table import Table
from mcvsim.text import plural

# One in 40 sizes of an exact test lies above the binomial band, so the verdict allows for the number of sizes.
_FALSE_ALARM = 0.01
_RULES = {
    True: (
        "A method is liberal if one size exceeds α beyond chance (1%, allowing for the number of sizes), "
        "or if their mean does and lies more than halfway to the top of the band."
    ),
    False: "A method is liberal if any of its sizes lies above Bradley's band.",
}


@dataclass(frozen=True)
class Verdict:
    sentences: list[str]
    table: Table


def verdict(results: Results, name: str) -> Verdict:
    cells = results.of(name).dropna(subset="percent")
    sentences, rows = [], []
    for parameter, own in cells.groupby("parameter", sort=False):
        by_method = dict(list(own.groupby("method", sort=False)))
        levels = {method: _level(rates[rates["kind"] == "size"]) for method, rates in by_method.items()}
        rows += [[parameter, method, levels[method], *_figures(rates)] for method, rates in by_method.items()]
        holding = [method for method, level in levels.items() if level == "holds"]
        best = _most_powerful(results, name, parameter, own[own["method"].isin(holding)])
        sentences.append(f"For {parameter}: {_level_sentence(levels)} {best}".strip())
    if (cells["high"] > 200 * cells["alpha"]).any():
        sentences.append("With so few replications, even twice the nominal size could go unnoticed.")
    header = ["parameter", "method", "level", "sizes", "above band", "below band", "mean power", "failed"]
    rule = _RULES[results.of(name)["rule"].iloc[0] == "binomial"]
    return Verdict(sentences or ["No rates are available."], Table.plain(f"{name}: verdict", header, 3, rows, [rule]))


def _level(sizes: pd.DataFrame) -> str:
    if sizes.empty:
        return "unknown"
    if sizes["rule"].iloc[0] != "binomial":
        return "liberal" if sizes["above"].any() else "holds"
    counts, valid, alpha = sizes["rejections"], sizes["valid"], sizes["alpha"].iloc[0]
    largest = bdtrc(counts - 1, valid, alpha).min() * len(sizes)
    # Only the sizes of one hypothesis are independent of each other.
    pooled = pd.DataFrame({"counts": counts, "valid": valid}).groupby(sizes["hypothesis"]).sum()
    mean = bdtrc(pooled["counts"] - 1, pooled["valid"], alpha).min() * len(pooled)
    # With many replications an excess far too small to matter would be significant.
    matters = 100 * counts.sum() / valid.sum() > sizes["high"].mean() / 2 + 50 * alpha
    return "liberal" if largest < _FALSE_ALARM / 2 or (mean < _FALSE_ALARM / 2 and matters) else "holds"


def _figures(rates: pd.DataFrame) -> list[str]:
    sizes, powers = (rates[rates["kind"] == kind] for kind in ("size", "power"))
    return [
        f"{sizes['percent'].min():.1f} to {sizes['percent'].max():.1f}" if len(sizes) else "n/a",
        f"{sizes['above'].sum()} of {len(sizes)}",
        f"{sizes['below'].sum()} of {len(sizes)}",
        f"{powers['percent'].mean():.1f}" if len(powers) else "n/a",
        f"{100 * rates['failures'].sum() / rates['replications'].sum():.2g}%",
    ]


def _level_sentence(levels: dict[str, str]) -> str:
    wordings = {
        "holds": ("holds its level", "hold their level"),
        "liberal": ("is liberal", "are liberal"),
        "unknown": ("has no null scenario to judge its level by", "have no null scenario to judge their level by"),
    }
    named = {state: [method for method, level in levels.items() if level == state] for state in wordings}
    parts = [f"{', '.join(names)} {wordings[state][len(names) > 1]}" for state, names in named.items() if names]
    return "; ".join(["no method holds its level"] * bool(named["liberal"] and not named["holds"]) + parts) + "."


def _most_powerful(results: Results, name: str, parameter: str, holding: pd.DataFrame) -> str:
    keys = ["job", "scenario", "hypothesis"]
    powers = holding[holding["kind"] == "power"].pivot(index=keys, columns="method", values="percent").dropna()
    if powers.empty:
        return ""
    best, *others = powers.mean().sort_values(ascending=False).index
    figure = f"{powers[best].mean():.1f}% on average over {plural(len(powers), 'alternative')}"
    if not others:
        return f"The power of {best} is {figure}."
    sentence = f"Of those that hold it, {best} has most power: {figure}"
    pairs = power_differences(results, name).merge(powers.index.to_frame(index=False))
    rivals = [best, others[0]]
    pairs = pairs[(pairs["parameter"] == parameter) & pairs["method"].isin(rivals) & pairs["other"].isin(rivals)]
    if pairs.empty:
        return f"{sentence}."
    lead, error = mean_difference(pairs)
    doubt = ", which is within chance" if abs(lead) <= 2 * error else ""
    return f"{sentence}, {abs(lead):.1f} ± {error:.1f} points ahead of {others[0]}{doubt}."
