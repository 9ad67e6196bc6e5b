"""Estimates, tests and post hoc comparisons for one data set."""

import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcvsim.analysis.advice import advice, degenerate_warning
from mcvsim.analysis.grouping import GroupedData, group_rows, with_context
from mcvsim.analysis.request import Request, listed
from mcvsim.analysis.result import GROUP_COLUMNS, POSTHOC_COLUMNS, TEST_COLUMNS, Analysis
from mcvsim.choices import DEFAULT_DATA_METHODS, PARAMETERS
from mcvsim.compiled.indices import spawn
from mcvsim.components.catalogue import Catalogue
from mcvsim.components.fingerprint import digest
from mcvsim.errors import InputError, McvWarning
from mcvsim.inference.contrasts import comparisons, hypothesis_from
from mcvsim.inference.estimates import GroupEstimates, estimate_groups, raise_first
from mcvsim.inference.posthoc import Contrasts, NormalMaximum, bootstrap_maxima, control_index
from mcvsim.inference.resampling import Seed, seeds_from
from mcvsim.inference.samples import Samples
from mcvsim.inference.wald import monte_carlo_error
from mcvsim.methods.protocol import Design
from mcvsim.methods.user import as_method

# Permutations cannot give simultaneous intervals, so the pooled bootstrap stands in for them.
_POSTHOC_FOR = {
    "asy": "asy",
    "per": "boot",
    "boot": "boot",
    "per_rescaled": "boot_rescaled",
    "boot_rescaled": "boot_rescaled",
}


def analyze(
    frame: pd.DataFrame,
    responses: str | Sequence[Hashable],
    factors: str | Sequence[Hashable],
    *,
    methods: Sequence[str] = DEFAULT_DATA_METHODS,
    variants: Sequence[str] = ("vn",),
    parameters: Sequence[str] = PARAMETERS,
    nested: Mapping[Hashable, Hashable] | None = None,
    contrasts: Mapping[str, ArrayLike] | None = None,
    alternative: str = "two-sided",
    posthoc: str | ArrayLike | None = None,
    control: Hashable | None = None,
    confidence: float = 0.95,
    model: str = "normal",
    n_resamples: int = 9999,
    rng: Seed = None,
) -> Analysis:
    """What `mcvsim test` prints, as the data frames `.groups`, `.tests` and `.posthoc`.

    Args:
        frame: One row per independent observation. Rows with missing values are dropped, with a warning.
        responses: The columns of the measured variables.
        factors: The columns that form the groups. They are crossed, and all effects are tested.
        methods: Names of tests, as in a study.
        variants: Any of "vn", "vv", "rr" and "az".
        parameters: "C" for the MCV, "B" for its reciprocal.
        nested: {inner: outer} for each factor that is nested in another.
        contrasts: {name: matrix} to test instead of the effects, with columns in the order of `.groups`.
        alternative: "less" or "greater" for single contrasts. With two levels the contrast is first minus second.
        posthoc: "tukey", "dunnett", "mean" or a matrix.
        control: The name of Dunnett's control group; by default the first.
        confidence: The level of the intervals.
        model: The distribution that the Aerts-Haesbroeck tests assume, such as "t5".
        n_resamples: The number of permutations or bootstrap samples.
        rng: A seed or a numpy Generator.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a pandas DataFrame, not {type(frame).__name__}. For arrays use wald_test.")
    if not isinstance(nested, Mapping | None):
        raise InputError("nested must be a dict {inner factor: outer factor}.")
    request = Request(
        methods, variants, parameters, contrasts, alternative, posthoc, control, confidence, model, n_resamples, rng
    )
    analysis = analyze_groups(group_rows(frame, listed(responses), listed(factors), nested or {}), request)
    for message in analysis.warnings:
        warnings.warn(message, McvWarning, stacklevel=2)
    return analysis


def analyze_groups(data: GroupedData, request: Request) -> Analysis:
    try:
        return _analysis(data, request)
    except InputError as error:
        raise with_context(error, data.warnings) from None


def _analysis(data: GroupedData, request: Request) -> Analysis:
    samples, seeds = data.samples, seeds_from(request.rng)
    given = request.contrasts if isinstance(request.contrasts, Mapping | None) else {"contrast": request.contrasts}
    custom = tuple(hypothesis_from(matrix, len(samples.sizes), str(name)) for name, matrix in (given or {}).items())
    design = Design(samples.sizes, samples.d, custom or data.effects, request.n_resamples)
    estimates = {variant: estimate_groups(samples, variant) for variant in request.variants}
    for found in estimates.values():
        raise_first(found.failures(samples))
    methods = _methods(request, design)
    control = control_index(request.control, list(samples.names), request.posthoc)
    family = None if request.posthoc is None else comparisons(request.posthoc, samples.names, control)
    groups = [
        {"group": name, "n": samples.sizes[g], "variant": variant, "parameter": parameter}
        | asdict(estimates[variant].interval(g, parameter, request.confidence))
        for variant in request.variants
        for parameter in request.parameters
        for g, name in enumerate(samples.names)
    ]
    tests = [row for name, method in methods for row in _tests(name, method, samples, design, request, seeds)]
    tests.sort(key=lambda row: _display_order(row, design, request))
    compared = list(_comparisons(samples, estimates, family, request, seeds)) if family else []
    frames = (
        pd.DataFrame(rows, columns=c)
        for rows, c in ((groups, GROUP_COLUMNS), (tests, TEST_COLUMNS), (compared, POSTHOC_COLUMNS))
    )
    group_frame, test_frame, posthoc_frame = frames
    cautions, notes = advice(samples, estimates, request, any(method.pools_unscaled for _, method in methods))
    title = f"{', '.join(data.responses)} by {', '.join(data.factors)}"
    cautions = [*data.warnings, *cautions, *degenerate_warning([*tests, *compared])]
    return Analysis(group_frame, test_frame, posthoc_frame, cautions, notes, title, request.confidence)


def _methods(request: Request, design: Design) -> list[tuple[str, Any]]:
    """Each method in each variant that it has, checked before any of them runs."""
    catalogue, methods = Catalogue(), []
    model = catalogue.get("distribution", request.model).spec
    for name in request.methods:
        component = catalogue.get("method", name)
        method: Any = as_method(component)
        settable = {field.name for field in fields(method)}
        if request.alternative != "two-sided" and "alternative" not in settable:
            raise component.refusal("it has no one-sided form")
        if "variant" not in settable and design.d > 1 and "vn" not in request.variants:
            raise component.refusal("it tests only the variant vn")
        if not set(method.parameters) & set(request.parameters):
            raise component.refusal(f"it tests only {method.parameters[0]}")
        for variant in request.variants if "variant" in settable else ["vn"]:
            options = {"variant": variant, "alternative": request.alternative, "model": model}
            methods.append((name, replace(method, **{key: options[key] for key in settable & set(options)})))
            try:
                methods[-1][1].check(design)
            except InputError as error:
                raise component.refusal(error) from None
    return methods


def _stream(seeds: np.ndarray, name: str) -> np.ndarray:
    """A method's own seed, so that asking for another method changes no p-value."""
    return spawn(seeds, [int(digest(name, 8), 16)])[0]


