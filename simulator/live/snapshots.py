"""A moment of a scan, small enough to hand to another process."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from simulator.engine.engine import Engine
from simulator.figures.frame_log import FrameLog, frame_at
from simulator.figures.shading import displayed, white_range

RECENT_READINGS = 200


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`frame` and `picture` are 8-bit shades, and `readings` are the latest, up to exposure `exposures`."""

    frame: Array
    picture: Array
    readings: Array
    exposures: int
    budget: int | None
    rounds: int
    finished: bool = False


class Snapshots(FrameLog):
    """Follows a scan closely enough to take a snapshot, from any thread."""

    def __init__(self) -> None:
        super().__init__()
        self._stretches: list[Array] = []

    def scan_began(self, engine: Engine) -> None:
        self.engine = engine

    def readings_arrived(self, readings: Array) -> None:
        self._stretches.append(readings)
        super().readings_arrived(readings)

    def snapshot(self, picture: Array, *, without: int = 0, finished: bool = False) -> Snapshot:
        """The scan as it stands, or as it stood before the last `without` readings of the latest stretch."""
        exposures = self.exposures - without
        recent = np.concatenate(self._stretches[-RECENT_READINGS:])
        recent = recent[: len(recent) - without][-RECENT_READINGS:]
        frame = frame_at(self.shown(), exposures - 1)
        return Snapshot(
            _shades(frame, (min(frame.min(), 0), max(frame.max(), 1))),
            _shades(picture, white_range(picture)),
            recent.reshape(len(recent), -1).sum(axis=1),
            exposures,
            self.engine.budget,
            self.engine.cost.rounds,
            finished,
        )


def _shades(image: Array, limits: tuple[float, float]) -> Array:
    return np.rint(255 * np.atleast_2d(displayed(image, limits))).astype(np.uint8)
