"""Random streams. Data depend on the seed, the scenario and the replication; resamples on those and the method."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from mcvsim.compiled.indices import spawn
from mcvsim.digests import digest

VERSION = 1  # raise it when any seed below, or the way that kernels draw indices, changes


@cache
def signature() -> str:
    """Return a name for the random streams.

    Also changes if a NumPy release draws other numbers from the same seed, which its policy allows.
    """
    rng = np.random.Generator(np.random.SFC64(0))
    draws = rng.standard_normal(99), rng.standard_gamma(2.5, 99), rng.chisquare(5, 99), rng.standard_exponential(99)
    return f"{VERSION}-{digest([f'{values.sum():.9g}' for values in (*draws, rng.random(99))], 8)}"


def _seeds(identity: list[object], replications: np.ndarray) -> np.ndarray:
    return spawn([int(digest(identity), 16)], replications)[0]


def data_seeds(seed: int, scenario: str, replications: np.ndarray) -> np.ndarray:
    return _seeds([seed, scenario], replications)


def method_seeds(seed: int, scenario: str, method: str, replications: np.ndarray) -> np.ndarray:
    return _seeds([seed, scenario, method], replications)


def states(seeds: np.ndarray) -> np.ndarray:
    """Return the state of SFC64 that each seed stands for."""
    return spawn(seeds, range(4))


def generators(seeds: np.ndarray, reuse: bool) -> Iterator[np.random.Generator]:
    """Yield a generator for each seed.

    Setting the state of one generator is several times cheaper than making one, but safe only for code that neither
    keeps it nor spawns from it.
    """
    rng = np.random.Generator(np.random.SFC64(0))
    for words in states(seeds):
        if not reuse:
            rng = np.random.Generator(np.random.SFC64(words))
        rng.bit_generator.state = {"bit_generator": "SFC64", "state": {"state": words}, "has_uint32": 0, "uinteger": 0}
        yield rng
