"""Scans that `monopixel patterns` wrote. Their recipe gives back the fast transform and the calibration."""

import numpy as np

from devices.arrays import Array
from devices.frames import Frames
from simulator.recordings.layouts.base import Decoded, Layout
from simulator.runs.run import Run, StoredRound

# The first frames are all off, all on and half on: enough to see whether the readings are in step.
_OPENING = 64


class PlayedLayout(Layout):
    """Value i belongs to frame i of `blank`, a run whose readings are all zero."""

    def __init__(self, blank: Run) -> None:
        self.shape = blank.settings.camera.shape
        self._blank = blank
        batches: list[Frames] = [frames[:_OPENING] for _, frames, _, _ in blank.shown()]
        self._light = np.concatenate([frames.apply(np.ones(self.shape)) for frames in batches])[:_OPENING]

    def __len__(self) -> int:
        return self._blank.exposures

    def alignment(self, values: Array) -> float:
        light, opening = self._light[: len(values)], values[: len(self._light)]
        return abs(float(np.corrcoef(light, opening)[0, 1])) if np.ptp(light) and np.ptp(opening) else 0.0

    def decode(self, values: Array, offset: float | None) -> Decoded:
        ends = np.cumsum([len(each.readings) for each in self._blank.rounds])
        rounds = [
            StoredRound(each.framings, each.calibration, readings, each.seconds[: len(readings)])
            for each, readings in zip(
                self._blank.rounds, np.split(values - (offset or 0), ends), strict=False
            )
        ]
        return Decoded(Run(self._blank.settings, rounds).measurements().answers)
