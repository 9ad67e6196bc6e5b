"""Symmetric systems, one in each lane. The matrices are too small for BLAS to pay."""

from mcvsim.compiled.jit import helper
from mcvsim.compiled.lanes import Lanes, LaneTable, fill, log, maximum, where

# A variable counts as a linear function of the others when they leave less than this share of its variance.
COLLINEAR = 1e-11


@helper
def factor(matrix: LaneTable, floor: LaneTable, d: int) -> Lanes:
    """Factor in place by the root-free Cholesky LDL': L below the diagonal, 1/D on it, scratch above.

    Returns 1 in each lane where a pivot was singular, that is not above its floor and raised to it, else 0.
    """
    singular = fill(0.0)
    # Column by column, so that the entries' chains of dependent operations overlap.
    for b in range(d):
        pivot = matrix[b, b]
        singular = where(pivot > floor[b], singular, 1.0)
        matrix[b, b] = reciprocal = 1.0 / maximum(pivot, floor[b])
        for a in range(b + 1, d):
            entry = matrix[a, b]
            for c in range(b):
                entry -= matrix[c, b] * matrix[a, c]
            matrix[b, a] = entry
            matrix[a, b] = entry * reciprocal
            matrix[a, a] -= entry * entry * reciprocal
    return singular


@helper
def solve(factors: LaneTable, vector: LaneTable, d: int) -> None:
    """Overwrite the vector with the solution of the factored system."""
    for a in range(d):
        entry = vector[a]
        for b in range(a):
            entry -= factors[a, b] * vector[b]
        vector[a] = entry
    for a in range(d - 1, -1, -1):
        entry = vector[a] * factors[a, a]
        for b in range(d - 1, a, -1):
            entry -= factors[b, a] * vector[b]
        vector[a] = entry


@helper
def log_determinant(factors: LaneTable, d: int) -> Lanes:
    total = fill(0.0)
    # Logarithms are slow, and a product of five pivots cannot overflow.
    for first in range(0, d, 5):
        product = fill(1.0)
        for a in range(first, min(first + 5, d)):
            product *= factors[a, a]
        total -= log(product)
    return total


@helper
def dot(left: LaneTable, right: LaneTable, d: int) -> Lanes:
    total = fill(0.0)
    for a in range(d):
        total += left[a] * right[a]
    return total
