"""A line on standard error about work that takes long. Work within other work is not reported."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mcvsim.text import duration

_SILENT_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 5.0
_TICK = 0.25


@dataclass
class _Stage:
    name: str
    total: float
    began: float
    done: float = 0.0

    def advance(self, amount: float) -> None:
        self.done += amount

    def __str__(self) -> str:
        seconds = time.monotonic() - self.began
        if not self.done:
            return f"{self.name}: {duration(seconds)} so far"
        left = seconds * max(self.total - self.done, 0) / self.done
        return f"{self.name}: {int(100 * self.done / self.total)}%, about {duration(left)} left"


_watched: list[_Stage | None] = []  # one entry while anything is shown: the stage under way, if any


@contextlib.contextmanager
def stage(name: str, total: float = 1) -> Iterator[Callable[[float], None]]:
    """Yield a function that counts finished work towards the total."""
    if _watched != [None]:
        yield lambda amount: None
        return
    _watched[0] = current = _Stage(name, total, time.monotonic())
    try:
        yield current.advance
    finally:
        _watched[:] = [None] * len(_watched)


@contextlib.contextmanager
def shown() -> Iterator[None]:
    """Report the stages within, once two seconds have passed."""
    if _watched:
        yield
        return
    _watched.append(None)
    has_ended = threading.Event()
    reporter = threading.Thread(target=_report, args=[has_ended], daemon=True)
    reporter.start()
    try:
        yield
    finally:
        has_ended.set()
        reporter.join()
        _watched.clear()


def _report(has_ended: threading.Event) -> None:
    """Print the stage under way until the work has ended.

    A terminal has one line that is redrawn, and a pipe gets a new line now and then.
    """
    is_terminal = sys.stderr.isatty()
    due = time.monotonic() + _SILENT_SECONDS
    width = 0
    while not has_ended.wait(_TICK):
        if (current := _watched[0]) is None or time.monotonic() < due:
            continue
        text = str(current)
        if is_terminal:
            width = max(width, len(text))
            print(f"\r{text:{width}}", end="", file=sys.stderr, flush=True)
        else:
            print(text, file=sys.stderr, flush=True)
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
    if width:
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
