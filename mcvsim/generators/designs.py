"""Mean designs `(d) -> direction` and covariance designs `(d) -> matrix`."""

from dataclasses import dataclass

import numpy as np

from mcvsim.errors import check_between


def axis(d: int) -> np.ndarray:
    return np.eye(d)[0]


def diagonal(d: int) -> np.ndarray:
    return np.ones(d)


def identity(d: int) -> np.ndarray:
    return np.eye(d)


def autoregressive(d: int, rho: float) -> np.ndarray:
    return check_between("rho", rho, -1, 1) ** np.abs(np.subtract.outer(np.arange(d), np.arange(d)))


def compound_symmetry(d: int, rho: float) -> np.ndarray:
    check_between("rho", rho, -1 / max(d - 1, 1), 1)
    return (1 - rho) * np.eye(d) + rho


def units(d: int, ratio: float, rho: float = 0.0) -> np.ndarray:
    """Return a covariance with SDs in geometric steps from 1 to `ratio`, and a common correlation."""
    spreads = np.geomspace(1, check_between("ratio", ratio, 0), d)
    return np.outer(spreads, spreads) * compound_symmetry(d, rho)


@dataclass(frozen=True, eq=False)
class Literal:
    """A given covariance matrix, or a given mean: the mean itself, not a direction."""

    values: np.ndarray

    def __call__(self, d: int) -> np.ndarray:
        return self.values
