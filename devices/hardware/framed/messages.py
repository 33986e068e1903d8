"""What the messages say. Decoding a body that doesn't fit its kind is a ValueError."""

import struct
from dataclasses import dataclass
from typing import Any, Self

from devices.description import Description

VERSION = 1

HELLO, PACKED, RUNS = b"H", b"P", b"R"  # from the host
INFO, READING, AGAIN = b"I", b"V", b"N"  # from the board

CLOCK_PERIOD = (1 << 32) / 1e6  # seconds until a board's clock wraps round
MAX_CHANNELS = 0xFFFF

_HELLO = struct.Struct("<III")
_INFO = struct.Struct("<BIIIIHBBBI")
_READING = struct.Struct("<BI")

_SPECTROMETER, _EXACT, _DOUBLES = 1, 2, 4
_SATURATED = 1


@dataclass(frozen=True)
class Hello:
    """Begins a session, or asks where the present one stands."""

    session: int
    token: int
    wait: float

    def encode(self) -> bytes:
        return _HELLO.pack(self.session, self.token, round(self.wait * 1e6))

    @classmethod
    def decode(cls, body: bytes) -> Self:
        session, token, microseconds = _fields(_HELLO, body)
        return cls(session, token, microseconds / 1e6)


@dataclass(frozen=True)
class Info:
    """A board's answer to a hello.

    Attributes:
        camera: its shape, levels, channels and lag, and whether it is exact.
        window: how many readings it remembers, and so how many frames may be in flight.
        buffer: how many bytes it can take in while it is busy.
        doubles: whether readings are 64-bit floats, not 32-bit.
    """

    camera: Description
    window: int
    buffer: int
    doubles: bool = False

    def encode(self, token: int) -> bytes:
        camera = self.camera
        flags = camera.spectrometer * _SPECTROMETER + (camera.noise == 0) * _EXACT + self.doubles * _DOUBLES
        height, width = (0, *camera.shape)[-2:]
        sizes = (height, width, camera.levels or 0, camera.channels or 0)
        return _INFO.pack(VERSION, token, *sizes, flags, camera.lag, self.window, self.buffer)

    @classmethod
    def decode(cls, body: bytes) -> tuple[Self, int]:
        """The board's figures, and the token of the hello that they answer."""
        if body and body[0] != VERSION:
            raise ValueError(f"It speaks version {body[0]} of the protocol, and monopixel speaks {VERSION}.")
        _, token, height, width, levels, channels, flags, lag, window, buffer = _fields(_INFO, body)
        if not window:
            raise ValueError("Its window must be at least 1.")
        camera = Description(
            shape=(height, width) if height else (width,),
            levels=levels or None,
            noise=0.0 if flags & _EXACT else None,
            channels=channels or None,
            spectrometer=bool(flags & _SPECTROMETER),
            lag=lag,
        )
        return cls(camera, window, buffer, bool(flags & _DOUBLES)), token


@dataclass(frozen=True)
class Reading:
    """One exposure's values, taken at `seconds` on the board's clock."""

    values: tuple[float, ...]
    seconds: float
    saturated: bool = False

    def encode(self, board: Info) -> bytes:
        head = _READING.pack(self.saturated * _SATURATED, round(self.seconds * 1e6) & 0xFFFFFFFF)
        return head + struct.pack(_values_format(board), *self.values)

    @classmethod
    def decode(cls, body: bytes, board: Info) -> Self:
        flags, microseconds, *values = _fields(
            struct.Struct(_READING.format + _values_format(board)[1:]), body
        )
        return cls(tuple(values), microseconds / 1e6, bool(flags & _SATURATED))


def _values_format(board: Info) -> str:
    count = board.camera.channels if board.camera.spectrometer else 1
    return f"<{count}{'d' if board.doubles else 'f'}"


def _fields(layout: struct.Struct, body: bytes) -> tuple[Any, ...]:
    if len(body) != layout.size:
        raise ValueError(f"Its message has a body of {len(body)} bytes, where {layout.size} belong.")
    return layout.unpack(body)
