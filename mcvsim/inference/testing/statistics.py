"""Statistics: from the groups' estimates to one number for each hypothesis and parameter. A new one needs only `of`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from scipy.special import chdtrc, ndtr

from mcvsim.choices import ALTERNATIVES, PARAMETERS
from mcvsim.compiled.lanes import allocate
from mcvsim.compiled.linalg import COLLINEAR
from mcvsim.errors import InputError, check_choice
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.kernels import wald as kernels
from mcvsim.inference.testing.contrasts import Hypothesis, is_symmetric

_PRODUCTS_AT_ONCE = 2_000_000  # bounds the memory


class OfBlocks(ABC):
    """Large values speak against the hypothesis. `symmetric` says for each whether the groups' order is irrelevant."""

    symmetric: list[bool]
    has_units = False  # else nothing is known of its size, which then has to be measured

    @abstractmethod
    def of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        """Return values [data set, hypothesis, parameter, resample] of a reduction's output; NaN where undefined."""

    def plain_of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        """Return the values of `of_blocks` in plain NumPy, where there is such a twin."""
        return self.of_blocks(blocks)

    def asymptotic_pvalues(self, values: np.ndarray) -> np.ndarray:
        raise InputError("This statistic has no asymptotic distribution, so it must be resampled.")


class Statistic(OfBlocks):
    """Of an estimator's output."""

    @abstractmethod
    def of(self, estimates: GroupEstimates) -> np.ndarray:
        """Return values [data set, hypothesis, (C, B)]; NaN where a group is degenerate."""

    def of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        """Return the statistic of an estimator's output. A subclass may be faster."""
        return self.plain_of_blocks(blocks)

    def plain_of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore", divide="ignore"):
            values = self.of(GroupEstimates.from_blocks(blocks))
        return np.ascontiguousarray(values.reshape(len(blocks), -1, *values.shape[1:]).transpose(0, 2, 3, 1))


def check_alternative(alternative: str, hypotheses: Sequence[Hypothesis]) -> None:
    check_choice("alternative", alternative, ALTERNATIVES)
    for hypothesis in hypotheses:
        if alternative != "two-sided" and hypothesis.df > 1:
            raise InputError(
                f"A one-sided alternative needs a single contrast, but {hypothesis.name!r} has {hypothesis.df} "
                "degrees of freedom. Give a contrast with one row."
            )


class WaldStatistic(Statistic):
    """(Hθ)'(HVH')⁻¹(Hθ) or, one-sided, its root with the sign that is positive under the alternative.

    With `logarithms`, θ is ln C or ln B wherever that leaves the hypothesis the same: that all groups are equal.
    See "Wald tests" in docs/methods.md.
    """

    def __init__(self, hypotheses: Sequence[Hypothesis], alternative: str, logarithms: bool = False) -> None:
        check_alternative(alternative, hypotheses)
        self.signed = alternative != "two-sided"
        self.df = [hypothesis.df for hypothesis in hypotheses]
        self.symmetric = [hypothesis.equates_all and not self.signed for hypothesis in hypotheses]
        self._bases = np.concatenate([h.basis for h in hypotheses]) * (-1.0 if alternative == "less" else 1.0)
        self._ends = np.array([0, *accumulate(self.df)])
        self._logarithmic = np.array([logarithms and hypothesis.equates_all for hypothesis in hypotheses])

    def of(self, estimates: GroupEstimates) -> np.ndarray:
        out = np.empty((len(estimates.mcv), len(self.df), 2))
        for h, basis in enumerate(np.split(self._bases, self._ends[1:-1])):
            for p, parameter in enumerate(PARAMETERS):
                theta = estimates.values(parameter)
                covariance = estimates.covariance()
                if self._logarithmic[h]:
                    theta = np.log(theta)
                else:
                    covariance = theta[:, :, None] * covariance * theta[:, None, :]
                effect = theta @ basis.T
                effect_covariance = basis @ covariance @ basis.T
                weighted_effect = np.linalg.solve(effect_covariance, effect[..., None])[..., 0]
                wald = np.einsum("sa,sa->s", effect, weighted_effect)
                out[:, h, p] = np.sign(effect[:, 0]) * np.sqrt(wald) if self.signed else wald
        return out

    def of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        k = blocks.shape[3]
        rank = max(self.df)
        paired = blocks.shape[2] > 2
        out = allocate(len(blocks), len(self.df), 2, blocks.shape[1], zeroed=False)
        work = allocate(k + 2 * rank + 2 if paired else rank + 3, k + 1, zeroed=False)
        kernel = kernels.correlated if paired else kernels.independent
        kernel(blocks, (self._bases, self._ends, self._logarithmic, self.signed), work, out)
        return out.reshape(*out.shape[:3], -1)

    def asymptotic_pvalues(self, values: np.ndarray) -> np.ndarray:
        return ndtr(-values) if self.signed else chdtrc(np.array(self.df)[:, None], values)


def log_contrasts(matrix: np.ndarray, estimates: GroupEstimates) -> tuple[np.ndarray, np.ndarray]:
    """Return the contrasts of ln C and their standard errors, each as [data set, contrast]."""
    variance = uncorrelated = estimates.log_variance @ (matrix**2).T
    if estimates.log_covariance is not None:
        variance = np.einsum("lg,sgl->sl", matrix, estimates.log_covariance @ matrix.T)
        variance = np.where(variance > COLLINEAR * uncorrelated, variance, np.nan)
    return np.log(estimates.mcv) @ matrix.T, np.sqrt(variance)


class LargestRatio(Statistic):
    """For each family of contrasts, the largest |h'ln C| over its standard error. It is the same for B."""

    def __init__(self, families: Sequence[np.ndarray]) -> None:
        self._families = families
        self.symmetric = [is_symmetric(matrix) for matrix in families]

    def of(self, estimates: GroupEstimates) -> np.ndarray:
        out = np.zeros((len(estimates.mcv), len(self._families), 2))
        step = _PRODUCTS_AT_ONCE // estimates.mcv.size + 1
        for family, matrix in enumerate(self._families):
            for first in range(0, len(matrix), step):
                effects, errors = log_contrasts(matrix[first : first + step], estimates)
                out[:, family] = np.maximum(out[:, family], np.abs(effects / errors).max(axis=1, keepdims=True))
        return out
