"""--movie: the live view as an animated GIF, with no screen needed."""

import math
from pathlib import Path

from PIL import Image

from devices.arrays import Array
from simulator.engine.result import Result
from simulator.live.snapshots import Snapshot, Snapshots
from simulator.live.view import draw_view
from simulator.outputs import checked_folder

# A picture improves with the logarithm of the exposures, so the film's pace is even if they grow by a ratio.
_GROWTH = 1.15
_FRAME_MILLISECONDS = 200
_LAST_FRAME_MILLISECONDS = 3000


class Film(Snapshots):
    """Takes a snapshot each time the exposures have grown by 15%. The scan waits for its picture."""

    def __init__(self, path: Path, title: str) -> None:
        if path.suffix.lower() != ".gif" or path.is_dir():
            raise ValueError(f"A movie is a .gif file, such as scan.gif; got {path}.")
        checked_folder(path.parent)
        super().__init__()
        self._path = path
        self._title = title
        self._taken: list[Snapshot] = []
        self._due = 1

    def readings_arrived(self, readings: Array) -> None:
        super().readings_arrived(readings)
        if not self.engine.cost.rounds:  # calibration shows nothing of the scene
            self._due = self.exposures + 1
        while (later := self.exposures - self._due) >= 0:
            self._taken.append(self.snapshot(self.engine.preview(later), without=later))
            self._due = math.ceil(self._due * _GROWTH)

    def write(self, result: Result) -> None:
        """Save the film, ending on the result."""
        ending = self.snapshot(result.image, finished=True) if self.exposures else None
        first, *rest = (
            draw_view(self._title, snapshot).quantize(dither=Image.Dither.NONE)
            for snapshot in (*self._taken, ending)
        )
        durations = [_FRAME_MILLISECONDS] * len(rest) + [_LAST_FRAME_MILLISECONDS]
        first.save(self._path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
