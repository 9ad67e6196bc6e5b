"""The permutation test of Ditzhaus and Smaga (arXiv:2003.13277), in plain NumPy and in the paper's notation.

This file is for reading beside the paper, and is not tuned. It is the method `per_plain`, and tests hold `per` to it.
X is one group's sample, with n_i rows of d variables. Results come in pairs: for the MCV C, and for B = 1/C.
"""

from collections.abc import Sequence

import numpy as np

TIE = 1e-9  # statistics that differ by less than this share are equal but for rounding


def tilde_D(x: np.ndarray) -> np.ndarray:
    """Return the derivative of -x ⊗ x, whose row a·d + r belongs to the product of x_a and x_r."""
    identity = np.eye(len(x))
    return -np.kron(identity, x[:, None]) - np.kron(x[:, None], identity)


def A(mu: np.ndarray, Sigma: np.ndarray) -> np.ndarray:
    """Return the derivative of μ'Σ⁻¹μ by the first and the second moments."""
    v = np.linalg.solve(Sigma, mu)
    v_v: np.ndarray = np.kron(v, v)
    return np.concatenate([2 * v - v_v @ tilde_D(mu), -v_v])


def estimates(X: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return (C, B) and the estimates (σ²_C, σ²_B) of Theorem 1, for one of the groups that have n rows in all."""
    n_i, d = X.shape
    if np.linalg.matrix_rank(np.column_stack([np.ones(n_i), X])) <= d:
        raise np.linalg.LinAlgError("The covariance is singular.")
    mu = X.mean(axis=0)
    centred = X - mu
    Sigma = centred.T @ centred / n_i

    # Ψ3 holds E(X_a X_r X_s) - E(X_a X_r) E(X_s), and Ψ4 holds E(X_a X_r X_b X_s) - E(X_a X_r) E(X_b X_s).
    products = np.einsum("ja,jr->jar", X, X).reshape(n_i, d * d)
    centred_products = products - products.mean(axis=0)
    Psi3 = centred_products.T @ centred / n_i
    Psi4 = centred_products.T @ centred_products / n_i
    moments = np.block([[Sigma, Psi3.T], [Psi3, Psi4]])

    q = mu @ np.linalg.solve(Sigma, mu)
    a = A(mu, Sigma)
    sigma2_C = n / (4 * n_i) * q**-3 * (a @ moments @ a)
    sigma2_B = q**2 * sigma2_C
    return np.array([q**-0.5, q**0.5]), np.array([sigma2_C, sigma2_B])


def wald_statistics(groups: Sequence[np.ndarray], H: np.ndarray) -> np.ndarray:
    """Return (S_C, S_B) for the hypotheses HC = 0 and HB = 0. They are infinite if a group has no estimate."""
    n = sum(len(X) for X in groups)
    T = H.T @ np.linalg.pinv(H @ H.T) @ H
    try:
        by_group = np.array([estimates(X, n) for X in groups])
    except np.linalg.LinAlgError:
        return np.full(2, np.inf)
    if not np.isfinite(by_group).all():
        return np.full(2, np.inf)
    S = []
    for theta, sigma2 in by_group.T:  # those of C, and then those of B
        effect = T @ theta
        covariance = T @ np.diag(sigma2) @ T.T
        S.append(n * effect @ np.linalg.pinv(covariance) @ effect)
    return np.array(S)


def permutation_test(
    groups: Sequence[np.ndarray], H: np.ndarray, permutations: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return (S_C, S_B), their p-values, and the number of permutations in which a group had no estimate."""
    S = wald_statistics(groups, H)
    pooled = np.concatenate(groups)
    ends = np.cumsum([len(X) for X in groups])
    as_extreme = np.ones(2)  # the data themselves count as one permutation
    degenerate = 0
    for _ in range(permutations):
        permuted_groups = np.split(rng.permutation(pooled), ends[:-1])
        S_permuted = wald_statistics(permuted_groups, H)
        as_extreme += S_permuted >= S * (1 - TIE)
        degenerate += np.isinf(S_permuted[0])
    return S, as_extreme / (permutations + 1), degenerate
