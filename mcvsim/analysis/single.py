"""The estimate for one sample."""

import os
from collections.abc import Callable
from functools import cache
from typing import Any, Literal

from numpy.typing import ArrayLike

from mcvsim.analysis.computing.intervals import GroupIntervals
from mcvsim.analysis.offered_methods import Offered
from mcvsim.choices import MAX_RESAMPLES, PARAMETERS
from mcvsim.errors import check_between, check_choice, check_integer
from mcvsim.inference.diagnostics import data_warnings, warn
from mcvsim.inference.estimation.estimates import Parameter, Variant
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.intervals.results import Settings
from mcvsim.inference.resampling.resampler import Seed, seeds_from
from mcvsim.inference.results import Estimate
from mcvsim.methods.lookup import named_callables


def estimate(
    x: ArrayLike,
    *,
    parameter: Parameter = "C",
    variant: Variant = "vn",
    confidence: float = 0.95,
    interval: str | Callable[..., Any] = "jackknife",
    subjects: ArrayLike | None = None,
    spread: Literal["within", "total"] | None = None,
    n_resamples: int = 9999,
    rng: Seed = None,
    config_dir: str | os.PathLike[str] | None = None,
) -> Estimate:
    """Estimate the multivariate coefficient of variation (MCV) of one sample, with a confidence interval.

    Parameters
    ----------
    x : array_like
        Independent observations, of shape (n, d) or (n,).
    parameter : {"C", "B"}
        The MCV C, or its reciprocal B, the standardized mean.
    variant : {"vn", "vv", "rr", "az"}
        The MCV of Voinov and Nikulin, Van Valen, Reyment, or Albert and Zhang. For one variable all are the CV.
    confidence : float
        The level of the interval.
    interval : str or callable
        "jackknife" assumes no distribution. "asymptotic" rests on the standard error of the paper, and is too narrow
        unless n is in the hundreds. "normal" is exact for normal data, with one variable or "vn", and "lognormal" for
        one lognormal variable. The others are "miller", "mckay", "vangel", "generalized", "percentile", "bca" and
        "bootstrap_t". With `subjects`, "normal" and "satterthwaite" give the CVs of the analysis of variance. It may
        also be an estimator of your own, as a function or by the name of its config.
    subjects : sequence, optional
        The label of the subject of each row, if subjects have several.
    spread : {"within", "total"}, optional
        With `subjects`: the MCV of a subject's own rows, or that of all rows with the subjects' differences.
    n_resamples, rng
        For an interval that draws random numbers, as in `wald_test`.
    config_dir : path, optional
        A folder with your own ``estimator/`` configs.

    Returns
    -------
    Estimate
        The estimate of the paper with its standard error, the interval, and the bias-corrected estimate.

    References
    ----------
    M. Ditzhaus and Ł. Smaga, "Permutation test for the multivariate coefficient of variation in factorial
    designs", arXiv:2003.13277.

    Examples
    --------
    >>> import mcvsim
    >>> result = mcvsim.estimate([90, 95, 100, 105, 110])
    >>> round(result.estimate, 4)  # the standard deviation with divisor n, over the mean
    0.0707
    >>> result.lower < result.corrected < result.upper
    True
    """
    check_choice("parameter", parameter, PARAMETERS)
    check_between("confidence", confidence, 0, 1)
    samples = as_samples([x], 1, False, None if subjects is None else [subjects], spread)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    (name,), callables = named_callables("estimator", [interval])
    is_shipped = config_dir is None and not callables
    offered = _shipped() if is_shipped else Offered(config_dir, {"estimator": callables}, n_resamples, confidence)
    intervals = GroupIntervals(samples, offered, name, variant, Settings(confidence, n_resamples, seeds_from(rng)))
    warn([*data_warnings(samples, intervals.points.classical, variant, [parameter]), *intervals.warnings])
    return intervals.estimates(parameter)[0]


@cache
def _shipped() -> Offered:
    """Return the shipped methods, which are read once, since a user's test may call `estimate` in every replication."""
    return Offered()
