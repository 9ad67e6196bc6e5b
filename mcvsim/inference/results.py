"""What the public functions return. Each result prints as a small table, in a notebook too."""

import html
from dataclasses import dataclass, fields

import numpy as np

from mcvsim.text import one_line


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


class _Printable:
    def _rows(self) -> list[list[str]]:
        """The header, then the values."""
        present = {f.name: getattr(self, f.name) for f in fields(self)}  # type: ignore[arg-type]
        present = {name: value for name, value in present.items() if value is not None}
        return [list(present), [_shown(value) for value in present.values()]]

    def _title(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        rows = [[one_line(text) for text in row] for row in self._rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(text.rjust(width) for text, width in zip(row, widths, strict=True)) for row in rows]
        return "\n".join([self._title(), *lines])

    def _repr_html_(self) -> str:
        header, *body = ([html.escape(text) for text in row] for row in self._rows())
        lines = [f"<tr><th>{'</th><th>'.join(header)}</th></tr>"]
        lines += [f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in body]
        return f"<table><caption>{html.escape(self._title())}</caption>{''.join(lines)}</table>"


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

    def _title(self) -> str:
        return f"PosthocResult: {self.scale}s, with simultaneous intervals and adjusted p-values"

    def _rows(self) -> list[list[str]]:
        names = ["estimate", "lower", "upper", "statistic", "pvalue"]
        figures = zip(self.labels, *(getattr(self, name) for name in names), strict=True)
        return [["contrast", *names], *([_shown(value) for value in row] for row in figures)]
