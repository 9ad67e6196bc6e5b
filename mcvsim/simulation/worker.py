"""The start of a local worker. It imports nothing heavy, so that it takes effect at once."""

import contextlib
import gc
import os
import signal
import threading
import time
from importlib import import_module

import psutil


def serve_only(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # importing the libraries makes many objects and no garbage
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it stops returning smaller ones, whose pages would fault again."""
    bytes(30_000_000)


def _end_with(parent: int) -> None:
    # os.getppid would not do: on Windows it keeps naming a parent that has ended.
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def preload(module: str) -> None:
    import_module(module)