def _tests(
    name: str, method: Any, samples: Samples, design: Design, request: Request, seeds: np.ndarray
) -> Iterator[dict[str, Any]]:
    outcome = method.test(samples, design, _stream(seeds, name))
    if outcome.errors:
        raise InputError(f"The method {name!r} fails on these data. {outcome.errors[0, 0]}")
    for h, hypothesis in enumerate(design.hypotheses):
        for p, parameter in enumerate(method.parameters):
            if parameter in request.parameters:
                keys = hypothesis.name, method.variant, parameter, name
                test = outcome.statistics[0, h, p], hypothesis.df, outcome.pvalues[0, h, p]
                error = 0.0 if outcome.mcse is None else outcome.mcse[0, h, p]
                degenerate = 0 if outcome.degenerate is None else outcome.degenerate[0]
                yield dict(zip(TEST_COLUMNS, (*keys, *test, error, degenerate), strict=True))


def _display_order(row: dict[str, Any], design: Design, request: Request) -> tuple[int, ...]:
    effect = [hypothesis.name for hypothesis in design.hypotheses].index(row["effect"])
    return effect, [*request.variants, "vn"].index(row["variant"]), request.parameters.index(row["parameter"])


def _comparisons(
    samples: Samples,
    estimates: dict[str, GroupEstimates],
    family: tuple[list[str], np.ndarray],
    request: Request,
    seeds: np.ndarray,
) -> Iterator[dict[str, Any]]:
    labels, matrix = family
    names = list(dict.fromkeys(_POSTHOC_FOR[name] for name in request.methods if name in _POSTHOC_FOR))
    if not names:
        raise InputError(f"Post hoc comparisons need one of the methods {', '.join(_POSTHOC_FOR)}.")
    for variant in request.variants:
        families = [Contrasts(matrix, estimates[variant], parameter) for parameter in request.parameters]
        for name in names:
            nulls: list[Any]
            if name == "asy":
                nulls = [NormalMaximum(contrasts.loadings) for contrasts in families]
            else:
                rescale, stream = name == "boot_rescaled", _stream(seeds, name)
                nulls = bootstrap_maxima(samples, variant, families, rescale, request.n_resamples, stream)
            for contrasts, null in zip(families, nulls, strict=True):
                result = asdict(contrasts.result(labels, null, request.confidence))
                result |= {"contrast": labels, "variant": variant, "parameter": contrasts.parameter, "method": name}
                result["mcse"] = monte_carlo_error(result["pvalue"], request.n_resamples) * (name != "asy")
                yield from pd.DataFrame(result | {"degenerate": null.degenerate})[POSTHOC_COLUMNS].to_dict("records")
