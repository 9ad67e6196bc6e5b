"""Runs a user's method in a process of its own, and turns a crash or a hang into one failed replication."""

import contextlib
import logging
import math
import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil

from mcvsim.descendants import end_families, record, recorded
from mcvsim.errors import InputError, RunError
from mcvsim.methods.outcome import Outcome
from mcvsim.simulation.isolation.guest import (
    CALLS,
    COUNT,
    NOT_STARTED,
    POSITION,
    SECONDS,
    SHARED_NUMBERS,
    SLOWEST,
    STACK_SIGNAL,
    Answer,
    GuestCall,
)
from mcvsim.warden import APART, GUEST_MARK, scratch_folder

# With timeout=auto, a replication is stopped once it takes this many times as long as the average and as the slowest
# of its like. It gets at least the first number of seconds; once the method is known to hang, the second.
_TIMES_THE_AVERAGE = 1000
_TIMES_THE_SLOWEST = 10
_LEAST_SECONDS = (15.0, 2.0)
_NAMED_AFTER = 5.0, 100  # at least so many seconds, and so many times the average
_NAMED_WITHOUT_COMPARISON = 30.0
_POLLING_SECONDS = 0.05
_MOST_LEAKED_BYTES = 200_000_000  # numba frees nothing when a compiled function raises, so the guest is then replaced
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; from mcvsim.simulation.isolation.guest import serve; serve(sys.argv[1])"
)


@dataclass(frozen=True)
class Pace:
    """Seconds for one replication: the average, and the slowest seen."""

    average: float
    slowest: float


@dataclass(frozen=True)
class Watch:
    """`timeout` is in seconds, "auto" or None. The other fields name a slow call."""

    timeout: float | str | None
    pace: Pace | None
    method: str
    place: str  # in which NUMBER stands for the replication
    numbers: np.ndarray  # of the replications
    is_abandoned: Callable[[], bool] = lambda: False


class _Stopped(Exception):
    """The guest ended or was ended at a position. `certain` if that replication is surely to blame."""

    def __init__(self, position: int, message: str, certain: bool) -> None:
        self.position = position
        self.message = message
        self.certain = certain


def _relay(channel: IO[bytes], replies: queue.SimpleQueue[Any]) -> None:
    with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), channel:
        while True:
            replies.put(pickle.load(channel))
    replies.put(None)


def _end(process: subprocess.Popen[bytes], shared: mmap.mmap, folder: tempfile.TemporaryDirectory[str]) -> None:
    """End a guest with all that it has started.

    Its process group holds those that lost their parent before they were recorded.
    """
    with contextlib.suppress(Exception):  # the kill below must follow in any case
        end_families(recorded(Path(folder.name)))
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        assert process.stdin
        process.stdin.close()
    with contextlib.suppress(BufferError):
        shared.close()
    folder.cleanup()


class _Guest:
    def __init__(self, run: str) -> None:
        folder = scratch_folder(run)
        self.stack = Path(folder.name, "stack")
        self.used = False
        with Path(folder.name, "progress").open("w+b") as file:
            file.truncate(8 * SHARED_NUMBERS)
            self._shared = mmap.mmap(file.fileno(), 0)
        command = [sys.executable, "-B", "-c", _START, folder.name, *map(str, sys.path)]
        pipe = subprocess.PIPE
        environment = os.environ | _ONE_THREAD | {GUEST_MARK: run}
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, **APART)
        with contextlib.suppress(psutil.Error):
            record(Path(folder.name), [psutil.Process(self.process.pid)])
        self._methods: set[str] = set()
        self._usual_memory = 0
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self.process.stdout, self.replies), daemon=True).start()
        self.close = weakref.finalize(self, _end, self.process, self._shared, folder)

    def send(self, request: GuestCall) -> None:
        self._shared[:] = np.array([NOT_STARTED, 1.0, 0.0, 0.0, 0.0]).tobytes()
        with contextlib.suppress(OSError):  # a guest that has died is noticed by its silence
            assert self.process.stdin
            pickle.dump(pickle.dumps(request), self.process.stdin)
            self.process.stdin.flush()

    def has_leaked(self, method: str, memory: int) -> bool:
        """Say whether it holds far more memory than after the first call of each method."""
        if method not in self._methods:
            self._methods.add(method)
            self._usual_memory = memory
        return memory > self._usual_memory + _MOST_LEAKED_BYTES

    def progress(self) -> np.ndarray:
        return np.frombuffer(self._shared[:])

    def place(self) -> str:
        """Return the innermost line of the user's code on the stack that the guest left."""
        with contextlib.suppress(OSError):
            lines = [line.strip() for line in self.stack.read_text(errors="replace").splitlines()]
            frames = [line for line in lines if line.startswith("File ")]
            users_frames = [frame for frame in frames if "site-packages" not in frame and sys.base_prefix not in frame]
            return f" ({(users_frames or frames)[0]})" if frames else ""
        return ""

    def cause_of_death(self) -> str:
        status = self.process.wait()
        if status < 0:
            return f"Crash: the process was ended by {signal.Signals(-status).name}{self.place()}."
        return f"Crash: the process exited with status {status}{self.place()}."


