"""A function in a process of its own, started alike on Windows, macOS and Linux."""

import contextlib
import multiprocessing
import signal
import threading
from collections.abc import Callable
from typing import Any


class Child:
    """Runs `function(link, *arguments)`, where `link` is the other end of this object's `link`.

    It ignores Ctrl-C, which is for the parent to act on. If the parent dies, its `link` raises EOFError.
    """

    def __init__(self, function: Callable[..., None], *arguments: Any) -> None:
        processes = multiprocessing.get_context("spawn")
        self.link, far_end = processes.Pipe()
        self.process = processes.Process(target=_serve, args=(function, far_end, *arguments), daemon=True)
        # Outside Windows, a child inherits this, which covers the time that it spends on imports.
        on_main_thread = threading.current_thread() is threading.main_thread()
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if on_main_thread else None
        try:
            self.process.start()
        finally:
            if on_main_thread:
                signal.signal(signal.SIGINT, handler)
        far_end.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


def _serve(function: Callable[..., None], *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, ConnectionError):
        function(*arguments)
