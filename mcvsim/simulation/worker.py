"""The start of a local worker. It imports nothing heavy, so that it takes effect at once."""

import gc
import os
import signal
import threading
import time
from importlib import import_module


def serve_only(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)  # importing the libraries makes many objects and no garbage
    if os.name == "posix":  # elsewhere the parent's id outlives it
        threading.Thread(target=watch, daemon=True).start()


def preload(module: str) -> None:
    import_module(module)
