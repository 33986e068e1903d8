"""The host's side of the framed protocol: each frame is exposed once, in order, whatever the wire does.

The board exposes only the frame whose number it expects, and remembers its last readings. So sending a frame
again is always safe. On any sign of trouble the host sends a hello. The link keeps bytes in order, so once
the answer is in, whatever is still unanswered was lost, and goes out again.
"""

import math
import secrets
import time
from collections import deque
from collections.abc import Iterable, Iterator

from devices.camera import DeviceError
from devices.hardware.framed.envelope import DELIMITER, Message, MessageReader, steps_from
from devices.hardware.framed.messages import AGAIN, HELLO, INFO, READING, Hello, Info, Reading
from devices.hardware.link import Link

# Seconds without progress before giving up. An Uno boots in up to 3; a cable takes longer to plug back in.
PATIENCE = 15.0

# A run that is killed shows the frames in flight again when it resumes, so they are kept few.
_FEW_FRAMES = 8
_SECONDS_IN_FLIGHT = 0.05

# A needless hello costs 20 bytes and no exposure, so the first can come early. The pauses then double.
_BOOT_PAUSE = 0.25
_SHORTEST_PAUSE = 0.025
_LONGEST_PAUSE = 1.0
_PAUSE_IN_READINGS = 3
_SMOOTHING = 0.1


