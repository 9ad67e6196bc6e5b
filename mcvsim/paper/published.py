"""The paper's simulated rates. No number that mcvsim simulates depends on this module."""

from importlib.resources import files

import pandas as pd

_REPLICATIONS = 1000
_MISPRINTS = {
    "table == 'table3' and k == 4 and d == 10 and mcv in ['1.5 1.5 1.5 1.5', '2 2 2 2']": (
        "in Table 3 at k = 4, d = 10, the columns for the MCVs 1.5 and 2 look swapped"
    ),
    "table == 'table3' and distribution == 't5' and k == 2 and d == 5 and mcv in ['0.1 0.1', '0.5 0.5']": (
        "in Table 3 at t5, k = 2, d = 5, the MCVs 0.1 and 0.5 have the same printed values"
    ),
}


def published() -> pd.DataFrame:
    with files("mcvsim.paper").joinpath("data/published.csv").open("rb") as file:
        rates = pd.read_csv(file).assign(replications=_REPLICATIONS, misprint="")
    for condition, explanation in _MISPRINTS.items():
        rates.loc[rates.query(condition).index, "misprint"] = explanation
    return rates
