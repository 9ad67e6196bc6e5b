"""The start of a local worker. It imports nothing heavy, so that it takes effect at once."""

import gc
import os
import signal
import threading
from importlib import import_module

from mcvsim.descendants import adopt_orphans, end_own_descendants
from mcvsim.warden import wait_for_end


def serve_only(parent: int, surroundings: str = "") -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it was killed.

    `surroundings` is only there to differ, so that joblib starts new workers.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    adopt_orphans()
    gc.set_threshold(50_000)  # importing the libraries makes many objects and no garbage
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def keep_freed_memory() -> None:
    """Keep freed memory in the process.

    Once glibc has freed a block this large, it stops returning smaller ones, whose pages would fault again.
    """
    bytes(30_000_000)


def _end_with(parent: int) -> None:
    wait_for_end(parent)
    end_own_descendants()
    os._exit(1)


def preload(*modules: str) -> None:
    for module in modules:
        import_module(module)
