"""The one loop: plan → queries → frames → camera → readings → answers → plan."""

import itertools
import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from devices.arrays import Array
from devices.camera import Camera, DeviceError
from devices.description import Description
from devices.pace import in_hadamard_scan
from devices.queries.base import Queries
from devices.queries.flat import Flat
from recovery.channels import Start
from recovery.measurements import Answers, Measurements
from recovery.plan import Estimate, Preview, Round, Setup
from recovery.solvers import solve
from recovery.threads import one_blas_thread
from simulator.engine import remarks
from simulator.engine.calibration import calibration_framings, found_lag
from simulator.engine.capture import Capture, Cost
from simulator.engine.decoding.entries import are_retakes, are_sketches
from simulator.engine.decoding.journal import Journal
from simulator.engine.framing import Framing
from simulator.engine.hooks import OtherPatternsError, Tape, Watcher
from simulator.engine.player import NO_READINGS, Player
from simulator.engine.retaking import (
    end_for_retakes,
    filled,
    next_look,
    price_of,
    retake_framings,
    wanted_retakes,
)
from simulator.engine.schedule import scheduled
from simulator.engine.timekeeper import Timekeeper

MAX_REPEATS = 10_000
_RETAKE_ROUNDS = 3
# A retake can be bad too, so the first round of them leaves one exposure over for each so many.
_SPARED = 16


class _Progress(NamedTuple):
    """Replaced as a whole between rounds, so that another thread always sees a consistent scan."""

    journal: Journal
    framings: Sequence[Framing] = ()  # the round under way
    stretches: Sequence[Array] = ()  # its readings so far


