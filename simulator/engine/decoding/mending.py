"""Screens one channel's readings, mends them, and says which to take again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from devices.arrays import Array
from devices.description import Description
from devices.queries.explicit.retakes import Retakes
from recovery.screening.pursuit import screened
from recovery.screening.spectral_prior import Prior
from recovery.screening.trace import ALL_OFF, ALL_ON, FLATS, Fault, Trace
from simulator.engine.decoding.entries import Entry

# Sentinels are read when a scan has taken this share of its exposures.
LATE = 0.8

_MOST_TRIES = 3
# A clean scan spends at most this share of its exposures, and two more, on suspects that turn out sound.
_VAIN_SHARE = 0.004
# How often each flat is read after the light has jumped, and in all once the stated noise is refuted.
_FLATS_AFTER_JUMP, _FLATS_FOR_NOISE = 2, 7
# A frame is taken in halves only if the others predict it worse than this many readings' variance.
_WORTH_HALVING = 4
# A lost reading that they predict to within this many is retaken last.
_WELL_PREDICTED = 25
_HALVINGS_OF_TOTAL = 2  # its error enters every signed answer


class Wanted(NamedTuple):
    """A frame to show again, named by an exposure at which it was read."""

    channel: int
    time: int
    halved: bool


class Mending:
    """One channel of a scan so far.

    Attributes:
        chosen: which of the scan's readings are this channel's.
        readings: those, corrected, with stand-ins for the bad ones.
        doubts: the variance that each stand-in or correction adds, and NaN for a reading with none.
    """

    def __init__(
        self, entries: Sequence[Entry], channel: int, camera: Description, prior: Prior | None
    ) -> None:
        def joined(parts: Sequence[Array]) -> Array:
            return np.concatenate(parts)[self.chosen]

        self.chosen = np.concatenate([entry.channels for entry in entries]) == channel
        self._channel, self._exact = channel, camera.noise == 0
        raw = joined([entry.readings for entry in entries])
        rounds = joined([np.full(len(entry.readings), number) for number, entry in enumerate(entries)])
        names = np.concatenate([np.arange(-FLATS, 0), joined([entry.frames for entry in entries])])
        batches = [each for entry in entries if entry.pictured for each in entry.new_frames]
        self.trace = trace = Trace(
            _summed(raw),
            np.unique(names, return_inverse=True)[1][FLATS:],
            joined([entry.times for entry in entries]),
            rounds,
            [frames for frames in batches if frames.channel == channel],
            None if camera.noise is None else camera.noise * raw.shape[1] ** 0.5,
            joined([entry.source for entry in entries]) if camera.reference else None,
        )
        self.verdict = screened(trace, prior, search=not self._exact)
        self._good = self.verdict.faults == Fault.NONE
        self._retaken = np.array([entry.retaken for entry in entries])[rounds]
        self._counts = np.bincount(trace.rows, self._good, trace.row_count)
        self._halves = self._find_halves(entries)
        self.readings, self.doubts = self._mended(raw)

    def fates(self) -> Array:
        """What became of each bad reading."""
        rows = self.trace.rows[~self._good]
        again = np.isin(rows, self.trace.rows[self._retaken & self._good])
        return np.select(
            [np.isin(rows, list(self._halves)), again, self._counts[rows] > 0],
            ["retaken in halves", "retaken", "left out"],
            "weighed down",
        )

    def wanted(self, repeats: int, noise_refuted: bool, ending: bool, partial: bool) -> list[Wanted]:
        """The frames that are worth taking again, the most worthwhile first.

        A long scan that is `ending` also checks what may have gone unseen: a move only if it is `partial`.
        """
        trace, verdict = self.trace, self.verdict
        read, firsts = np.unique(trace.rows, return_index=True)
        time_of = np.zeros(trace.row_count, dtype=int)
        time_of[read] = trace.times[firsts]
        tries = np.bincount(trace.rows, self._retaken, trace.row_count)
        clipped = np.bincount(trace.rows, verdict.faults == Fault.CLIPPED, trace.row_count) > 0
        asked: list[tuple[int, bool]] = []
        last: list[tuple[int, bool]] = []

        for flat in read[(read < FLATS) & ~clipped[read]]:
            own = trace.rows == flat
            short = noise_refuted * (_FLATS_FOR_NOISE - own.sum())
            if clipped[ALL_ON] and not tries[flat]:  # clipped readings say nothing of the noise
                short = max(short, _FLATS_FOR_NOISE)
            if verdict.jump is not None and not (trace.times[own] >= verdict.jump).any():
                short = max(short, _FLATS_AFTER_JUMP)
            asked += [(flat, False)] * int(short)
        lost = read[(self._counts[read] == 0) & (tries[read] < _MOST_TRIES * repeats)]
        # A lone spike may be the scene itself, and only a retake can tell, so all of its size is at stake.
        spiked = trace.row_means(trace.values, verdict.faults == Fault.SPIKE)
        stakes = verdict.variances + (spiked[1] > 0) * (spiked[0] - verdict.stand_ins) ** 2
        for row in lost[np.argsort(-stakes[lost], kind="stable")]:
            if not clipped[row]:
                urgent = stakes[row] > _WELL_PREDICTED * verdict.noise
                (asked if urgent else last).extend([(row, False)] * repeats)
            elif row not in self._halves and verdict.variances[row] > _WORTH_HALVING * verdict.noise:
                asked += [(row, True)] * (_HALVINGS_OF_TOTAL if row == ALL_ON else 1)
        faulty = np.bincount(trace.rows, ~self._good, trace.row_count) > 0
        vain = np.count_nonzero((tries > 0) & ~faulty & (np.arange(len(tries)) >= FLATS)) - 2 * len(
            self._halves
        )
        vain -= np.count_nonzero(tries[list(verdict.sentinels)])
        asked += [(row, False) for row in verdict.suspects if 0 < tries[row] < _MOST_TRIES]
        fresh = [row for row in verdict.suspects if not tries[row]]
        asked += [(row, False) for row in fresh[: max(0, int(2 + _VAIN_SHARE * len(trace) - vain))]]
        lately = trace.rows[self._retaken & (trace.times >= LATE * trace.times[-1])]
        if ending and not len(lately):
            asked += [(row, False) for row in verdict.unverified if (row, False) not in asked]
        if ((ending and partial) or verdict.restless) and not np.isin(verdict.sentinels, lately).any():
            asked += [(row, False) for row in verdict.sentinels if time_of[row] and (row, False) not in asked]
        return [Wanted(self._channel, int(time_of[row]), halved) for row, halved in asked + last]

    def _find_halves(self, entries: Sequence[Entry]) -> dict[int, Array]:
        """The rows of the two halves of each row that was taken in halves."""
        halves = {}
        for entry in (each for each in entries if each.retaken):
            for framing, part in entry.parts():
                queries = framing.queries
                if isinstance(queries, Retakes) and queries.channel == self._channel:
                    places = np.flatnonzero(queries.halved[: part.stop - part.start])
                    for pair in places[: len(places) // 2 * 2].reshape(-1, 2):
                        times = [queries.of[pair[0]], *entry.times[part][pair]]
                        whole, *both = self.trace.rows[np.searchsorted(self.trace.times, times)]
                        halves[int(whole)] = np.array(both)
        return halves

    def _mended(self, raw: Array) -> tuple[Array, Array]:
        trace, verdict, good = self.trace, self.verdict, self._good[:, None]
        detectors = raw.shape[1]
        dark = self._flat(raw, ALL_OFF)
        if verdict.corrects:
            added, gain = np.reshape(verdict.added, (-1, 1)), np.reshape(verdict.gain, (-1, 1))
            raw = (raw - added / detectors - dark) / gain + dark
        left = np.where(trace.pictured & (trace.rows >= FLATS), verdict.unremoved, 0)[:, None] / detectors
        left = np.where(left > 0, left, np.full(raw.shape, np.nan))
        if good.all():
            return raw, left
        means = np.stack([trace.row_means(column, self._good)[0] for column in raw.T], axis=1)
        # A spectrometer's channels share a predicted reading as they share the total.
        shares = np.abs(self._flat(raw, ALL_ON) - dark)
        shares = shares / shares.sum() if shares.sum() else np.full(detectors, 1 / detectors)
        predicted = dark + np.outer(verdict.stand_ins - dark.sum(), shares)
        stand_ins = np.where(self._counts[:, None] > 0, means, predicted)
        variances = np.outer(verdict.variances, shares)
        for whole, both in sorted(self._halves.items(), reverse=True):
            summed = variances[both].sum(axis=0) + 2 * verdict.noise / detectors
            if not self._counts[whole] and summed.sum() < variances[whole].sum() * detectors:
                stand_ins[whole], variances[whole] = stand_ins[both].sum(axis=0) - dark, summed
        return np.where(good, raw, stand_ins[trace.rows]), np.where(good, left, variances[trace.rows])

    def _flat(self, raw: Array, row: int) -> Array:
        readings = raw[self.trace.flat_readings(row)]
        return np.median(readings, axis=0) if len(readings) else np.zeros(raw.shape[1])


def _summed(raw: Array) -> Array:
    """A spectrometer's channels together. One overload makes the sum an overload."""
    return np.where(np.isinf(raw).any(axis=1), np.inf, np.where(np.isinf(raw), 0, raw).sum(axis=1))
