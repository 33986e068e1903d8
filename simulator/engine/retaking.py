"""Makes the rounds that show bad and doubtful readings' frames again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from devices.arrays import Array, plane_of
from devices.queries import hashing
from devices.queries.explicit.retakes import Retakes
from recovery.measurements import Answers
from simulator.engine.decoding.entries import entry_at
from simulator.engine.decoding.journal import Journal
from simulator.engine.decoding.mending import LATE, Wanted
from simulator.engine.framing import Framing

# Retakes are stored pixel by pixel, so a round has at most this many.
_MOST_PIXELS = 1 << 26
# A frame is halved along a coarse grid, with this many cells on a side, which the prior can follow.
_HALVING_CELLS = 16
# A long round is screened early, while the user can still fix things, and again with an eighth to go.
_FIRST_LOOK, _HELD_BACK, _FEWEST_LOOKED_AT = 192, 8, 48
# From here on, the sentinels that show a move cost under 0.03 dB.
_LONG_SCAN = 700
# The variance of an answer that was never read, as a multiple of the largest answer's square.
_UNREAD = 1e4


def next_look(taken: int, length: int, need: int) -> int:
    """After how many of a round's `length` readings to screen it next, given the retakes they `need`."""
    early = max(_FIRST_LOOK, 4 * taken)
    last = min(length - length // _HELD_BACK, length * taken // (taken + need) if need else length)
    if 2 * early <= length and early < last:
        return early
    return last if last >= max(taken + taken // _HELD_BACK, _FEWEST_LOOKED_AT) else length


def end_for_retakes(taken: int, end: int, need: int, room: float) -> int:
    """Where to end a round, so that retakes get what they `need` of the `room` that a further round has.

    Under a budget in time that round's latency costs exposures too, and may not be worth them.
    """
    if not need or room < max(1, end - taken - end // _HELD_BACK):
        return end
    return int(min(end, taken + room - need))


def wanted_retakes(journal: Journal, repeats: int, remaining: float) -> list[Wanted]:
    """What to take again, in a scan whose budget has `remaining` exposures left."""
    refuted, whole = journal.decoder.refutes_stated_noise, journal.exposures + remaining
    ending = journal.exposures >= LATE * whole and whole >= _LONG_SCAN * len(journal.mendings)
    partial = whole < journal.camera.raster_exposures  # a full scan has no exposure to spare
    wanted = [
        each for mending in journal.mendings for each in mending.wanted(repeats, refuted, ending, partial)
    ]
    return wanted[: max(_MOST_PIXELS // journal.camera.pixels, 2)]


def price_of(wanted: Sequence[Wanted]) -> int:
    return sum(1 + each.halved for each in wanted)


def retake_framings(journal: Journal, wanted: Sequence[Wanted], room: float) -> list[Framing]:
    """A round of as many of the `wanted` as fit in `room` exposures."""
    camera, framings = journal.camera, []
    wanted = wanted[: int(np.searchsorted(np.cumsum([1 + each.halved for each in wanted]), room, "right"))]
    for channel in sorted({each.channel for each in wanted}):
        shown = []
        for _, time, halved in (each for each in wanted if each.channel == channel):
            frame = entry_at(journal.entries, time).frame_at(time)
            parts = [frame * (_half(frame, time) == side) for side in (False, True)] if halved else [frame]
            shown += [
                (part.ravel().astype(bool if camera.levels == 2 else float), time, halved) for part in parts
            ]
        retakes = Retakes(camera.shape, *map(np.array, zip(*shown, strict=True)), channel=channel)
        framings.append(Framing(retakes, camera, "direct", 1, 1))
    return framings


def filled(answers: Answers) -> Answers:
    """The answers to all the queries, where retakes took the place of the last: those are worth nothing."""
    if not (missing := len(answers.queries) - len(answers)):
        return answers
    padding = [(0, missing)] + [(0, 0)] * (answers.values.ndim - 1)
    vague = _UNREAD * np.abs(answers.values).max(initial=0) ** 2 or 1e100
    return replace(
        answers,
        values=np.pad(answers.values, padding),
        variances=np.pad(answers.variances, padding, constant_values=vague),
    )


def _half(frame: Array, seed: int) -> Array:
    down, across = (np.arange(side) * _HALVING_CELLS // side for side in plane_of(frame.shape))
    cells = np.add.outer(down * _HALVING_CELLS, across)
    return (hashing.signs(seed, cells) > 0).reshape(frame.shape)
