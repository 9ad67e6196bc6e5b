"""What an analysis says in words: its warnings, and which result to trust."""

from typing import Any

from mcvsim.analysis.request import Request
from mcvsim.inference import diagnostics
from mcvsim.inference.estimates import GroupEstimates
from mcvsim.inference.samples import Samples


def advice(
    samples: Samples, estimates: dict[str, GroupEstimates], request: Request, pools_unscaled: bool
) -> tuple[list[str], list[str]]:
    """Warnings, and notes on how to read the results."""
    variant = request.variants[0]
    cautions = diagnostics.data_warnings(samples, estimates[variant], variant)
    gap, notes = diagnostics.scale_warning(samples, estimates[variant], variant), []
    rescaled = next((name for name in request.methods if name.endswith("_rescaled")), None)
    if gap and pools_unscaled:
        cautions.append(f"{gap} " + (f"Trust {rescaled}." if rescaled else "Use per_rescaled, and trust that result."))
    elif not gap and "per" in request.methods:
        notes.append("The groups are alike in scale, so trust per.")
    if "asy" in request.methods and len(request.methods) > 1:
        notes.append("asy rejects too often in small samples.")
    if request.alternative != "two-sided":
        notes.append(
            f"One-sided: the alternative is that the contrast is {request.alternative} than zero. "
            "For a factor with two levels it is the first level minus the second."
        )
    return cautions, [*notes, "All tests assume independent observations: one row per subject, no repeated measures."]


def degenerate_warning(rows: list[dict[str, Any]]) -> list[str]:
    worst = max(rows, key=lambda row: row["degenerate"])
    message = (
        f"{worst['degenerate']:,} resamples of {worst['method']} were degenerate (a singular covariance, a zero mean "
        "or no variance). They count as extreme, which makes the p-values conservative."
    )
    return [message] if worst["degenerate"] else []
