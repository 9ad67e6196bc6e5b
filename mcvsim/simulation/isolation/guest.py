"""The process in which a user's method runs, so that a crash or a hang costs one replication. See sandbox.py."""

import contextlib
import faulthandler
import mmap
import os
import pickle
import queue
import random
import signal
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil

from mcvsim.choices import STORED_FIELDS
from mcvsim.components.component import Component
from mcvsim.descendants import adopt_orphans, end_own_descendants
from mcvsim.errors import InputError
from mcvsim.inference.samples import Samples
from mcvsim.methods.lookup import as_method
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design
from mcvsim.methods.user import UserCode
from mcvsim.simulation.workers.startup import keep_freed_memory

# The numbers that the guest shares with its host: where it is, how many replications its present call serves, the
# times of the finished ones, and how many calls it has begun.
POSITION, COUNT, SECONDS, SLOWEST, CALLS, SHARED_NUMBERS = range(6)
NOT_STARTED = -1
STACK_SIGNAL = getattr(signal, "SIGUSR1", None)


@dataclass(frozen=True)
class GuestCall:
    """With `repeat`, the first data set is tested again, to see whether the code is reproducible."""

    component: Component
    samples: Samples
    design: Design
    seeds: np.ndarray
    repeat: bool = False
    singly: bool = False  # as in UserCode.run


@dataclass
class Answer:
    """`files` holds the digests of the user's files that were loaded. A `doubt` concerns the method as a whole."""

    outcome: Outcome
    seconds: float = 0.0
    slowest: float = 0.0
    files: dict[str, str] = field(default_factory=dict)
    doubt: str = ""
    memory: int = 0  # bytes that the guest holds afterwards

    def insert(self, first: int, part: "Answer") -> None:
        self.outcome.insert(first, part.outcome)
        self.seconds += part.seconds
        self.slowest = max(self.slowest, part.slowest)
        self.files = self.files | part.files
        self.doubt = self.doubt or part.doubt


def _global_random_state() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))


def answer(request: GuestCall, progress: Any = None) -> Answer:
    """Run a method in this process."""
    component = request.component
    method = as_method(request.component)
    began = time.perf_counter()
    if not isinstance(method, UserCode):
        began += request.samples.shared.seconds_saved
        outcome = method.apply(request.samples, request.design, request.seeds)
        seconds = time.perf_counter() + request.samples.shared.seconds_saved - began
        return Answer(outcome, seconds, files=component.files_used())
    progress = [0.0] * SHARED_NUMBERS if progress is None else progress
    last = began

    def starting(position: int, count: int = 1) -> None:
        nonlocal last
        now = time.perf_counter()
        if position:
            progress[SECONDS] += now - last
            progress[SLOWEST] = max(progress[SLOWEST], now - last)
        progress[POSITION] = position
        progress[COUNT] = count
        progress[CALLS] += 1
        last = now

    outcome = method.run(request.samples, request.design, request.seeds, starting, request.singly)
    starting(len(request.seeds))
    result = Answer(outcome, progress[SECONDS], progress[SLOWEST], component.files_used())
    result.memory = psutil.Process().memory_info().rss
    progress[POSITION] = 0  # the repetition is of the first data set
    progress[CALLS] += 1
    erratic = request.repeat and _is_erratic(method, request, outcome.stacked(STORED_FIELDS[method.kind])[0])
    if erratic:
        result.doubt = (
            f"The {component.kind} {component.name!r} draws random numbers from elsewhere than `rng`, or keeps state "
            "between calls, so its results cannot be reproduced."
        )
    return result


def _is_erratic(method: UserCode, request: GuestCall, before: np.ndarray) -> bool:
    """Say whether the first data set gives another result again, or leaves the global generators in another state.

    Code that seeds them from `rng` leaves the same state each time.
    """
    states = []
    results = [before]
    for _ in range(2):
        again = method.run(request.samples.select(0), request.design, request.seeds[:1])
        results.append(again.stacked(STORED_FIELDS[method.kind])[0])
        states.append(_global_random_state())
    with np.errstate(invalid="ignore"):  # a limit may be infinite
        return states[0] != states[1] or bool((np.ptp(results, axis=0) > 1e-9 * np.abs(before)).any())


def _receive(channel: IO[bytes], requests: queue.SimpleQueue[bytes]) -> None:
    """End with the host, however that ends: its side of the pipe then closes. If this cannot, the warden acts."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(channel))
    end_own_descendants()
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # its own group, with the programs that it has started
    os._exit(0)


def serve(folder: str) -> None:
    """Answer requests from standard input on standard output. What the user's code prints goes to standard error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    adopt_orphans()
    keep_freed_memory()
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(incoming, requests), daemon=True).start()
    with Path(folder, "progress").open("r+b") as shared, Path(folder, "stack").open("w") as stack:
        progress = memoryview(mmap.mmap(shared.fileno(), 0)).cast("d")
        faulthandler.enable(stack, all_threads=False)
        if STACK_SIGNAL:
            faulthandler.register(STACK_SIGNAL, stack, all_threads=False)
        while True:
            request = requests.get()
            try:
                reply: Answer | InputError = answer(pickle.loads(request), progress)
            except InputError as error:
                reply = error
            sys.stdout.flush()
            pickle.dump(reply, outgoing)
            outgoing.flush()
