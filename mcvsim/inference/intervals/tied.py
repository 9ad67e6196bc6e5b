"""The interval that stands in where ties leave the jackknife undefined.

See "The jackknife" in docs/methods.md.
"""

import numpy as np
from scipy.special import chdtr, chdtri

from mcvsim.inference.estimation.tied_groups import MOST_DF, cautious_df
from mcvsim.inference.intervals.asymptotic import Asymptotic, InvertibleInterval
from mcvsim.inference.intervals.normal import normal_limit, normal_tail
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates


class NormalDespiteTies(InvertibleInterval):
    """The exact interval for normal data, with at most MOST_DF degrees of freedom.

    The variants that have no exact interval get the χ² interval. Where rows were given up, the lower limit is at
    most the asymptotic one, which allows for the kurtosis of such a group.
    """

    def _is_exact(self, samples: Samples) -> bool:
        return samples.d == 1 or self.variant == "vn"

    @staticmethod
    def _gives_up_rows(samples: Samples) -> np.ndarray:
        return np.array(samples.sizes) > samples.d + MOST_DF

    @staticmethod
    def _as_fewer_rows(samples: Samples, mcv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the estimate and the size of a smaller sample with the same unbiased spread."""
        n = np.array(samples.sizes)
        fewer = np.minimum(n, samples.d + MOST_DF)
        return mcv * np.sqrt(n / (n - samples.d) * (fewer - samples.d) / fewer), fewer

    @staticmethod
    def _unbiased_square(samples: Samples, mcv: np.ndarray) -> np.ndarray:
        n = np.array(samples.sizes)
        return np.asarray(mcv**2 * n / (n - 1))

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        estimates = sample_estimates(samples.balanced(), self.variant)
        df = cautious_df(samples, self.variant)
        if self._is_exact(samples):
            smaller = self._as_fewer_rows(samples, estimates.mcv)
            lower, upper = (normal_limit(*smaller, samples.d, tail) for tail in settings.tails)
        else:
            square = self._unbiased_square(samples, estimates.mcv)
            lower, upper = (np.sqrt(square * df / chdtri(df, tail)) for tail in settings.tails)
        asymptotic = Asymptotic(self.variant).for_groups(samples, settings)
        lower = np.where(self._gives_up_rows(samples), np.fmin(lower, asymptotic.lower), lower)
        return Intervals(estimates.mcv, lower, upper, np.sqrt(0.5 / df), estimates.causes(samples))

    def pvalues(self, samples: Samples, truth: np.ndarray) -> np.ndarray:
        mcv = sample_estimates(samples.balanced(), self.variant).mcv
        if self._is_exact(samples):
            estimate, n = self._as_fewer_rows(samples, mcv)
            tail = normal_tail(estimate, truth, n, samples.d)
        else:
            df = cautious_df(samples, self.variant)
            tail = chdtr(df, df * self._unbiased_square(samples, mcv) / truth**2)
        pvalues = 2 * np.minimum(tail, 1 - tail)
        asymptotic = Asymptotic(self.variant).pvalues(samples, truth)
        return np.where(self._gives_up_rows(samples) & (truth < mcv), np.fmax(pvalues, asymptotic), pvalues)
