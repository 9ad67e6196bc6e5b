"""`analyze`: what `mcvsim test` does, for a data frame."""

import warnings
from collections.abc import Hashable, Mapping, Sequence

import pandas as pd
from numpy.typing import ArrayLike

from mcvsim.analysis.compute import analyze_groups
from mcvsim.analysis.grouping import group_rows
from mcvsim.analysis.request import Request, listed
from mcvsim.analysis.result import Analysis
from mcvsim.choices import DEFAULT_DATA_METHODS, PARAMETERS
from mcvsim.errors import InputError, McvWarning
from mcvsim.inference.resampling import Seed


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
    interval: str = "jackknife",
    posthoc_factor: Hashable | None = None,
    details: bool = False,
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
        interval: The kind of the groups' intervals, as in `estimate`.
        posthoc_factor: Compare the levels of this factor instead of all cells.
        details: Print both parameters, all post hoc methods and the test statistics.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a pandas DataFrame, not {type(frame).__name__}. For arrays use wald_test.")
    if not isinstance(nested, Mapping | None):
        raise InputError("nested must be a dict {inner factor: outer factor}.")
    request = Request(
        methods,
        variants,
        parameters,
        contrasts,
        alternative,
        posthoc,
        control,
        confidence,
        model,
        n_resamples,
        rng,
        interval,
        posthoc_factor,
        details,
    )
    analysis = analyze_groups(group_rows(frame, listed(responses), listed(factors), nested or {}), request)
    for message in analysis.warnings:
        warnings.warn(message, McvWarning, stacklevel=2)
    return analysis
