"""The two ways to follow a scan: watching it, and keeping its readings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from devices.arrays import Array
from devices.frames import Frames
from simulator.engine.framing import Framing

if TYPE_CHECKING:
    from simulator.engine.engine import Engine


class Watcher:
    """Hears of a scan's progress. The calls come from the scan's own thread, so they must be quick."""

    def scan_began(self, engine: "Engine") -> None:
        """`engine.budget`, `engine.cost` and `engine.preview()` stay valid for the whole scan."""

    def round_began(self, batches: Sequence[Frames]) -> None:
        """These frames are about to be shown."""

    def readings_arrived(self, readings: Array) -> None:
        """The next raw readings of the round, replayed ones too."""


class Tape(Protocol):
    """Keeps a scan's raw readings, and gives back those that an earlier attempt took."""

    def open_round(self, framings: Sequence[Framing], *, calibration: bool) -> Array:
        """Note what the next round asks, and return the readings already stored for it."""

    def append(self, readings: Array, seconds: float) -> None:
        """Keep the round's next raw readings, the last of them taken `seconds` into the scan."""
