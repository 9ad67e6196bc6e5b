"""Numbers as a reader sees them."""

import math


def significant(value: float, digits: int = 4, whole_below: float = 0) -> str:
    """Format a number with so many digits, and with trailing zeros.

    A number with more digits than that is written out, if it is below `whole_below`.
    """
    if math.isnan(value):
        return "n/a"
    return f"{value:.0f}" if 10**digits <= abs(value) < whole_below else f"{value:#.{digits}g}".rstrip(".")


def per_cent(value: float, beside: float | None = None) -> str:
    """Format a share with as many digits as it takes not to look like the value `beside` it."""
    digits = next((n for n in range(3, 9) if beside is None or f"{value:.{n}g}" != f"{beside:.{n}g}"), 3)
    return f"{float(f'{100 * value:.{digits}g}'):.10g}%" if math.isfinite(value) else "infinity"


def p_value(p: float) -> str:
    """Format a p-value with four decimals.

    Far in the tail neither a χ² approximation nor a few resamples support more.
    """
    return f"{p:.4f}" if p >= 1e-4 - 1e-15 else "<0.0001"


def p_equals(p: float) -> str:
    return f"p = {p_value(p)}".replace("= <", "< ")
