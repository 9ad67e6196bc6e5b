"""Normal readings that an instrument rounds, so that small samples have ties."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from mcvsim.errors import check_between

_REACH = 10  # standard deviations, beyond which no reading falls


@dataclass(frozen=True)
class Rounded:
    """`step` is the unit of rounding in SDs before rounding. The mean lies `offset` steps above a possible reading."""

    step: float = 1.0
    offset: float = 0.0
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("step", self.step, 0.001, 6)
        check_between("offset", self.offset, -1, 1)

    @cached_property
    def _mean_and_sd(self) -> tuple[float, float]:
        """Return the mean and the SD of the readings, in steps."""
        reach = int(_REACH / self.step) + 2
        readings = np.arange(-reach, reach + 1)
        chances = np.diff(ndtr((np.arange(-reach, reach + 2) - 0.5 - self.offset) * self.step))
        mean = float(chances @ readings)
        return mean, float(np.sqrt(chances @ (readings - mean) ** 2))

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return self.from_normal(rng.standard_normal((n, d)), None)

    def from_normal(self, z: np.ndarray, spare: np.ndarray | None) -> np.ndarray:
        mean, sd = self._mean_and_sd
        return np.asarray((np.round(z / self.step + self.offset) - mean) / sd)
