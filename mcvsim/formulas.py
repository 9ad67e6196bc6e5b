"""The four MCVs and their influence values in plain NumPy, as docs/methods.md states them."""

import numpy as np

ROBUST_DF = 3  # of the t distribution that the robust estimator fits


def mcv_of(mean: np.ndarray, covariance: np.ndarray, variant: str) -> float:
    length = mean @ mean
    if variant == "vn":
        return float(mean @ np.linalg.solve(covariance, mean)) ** -0.5
    if variant == "vv":
        return float(np.trace(covariance) / length) ** 0.5
    if variant == "rr":
        return float(np.exp(np.linalg.slogdet(covariance)[1] / len(mean)) / length) ** 0.5
    return float(mean @ covariance @ mean) ** 0.5 / float(length)


def moments(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of the rows, and their covariance with divisor n."""
    mean = x.mean(axis=0)
    return mean, (x - mean).T @ (x - mean) / len(x)


def sample_mcv(x: np.ndarray, variant: str) -> float:
    return mcv_of(*moments(x), variant)


def squared_distances(z: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return z'Σ⁻¹z for each centred row z."""
    return np.einsum("nd,dn->n", z, np.linalg.solve(covariance, z.T))


def influence_values(x: np.ndarray, variant: str) -> np.ndarray:
    """Return each row's influence on ln C."""
    mean, covariance = moments(x)
    z = x - mean
    m = mean @ mean
    if variant == "vn":
        v = np.linalg.solve(covariance, mean)
        q = mean @ v
        u = z @ v
        return (u**2 - 2 * u - q) / (2 * q)
    if variant == "vv":
        return ((z**2).sum(axis=1) / np.trace(covariance) - 1) / 2 - z @ mean / m
    if variant == "rr":
        return (squared_distances(z, covariance) / len(mean) - 1) / 2 - z @ mean / m
    a = mean @ covariance @ mean
    return ((z @ mean) ** 2 - a + 2 * z @ covariance @ mean) / (2 * a) - 2 * z @ mean / m


def robust_fit(x: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the maximum-likelihood location and scatter of a t distribution, and the rows' weights."""
    weights = np.ones(len(x))
    for _ in range(1000):
        location = weights @ x / weights.sum()
        z = x - location
        scatter = (z.T * weights) @ z / weights.sum()
        previous = weights
        weights = (ROBUST_DF + x.shape[1]) / (ROBUST_DF + squared_distances(z, scatter))
        if np.abs(previous / weights - 1).max() <= tolerance:
            return location, scatter, weights
    raise ArithmeticError("The robust fit collapses, as most rows are equal or lie in a plane.")
