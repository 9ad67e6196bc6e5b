"""`analyze`: what `mcvsim test` does, for a data frame."""

import os
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from mcvsim.analysis.offered_methods import Offered
from mcvsim.analysis.request import Request, as_limit
from mcvsim.analysis.result import Analysis
from mcvsim.analysis.steps import analysis_of
from mcvsim.choices import DEFAULT_DATA_METHODS, DEFAULT_RESAMPLES, DEFAULT_VARIANTS, PARAMETERS
from mcvsim.data.findings import speaking, texts
from mcvsim.data.loading import sheets_of_frames
from mcvsim.data.selection import Selection, listed
from mcvsim.dialects import as_argument
from mcvsim.errors import McvWarning
from mcvsim.inference.resampling.resampler import Seed
from mcvsim.methods.lookup import named_callables


def analyze(
    frame: pd.DataFrame | Mapping[Any, pd.DataFrame],
    responses: str | Sequence[Hashable] = (),
    factors: str | Sequence[Hashable] = (),
    *,
    methods: Sequence[str | Callable[..., Any]] | Mapping[str, Any] = DEFAULT_DATA_METHODS,
    variants: Sequence[str] = DEFAULT_VARIANTS,
    parameters: Sequence[str] = PARAMETERS,
    nested: Mapping[Hashable, Hashable] | None = None,
    contrasts: Mapping[str, ArrayLike] | None = None,
    alternative: str = "two-sided",
    posthoc: str | ArrayLike | None = None,
    control: Hashable | None = None,
    confidence: float = 0.95,
    model: str = "normal",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    interval: str | Callable[..., Any] = "jackknife",
    posthoc_factor: Hashable | None = None,
    details: bool = False,
    groups: Sequence[Hashable] = (),
    paired: bool = False,
    subject: Hashable | list[Hashable] | None = None,
    summary: Sequence[Hashable] | None = None,
    cv_unit: str | None = None,
    each: bool = False,
    where: str | Sequence[str] | Mapping[Hashable, Any] = (),
    missing: Sequence[Any] | Mapping[Hashable, Any] | None = None,
    fill_down: bool = False,
    skip_rows: Sequence[Hashable] = (),
    keep_rows: Sequence[Hashable] = (),
    decimal: str | None = None,
    spread: str | None = None,
    replicates: Sequence[Hashable] = (),
    features: Hashable | None = None,
    limit: float | str | None = None,
    config_dir: str | os.PathLike[str] | None = None,
) -> Analysis:
    """Test whether the groups in a data frame differ in their (multivariate) coefficient of variation.

    This is `mcvsim test`.

    Parameters
    ----------
    frame : pandas, polars or Arrow table, or dict of them
        The data, or a table for each group by its name. Rows with missing values are dropped, with a warning.
    responses : str or list
        The columns of the measured variables. Several make one joint MCV, unless `each` is set.
    factors : str or list
        The columns, or named levels of the index, that form the groups. They are crossed, and all effects are tested.
    methods : list or dict
        Names of tests. By default paired data and `each` get only per_jackknife, and summaries mslr and feltz_miller.
        Your own functions and statistics may stand among them, as in `run_study`.
    variants : list of {"vn", "vv", "rr", "az"}
        The kinds of MCV, as in `wald_test`.
    parameters : list of {"C", "B"}
        The MCV and its reciprocal. The first gives the answer.
    nested : dict, optional
        {inner: outer} for each factor that is nested in another.
    contrasts : dict, optional
        {name: matrix} to test instead of the effects, with columns in the order of the result's `groups`.
    alternative : {"two-sided", "less", "greater"}
        For single contrasts. With two levels the contrast is the first minus the second.
    posthoc : {"tukey", "dunnett", "mean"} or array_like, optional
        Post hoc comparisons, as in `posthoc`.
    control : optional
        The name of Dunnett's control group, by default the first.
    confidence : float
        The level of the intervals. The answer is given at 1 less this.
    model : str
        The distribution that the Aerts-Haesbroeck tests assume, such as "t5".
    n_resamples : int
        The number of permutations or bootstrap samples. With `each`, the default rises with the number of responses.
    rng : int or numpy.random.Generator, optional
        The source of the resamples.
    interval : str or callable
        The kind of the groups' intervals, as in `estimate`.
    posthoc_factor : optional
        Compare the levels of this factor instead of all cells.
    details : bool
        Print all tests, both parameters, all post hoc methods and the test statistics.
    groups : list
        Instead of `responses`: columns that each hold one group. They may differ in length.
    paired : bool
        With `groups`: each row is one subject.
    subject : optional
        The column that names the subjects, or a list of columns that do so together.
    summary : list, optional
        Instead of `responses`: the columns of n, mean and SD (or SEM, variance or CV), or of n and CV, with one row
        for each group.
    cv_unit : {"percent", "fraction"}, optional
        Of the CVs in `summary`.
    each : bool
        Test each response by itself, and adjust the p-values as Holm, and as Benjamini and Hochberg, do.
    where : str, list of str or dict
        Use only the rows with these values, as "dose>=5" or {"site": ["east", "west"]}.
    missing : list or dict, optional
        Codes for missing values, such as -999; or {column: codes} for those of one column.
    fill_down : bool
        An empty label means the one above it.
    skip_rows, keep_rows : list
        Rows, by the frame's index, to leave out; and rows to keep although they look like summaries.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are held as text.
    spread : {"within", "total"}, optional
        For subjects with several rows: the CV of a subject's own rows, or that of all rows.
    replicates : list
        Instead of `responses`: the columns of a subject's readings, with one row for each subject.
    features : optional
        The column that names the responses, if each is a row. `groups` are then patterns for the samples' columns.
    limit : float or str, optional
        Also ask whether each group's CV is below this, such as 0.05 or "5%".
    config_dir : path, optional
        A folder with your own ``method/`` and ``estimator/`` configs.

    Returns
    -------
    Analysis
        The answer in `conclusions`, and the data frames `groups`, `tests` and `posthoc`.

    References
    ----------
    M. Ditzhaus and Ł. Smaga, "Permutation test for the multivariate coefficient of variation in factorial
    designs", arXiv:2003.13277.

    Examples
    --------
    >>> import pandas as pd
    >>> import mcvsim
    >>> frame = pd.DataFrame({
    ...     "A": [101.9, 99.1, 98.4, 100.1, 102.8, 96.1, 101.5, 98.9, 102.3, 98.9],
    ...     "B": [101.1, 90.7, 95.2, 115.3, 110.5, 100.1, 96.1, 87.4, 100.2, 103.3],
    ... })
    >>> result = mcvsim.analyze(frame, groups=["A", "B"], methods=["per_jackknife"], rng=1)
    >>> result.conclusions[0].split(" (")[0]
    'The CV differs between the columns A and B: it is greater in B'
    """
    with speaking(as_argument):
        names, callables = named_callables("method", methods)
        is_default = methods is None or (tuple(names) == DEFAULT_DATA_METHODS and not callables)
        (interval,), estimators = named_callables("estimator", [interval])
        request = Request(
            methods=None if is_default else names,
            offered=Offered(config_dir, {"method": callables, "estimator": estimators}, n_resamples, confidence),
            resamples=n_resamples, limit=None if limit is None else as_limit(limit),
            variants=variants, parameters=parameters, contrasts=contrasts, alternative=alternative, posthoc=posthoc,
            control=control, confidence=confidence, model=model, rng=rng, interval=interval,
            posthoc_factor=posthoc_factor, details=details, dialect=as_argument,
        )  # fmt: skip
        selection = Selection(
            response=responses, factor=factors, nested={} if nested is None else nested, groups=groups,
            sheets=[] if isinstance(frame, Mapping) else None, summary=summary, cv_unit=cv_unit, subject=subject,
            paired=paired, each=each, where=where, missing=missing, fill_down=fill_down, skip_rows=skip_rows,
            keep_rows=keep_rows, decimal=decimal, spread=spread, replicates=replicates, features=features,
            allows_one_group=limit is not None or not listed(factors),
        )  # fmt: skip
        analysis = analysis_of(sheets_of_frames(frame, selection), selection, request)
    for message in texts(filter(analysis._report.request.is_borne_on_by, analysis.findings), "warning", as_argument):
        warnings.warn(message, McvWarning, stacklevel=2)
    return analysis
