"""Runs the methods on one data set, and keeps what is wrong with each on these data."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.computing.group_table import GroupTable, Record
from mcvsim.analysis.computing.one_method import run_on_data, stream_of
from mcvsim.analysis.request import Request
from mcvsim.choices import FIRST_CHOICE
from mcvsim.data.findings import Finding, give, option, warning
from mcvsim.errors import InputError
from mcvsim.inference import diagnostics
from mcvsim.inference.resampling.pooling import opposed
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import hypothesis_from
from mcvsim.methods.lookup import design_for
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, Method
from mcvsim.methods.user import UserCode
from mcvsim.text import plural

TEST_COLUMNS = [
    "effect", "variant", "parameter", "method", "statistic", "df", "pvalue", "mcse", "degenerate", "z", "caveat",
]  # fmt: skip


class Tester:
    """`stand_ins` name, by method and variant, the fallback that gave its p-values."""

    def __init__(self, data: GroupedData, request: Request, estimates: GroupTable, seeds: np.ndarray) -> None:
        self.data = data
        self.request = request
        self.estimates = estimates
        samples = data.samples
        given = request.contrasts if isinstance(request.contrasts, Mapping | None) else {"contrast": request.contrasts}
        custom = tuple(hypothesis_from(matrix, len(samples.sizes), str(name)) for name, matrix in (given or {}).items())
        hypotheses = custom or data.terms.effects
        self.design = Design(
            samples.sizes, samples.d, hypotheses, request.most_resamples, layout=samples.layout, names=samples.names
        )
        self.design = replace(self.design, summaries=data.summaries)
        self.seeds = seeds
        self.stand_ins: dict[tuple[str, str], str] = {}
        self.on_fallback: set[tuple[str, str]] = set()
        self._remarks: dict[Finding, set[str]] = {}  # with the methods that each concerns
        self._drawn: dict[str, int] = {}  # the resamples of each method
        self._prepared: dict[str, list[Method]] = {}
        self.names = request.computed if hypotheses else []  # one group alone has no test
        if not self.names and (request.methods or request.posthoc is not None):
            raise InputError("There is only one group, so there is nothing to test. Its interval needs no method.")
        for name in self.names:  # all are checked before any runs
            self.in_each_variant(name)

    @property
    def findings(self) -> list[Finding]:
        return [replace(remark, methods=frozenset(names)) for remark, names in self._remarks.items()]

    def frame(self) -> pd.DataFrame:
        names = self.names
        records = [row for name in names for method in self.in_each_variant(name) for row in self._tests(name, method)]
        return pd.DataFrame(sorted(records, key=self._order), columns=TEST_COLUMNS)

    def is_invalid(self, name: str) -> bool:
        pools_unscaled = name in self.names and self.request.traits(name).pooling == "unscaled"
        return pools_unscaled and bool(opposed(self.data.samples).any())

    def in_each_variant(self, name: str) -> list[Method]:
        if name not in self._prepared:
            request = self.request
            offered = self.request.offered
            methods = [offered.method(name)]
            if not offered.is_own(name):
                model = offered.catalogue.get("distribution", request.model).spec
                methods = [methods[0].with_options(variant, request.alternative, model) for variant in request.variants]
            self._prepared[name] = list({method.traits.variant: method for method in methods}.values())
            with offered.catalogue.get("method", name).named_in_errors():
                for method in self._prepared[name]:
                    self._check(method)
        return self._prepared[name]

    def _check(self, method: Method) -> None:
        request = self.request
        traits = method.traits
        samples = self.data.samples
        if self.data.is_summary and not traits.of_summaries:
            raise InputError("it needs the observations. Summary statistics allow only tests such as mslr")
        if not traits.suits_layout(samples):
            fault = "rows, and these belong to subjects" if samples.layout.spread else "groups, and these are paired"
            raise InputError(f"it assumes independent {fault}. Use {FIRST_CHOICE}")
        if traits.alternative != request.alternative:
            is_two_sided = traits.alternative == "two-sided"
            raise InputError("it has no one-sided form" if is_two_sided else f"its alternative is {traits.alternative}")
        if samples.d > 1 and traits.variant not in request.variants:
            raise InputError(f"it tests only the variant {traits.variant}")
        if not set(traits.parameters) & set(request.tested_parameters):
            raise InputError(f"it tests only {traits.parameters[0]}")
        method.check(self.design)

    def samples_for(self, method: Method) -> Samples:
        if isinstance(method, UserCode):
            return self.data.in_file_order()
        # Groups that all point one way keep their rows' order under the paper's estimator: old seeds rely on it.
        traits = method.traits
        turns = traits.pooling == "rescaled" and (traits.conditional or opposed(self.data.samples).any())
        return self.data.oriented() if turns else self.data.samples

    def _design_of(self, name: str) -> Design:
        return design_for(self.request.offered.catalogue.get("method", name), self.design)

    def _run(self, name: str, method: Method) -> Outcome:
        component = self.request.offered.catalogue.get("method", name)
        given = self.samples_for(method), self.design, stream_of(self.seeds, name), self.request.n_resamples
        outcome, self._drawn[name] = run_on_data(component, method, *given)
        if outcome.has_fallen_back:
            self.on_fallback.add((name, method.traits.variant))
        if outcome.warnings and outcome.fallback:
            # The fallback's own stream, so that it has one p-value wherever it is shown.
            traits = method.traits
            self.stand_ins[name, traits.variant] = outcome.fallback
            stand_in = self.request.offered.method(outcome.fallback).with_options(
                traits.variant, traits.alternative, {}
            )
            return replace(self._run(outcome.fallback, stand_in), warnings=outcome.warnings)
        return outcome

    def caveat(self, name: str, method: Method, degenerate: int, warnings: list[str]) -> str:
        """Return what is wrong with this method on these data. It is also kept as a finding."""
        traits = method.traits
        design = self._design_of(name)
        remarks = [warning("method", text) for text in warnings]
        if traits.pooling == "unscaled":
            remarks += self._pooling_faults()
        fault = "the statistic had no value" if isinstance(method, UserCode) else "a group had no spread or a zero mean"
        cause = f"In {plural(degenerate, 'resample')} of {name}, {fault}."
        if degenerate and (not traits.conditional or (name, traits.variant) in self.stand_ins):
            effect = "count as extreme, which makes its p-values conservative"
            remarks.append(warning("method", f"{cause} Such degenerate ones {effect}."))
        elif degenerate > self._drawn.get(name, design.resamples) / 2:
            effect = "are left out, so its p-values rest on few resamples"
            remarks.append(warning("method", f"{cause} Such degenerate ones {effect}."))
        if (least := method.least_pvalue(design)) > self.request.alpha:
            setting = option("resamples") if design is self.design else "`resamples` in its config"
            said = f"{design.resamples:,} resamples cannot give a p-value below {least:.2g}."
            remarks.append(warning("method", said, "Raise ", setting, "."))
        for remark in remarks:
            self._remarks.setdefault(remark, set()).add(name)
        return " ".join(remark.worded(self.request.dialect) for remark in remarks)

    def _pooling_faults(self) -> list[Finding]:
        variant = self.request.variants[0]
        fault = diagnostics.pooling_fault(self.data.samples, self.estimates.points[variant].classical, variant)
        if fault is None:
            return []
        if FIRST_CHOICE in self.request.computed:
            return [warning("method", fault, f"Trust {FIRST_CHOICE}.")]
        return [warning("method", fault, "Give ", give(method=[FIRST_CHOICE]), ".")]

    def _tests(self, name: str, method: Method) -> Iterator[Record]:
        outcome = self._run(name, method)
        degenerate = 0 if outcome.degenerate is None else int(outcome.degenerate[0])
        caveat = self.caveat(name, method, degenerate, list(dict.fromkeys(outcome.warnings.values())))
        shared = {"variant": method.traits.variant, "method": name, "degenerate": degenerate, "caveat": caveat}
        for h, hypothesis in enumerate(self.design.hypotheses):
            for p, parameter in enumerate(method.traits.parameters):
                if parameter in self.request.tested_parameters:
                    numbers = {"mcse": 0.0} | {key: values[0, h, p] for key, values in outcome.fields.items()}
                    yield shared | {"effect": hypothesis.name, "parameter": parameter, "df": hypothesis.df} | numbers

    def _order(self, test: Record) -> tuple[int, ...]:
        """Return a record's place in the table.

        The first choice's records come last, so that programs find the others where they have always been.
        """
        effect = [hypothesis.name for hypothesis in self.design.hypotheses].index(test["effect"])
        variant = [*self.request.variants, test["variant"]].index(test["variant"])
        return test["method"] == FIRST_CHOICE, effect, variant, self.request.tested_parameters.index(test["parameter"])
