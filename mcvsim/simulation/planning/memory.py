"""The memory that a process may have, so that work which cannot fit is refused before it starts."""

import contextlib
import sys
from pathlib import Path

import psutil

from mcvsim.errors import InputError

_WORTH_A_LOOK = 100_000_000  # bytes; whoever has loaded the libraries has that much
_CGROUPS = Path("/sys/fs/cgroup")


def check_memory(needed: int, resamples: int) -> None:
    """Refuse a number of resamples whose values need more bytes than there are."""
    if needed > _WORTH_A_LOOK and needed > (limit := memory_limit()):
        raise InputError(
            f"{resamples:,} resamples need more than {needed / 1e9:,.1f} GB of memory, and there are "
            f"{limit / 1e9:,.1f} GB. Give it at most {int(resamples * limit / needed / 4):,}, or fewer groups"
        )


def memory_limit() -> int:
    """Return the least of the machine's memory and of the limits that a shell, a container or a scheduler sets."""
    limits = [psutil.virtual_memory().total + psutil.swap_memory().total]
    if sys.platform == "linux":
        import resource

        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space != resource.RLIM_INFINITY:
            limits.append(max(address_space - psutil.Process().memory_info().vms, 0))
        with contextlib.suppress(OSError):
            group = _CGROUPS / Path("/proc/self/cgroup").read_text().strip().rpartition("::/")[2]
            for folder in (group, *group.parents):
                with contextlib.suppress(OSError, ValueError):  # "max" is no limit
                    limits.append(int((folder / "memory.max").read_text()))
    return int(min(limits))
