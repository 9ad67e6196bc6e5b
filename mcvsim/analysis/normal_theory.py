"""The two tests for normal data, on all groups or on their pairs. They need only each group's n and CV."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcvsim.analysis.holm import holm
from mcvsim.analysis.request import Request
from mcvsim.competitors.univariate import feltz_miller, mslr
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import comparisons
from mcvsim.inference.posthoc import control_index
from mcvsim.inference.results import CvResult

METHODS = ("mslr", "feltz_miller")


def normal_test(name: str, n: np.ndarray, cv: np.ndarray, request: Request, seed: int) -> CvResult:
    # Not cv=, which warns that a large CV may be in per cent. Here the unit is settled.
    if name == "mslr":
        return mslr(n=n, mean=1.0, sd=cv, n_resamples=request.n_resamples, rng=seed)
    return feltz_miller(n=n, mean=1.0, sd=cv)


def pairs(
    name: str, groups: list[str], n: np.ndarray, cv: np.ndarray, request: Request, seed: int
) -> Iterator[dict[str, Any]]:
    """Post hoc records: the test on each pair, with Holm's correction. There are no intervals."""
    if not isinstance(request.posthoc, str) or request.posthoc == "mean" or request.posthoc_factor is not None:
        raise InputError(f"{name} compares only pairs of groups: give --posthoc tukey or dunnett.")
    control = control_index(request.control, groups, request.posthoc)
    labels, matrix = comparisons(request.posthoc, groups, control, ratios=True)
    results = [normal_test(name, n[row != 0], cv[row != 0], request, seed) for row in matrix]
    raw = np.array([result.pvalue for result in results])
    for label, ratio, result, adjusted in zip(labels, np.exp(matrix @ np.log(cv)), results, holm(raw), strict=True):
        yield {
            "contrast": label,
            "variant": "vn",
            "parameter": "C",
            "method": name,
            "estimate": ratio,
            "statistic": result.statistic,
            "pvalue": adjusted,
            "mcse": result.mcse * adjusted / result.pvalue if result.pvalue else 0.0,
            "degenerate": 0,
            "scale": "ratio",
            "caveat": "",
        }