class Sandbox:
    """One guest at a time, which is replaced when it dies."""

    def __init__(self, run: str) -> None:
        self._run = run
        self._guest: _Guest | None = None
        self._hanging: set[str] = set()  # methods that have run out of time
        self._pace: Pace | None = None  # of the request at hand

    def close(self) -> None:
        if self._guest:
            self._guest.close()
        self._guest = None

    def answer(self, request: GuestCall, empty: Outcome, watch: Watch) -> Answer:
        """Return the answer to a request, despite crashes and time-outs.

        What a dead guest had finished is computed again, which costs less than sending each result at once.
        """
        whole = Answer(empty)
        pending = [(0, len(request.seeds))]
        self._pace = watch.pace
        while pending:
            start, stop = pending.pop()
            some = np.arange(start, stop)
            part = replace(request, samples=request.samples.select(some), seeds=request.seeds[some])
            try:
                whole.insert(start, self._ask(part, replace(watch, numbers=watch.numbers[some])))
            except _Stopped as stopped:
                self.close()
                culprit = min(start + stopped.position, stop - 1)
                if stopped.certain:
                    whole.outcome.fail({culprit: stopped.message})
                # A process can also be killed from outside, or by what earlier calls did: then try a fresh one first.
                ranges = (start, culprit), (culprit + 1 if stopped.certain else culprit, stop)
                pending += [(first, last) for first, last in ranges if first < last]
                request = replace(request, repeat=False, singly=True)
            except BaseException:
                self.close()
                raise
        return whole

    def _ask(self, request: GuestCall, watch: Watch) -> Answer:
        if self._guest and self._guest.process.poll() is not None:  # it was ended while it waited
            self.close()
        guest = self._guest = self._guest or _Guest(self._run)
        fresh = not guest.used
        guest.used = True
        guest.send(request)
        position = NOT_STARTED
        calls = 0.0
        since = time.monotonic()
        named = False
        while True:
            with contextlib.suppress(queue.Empty):
                if (reply := guest.replies.get(timeout=_POLLING_SECONDS)) is None:
                    raise self._death(guest, request, fresh)
                if isinstance(reply, InputError):
                    raise reply
                if guest.has_leaked(request.component.name, reply.memory):
                    self.close()
                return reply
            if guest.process.poll() is not None:  # a child of the guest may keep the pipe open
                raise self._death(guest, request, fresh)
            if watch.is_abandoned():
                raise RunError("The run has ended.")
            progress = guest.progress()
            if progress[CALLS] != calls:
                calls = progress[CALLS]
                position = int(progress[POSITION])
                since = time.monotonic()
                named = False
            if position > 0:
                slowest = max(progress[SLOWEST], self._pace.slowest if self._pace else 0)
                self._pace = Pace(progress[SECONDS] / position, slowest)
            if not 0 <= position < len(watch.numbers):
                continue
            elapsed = time.monotonic() - since
            limit = self._limit(watch)
            if elapsed > limit:
                raise self._time_out(guest, position, limit, watch)
            if not named and elapsed > self._patience():
                named = True
                logging.getLogger("mcvsim").warning(self._slow_call(watch, position, elapsed, limit))

    def _limit(self, watch: Watch) -> float:
        if not isinstance(watch.timeout, str):
            return watch.timeout or math.inf
        if self._pace is None:
            return math.inf
        least = _LEAST_SECONDS[1] if watch.method in self._hanging else _LEAST_SECONDS[0]
        return max(least, _TIMES_THE_AVERAGE * self._pace.average, _TIMES_THE_SLOWEST * self._pace.slowest)

    def _patience(self) -> float:
        seconds, times = _NAMED_AFTER
        return max(seconds, times * self._pace.average) if self._pace else _NAMED_WITHOUT_COMPARISON

    def _slow_call(self, watch: Watch, position: int, elapsed: float, limit: float) -> str:
        others = f", where others take {self._pace.average:.2g} s" if self._pace else ""
        outlook = f"It is stopped after {limit:.0f} s" if limit < math.inf else "It has no time limit"
        place = watch.place.replace("NUMBER", str(watch.numbers[position]), 1)
        return (
            f"{watch.method} has run for {elapsed:.0f} s{others}, {place}. {outlook}; timeout=SECONDS sets the limit."
        )

    def _time_out(self, guest: _Guest, position: int, limit: float, watch: Watch) -> _Stopped:
        if STACK_SIGNAL:
            guest.process.send_signal(STACK_SIGNAL)
            time.sleep(_POLLING_SECONDS)
        if guest.progress()[COUNT] > 1:
            return _Stopped(position, "", certain=False)
        self._hanging.add(watch.method)
        message = f"TimeLimit: stopped after {limit:.3g} s{guest.place()}. If it needs longer, raise `timeout`."
        return _Stopped(position, message, certain=True)

    def _death(self, guest: _Guest, request: GuestCall, fresh: bool) -> Exception:
        position = int(guest.progress()[POSITION])
        cause = guest.cause_of_death()
        if position == NOT_STARTED and fresh:
            return RunError(f"{request.component.name!r} cannot be loaded in a new process. {cause}")
        return _Stopped(max(position, 0), cause, certain=fresh and position == 0)
