"""What a search has found, as its folder keeps it. The figures are not in it: they come from the stored results."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import bdtrc

from mcvsim.choices import GROUP
from mcvsim.reporting.measures.results import Results

RECORD = "search.json"
QUESTION = ["parameter", "target"]
OFTEN = 0.05  # the share of failed replications from which a scenario is a finding
_FALSE_ALARMS = 0.01  # the share of searches in which an exact method may be called liberal


class Finding(NamedTuple):
    role: str  # worst, failing, simplest, plainer or more_rows
    scenario: str
    parameter: str
    target: str
    change: str = ""  # from the simplest scenario
    ingredient: str = ""  # that the change removes

    @property
    def place(self) -> tuple[str, str, str]:
        return self.scenario, self.parameter, self.target


@dataclass(frozen=True)
class Searched:
    """`survey` has the rates in the random scenarios, by columns, for the first finding's parameter and target."""

    kind: str
    name: str
    estimand: str
    tried: int
    findings: list[Finding]
    left_out: list[str]
    survey: dict[str, list[Any]]

    @property
    def label(self) -> str:
        return self.name if self.estimand == GROUP else f"{self.name} ({self.estimand})"


def as_json(searches: list[Searched]) -> str:
    return json.dumps([asdict(search) for search in searches]) + "\n"


def read_searches(folder: Path) -> list[Searched]:
    records = json.loads((folder / RECORD).read_bytes())
    return [Searched(**record | {"findings": [Finding(*row) for row in record["findings"]]}) for record in records]


def error_rates(results: Results, kind: str) -> pd.DataFrame:
    """Return the sizes of the tests, or the shares of the intervals that miss."""
    if kind == "method":
        cells = results.rates.cells.query("kind == 'size'")
        cells = cells.assign(target=cells["hypothesis"], estimand=GROUP)
    else:
        cells = results.estimates.cells
        cells = cells.assign(target=cells["group"].astype(str), method=cells["estimator"])
    rate = cells["rejections"] / cells["valid"].where(cells["valid"] > 0)
    return cells.assign(rate=rate, percent=100 * rate, mcse=100 * (rate * (1 - rate) / cells["valid"]) ** 0.5)


def is_liberal(cell: Any, questions: int) -> bool:
    """Judge a fresh rate by the binomial test, as one of several that the search has confirmed."""
    return bool(cell.rejections and bdtrc(cell.rejections - 1, cell.valid, cell.alpha) <= _FALSE_ALARMS / questions)


def kept_rate(rate: float, nominal: float) -> float:
    """Return the rate down to which a failure is said to stay."""
    return nominal + 0.6 * (rate - nominal)
