"""How many rounds are worth what they cost: time, under a budget in seconds, or the exposures of a lag.

Each round costs the rig's latency and some thinking, in which a fixed scan would go on taking exposures.
The figures are typical of photographs: benchmarks/rounds.py and benchmarks/clock.py measure them.
"""

import math

from recovery.plan import Setup

# dB for each doubling of the exposures, and dB that many rounds gain on a noisy rig.
_DOUBLING = 2.0
_LEAD = 1.0
# Seconds of one round's thinking on one core: for each pixel, and for each weight of a dense scan.
_PER_PIXEL = 1.2e-5
_PER_WEIGHT = 1e-7


def thinking_seconds(setup: Setup, dense_frames: float) -> float:
    """A model of the time that a round takes to design, so that a replay needs no stopwatch."""
    return setup.pixels * (_PER_PIXEL * setup.camera.separate_channels + _PER_WEIGHT * dense_frames)


def best_rounds(setup: Setup, most: int, dense_frames: float) -> int:
    """The number of rounds, up to `most`, with the best expected picture. One is a fixed scan."""
    if (clock := setup.clock) is None:
        return most

    def decibels(rounds: int) -> float:
        waiting = (rounds - 1) * (clock.pace.latency + thinking_seconds(setup, dense_frames))
        exposures = clock.pace.exposures(clock.left() - waiting, stored=rounds == 1)
        # The second round follows too rough a picture to gain anything.
        return _DOUBLING * math.log2(exposures + 1e-9) + _LEAD * max(0, 1 - 2 / rounds)

    return max(range(1, most + 1), key=decibels)


def rounds_despite_lag(setup: Setup, most: int) -> int:
    """A late detector costs each round some exposures. This many rounds balance that against their gain."""
    if not setup.camera.lag:
        return most
    balanced = math.sqrt(2 * math.log(2) * _LEAD / _DOUBLING * setup.remaining() / setup.camera.lag)
    return min(most, max(1, round(balanced)))
