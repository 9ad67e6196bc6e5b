"""The pooled SD within subjects over the grand mean, as laboratories quote it, with its χ² interval."""

import numpy as np
from scipy.special import chdtri

from mcvsim.inference.intervals.estimator import IntervalEstimator
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.subjects import subject_means
from mcvsim.inference.traits import Traits
from mcvsim.layout import ANY_DEPENDENCE


class PooledWithin(IntervalEstimator):
    declared = Traits(dependence=ANY_DEPENDENCE, univariate=True, assumes_normal=True)

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        rows = samples.balanced()
        df = np.subtract(samples.sizes, samples.units)
        squares = (rows.values - subject_means(rows).repeat(rows.counts, axis=1))[..., 0] ** 2
        pooled_sd = np.sqrt(np.add.reduceat(squares, rows.starts, axis=1) / df)
        cv = pooled_sd / np.abs(np.add.reduceat(rows.values[..., 0], rows.starts, axis=1)) * samples.sizes
        tail = settings.alpha / 2
        return Intervals(cv, cv * np.sqrt(df / chdtri(df, tail)), cv * np.sqrt(df / chdtri(df, 1 - tail)))
