"""One direction of a serial cable: bytes stay in order, take time, and may come to harm."""

import random
from collections import Counter, deque

from devices.hardware.link import BITS_PER_BYTE

FAULTS = ("dropped", "cut", "corrupted", "doubled", "delayed")
# Seconds: past the host's shortest time-out, so that some delays are taken for losses.
_LONGEST_DELAY = 0.04


class Wire:
    """Carries messages at `baud`, or at once if that is None. Each is harmed with the chance `faults`.

    Attributes:
        harmed: how many messages met each kind of fault.
    """

    def __init__(self, baud: int | None, faults: float, seed: str) -> None:
        self._byte_seconds = BITS_PER_BYTE / baud if baud else 0.0
        self._faults = faults
        self._random = random.Random(seed)
        self._under_way: deque[tuple[float, bytes]] = deque()
        self._free_at = 0.0
        self.harmed: Counter[str] = Counter()

    @property
    def next_arrival(self) -> float:
        return self._under_way[0][0] if self._under_way else float("inf")

    def put(self, message: bytes, now: float) -> None:
        delay = 0.0
        if self._random.random() < self._faults:
            message, delay = self._harm(message)
        self._free_at = max(self._free_at, now) + delay + len(message) * self._byte_seconds
        self._under_way.append((self._free_at, message))

    def take(self, now: float) -> bytes:
        """The bytes that have reached the far end."""
        arrived = bytearray()
        while self.next_arrival <= now:
            arrived += self._under_way.popleft()[1]
        return bytes(arrived)

    def _harm(self, message: bytes) -> tuple[bytes, float]:
        fault = self._random.choice(FAULTS)
        self.harmed[fault] += 1
        place = self._random.randrange(len(message))
        match fault:
            case "dropped":
                return b"", 0.0
            case "cut":
                return message[:place], 0.0
            case "corrupted":
                wrong = message[place] ^ self._random.randrange(1, 256)
                return message[:place] + bytes([wrong]) + message[place + 1 :], 0.0
            case "doubled":
                return 2 * message, 0.0
        return message, self._random.uniform(0, _LONGEST_DELAY)
