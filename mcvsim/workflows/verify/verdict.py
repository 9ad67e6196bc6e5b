"""What a verification has found."""

from dataclasses import dataclass, field

TOLERANCE = 1e-6  # relative; processors and libraries differ in the last digits, and iterative fits magnify that
NEGLIGIBLE = 1e-12


@dataclass
class Verdict:
    """Each list holds sentences."""

    faults: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    recomputed: int = 0

    @property
    def is_verified(self) -> bool:
        return self.recomputed > 0 and not self.faults
