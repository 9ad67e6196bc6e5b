"""Whole studies with a user's statistic in each form, against the built-in tests and SciPy."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import njit
from scipy import stats

import mcvsim
from benchmarks.kernels import DESIGNS, median_seconds, normal_groups
from mcvsim.inference.estimation.estimators import Classical, Jackknife
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples
from mcvsim.render.table import Table

_RESAMPLES, _SECONDS_PER_STUDY, _MANY = 999, 8.0, 10_000


# The ratio of the largest to the smallest squared MCV of Van Valen, in three forms.
def of_moments(mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    squared = np.einsum("rkdd->rk", covariance) / np.einsum("rkd,rkd->rk", mean, mean)
    return squared.max(axis=1) / squared.min(axis=1)


def of_many_groups(groups: list[np.ndarray]) -> np.ndarray:
    squared = np.array([x.var(axis=1, ddof=1).sum(axis=1) / (x.mean(axis=1) ** 2).sum(axis=1) for x in groups])
    return squared.max(axis=0) / squared.min(axis=0)


def of_groups(groups: list[np.ndarray]) -> float:
    squared = [x.var(axis=0, ddof=1).sum() / (x.mean(axis=0) ** 2).sum() for x in groups]
    return float(max(squared) / min(squared))


@njit
def compiled(groups: list[np.ndarray]) -> float:
    least, most = np.inf, 0.0
    for x in groups:
        spread = length = 0.0
        for a in range(x.shape[1]):
            length += x[:, a].mean() ** 2
            spread += x[:, a].var() * len(x) / (len(x) - 1)
        least, most = min(least, spread / length), max(most, spread / length)
    return most / least


def wald(log_mcv: np.ndarray, variance: np.ndarray) -> np.ndarray:
    weight = 1 / variance
    centre = (weight * log_mcv).sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
    return (weight * (log_mcv - centre) ** 2).sum(axis=1)


def _moments_for_scipy(groups: list[np.ndarray]) -> np.ndarray:
    means = [x.mean(axis=1) for x in groups]
    centred = [x - mean[:, None] for x, mean in zip(groups, means, strict=True)]
    covariances = [z.swapaxes(1, 2) @ z / (z.shape[1] - 1) for z in centred]
    return of_moments(np.stack(means, axis=1), np.stack(covariances, axis=1))


def _wald_for_scipy(estimator: Any, groups: list[np.ndarray]) -> np.ndarray:
    """SciPy gets mcvsim's compiled estimator, so only the resampling differs."""
    found = estimate_groups(Samples(np.concatenate(groups, axis=1), tuple(x.shape[1] for x in groups)), estimator)
    return wald(np.log(found.mcv), found.log_variance)


def _with_scipy(statistic: Callable[..., Any], vectorized: bool, groups: list[np.ndarray]) -> object:
    pooled = np.vstack(groups)
    rows = np.split(np.arange(len(pooled)), np.cumsum([len(x) for x in groups])[:-1])

    def of_many(*indices: np.ndarray, axis: int) -> np.ndarray:
        return statistic([pooled[np.atleast_2d(index)] for index in indices]).reshape(indices[0].shape[:-1])

    def of_one(*indices: np.ndarray) -> float:
        return float(statistic(tuple(pooled[index] for index in indices)))

    chosen = of_many if vectorized else of_one
    return stats.permutation_test(rows, chosen, vectorized=vectorized, n_resamples=_RESAMPLES, alternative="greater")


# The method's config, the built-in test with the same estimator, and the statistic as SciPy calls it.
_FORMS: dict[str, tuple[dict[str, Any], str, Callable[..., Any], bool]] = {
    "mean, covariance": ({"statistic": of_moments}, "per_rescaled", _moments_for_scipy, True),
    "log_mcv, classical": ({"statistic": wald}, "per_rescaled", partial(_wald_for_scipy, Classical()), True),
    "log_mcv, jackknife": (
        {"statistic": wald, "estimator": "jackknife"},
        "per_jackknife",
        partial(_wald_for_scipy, Jackknife()),
        True,
    ),
    "groups, numba": ({"statistic": compiled}, "per_rescaled", compiled, False),
    "groups, vectorized": ({"statistic": of_many_groups, "vectorized": True}, "per_rescaled", of_many_groups, True),
    "groups, plain": ({"statistic": of_groups}, "per_rescaled", of_groups, False),
}


def _study_seconds(method: Any, d: int, sizes: list[int], replications: int) -> float:
    """For one replication. Starting the method's process, compiling, drawing, storing and counting are included."""
    grid = [f"grid.d=[{d}]", f"grid.sizes=[{sizes}]".replace(" ", "")]
    overrides = [*grid, "methods=[]", f"resamples={_RESAMPLES}", f"replications={replications}", "n_jobs=1"]
    began = time.perf_counter()
    mcvsim.run_study(overrides=overrides, methods=[method] if isinstance(method, str) else {"own": method})
    return (time.perf_counter() - began) / replications


def own_statistics() -> Table:
    rows = []
    for design, (d, sizes) in DESIGNS.items():
        groups, built_in = normal_groups(d, sizes), {}
        for name in ("per_rescaled", "per_jackknife"):
            _study_seconds(name, d, sizes, 8)
            built_in[name] = _study_seconds(name, d, sizes, _MANY)
        for form, (config, rival, statistic, vectorized) in _FORMS.items():
            alone = partial(mcvsim.resampling_test, groups, n_resamples=_RESAMPLES, **config)
            each, scipy = median_seconds(alone, partial(_with_scipy, statistic, vectorized, groups), rounds=5)
            count = _MANY if "groups" not in form else round(_SECONDS_PER_STUDY / each)
            ours = _study_seconds(config, d, sizes, count)
            ratios = (f"{ratio:.{2 if ratio < 10 else 0}f}×" for ratio in (ours / built_in[rival], scipy / ours))
            rows.append([design, form, f"{count:,}", f"{1e6 * ours / _RESAMPLES:.3g}", *ratios])
    header = ["design", "form", "replications", "µs", "ours / built-in", "scipy / ours"]
    return Table.plain("A user's statistic: microseconds per resample in a whole study", header, 2, rows)
