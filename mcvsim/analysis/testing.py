"""Runs the methods on one data set, and keeps what is wrong with each on these data."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim import about
from mcvsim.analysis.design import GroupedData
from mcvsim.analysis.estimates import Estimates, Record
from mcvsim.analysis.request import Request
from mcvsim.compiled.indices import spawn
from mcvsim.components.catalogue import Catalogue
from mcvsim.data.findings import Finding, Part, give, option
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.inference import diagnostics
from mcvsim.inference.contrasts import hypothesis_from
from mcvsim.inference.pooling import opposed
from mcvsim.inference.resampling import seeds_from
from mcvsim.inference.samples import Samples
from mcvsim.methods.lookup import as_method
from mcvsim.methods.protocol import Design, Outcome
from mcvsim.text import listing, plural

TEST_COLUMNS = [
    "effect", "variant", "parameter", "method", "statistic", "df", "pvalue", "mcse", "degenerate", "z", "caveat",
]  # fmt: skip


def stream_of(seeds: np.ndarray, method: str) -> np.ndarray:
    """A method's own seed, so that asking for another method changes no p-value."""
    return spawn(seeds, [int(digest(method, 8), 16)])[0]


class Tester:
    """`stand_ins` name, by method and variant, the fallback that gave its p-values."""

    def __init__(self, data: GroupedData, request: Request, estimates: Estimates, catalogue: Catalogue) -> None:
        self.data, self.request, self.estimates, self._catalogue, samples = (
            data,
            request,
            estimates,
            catalogue,
            data.samples,
        )
        given = request.contrasts if isinstance(request.contrasts, Mapping | None) else {"contrast": request.contrasts}
        custom = tuple(hypothesis_from(matrix, len(samples.sizes), str(name)) for name, matrix in (given or {}).items())
        hypotheses = custom or data.terms.effects
        self.design = Design(samples.sizes, samples.d, hypotheses, request.n_resamples, layout=samples.layout)
        self.seeds, self.stand_ins = seeds_from(request.rng), dict[tuple[str, str], str]()
        self._remarks: dict[tuple[Part, ...], set[str]] = {}  # with the methods that each concerns
        self._prepared: dict[str, list[Any]] = {}
        self.names = request.computed if self.design.hypotheses else []  # one group alone has no test
        if not self.names and (request.methods or request.posthoc is not None):
            raise InputError("There is only one group, so there is nothing to test. Its interval needs no method.")
        for name in self.names:  # all are checked before any runs
            self.in_each_variant(name)

    @property
    def findings(self) -> list[Finding]:
        return [Finding("method", parts, methods=frozenset(names)) for parts, names in self._remarks.items()]

    def frame(self) -> pd.DataFrame:
        names = self.names
        records = [row for name in names for method in self.in_each_variant(name) for row in self._tests(name, method)]
        return pd.DataFrame(sorted(records, key=self._order), columns=TEST_COLUMNS)

    def is_invalid(self, name: str) -> bool:
        return (
            name in self.names
            and self.in_each_variant(name)[0].pools_unscaled
            and bool(opposed(self.data.samples).any())
        )

    def in_each_variant(self, name: str) -> list[Any]:
        if name not in self._prepared:
            component = self._catalogue.get("method", name)
            method = as_method(component)
            try:
                self._prepared[name] = list(self._variants_of(name, method))
            except InputError as error:
                raise component.refusal(error) from None
        return self._prepared[name]

    def _variants_of(self, name: str, method: Any) -> Iterator[Any]:
        request, settable = self.request, {field.name for field in fields(method)}
        if self.data.is_summary and not about.methods()[name].normal:
            raise InputError(
                f"it needs the observations. Summary statistics allow only {listing(about.having('normal'))}"
            )
        if self.data.samples.layout.has_subjects and not method.uses_pairing:
            fault = (
                "rows, and these belong to subjects"
                if self.data.samples.layout.spread
                else "groups, and these are paired"
            )
            raise InputError(f"it assumes independent {fault}. Use {about.first_choice()}")
        if request.alternative != "two-sided" and "alternative" not in settable:
            raise InputError("it has no one-sided form")
        if "variant" not in settable and self.design.d > 1 and "vn" not in request.variants:
            raise InputError("it tests only the variant vn")
        if not set(method.parameters) & set(request.parameters):
            raise InputError(f"it tests only {method.parameters[0]}")
        model = self._catalogue.get("distribution", request.model).spec
        for variant in request.variants if "variant" in settable else ["vn"]:
            options = {"variant": variant, "alternative": request.alternative, "model": model}
            configured = replace(method, **{key: options[key] for key in settable & set(options)})
            configured.check(self.design)
            yield configured

    def samples_for(self, method: Any) -> Samples:
        # Groups that all point one way keep their rows' order under the paper's estimator: old seeds rely on it.
        turns = method.aligns_signs and (not method.recipe.is_classical or opposed(self.data.samples).any())
        return self.data.oriented() if turns else self.data.samples

    def _run(self, name: str, method: Any) -> Outcome:
        seeds = stream_of(self.seeds, name)
        if self.data.is_summary:
            n, cvs = np.array(self.design.sizes), self.estimates.sample_cvs()
            result = method.of_summaries(n, cvs, self.design.resamples, int(seeds[0]))
            shape = 1, len(self.design.hypotheses), 1
            return Outcome(np.full(shape, result.pvalue), np.full(shape, result.statistic), np.full(shape, result.mcse))
        outcome = method.test(self.samples_for(method), self.design, seeds)
        if outcome.errors:
            raise InputError(f"The method {name!r} fails on these data. {outcome.errors[0, 0]}")
        if outcome.warnings and (stand_in := about.methods()[name].fallback):
            # Again under its own name, so that it has one p-value wherever it is shown.
            self.stand_ins[name, method.variant] = stand_in
            (other,) = [one for one in self.in_each_variant(stand_in) if one.variant == method.variant]
            return replace(self._run(stand_in, other), warnings=outcome.warnings)
        return outcome

    def caveat(self, name: str, method: Any, degenerate: int, warnings: list[str]) -> str:
        """What is wrong with this method on these data. It is also kept as a finding."""
        remarks: list[tuple[Part, ...]] = [(text,) for text in warnings]
        if method.pools_unscaled:
            remarks += self._pooling_faults()
        cause = f"In {plural(degenerate, 'resample')} of {name}, a group had no spread or a zero mean."
        if degenerate and (not method.recipe.traits.conditional or (name, method.variant) in self.stand_ins):
            remarks.append((f"{cause} Such degenerate ones count as extreme, which makes its p-values conservative.",))
        elif degenerate > self.design.resamples / 2:
            remarks.append((f"{cause} Such degenerate ones are left out, so its p-values rest on few resamples.",))
        if (least := method.least_pvalue(self.design)) > self.request.alpha:
            said = f"{self.design.resamples:,} resamples cannot give a p-value below {least:.2g}. Raise "
            remarks.append((said, option("resamples"), "."))
        for remark in remarks:
            self._remarks.setdefault(remark, set()).add(name)
        return " ".join(Finding("method", remark).worded(self.request.dialect) for remark in remarks)

    def _pooling_faults(self) -> list[tuple[Part, ...]]:
        variant, best = self.request.variants[0], about.first_choice()
        fault = diagnostics.pooling_fault(self.data.samples, self.estimates.intervals[variant].classical, variant)
        if fault is None:
            return []
        return [
            (f"{fault} Trust {best}.",)
            if best in self.request.computed
            else (f"{fault} Give ", give(method=[best]), ".")
        ]

    def _tests(self, name: str, method: Any) -> Iterator[Record]:
        outcome = self._run(name, method)
        degenerate = 0 if outcome.degenerate is None else int(outcome.degenerate[0])
        caveat = self.caveat(name, method, degenerate, list(dict.fromkeys(outcome.warnings.values())))
        for h, hypothesis in enumerate(self.design.hypotheses):
            for p, parameter in enumerate(method.parameters):
                if parameter in self.request.parameters:
                    yield {
                        "effect": hypothesis.name,
                        "variant": method.variant,
                        "parameter": parameter,
                        "method": name,
                        "statistic": np.nan if outcome.statistics is None else outcome.statistics[0, h, p],
                        "df": hypothesis.df,
                        "pvalue": outcome.values[0, h, p],
                        "mcse": 0.0 if outcome.mcse is None else outcome.mcse[0, h, p],
                        "degenerate": degenerate,
                        "z": np.nan if outcome.roots is None else outcome.roots[0, h, p],
                        "caveat": caveat,
                    }

    def _order(self, test: Record) -> tuple[int, ...]:
        """The first choice's records come last, so that programs find the others where they have always been."""
        effect = [hypothesis.name for hypothesis in self.design.hypotheses].index(test["effect"])
        variant = [*self.request.variants, "vn"].index(test["variant"])
        return test["method"] == about.first_choice(), effect, variant, self.request.parameters.index(test["parameter"])
