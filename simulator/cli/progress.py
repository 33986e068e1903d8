"""Progress bars, on standard error."""

from collections.abc import Sequence

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from devices.arrays import Array
from devices.frames import Frames
from simulator.engine.engine import Engine
from simulator.engine.hooks import Watcher


class _Bars(Progress):
    def stop(self) -> None:
        if self.tasks:  # rich ends with an empty line, which would stand in front of an error message
            super().stop()
        else:
            self.live.stop()


def progress_bar() -> Progress:
    """Bars to use in a `with` block."""
    return _Bars(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=4,
    )


class ScanProgress(Watcher):
    """Counts a scan's exposures against its budget or, with none, against those asked for so far."""

    def __init__(self, bar: Progress, label: str) -> None:
        self._bar = bar
        self._label = label
        self._task = None

    def scan_began(self, engine: Engine) -> None:
        self._engine = engine

    def round_began(self, batches: Sequence[Frames]) -> None:
        total = self._engine.budget or self._engine.cost.exposures + sum(map(len, batches))
        if self._task is None:
            self._task = self._bar.add_task(self._label, total=total)
        self._bar.update(self._task, total=total)

    def readings_arrived(self, readings: Array) -> None:
        self._bar.advance(self._task, len(readings))
