"""Estimates, tests and post hoc comparisons for one data set."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mcvsim import about
from mcvsim.analysis import normal_theory
from mcvsim.analysis.bulk import bulk_records
from mcvsim.analysis.cautions import cautions
from mcvsim.analysis.conclusions import conclusion
from mcvsim.analysis.grouping import GroupedData, with_context
from mcvsim.analysis.printing import Wording
from mcvsim.analysis.request import Request
from mcvsim.analysis.result import GROUP_COLUMNS, POSTHOC_COLUMNS, TEST_COLUMNS, Analysis
from mcvsim.choices import DEFAULT_DATA_METHODS
from mcvsim.compiled.indices import spawn
from mcvsim.components.catalogue import Catalogue
from mcvsim.data.names import find_column
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.inference import diagnostics
from mcvsim.inference.contrasts import comparisons, hypothesis_from
from mcvsim.inference.estimates import raise_first
from mcvsim.inference.intervals import GroupIntervals
from mcvsim.inference.multiple import families_of
from mcvsim.inference.pooling import opposed
from mcvsim.inference.posthoc import control_index
from mcvsim.inference.resampling import seeds_from
from mcvsim.inference.wald import monte_carlo_error
from mcvsim.methods.lookup import as_method
from mcvsim.methods.protocol import Design, Outcome

Record = dict[str, Any]


def analyze_groups(data: GroupedData, request: Request, catalogue: Catalogue | None = None) -> Analysis:
    try:
        return _Analyst(data, request, catalogue or Catalogue()).analysis()
    except InputError as error:
        raise with_context(error, data.warnings) from None


def stream_of(seeds: np.ndarray, method: str) -> np.ndarray:
    """A method's own seed, so that asking for another method changes no p-value."""
    return spawn(seeds, [int(digest(method, 8), 16)])[0]


