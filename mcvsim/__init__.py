"""Tests for multivariate coefficients of variation, and fast simulation studies of them."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.4.0"

# Loaded on first use: numba and pandas take a second to import, and `mcvsim --help` needs neither.
_HOMES = {
    "Analysis": "analysis.result",
    "CvResult": "inference.results",
    "Estimate": "inference.results",
    "InputError": "errors",
    "McvWarning": "errors",
    "PosthocResult": "inference.results",
    "ResamplingResult": "inference.results",
    "WaldResult": "inference.results",
    "analyze": "analysis.analyze",
    "draw_groups": "workflows.drawing",
    "estimate": "analysis.single",
    "feltz_miller": "competitors.univariate",
    "load_estimates": "storage.loading",
    "load_pvalues": "storage.loading",
    "mslr": "competitors.univariate",
    "posthoc": "inference.posthoc",
    "resampling_test": "inference.own.testing",
    "run_study": "workflows.run",
    "stress": "workflows.run",
    "wald_test": "inference.wald",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from mcvsim.analysis.analyze import analyze as analyze
    from mcvsim.analysis.result import Analysis as Analysis
    from mcvsim.analysis.single import estimate as estimate
    from mcvsim.competitors.univariate import feltz_miller as feltz_miller
    from mcvsim.competitors.univariate import mslr as mslr
    from mcvsim.errors import InputError as InputError
    from mcvsim.errors import McvWarning as McvWarning
    from mcvsim.inference.own.testing import resampling_test as resampling_test
    from mcvsim.inference.posthoc import posthoc as posthoc
    from mcvsim.inference.results import CvResult as CvResult
    from mcvsim.inference.results import Estimate as Estimate
    from mcvsim.inference.results import PosthocResult as PosthocResult
    from mcvsim.inference.results import ResamplingResult as ResamplingResult
    from mcvsim.inference.results import WaldResult as WaldResult
    from mcvsim.inference.wald import wald_test as wald_test
    from mcvsim.storage.loading import load_estimates as load_estimates
    from mcvsim.storage.loading import load_pvalues as load_pvalues
    from mcvsim.workflows.drawing import draw_groups as draw_groups
    from mcvsim.workflows.run import run_study as run_study
    from mcvsim.workflows.run import stress as stress


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'mcvsim' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"mcvsim.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
