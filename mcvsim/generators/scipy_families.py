"""Positive distributions of scipy.stats that have one shape parameter, which follows from the CV."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from mcvsim.errors import InputError
from mcvsim.generators.positive import LARGEST_CV, Positive

_SHAPES = np.logspace(-8, 8, 321)
_STEPS_IN_A_DECADE = 20
_STRIDE = 8  # steps at a time. Far from the shapes that work, SciPy's moments can take for ever
_HALVINGS = 12  # of the last step, towards a shape at which the variance ceases to exist
_SMALLEST_CV = 1e-4  # below it, variances lose their digits to cancellation
_LARGEST_SCORE = 8.0  # the probability beyond it is 6e-16


@dataclass(frozen=True)
class ScipyFamily(Positive):
    """`family` is a name in scipy.stats, such as weibull_min."""

    family: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        _useful_shapes(self.family)

    @property
    def cv_range(self) -> tuple[float, float]:
        shapes = _useful_shapes(self.family)
        return max(_cv(self.family, shapes[0]), _SMALLEST_CV), _cv(self.family, shapes[-1])

    takes_streams = False  # SciPy draws from a generator of its own kind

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
    if type(distribution)._ppf is stats.rv_continuous._ppf:
        # Without a formula SciPy integrates the quantiles, and solves for each. The density is far quicker.
        return type(distribution)(momtype=0, a=distribution.a, b=distribution.b, name=family)
    return distribution


@cache
def _cv(family: str, shape: float) -> float:
    """Return NaN where the CV does not exist, or is too small to be computed."""
    distribution = _distribution(family)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            mean, variance = distribution.stats(shape, moments="mv")
        except (ArithmeticError, ValueError, RuntimeError):  # of a solver that SciPy uses for want of a formula
            return math.nan
        cv = float(np.sqrt(variance) / mean)
    return cv if _SMALLEST_CV / 2 < cv < math.inf else math.nan


@cache
def _useful_shapes(family: str) -> list[float]:
    """Return shapes in the order of their CVs: from a moderate one outwards, as far as these only rise or fall."""
    middle = len(_SHAPES) // 2
    nearby = range(middle - 2 * _STEPS_IN_A_DECADE + 2, middle + 2 * _STEPS_IN_A_DECADE, 5)  # no whole numbers
    for start in sorted(nearby, key=lambda step: abs(step - middle)):
        change = _cv(family, _SHAPES[start + 1]) - _cv(family, _SHAPES[start])
        if abs(change) > 0:
            upwards = 1 if change > 0 else -1
            first = _last_step(family, start, -upwards, rising=False)
            last = _last_step(family, start, upwards, rising=True)
            shapes = _SHAPES[np.arange(first, last + upwards, upwards)].tolist()
            return [*shapes, *_towards_the_pole(family, last, upwards)]
    raise InputError(f"the CV of the family {family} does not follow from its shape")


def _last_step(family: str, step: int, direction: int, rising: bool) -> int:
    """Return how far along the shapes the CV keeps rising, or falling."""
    stride = _STRIDE
    while stride and not (rising and _cv(family, _SHAPES[step]) > LARGEST_CV):
        ahead = step + direction * stride
        change = _cv(family, _SHAPES[ahead]) - _cv(family, _SHAPES[step]) if 0 <= ahead < len(_SHAPES) else math.nan
        if change > 0 if rising else change < 0:
            step = ahead
        else:
            stride //= 2
    return step


def _towards_the_pole(family: str, step: int, direction: int) -> Iterator[float]:
    """Yield shapes within the next step, if the CV grows there without bound."""
    if not 0 <= step + direction < len(_SHAPES):
        return
    inside, outside = _SHAPES[[step, step + direction]].tolist()
    for _ in range(_HALVINGS):
        if _cv(family, inside) > LARGEST_CV or not math.isnan(_cv(family, outside)):
            return
        middle = (inside + outside) / 2
        if _cv(family, middle) > _cv(family, inside):
            yield (inside := middle)
        else:
            outside = middle


@cache
def _shape_and_mean(family: str, cv: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    shapes = _useful_shapes(family)
    above = bisect_left(shapes, cv, 1, len(shapes) - 1, key=partial(_cv, family))
    try:
        shape = brentq(lambda value: _cv(family, value) - cv, shapes[above - 1], shapes[above], xtol=1e-300, rtol=1e-14)
    except (ValueError, RuntimeError):
        raise InputError(f"SciPy cannot compute the moments of the family {family} near a CV of {cv:.3g}") from None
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
