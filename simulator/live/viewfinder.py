"""--live: feeds snapshots to a window without holding up the scan.

The window has a process of its own, since macOS wants windows on a main thread and the scan has this one.
The scan's thread only notes what it showed and read. A second thread makes the snapshots.
"""

import contextlib
import importlib.util
import multiprocessing
import threading
import time
from typing import Self

from simulator.engine.result import Result
from simulator.live.snapshots import Snapshot, Snapshots
from simulator.live.window import show_window

_REFRESH_SECONDS = 0.1
# Solving for the picture competes with the scan for Python's lock, so it gets this share of the time at most.
_SOLVING_SHARE = 0.05
_PATIENCE_SECONDS = 60


class Viewfinder(Snapshots):
    """The live window, open for a `with` block. Closing the window leaves the scan running."""

    def __init__(self, title: str) -> None:
        if not importlib.util.find_spec("pygame"):
            raise ValueError("--live needs pygame-ce: pip install pygame-ce. Or film the scan with --movie.")
        super().__init__()
        processes = multiprocessing.get_context("spawn")
        self._link, self._far_end = processes.Pipe()
        self._window = processes.Process(target=show_window, args=(self._far_end, title), daemon=True)
        self._feeder = threading.Thread(target=self._feed, daemon=True)
        self._over = threading.Event()

    def __enter__(self) -> Self:
        self._window.start()
        self._far_end.close()
        problem = "it didn't start"
        with contextlib.suppress(EOFError, OSError):
            if self._link.poll(_PATIENCE_SECONDS):
                problem = self._link.recv()
        if problem:
            self.__exit__()
            raise ValueError(f"--live can't open a window: {problem}. Film the scan with --movie instead.")
        self._feeder.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._over.set()
        self._window.kill()
        self._window.join()
        if self._feeder.is_alive():
            self._feeder.join()
        self._link.close()

    def show_result(self, result: Result) -> None:
        self._over.set()
        self._feeder.join(_PATIENCE_SECONDS)
        if self.exposures and not self._feeder.is_alive():
            self._send(self.snapshot(result.image, finished=True))

    def wait_until_closed(self) -> None:
        with contextlib.suppress(KeyboardInterrupt):
            self._window.join()

    def _feed(self) -> None:
        picture, sent, solved, solve_after = None, 0, 0, 0.0
        while not self._over.wait(_REFRESH_SECONDS):
            exposures, now = self.exposures, time.perf_counter()
            if exposures > solved and now >= solve_after:
                picture, solved, sent = self.engine.preview(), exposures, 0
                solve_after = now + (time.perf_counter() - now) / _SOLVING_SHARE
            if picture is not None and exposures > sent:
                if not self._send(self.snapshot(picture)):
                    return
                sent = exposures

    def _send(self, snapshot: Snapshot) -> bool:
        """Whether the window is still there."""
        try:
            self._link.send(snapshot)
        except OSError:
            return False
        return True
