"""The chance of showing that a CV is below a limit, by simulation of the interval that will be used."""

import math
from typing import Any

import numpy as np

from mcvsim.about import stated_level, unknown_level
from mcvsim.choices import ESTIMATE_FIELDS, estimator_behind
from mcvsim.configuration.compose import compose
from mcvsim.errors import InputError
from mcvsim.workflows.power import Question, Rate, Simulator, Sizes

OTHER_LEVEL = "The level of this interval does not follow from α."


class LimitSimulator(Simulator):
    """The question's method is an interval. Of several groups, the one with the least chance counts."""

    spare_rows = 2
    hypothesis = "limit"
    liberal = "The upper limit is too low too often in this design, so the chance of showing the claim is inflated."

    def __init__(self, question: Question, sizes: Sizes, limit: float) -> None:
        self.limit = limit
        pilot = question.settings.get("pilot", {})
        spread = question.grid.get("spread") or pilot.get("spread") or ("within" if pilot.get("replicates") else None)
        name = estimator_behind(question.method, spread)
        config = compose("config", [], question.folders) | question.settings | {"methods": [], "estimators": [name]}
        if question.grid["variant"] != "vn":
            config["estimator"] = {name: {"variant": question.grid["variant"]}}
        super().__init__(question, sizes, config | {"parameters": ["C"]})
        recipe = self.study.methods[0].recipe
        level = stated_level(recipe.get("confidence"), recipe["settings"], self.alpha)
        if level is None:
            self.warnings.append(f"{OTHER_LEVEL} {unknown_level(name, 'unset' in recipe)}")
        elif level != round(1 - self.alpha, 12):
            self.warnings.append(f"{OTHER_LEVEL} Its config fixes that at {100 * level:g}%.")
        self.has_effect = max(self.scenario.mcv) < limit

    @property
    def level(self) -> float:
        return self.alpha / 2

    @property
    def null_mcv(self) -> float:
        return self.limit

    def require_effect(self) -> None:
        if not self.has_effect:
            raise InputError(
                f"A true CV of {max(self.scenario.mcv):.3g} is not below the limit {self.limit:g}, so no sample can "
                "rightly show that it is. Give a smaller --mcv."
            )

    def rate(self, sizes: Sizes, null: bool = False, **settings: Any) -> Rate:
        estimates = self.results(sizes, null, **settings).estimates
        reader = estimates.origins[0][0]
        upper = np.concatenate([window[ESTIMATE_FIELDS.index("upper"), ..., 0] for window in reader.windows()])
        if np.isnan(upper).all():
            cause = reader.commonest("error") or "It gives no limits."
            raise InputError(f"The interval failed in every replication: {cause}")
        shares = (upper < self.limit).mean(axis=0)  # a sample without an interval shows nothing
        group = shares.argmax() if null else shares.argmin()
        error = math.sqrt(shares[group] * (1 - shares[group]) / len(upper))
        return Rate(100 * float(shares[group]), 100 * error, int(np.isnan(upper[:, group]).sum()))
