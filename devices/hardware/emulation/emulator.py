"""A board, a cable and a port, kept running."""

import threading
import time

from devices.hardware.emulation.boards import Board
from devices.hardware.emulation.ports import Port
from devices.hardware.emulation.wire import Wire

_IDLE_SECONDS = 0.05


class Emulator:
    """Serves `board` on `port`, over a cable of `baud` that harms each message with the chance `faults`."""

    def __init__(
        self, board: Board, port: Port, *, baud: int | None = None, faults: float = 0.0, seed: int = 0
    ) -> None:
        self.board = board
        self.port = port
        self.inward = Wire(baud, faults, f"{seed} in")
        self.outward = Wire(baud, faults, f"{seed} out")
        self.stopped = threading.Event()

    def serve(self) -> None:
        """Answer hosts, one after another, until `stopped` is set."""
        unfinished, unsent = bytearray(), b""
        while not self.stopped.is_set():
            due = min(self.inward.next_arrival, self.outward.next_arrival) - time.perf_counter()
            received = self.port.read(min(max(due, 0), _IDLE_SECONDS))
            unfinished += received
            if self.board.delimiter in received:
                *messages, unfinished = unfinished.split(self.board.delimiter)
                for message in messages:
                    self.inward.put(bytes(message) + self.board.delimiter, time.perf_counter())
            for reply in self.board.hear(self.inward.take(time.perf_counter())):
                self.outward.put(reply, time.perf_counter())
            if unsent := unsent + self.outward.take(time.perf_counter()):
                unsent = unsent[self.port.write(unsent) :]
