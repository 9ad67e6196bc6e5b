"""Positive distributions of scipy.stats that have one shape parameter, which follows from the CV."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from mcvsim.errors import InputError
from mcvsim.generators.positive import Positive

_SHAPES = np.logspace(-8, 8, 321)
_SMALLEST_CV = 1e-4  # below it, variances lose their digits to cancellation
_LARGEST_SCORE = 8.0  # the probability beyond it is 6e-16


@dataclass(frozen=True)
class ScipyFamily(Positive):
    """`family` is a name in scipy.stats, such as weibull_min."""

    family: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        _cv_curve(self.family)

    @property
    def cv_range(self) -> tuple[float, float]:
        cvs = _cv_curve(self.family)[1]
        return max(float(cvs[0]), _SMALLEST_CV), float(cvs[-1])

    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        scores = np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE)
        scores = np.broadcast_to(scores, (*scores.shape[:-1], len(cv)))
        curves = [_log_quantiles(self.family, value) for value in cv.tolist()]
        return np.exp(np.stack([curve(scores[..., variable]) for variable, curve in enumerate(curves)], axis=-1))

    def independent(self, n: int, cv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        shapes, means = np.array([_shape_and_mean(self.family, value) for value in cv.tolist()]).T
        return np.asarray(_distribution(self.family).rvs(shapes, size=(n, len(cv)), random_state=rng) / means)


@cache
def _distribution(family: str) -> Any:
    from scipy import stats  # slow to import

    distribution = getattr(stats, str(family), None)
    if not isinstance(distribution, stats.rv_continuous) or distribution.numargs != 1 or distribution.a < 0:
        raise InputError(
            f"`family` must name a positive distribution of scipy.stats with one shape, such as fisk, not {family!r}"
        )
    return distribution


def _cv(family: str, shapes: Any) -> np.ndarray:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of shapes at which the variance does not exist
        mean, variance = _distribution(family).stats(shapes, moments="mv")
        return np.asarray(np.sqrt(variance) / mean)


@cache
def _cv_curve(family: str) -> tuple[np.ndarray, np.ndarray]:
    """Return shapes and their CVs, in the order of the CVs: the longest stretch in which these only rise or fall."""
    cvs = _cv(family, _SHAPES)
    cvs[~(np.isfinite(cvs) & (cvs > _SMALLEST_CV / 2))] = np.nan
    directions = np.sign(np.diff(cvs))
    stretches = np.split(np.arange(len(directions)), np.flatnonzero(directions[1:] != directions[:-1]) + 1)
    longest = max(stretches, key=lambda steps: len(steps) * (abs(directions[steps[0]]) == 1))
    if len(longest) < 2:
        raise InputError(f"the CV of the family {family} does not follow from its shape")
    points = np.append(longest, longest[-1] + 1)[:: int(directions[longest[0]])]
    return _SHAPES[points], cvs[points]


@cache
def _shape_and_mean(family: str, cv: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    shapes, cvs = _cv_curve(family)
    above = np.clip(np.searchsorted(cvs, cv), 1, len(cvs) - 1)
    shape = brentq(lambda value: _cv(family, value) - cv, shapes[above - 1], shapes[above], xtol=1e-300, rtol=1e-14)
    return shape, float(_distribution(family).mean(shape))


@cache
def _log_quantiles(family: str, cv: float) -> Any:
    """Return a spline from the normal score to the logarithm of the variable over its mean.

    Its points come by bisection, since SciPy's own quantiles of the inverse Gaussian fail in the tails.
    """
    from scipy.interpolate import CubicSpline

    shape, mean = _shape_and_mean(family, cv)
    law = _distribution(family)(shape)
    scores = np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, 801)
    low, high = np.full((2, len(scores)), [[-min(600, 200 * cv)], [min(50, 200 * cv)]], dtype=float)
    with np.errstate(all="ignore"):
        for _ in range(60):
            middle = (low + high) / 2
            x = mean * np.exp(middle)
            # Each tail from its own side, where the probabilities keep their digits.
            is_too_small = np.where(scores < 0, law.cdf(x) < ndtr(scores), law.sf(x) > ndtr(-scores))
            is_too_small = np.where(np.isnan(law.cdf(x) + law.sf(x)), middle < 0, is_too_small)  # far in a tail
            low, high = np.where(is_too_small, middle, low), np.where(is_too_small, high, middle)
    weights = np.exp(-(scores**2) / 2)
    if not np.isclose(np.average(np.expm1(high) ** 2, weights=weights) ** 0.5, cv, rtol=0.01):
        raise InputError(f"at a CV of {cv:.3g}, the family {family} can give only independent values")
    return CubicSpline(scores, high)
