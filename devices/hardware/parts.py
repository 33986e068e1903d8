"""The tables of a rig file that say how to reach a physical camera. docs/hardware.md explains each key."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

DEFAULT_BAUD = 115_200
MAX_BAUD = 1_000_000_000

Baud = Annotated[int, Meta(ge=1, le=MAX_BAUD)]
Count = Annotated[int, Meta(ge=1)]
Place = Annotated[int, Meta(ge=0)]


class Device(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One board that both shows the frames and reads the detector."""

    port: str
    protocol: str = "framed"
    baud: Baud = DEFAULT_BAUD


class Screen(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A monitor or projector as the modulator."""

    monitor: Place = 0
    region: tuple[Place, Place, Count, Count] | None = None  # left, top, width, height
    macropixel: Count | None = None
    # Projectors take 50 to 70 ms to show a frame that they were sent.
    delay: Annotated[float, Meta(ge=0, le=60)] = 0.1


class Detector(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A detector on a serial port of its own."""

    port: str
    baud: Baud = DEFAULT_BAUD
    mode: Literal["asked", "stream", "scpi"] = "asked"
    ask: Annotated[str, Meta(min_length=1)] | None = None
    setup: tuple[str, ...] = ()
    samples: Annotated[int, Meta(ge=1, le=10_000)] = 1
    maximum: float | None = None