class Engine:
    """Runs one plan on one camera. It alone keeps the cost and enforces the budget.

    Args:
        known: what an earlier scan learned of the camera, its lag and noise. There is then no calibration
            round: the plan asks for the all-off and all-on frames itself.
        thorough: whether readings are also checked against the picture that the others give.
    """

    def __init__(
        self,
        camera: Camera,
        budget: int | None,
        *,
        repeats: int = 1,
        tape: Tape | None = None,
        watchers: Sequence[Watcher] = (),
        known: Description | None = None,
        thorough: bool = True,
        description: Description | None = None,  # the camera's own, with the scan's mask
        timekeeper: Timekeeper | None = None,  # keeps a budget in time
    ) -> None:
        if not (isinstance(repeats, int | np.integer) and 1 <= repeats <= MAX_REPEATS):
            raise ValueError(f"repeats must be a whole number from 1 to {MAX_REPEATS:,}; got {repeats!r}.")
        self.budget = budget
        self.description = known or description or camera.description
        self._calibrated = known is not None
        self._thorough = thorough
        self.timekeeper = timekeeper
        self._camera = camera
        self._repeats = int(repeats)
        self._watchers = watchers
        self._player = Player(camera, tape, watchers, timekeeper, self._announce_saturation)
        self._traffic_before = replace(camera.traffic)
        self._preview: Preview | None = None
        self._progress = _Progress(Journal.blank(self.description, thorough))
        self._announced: set[str] = set()
        self._takes_over = False

    @property
    def cost(self) -> Cost:
        return self._player.cost

    def run(self, start: Start, seed: int) -> Capture:
        """Calibrate, then serve the plan until it returns or the budget ends."""
        for watcher in self._watchers:
            watcher.scan_began(self)
        if not self._calibrated:
            self._calibrate()
        self._time_the_rig()
        self._mend(share=0.25)
        try:
            return self._serve(start, seed)
        except OtherPatternsError:
            if not self._takes_over:
                raise
            while framings := self._player.ahead():
                self._play(framings)
            self._mend()
            if not self._remaining() or self._player.ahead() is not None:
                raise
        return self._serve(start, seed)

    def measurements(self, without: int = 0) -> Measurements:
        """Everything answered so far, leaving out the current round's last `without` readings."""
        return self._so_far(without).measurements()

    def preview(self, without: int = 0) -> Array:
        """The plan's best picture so far. Another thread may call this while the scan goes on."""
        preview, known = self._preview, self.measurements(without)
        return known.inside(preview(known) if preview else solve(known, "tv"))

    def result_so_far(self) -> Capture:
        """The result of a scan that was cut short: by the budget, by Ctrl-C or by a fault."""
        journal = self._screened(self._so_far())
        with self._thinking():
            known = journal.measurements()
            image = self._preview(known) if self._preview else solve(known, "tv")
        return self._result(Estimate(image, complete=False), journal)

    def _serve(self, start: Start, seed: int) -> Capture:
        plan = start(self._setup(seed))
        reply: Any = None
        while True:
            try:
                with self._thinking():
                    asked = plan.send(reply)
            except StopIteration as finished:
                if self._player.ahead():
                    raise OtherPatternsError(len(self._progress.journal.entries)) from None
                outcome = finished.value
                estimate = outcome if isinstance(outcome, Estimate) else Estimate(outcome)
                return self._result(estimate, self._screened(self._progress.journal))
            reply = self._answer(asked)
            if any(len(answers) < len(answers.queries) for answers in reply):
                return self.result_so_far()

    def _setup(self, seed: int) -> Setup:
        def measurements() -> Measurements:
            self._takes_over |= not self.cost.rounds
            self._progress = _Progress(self._progress.journal.screened())
            return self.measurements()

        return Setup(
            self.description,
            seed,
            self._progress.journal.decoder.noise / math.sqrt(self._repeats),
            self._remaining,
            self._price,
            lambda: self.cost.exposures,
            self._repeats,
            noise_model=lambda: self._progress.journal.decoder.noise_model.averaged(self._repeats),
            measurements=measurements,
            mask=self.description.mask,
            clock=self.timekeeper,
        )

    def _remaining(self, *, stored: bool = False) -> float:
        if self.timekeeper:
            return max(0, self.timekeeper.exposures(stored=stored) - self.description.lag)
        if self.budget is None:
            return math.inf
        return max(0, self.budget - self.cost.exposures - self.description.lag)

    def _price(self, *round_queries: Queries) -> int:
        return sum(framing.exposures for framing in self._framings(round_queries))

    def _framings(self, round_queries: Sequence[Queries]) -> Iterator[Framing]:
        totals, decoder = set(), self._progress.journal.decoder
        for queries in round_queries:
            if self.description.spectrometer and queries.channel:
                queries = replace(queries, channel=0)
            total_known = queries.channel in totals or decoder.knows_total(queries.channel)
            yield Framing.choose(queries, self.description, self._repeats, total_known)
            if isinstance(queries, Flat) and queries.lit:
                totals.add(queries.channel)

    def _calibrate(self) -> None:
        if framings := calibration_framings(self.description, self._remaining(), self._repeats):
            taken = self._play(framings, calibration=True)
            self.description = replace(self.description, lag=found_lag(self.description, framings, taken))
            journal = Journal.blank(self.description, self._thorough)
            self._progress = _Progress(journal.plus(framings, taken, calibration=True))

    def _time_the_rig(self) -> None:
        """Show dark frames until a budget in time knows the camera's pace. They count as calibration."""
        dark = Flat(self.description.shape, lit=False)
        for count in self.timekeeper.timing_rounds(self.description.lag) if self.timekeeper else ():
            self._play([Framing.choose(dark, self.description, count, total_known=False)], calibration=True)

    def _answer(self, asked: Round) -> tuple[Answers, ...]:
        if not isinstance(asked, Round):
            raise TypeError(f"A plan must yield Round(queries), not {type(asked).__name__}.")
        self._preview = asked.preview
        framings, number = list(self._framings(asked.queries)), len(self._progress.journal.entries)
        exposures = sum(framing.exposures for framing in framings)
        affordable = exposures <= self._room(framings)
        self._play(framings)
        self._mend()
        for watcher in self._watchers:
            watcher.round_ended()
        journal = self._progress.journal
        made_room = affordable and (journal.entries[-1].retaken or not self._player.out_of_time)
        return tuple(map(filled, journal.replies[number])) if made_room else journal.replies[number]

    def _room(self, framings: Sequence[Framing]) -> float:
        return self._remaining(stored=in_hadamard_scan(framing.queries for framing in framings))

    def _play(self, framings: Sequence[Framing], *, calibration: bool = False) -> Array:
        """Take as much of a round as the budget allows, enter it in the journal, and return it raw."""
        journal, lag, player = self._progress.journal, self.description.lag, self._player
        stretches: list[Array] = []
        if batches := scheduled(framings, self._room(framings), lag):
            counted = not calibration and not are_retakes(framings)
            stored = player.open(framings, batches, stretches, calibration=calibration, counted=counted)
            self._progress = _Progress(journal, framings if counted else (), stretches)
            end = stored if player.ahead() else sum(map(len, batches))
            # A round that is most of the scan, or a fixed scan's last, gives up its last frames to retakes.
            main = end >= journal.exposures
            closing = end >= self._room(framings) and in_hadamard_scan(each.queries for each in framings)
            before = 0 if main else journal.exposures
            watched = counted and self._thorough and player.ahead() is None and (main or closing)
            watched = watched and journal.decoder.sees_light and not are_sketches(framings)
            need = 0
            while player.taken < end and not player.out_of_time:
                stop = next_look(before + player.taken, before + end, need) - before
                player.play(stop if watched else end, lag)
                if player.taken < end and not player.out_of_time:
                    need = self._look()
                    end = max(stored, end_for_retakes(player.taken, end, need, self._remaining()))
            if self.timekeeper:
                self.timekeeper.end_round()
        raw = self._joined(stretches)
        self._progress = _Progress(journal := journal.plus(framings, raw, calibration=calibration))
        if len(journal.entries[0].readings) and not any(
            np.isfinite(e.readings).any() for e in journal.entries
        ):
            raise DeviceError(NO_READINGS + " Check the reference too." * self.description.reference)
        return raw

    def _look(self) -> int:
        """Screen the round under way. Returns how many exposures its retakes would take."""
        journal = self._screened(self._so_far())
        self._announce({kind: note for kind, note in journal.notes().items() if kind != "SPIKE"})
        return price_of(wanted_retakes(journal, self._repeats, self._remaining()))

    def _mend(self, share: float = 1.0) -> None:
        """Screen the readings, and take doubtful ones again with at most `share` of what is left."""
        if not self._progress.journal.entries:
            return
        for turn in itertools.count():
            ahead, journal = self._player.ahead(), self._progress.journal
            if journal.due or not self._remaining():
                self._progress = _Progress(journal := self._screened(journal))
            elif ahead is None:
                break
            if ahead is None and turn < _RETAKE_ROUNDS:
                wanted = wanted_retakes(journal, self._repeats, self._remaining())
                room = min(price_of(wanted), share * self._remaining())
                spared = room // _SPARED if not turn and room + room // _SPARED > self._remaining() else 0
                ahead = retake_framings(journal, wanted, room - spared)
            if not (ahead and are_retakes(ahead) and len(self._play(ahead))):
                break
        self._announce(self._progress.journal.notes())

    def _so_far(self, without: int = 0) -> Journal:
        journal, framings, stretches = self._progress
        raw = self._joined(list(stretches))
        return journal.plus(framings, raw[: max(len(raw) - without, 0)]) if framings else journal

    def _screened(self, journal: Journal) -> Journal:
        with self._thinking():
            return journal.screened()

    def _announce(self, notes: dict[str, str]) -> None:
        """Say each kind of trouble once, as soon as it is seen. The result's notes have the final count."""
        for kind in [kind for kind in notes if kind not in self._announced and self._player.ahead() is None]:
            self._announced.add(kind)
            if self._thorough:  # a video has an engine for each picture, and would repeat itself
                logging.getLogger("monopixel").warning("%s", notes[kind])
            for watcher in self._watchers:
                watcher.noticed(notes[kind])

    def _announce_saturation(self) -> None:
        self._announce({"CLIPPED": remarks.SATURATED})

    def _joined(self, stretches: list[Array]) -> Array:
        return np.concatenate([np.zeros((0, *self.description.raw_shape)), *stretches])

    @contextmanager
    def _thinking(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            with one_blas_thread():
                yield
        finally:
            self._player.cost = replace(self.cost, thinking=self.cost.thinking + time.perf_counter() - began)

    def _result(self, estimate: Estimate, journal: Journal) -> Capture:
        known, found = journal.measurements(), journal.notes()
        now, before = self._camera.traffic, self._traffic_before
        answers_each = math.prod(self.description.reading_shape)
        cost = replace(
            self.cost,
            queries=len(known) // answers_each,
            bytes=now.bytes - before.bytes,
            resent=now.resent - before.resent,
            modelled_thinking=self.timekeeper.thought if self.timekeeper else 0.0,
        )
        if (self.budget or self.timekeeper) and not cost.exposures:
            estimate = Estimate(estimate.image, complete=False, note=remarks.NOTHING_MEASURED)
        image = np.asarray(estimate.image, dtype=float)
        if image.size != math.prod(known.image_shape):
            raise ValueError(f"A plan must return a picture of shape {known.image_shape}, not {image.shape}.")
        notes = (
            estimate.note,
            *found.values(),
            remarks.on_lag(self.description.lag, self._camera.description.lag),
            "CLIPPED" not in found and remarks.on_saturation(now.saturated - before.saturated),
            cost.exposures and not estimate.complete and remarks.on_blackness(image, self.description),
        )
        said = tuple(note for note in notes if note and isinstance(note, str))
        return Capture(known.inside(image), estimate.complete, cost, known, said)
