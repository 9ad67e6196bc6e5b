"""The estimate for one sample."""

from numpy.typing import ArrayLike

from mcvsim.choices import PARAMETERS
from mcvsim.errors import check_between, check_choice
from mcvsim.inference.diagnostics import warn_about
from mcvsim.inference.estimates import Estimate, Parameter, Variant, estimate_groups, raise_first
from mcvsim.inference.samples import as_samples


def estimate(
    x: ArrayLike, *, parameter: Parameter = "C", variant: Variant = "vn", confidence: float = 0.95
) -> Estimate:
    """Estimate the multivariate coefficient of variation of one sample.

    Args:
        x: Independent observations, of shape (n, d) or (n,).
        parameter: "C" for the MCV, "B" for its reciprocal, the standardized mean.
        variant: Voinov-Nikulin "vn", Van Valen "vv", Reyment "rr" or Albert-Zhang "az".
        confidence: The level of the asymptotic interval.
    """
    check_choice("parameter", parameter, PARAMETERS)
    check_between("confidence", confidence, 0, 1)
    samples = as_samples([x], fewest_groups=1)
    estimates = estimate_groups(samples, variant)
    raise_first(estimates.failures(samples))
    warn_about(samples, estimates, variant, pools_unscaled=False)
    return estimates.interval(0, parameter, confidence)
