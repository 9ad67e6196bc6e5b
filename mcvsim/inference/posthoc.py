"""Post hoc comparisons: which groups differ."""

from collections.abc import Hashable
from typing import Literal

from numpy.typing import ArrayLike

from mcvsim.choices import MAX_RESAMPLES, PARAMETERS
from mcvsim.errors import InputError, check_between, check_choice, check_integer, unknown
from mcvsim.inference.diagnostics import warn, warnings_for, weak_bootstrap
from mcvsim.inference.estimation.estimates import Parameter, Variant
from mcvsim.inference.inputs import Groups, as_samples
from mcvsim.inference.intervals.jackknife import posthoc_result
from mcvsim.inference.resampling.resampler import Seed, seeds_from
from mcvsim.inference.results import PosthocResult
from mcvsim.inference.testing.contrasts import comparisons
from mcvsim.inference.testing.multiple_contrasts import families_of
from mcvsim.inference.testing.specification import Specification, estimator_for


def posthoc_spec(method: str, rescale: bool, variant: str, estimator: str) -> Specification:
    """Return the options of a post hoc test.

    Each estimator has its one way to resample: the paper's the pooled bootstrap, the jackknife permutations.
    """
    if check_choice("estimator", estimator, ("classical", "jackknife", "normal")) == "classical":
        return Specification(check_choice("post hoc method", method, ("asymptotic", "bootstrap")), rescale, variant)
    return Specification("permutation" if method == "bootstrap" else method, rescale, variant, estimator)


def control_index(control: Hashable | None, names: list[str], contrast: object) -> int:
    if control is None:
        return 0
    if not (isinstance(contrast, str) and contrast == "dunnett"):
        raise InputError("A control group is used only by the dunnett comparisons.")
    if str(control) not in names:
        raise unknown("control group", control, names)
    return names.index(str(control))


def posthoc(
    groups: Groups,
    contrast: Literal["tukey", "dunnett", "mean"] | ArrayLike = "tukey",
    *,
    parameter: Parameter = "C",
    variant: Variant = "vn",
    method: Literal["asymptotic", "bootstrap", "permutation"] = "bootstrap",
    rescale: bool = False,
    confidence: float = 0.95,
    control: Hashable | None = None,
    n_resamples: int = 9999,
    rng: Seed = None,
    estimator: Literal["classical", "jackknife"] = "classical",
    paired: bool = False,
    subjects: Groups | None = None,
    spread: Literal["within", "total"] | None = None,
) -> PosthocResult:
    """Find which groups differ in their MCV, with the chance of any false finding under control.

    The defaults give the pooled bootstrap of Ditzhaus and Smaga, which has little power for C in small samples.
    For most data pass ``estimator="jackknife"``, which compares the groups by the ratios of their MCVs.

    Parameters
    ----------
    groups : list or dict of array_like
        For each group, its independent observations, of shape (n, d) or (n,).
    contrast : {"tukey", "dunnett", "mean"} or array_like
        All pairs, each group against a control, each group against the mean of all, or a matrix with one contrast
        in each row. The jackknife applies a contrast to ln C, so its means are geometric.
    parameter, variant, rescale, n_resamples, rng, paired, subjects, spread
        As in `wald_test`.
    method : {"bootstrap", "asymptotic"}
        Whether the distribution of the largest statistic comes from resamples or from the normal. The jackknife's
        resamples are always permutations, and "permutation" names them too.
    confidence : float
        The level at which all intervals cover at once.
    control : optional
        Dunnett's control, by default the first group: its key in a dict, or its number from 1 in a list.
    estimator : {"classical", "jackknife"}
        The paper's estimates, compared by differences, or the jackknife's, compared by ratios.

    Returns
    -------
    PosthocResult
        For each contrast its estimate, simultaneous interval and adjusted p-value.

    References
    ----------
    M. Ditzhaus and Ł. Smaga, arXiv:2301.12009.

    Examples
    --------
    >>> import numpy as np
    >>> import mcvsim
    >>> rng = np.random.default_rng(1)
    >>> groups = {"a": rng.normal(10, 1, 40), "b": rng.normal(20, 2, 40), "c": rng.normal(10, 3, 40)}
    >>> result = mcvsim.posthoc(groups, estimator="jackknife", rng=1)
    >>> [label for label, p in zip(result.labels, result.pvalue) if p <= 0.05]
    ['c / a', 'c / b']
    """
    check_choice("parameter", parameter, PARAMETERS)
    check_between("confidence", confidence, 0, 1)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    samples = as_samples(groups, 2, paired, subjects, spread)
    spec = posthoc_spec(method, rescale, variant, estimator_for(estimator, samples))
    spec.check(samples)
    names = [samples.name(group) for group in range(len(samples.sizes))]
    labels, matrix = comparisons(contrast, names, control_index(control, names, contrast), not spec.is_classical)
    seeds = seeds_from(rng if spec.draws_resamples else 0)
    (family,), fallbacks = families_of(samples, [matrix], [parameter], spec, n_resamples, seeds)
    weak = weak_bootstrap(samples, spec, [parameter])
    remedies = [f'{weak} Pass estimator="jackknife".'] if weak else []
    warn([*warnings_for(samples, spec, parameter), *remedies, *fallbacks])
    return posthoc_result(family, labels, confidence, samples, matrix if parameter == "C" else -matrix, spec)