class Session:
    """A conversation with one board.

    Attributes:
        board: what the board said of itself.
        lag: how many answered frames to show again to a board that has restarted, to refill its pipeline.
    """

    def __init__(self, link: Link, wait: float) -> None:
        self._link = link
        self._reader = MessageReader()
        self._unanswered: deque[bytes] = deque()
        self._answered: deque[bytes] = deque()
        self._oldest = 0  # the number of the first unanswered frame
        self._tokens: set[int] = set()  # of the hellos that await an answer
        self._pace = _BOOT_PAUSE  # seconds from one reading to the next
        self.lag = 0
        self.board = self.begin(wait, PATIENCE)

    def begin(self, wait: float, patience: float) -> Info:
        """Start afresh: the board forgets its readings and blanks the modulator."""
        self._in_step = False
        self._session = 1 + secrets.randbelow(0xFFFFFFFF)
        self._wait = wait
        self._unanswered.clear()
        self._answered.clear()
        self._tokens.clear()
        heard = False
        deadline, hello_due = time.perf_counter() + patience, -math.inf
        while (now := time.perf_counter()) < deadline:
            if now >= hello_due:
                self._send_hello()
                hello_due = now + _BOOT_PAUSE
            received = self._link.receive()
            heard |= bool(received)
            for message in self._reader.feed(received):
                if message and (board := self._awaited_info(message)):
                    self._in_step = True
                    return board
        problem = "sends something other than the framed protocol" if heard else "is silent"
        raise self._link.failure(
            f"{problem}: no handshake in {patience:.0f} s",
            f"Check the firmware, and that it runs at {self._link.baud} baud. "
            "For a sketch that takes lines of hex, give --protocol text.",
        )

    def exchange(self, frames: Iterable[tuple[bytes, bytes]], wait: float) -> Iterator[list[Reading]]:
        """Send each (kind, body), and yield the readings in order as they arrive. It may be abandoned."""
        if not self._in_step or wait != self._wait:
            self._check_same(self.begin(wait, PATIENCE))
        self._in_step = False
        first, began = self._oldest, time.perf_counter()
        for number, (kind, body) in enumerate(frames, first):
            wire = Message(kind, number, body).encode()
            rate = (self._oldest - first) / max(time.perf_counter() - began, _SECONDS_IN_FLIGHT)
            while self._unanswered and not self._has_credit(len(wire), rate):
                yield self._next_readings()
            self._unanswered.append(wire)
            self._link.send(wire)
        while self._unanswered:
            yield self._next_readings()
        self._in_step = True

    def _has_credit(self, size: int, rate: float) -> bool:
        """Whether another frame may go. The oldest needs no buffer: the board reads it as it comes."""
        window = min(self.board.window, max(_FEW_FRAMES, int(rate * _SECONDS_IN_FLIGHT)))
        buffered = sum(map(len, self._unanswered)) - len(self._unanswered[0]) + size
        return not self._tokens and len(self._unanswered) < window and buffered <= self.board.buffer

    def _next_readings(self) -> list[Reading]:
        began = time.perf_counter()
        deadline = began + PATIENCE + self._wait + self._link.seconds_for(sum(map(len, self._unanswered)))
        pause = min(_SHORTEST_PAUSE + _PAUSE_IN_READINGS * self._pace, _LONGEST_PAUSE)
        hello_due = began + pause + self._wait
        troubled = False
        while True:
            readings, trouble = self._sorted_out(self._reader.feed(self._link.receive()))
            now = time.perf_counter()
            if trouble and not self._tokens:
                self._send_hello()
                hello_due, troubled = now + pause, True
            if readings:
                if not troubled:
                    self._pace += _SMOOTHING * (max(now - began - self._wait, 0) / len(readings) - self._pace)
                return readings
            if now > deadline:
                raise self._link.failure(
                    f"gave no reading for {PATIENCE:.0f} s",
                    "Check the board's power and cable, and that its firmware hasn't hung.",
                )
            if now > hello_due:
                self._send_hello()
                pause = min(2 * pause, _LONGEST_PAUSE)
                hello_due = now + pause

    def _sorted_out(self, messages: list[Message | None]) -> tuple[list[Reading], bool]:
        """The readings that are next in line, and whether anything shows a loss."""
        readings = []
        trouble = False
        for message in messages:
            if message is None or message.kind == AGAIN:
                trouble = True
            elif board := self._awaited_info(message):
                self._check_same(board)
                self._send_again(message.sequence)
                trouble = False
            elif message.kind == READING and self._unanswered:
                if skipped := steps_from(self._oldest, message.sequence):
                    trouble |= skipped < len(self._unanswered)  # else it is an old one, doubled
                else:
                    readings.append(self._accepted(message))
        return readings, trouble

    def _accepted(self, message: Message) -> Reading:
        try:
            reading = Reading.decode(message.body, self.board)
        except ValueError as error:
            raise self._faulty_firmware(error) from None
        self._oldest += 1
        self._answered.append(self._unanswered.popleft())
        if len(self._answered) > self.lag:
            self._answered.popleft()
        if not self._unanswered:
            self._tokens.clear()  # nothing was lost after all
        return reading

    def _send_hello(self) -> None:
        token = secrets.randbits(32)
        self._tokens.add(token)
        hello = Hello(self._session, token, self._wait)
        # The leading delimiter ends whatever half message the board is holding.
        self._link.send(
            DELIMITER + Message(HELLO, self._oldest - len(self._answered), hello.encode()).encode()
        )

    def _awaited_info(self, message: Message) -> Info | None:
        if message.kind != INFO:
            return None
        try:
            board, token = Info.decode(message.body)
        except ValueError as error:
            raise self._faulty_firmware(error) from None
        if token not in self._tokens:
            return None
        self._tokens.clear()
        return board

    def _send_again(self, expected: int) -> None:
        forgotten = steps_from(expected, self._oldest)
        refill = list(self._answered)[-forgotten:] if 0 < forgotten <= len(self._answered) else []
        self._link.traffic.resent += len(refill) + len(self._unanswered)
        self._link.send(b"".join([*refill, *self._unanswered]))

    def _check_same(self, board: Info) -> None:
        if board != self.board:
            raise DeviceError(
                f"Another kind of board now answers on {self._link.name}. Put the first one back."
            )

    def _faulty_firmware(self, error: ValueError) -> DeviceError:
        return DeviceError(f"The firmware on {self._link.name} doesn't keep to the protocol. {error}")
