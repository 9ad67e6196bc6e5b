"""Ending promptly on Ctrl-C and SIGTERM. Stored results survive any ending, so an orderly one gets only a moment."""

import os
import signal
import socket
import threading
import time
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SECONDS_TO_WIND_UP = 1.0


def silence(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


class Stopper:
    """`status` is the exit status once a signal has come."""

    def __init__(self, message: str) -> None:
        self.status = 0
        self._message = message
        self._announcing = threading.RLock()
        # Python runs a handler only between bytecodes. A thread hears of the signal even during a long kernel.
        self._alarm, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        signal.set_wakeup_fd(self._bell.fileno(), warn_on_full_buffer=False)
        threading.Thread(target=self._enforce, daemon=True).start()
        for number in _SIGNALS:
            signal.signal(number, self._interrupt)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self._announce(number)
        raise KeyboardInterrupt

    def _enforce(self) -> None:
        while (number := self._alarm.recv(1)[0]) not in _SIGNALS:
            pass
        self._announce(number)
        time.sleep(_SECONDS_TO_WIND_UP)
        os._exit(self.status)

    def _announce(self, number: int) -> None:
        with self._announcing:
            if not self.status:
                self.status = 128 + number
                os.write(2, f"\n{self._message}\n".encode())
                silence(2)  # what libraries say about being interrupted helps nobody
