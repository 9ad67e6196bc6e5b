"""What the public functions return. Each result prints as a small table, in a notebook too."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mcvsim.render.numbers import significant
from mcvsim.render.table import Table


def _texts(values: Iterable[object]) -> list[str]:
    return [significant(value) if isinstance(value, float) else str(value) for value in values]


class _Printable:
    def _table(self) -> Table:
        given = {name: value for name, value in vars(self).items() if value is not None}
        return Table.plain(type(self).__name__, list(given), 0, [_texts(given.values())])

    def __repr__(self) -> str:
        return self._table().text().rstrip()

    def _repr_html_(self) -> str:
        return self._table().html()


@dataclass(frozen=True, repr=False)
class Estimate(_Printable):
    """The MCV of one sample, or its reciprocal.

    Attributes
    ----------
    estimate, standard_error : float
        Those of Ditzhaus and Smaga. In small samples this estimate of the MCV is too small.
    lower, upper : float
        The confidence interval.
    corrected : float
        The estimate less its jackknife bias, on which the jackknife interval is centred; NaN where that is undefined.
    interval : str
        The kind of interval that was computed.
    """

    estimate: float
    standard_error: float
    lower: float
    upper: float
    corrected: float = float("nan")
    interval: str = "asymptotic"


@dataclass(frozen=True, repr=False)
class WaldResult(_Printable):
    """The result of a Wald test.

    Attributes
    ----------
    statistic : float
        The Wald statistic, which is never negative.
    df : int
        The rank of the contrast matrix.
    pvalue, mcse : float
        The p-value, and its Monte Carlo error: how much another seed would change it.
    n_resamples, n_degenerate : int
        The resamples drawn, and those among them that had no statistic.
    z : float or None
        For a one-sided test, the contrast over its standard error: the root of `statistic`, with its sign.
    """

    statistic: float
    df: int
    pvalue: float
    mcse: float
    n_resamples: int
    n_degenerate: int
    z: float | None = None


@dataclass(frozen=True, repr=False)
class ResamplingResult(_Printable):
    """The result of a test with your own statistic.

    Attributes
    ----------
    statistic : float
        Its value for the data, after they were rescaled if that was asked for.
    pvalue, mcse : float
        The p-value, and its Monte Carlo error: how much another seed would change it.
    n_resamples, n_degenerate : int
        The resamples drawn, and those among them that had no statistic.
    """

    statistic: float
    pvalue: float
    mcse: float
    n_resamples: int
    n_degenerate: int


@dataclass(frozen=True, repr=False)
class CvResult(_Printable):
    """The result of a test for equal CVs of normal samples.

    Attributes
    ----------
    statistic : float
        It is referred to the χ² distribution.
    df : int
        The number of groups less one.
    pvalue, mcse : float
        The p-value, and its Monte Carlo error.
    """

    statistic: float
    df: int
    pvalue: float
    mcse: float = 0.0


@dataclass(frozen=True, repr=False)
class PosthocResult(_Printable):
    """Several comparisons, with one entry for each in every array.

    Attributes
    ----------
    labels : list of str
        What is compared, as "b - a" or "b / a".
    estimate, standard_error, statistic : numpy.ndarray
        For a ratio, the standard error is that of its logarithm, and the statistic is the logarithm over it.
    lower, upper : numpy.ndarray
        Simultaneous intervals: with the stated confidence, all of them cover at once.
    pvalue : numpy.ndarray
        Adjusted for the number of comparisons.
    critical_value : float
        A comparison is significant if its statistic exceeds this in size.
    n_degenerate : int
        Resamples that had no statistic.
    scale : {"difference", "ratio"}
        Groups that do not differ have the difference 0, or the ratio 1.
    """

    labels: list[str]
    estimate: np.ndarray
    standard_error: np.ndarray
    statistic: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    pvalue: np.ndarray
    critical_value: float
    n_degenerate: int
    scale: str = "difference"

    def _table(self) -> Table:
        title = f"PosthocResult: {self.scale}s, with simultaneous intervals and adjusted p-values"
        rows = zip(self.labels, self.estimate, self.lower, self.upper, self.statistic, self.pvalue, strict=True)
        header = ["contrast", "estimate", "lower", "upper", "statistic", "pvalue"]
        return Table.plain(title, header, 1, [_texts(row) for row in rows])