class _Analyst:
    def __init__(self, data: GroupedData, request: Request, catalogue: Catalogue) -> None:
        self._data, self._request, self._catalogue, samples = data, request, catalogue, data.samples
        self._methods = request.methods or (["per_jackknife"] if data.within else DEFAULT_DATA_METHODS)
        given = request.contrasts if isinstance(request.contrasts, Mapping | None) else {"contrast": request.contrasts}
        custom = tuple(hypothesis_from(matrix, len(samples.sizes), str(name)) for name, matrix in (given or {}).items())
        self._design = Design(
            samples.sizes, samples.d, custom or data.effects, request.n_resamples, conditions=samples.conditions
        )
        self._seeds, self._lead = seeds_from(request.rng), about.most_trusted(self._methods)
        self._intervals = {variant: GroupIntervals(samples, variant, request.interval) for variant in request.variants}
        for intervals in self._intervals.values():
            raise_first(intervals.classical.failures(samples))
        self._estimates = self._intervals[request.variants[0]].classical
        self._fault = diagnostics.pooling_fault(samples, self._estimates, request.variants[0])
        self._remarks: dict[str, list[str]] = {}  # a warning, and the methods that it concerns
        self._stand_ins: dict[tuple[str, str], str] = {}  # by method and variant

    def analysis(self) -> Analysis:
        data, request = self._data, self._request
        methods = [(name, method) for name in self._methods for method in self._in_each_variant(name)]
        compared = list(self._comparisons()) if request.posthoc is not None else []
        tests = sorted((row for name, method in methods for row in self._tests(name, method)), key=self._order)
        fallbacks = [text for intervals in self._intervals.values() for text in intervals.fallbacks().values()]
        general = [*data.warnings, *cautions(data, self._estimates, request, self._methods), *dict.fromkeys(fallbacks)]
        leading = {self._lead, about.methods()[self._lead].posthoc}
        aside = [text for text, names in self._remarks.items() if not leading & set(names)]
        if sign := diagnostics.negative_mean(data.samples, request.parameters):
            general.append(sign)
            aside += [] if request.parameters[0] == "B" else [sign]
        wording, answers = Wording(data, request, self._lead, aside), list(self._conclusions(tests))
        extra = ["robust", "downweighted"] if "per_robust" in self._methods else []
        frames = (
            pd.DataFrame(list(self._groups()), columns=[*GROUP_COLUMNS, *extra]),
            pd.DataFrame(tests, columns=TEST_COLUMNS),
            pd.DataFrame(compared, columns=POSTHOC_COLUMNS),
        )
        warnings = [*general, *self._remarks]
        tables = partial(wording.tables, *frames, answers, warnings)
        return Analysis(*frames, warnings, answers, data.notes, tables, wording)

    def _groups(self) -> Iterator[Record]:
        samples = self._data.samples
        summaries = [_summary(x[0, :, 0]) if samples.d == 1 else {} for x in samples.groups()]
        for variant, intervals in self._intervals.items():
            for parameter in self._request.parameters:
                bulk = bulk_records(self._data, variant, parameter) if "per_robust" in self._methods else []
                for g, estimate in enumerate(intervals.estimates(parameter, self._request.confidence)):
                    keys = {"group": samples.name(g), "n": samples.sizes[g], "variant": variant, "parameter": parameter}
                    yield keys | vars(estimate) | summaries[g] | (bulk[g] if bulk else {})

    def _in_each_variant(self, name: str) -> list[Any]:
        """The method in each variant that it has, checked before any of them runs."""
        request, component = self._request, self._catalogue.get("method", name)
        method: Any = as_method(component)
        settable = {field.name for field in fields(method)}
        if self._data.within and not method.uses_pairing:
            raise component.refusal("it assumes independent groups, and these are paired. Use per_jackknife")
        if request.alternative != "two-sided" and "alternative" not in settable:
            raise component.refusal("it has no one-sided form")
        if "variant" not in settable and self._design.d > 1 and "vn" not in request.variants:
            raise component.refusal("it tests only the variant vn")
        if not set(method.parameters) & set(request.parameters):
            raise component.refusal(f"it tests only {method.parameters[0]}")
        found, model = [], self._catalogue.get("distribution", request.model).spec
        for variant in request.variants if "variant" in settable else ["vn"]:
            options = {"variant": variant, "alternative": request.alternative, "model": model}
            found.append(replace(method, **{key: options[key] for key in settable & set(options)}))
            try:
                found[-1].check(self._design)
            except InputError as error:
                raise component.refusal(error) from None
        return found

    def _inputs(self, name: str, method: Any) -> tuple[Any, np.ndarray]:
        """The samples, and the method's seed."""
        samples = self._data.samples
        # Groups that all point one way keep their rows' order under the paper's estimator: old seeds rely on it.
        if method.aligns_signs and (not method.recipe.is_papers or opposed(samples).any()):
            samples = self._data.oriented()
        return samples, stream_of(self._seeds, name)

    def _run(self, name: str, method: Any) -> Outcome:
        samples, seed = self._inputs(name, method)
        outcome = method.test(samples, self._design, seed)
        if outcome.errors:
            raise InputError(f"The method {name!r} fails on these data. {outcome.errors[0, 0]}")
        if outcome.warnings and (stand_in := about.methods()[name].fallback):
            # Again under its own name, so that it has one p-value wherever it is shown.
            self._stand_ins[name, method.variant] = stand_in
            (other,) = [one for one in self._in_each_variant(stand_in) if one.variant == method.variant]
            return replace(self._run(stand_in, other), warnings=outcome.warnings)
        return outcome

    def _caveat(self, name: str, method: Any, degenerate: int, warnings: list[str]) -> str:
        """What is wrong with this method on these data. It is also kept as a warning."""
        remarks = list(warnings)
        if method.pools_unscaled and self._fault:
            trusted = next((m for m in ("per_jackknife", "per_rescaled") if m in self._methods), None)
            remarks.append(f"{self._fault} " + (f"Trust {trusted}." if trusted else "Use per_jackknife instead."))
        cause = f"{degenerate:,} resamples of {name} were degenerate (a group had no spread or a zero mean)."
        if degenerate and (not method.recipe.conditional or (name, method.variant) in self._stand_ins):
            remarks.append(f"{cause} They count as extreme, which makes its p-values conservative.")
        elif degenerate > self._design.resamples / 2:
            remarks.append(f"{cause} They are left out, so its p-values rest on few resamples.")
        if (least := method.least_pvalue(self._design)) > self._request.alpha:
            remarks.append(
                f"{self._design.resamples:,} resamples cannot give a p-value below {least:.2g}. Use more of them."
            )
        for remark in remarks:
            self._remarks.setdefault(remark, []).append(name)
        return " ".join(remarks)

    def _tests(self, name: str, method: Any) -> Iterator[Record]:
        outcome = self._run(name, method)
        degenerate = 0 if outcome.degenerate is None else int(outcome.degenerate[0])
        caveat = self._caveat(name, method, degenerate, list(dict.fromkeys(outcome.warnings.values())))
        for h, hypothesis in enumerate(self._design.hypotheses):
            for p, parameter in enumerate(method.parameters):
                if parameter in self._request.parameters:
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
        """The jackknife's records come last, so that programs find the others where they have always been."""
        effect = [hypothesis.name for hypothesis in self._design.hypotheses].index(test["effect"])
        variant = [*self._request.variants, "vn"].index(test["variant"])
        return test["method"] == "per_jackknife", effect, variant, self._request.parameters.index(test["parameter"])

    def _conclusions(self, tests: list[Record]) -> Iterator[str]:
        data, hypotheses = self._data, {hypothesis.name: hypothesis for hypothesis in self._design.hypotheses}
        if opposed(data.samples).any() and self._in_each_variant(self._lead)[0].pools_unscaled:
            yield f"No conclusion can be drawn: {self._lead} is invalid for these data."
            return
        # The robust test answers another question, so it has sentences of its own.
        for method in dict.fromkeys([self._lead, *({"per_robust"} & set(self._methods))]):
            own = [test for test in tests if test["method"] == method]
            for test in own:
                is_new = data.samples.d > 1 or test["variant"] == own[0]["variant"]  # one variable has one CV
                if is_new and test["parameter"] == own[0]["parameter"]:
                    name, greater = self._stand_ins.get((method, test["variant"]), method), None
                    if name == "per_jackknife" and len(data.samples.sizes) == 2:
                        greater = int(self._intervals[test["variant"]].jackknife.values(test["parameter"])[0].argmax())
                    yield conclusion(data, hypotheses[test["effect"]], test, self._request, name, greater)

    def _family(self, ratios: bool) -> tuple[list[str], np.ndarray]:
        """Labels, and contrasts of the groups: among all of them, or among the averaged levels of one factor."""
        data, request = self._data, self._request
        names, averages = list(data.samples.names), np.eye(len(data.samples.sizes))
        if request.posthoc_factor is not None:
            try:
                names, averages = data.levels[data.factors[find_column(request.posthoc_factor, data.factors)]]
            except InputError as error:
                raise InputError(f"The factor of the post hoc comparisons must be among the factors. {error}") from None
        assert request.posthoc is not None
        control = control_index(request.control, names, request.posthoc)
        labels, matrix = comparisons(request.posthoc, names, control, ratios)
        return labels, matrix @ averages

    def _comparisons(self) -> Iterator[Record]:
        request, facts = self._request, about.methods()
        names = list(dict.fromkeys(facts[name].posthoc for name in self._methods if facts[name].posthoc))
        if not names and (normal := [name for name in self._methods if name in normal_theory.METHODS]):
            groups, sizes = list(self._data.samples.names), np.array(self._data.samples.sizes)
            cvs = self._estimates.mcv[0] * np.sqrt(sizes / (sizes - 1))
            for name in normal:
                yield from normal_theory.pairs(name, groups, sizes, cvs, request, int(stream_of(self._seeds, name)[0]))
            return
        if not names:
            able = [name for name in about.data_methods() if facts[name].posthoc or name in normal_theory.METHODS]
            raise InputError(f"Post hoc comparisons need one of the methods {', '.join(able)}.")
        methods = [(name, method) for name in names for method in self._in_each_variant(name)]
        methods.sort(key=lambda pair: (pair[0] == "per_jackknife", request.variants.index(pair[1].variant)))
        for name, method in methods:
            recipe, (samples, seed) = method.recipe, self._inputs(name, method)
            labels, matrix = self._family(ratios=not recipe.is_papers)
            families, remarks = families_of(samples, [matrix], request.parameters, recipe, request.n_resamples, seed)
            if weak := diagnostics.weak_bootstrap(samples, recipe, request.parameters):
                remarks.append(f"{weak} The comparisons of per_jackknife have more.")
            caveat = self._caveat(name, method, families[0].null.degenerate, remarks)
            for parameter, family in zip(request.parameters, families, strict=True):
                result = asdict(family.result(labels, request.confidence))
                result |= {"contrast": labels, "variant": method.variant, "parameter": parameter, "method": name}
                result |= {"degenerate": family.null.degenerate, "caveat": caveat}
                result["mcse"] = monte_carlo_error(result["pvalue"], recipe, request.n_resamples, result["degenerate"])
                yield from pd.DataFrame(result)[POSTHOC_COLUMNS].to_dict("records")


def _summary(x: np.ndarray) -> Record:
    """Of one variable, as a spreadsheet gives them."""
    unit = np.ldexp(1.0, np.frexp(np.abs(x).max())[1] - 1)  # keeps the squares from overflowing
    mean, sd = unit * (x / unit).mean(), unit * (x / unit).std(ddof=1)
    return {"mean": mean, "sd": sd, "minimum": x.min(), "maximum": x.max(), "sample_cv": sd / abs(mean)}
