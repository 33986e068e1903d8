"""Which frames a round shows, and which readings belong to which queries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.description import Description
from devices.frames import Frames
from devices.queries.flat import Flat
from simulator.engine.framing import Framing

# Calibration reads all off and all on a few times each: (fewest, most, exposures of budget for each one).
# A stated noise leaves only the two means to find; an unknown one needs enough readings for a variance.
_NOISE_STATED = (1, 4, 256)
_NOISE_UNKNOWN = (2, 8, 48)


def calibration_framings(camera: Description, budget: float, repeats: int) -> list[Framing]:
    """The all-off and all-on frames that open a scan: none if readings are exact or the budget is tiny."""
    fewest, most, budget_each = _NOISE_UNKNOWN if camera.noise is None else _NOISE_STATED
    share = budget / (camera.separate_channels * repeats)
    if camera.noise == 0 or share <= 2 * fewest + camera.lag:
        return []
    count = int(np.clip(share / budget_each, fewest, most)) * repeats
    return [
        Framing.choose(Flat(camera.shape, lit, channel=channel), camera, count, total_known=False)
        for channel in range(camera.separate_channels)
        for lit in (False, True)
    ]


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
