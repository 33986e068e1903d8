"""Which frames a round shows, and which readings belong to which queries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.frames import Frames
from simulator.engine.framing import Framing


def scheduled(framings: Sequence[Framing], budget: float, lag: int) -> list[Frames]:
    """The frames of as many whole queries as `budget` pays for, then `lag` more to flush the readings."""
    batches = []
    for framing in framings:
        affordable = int(min(framing.exposures, budget)) // framing.exposures_each
        if affordable:
            batches.append(framing.frames(affordable))
        if affordable < len(framing.queries):
            break
        budget -= framing.exposures
    if batches and lag:
        last = batches[-1][-1:]
        again = np.zeros(lag, dtype=int)
        batches.append(
            replace(last, query_index=last.query_index[again], transfer_index=last.transfer_index[again])
        )
    return batches


def frames_between(batches: Sequence[Frames], start: int, stop: float) -> list[Frames]:
    """The round's frames from number `start` up to `stop`."""
    chosen = []
    for frames in batches:
        chosen.append(frames[max(start, 0) : int(np.clip(stop, 0, len(frames)))])
        start, stop = start - len(frames), stop - len(frames)
    return [frames for frames in chosen if len(frames)]


def readings_of_each(
    framings: Sequence[Framing], readings: Array, lag: int
) -> Iterator[tuple[Framing, Array]]:
    """Each framing with its share of a round's raw readings, which may stop anywhere."""
    start = lag
    for framing in framings:
        yield framing, readings[start : start + framing.exposures]
        start += framing.exposures
