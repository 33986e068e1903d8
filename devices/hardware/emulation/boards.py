"""The board's side of each protocol, with a simulated camera as modulator and detector. No I/O."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

from devices.description import Description
from devices.hardware.emulation.optics import Optics
from devices.hardware.framed import messages
from devices.hardware.framed.envelope import DELIMITER, Message, MessageReader, steps_from
from devices.hardware.framed.messages import Hello, Info, Reading
from devices.hardware.framed.packing import decode_frame, unpack_pixels

_WINDOW = 16
_BUFFER_BYTES = 4096  # what a pty holds


class Board(Protocol):
    delimiter: bytes  # ends each message from the host

    def hear(self, received: bytes) -> list[bytes]:
        """The messages that the board sends in answer to these bytes."""


class FramedBoard:
    """Speaks the framed protocol. Like a real board, it tells the host nothing of its gain or grey curve."""

    delimiter = DELIMITER

    def __init__(self, optics: Optics) -> None:
        camera = optics.description
        if (camera.channels or 0) > messages.MAX_CHANNELS:
            raise ValueError(f"The framed protocol carries at most {messages.MAX_CHANNELS:,} channels.")
        told = Description(
            camera.shape, camera.levels, camera.noise, camera.channels, camera.spectrometer, lag=camera.lag
        )
        self.info = Info(told, _WINDOW, _BUFFER_BYTES, doubles=True)
        self._optics = optics
        self._reader = MessageReader()
        self._session = 0
        self._expected = 0
        self._remembered: deque[bytes] = deque(maxlen=_WINDOW)

    def hear(self, received: bytes) -> list[bytes]:
        return [self._reply(message) for message in self._reader.feed(received)]

    def _reply(self, message: Message | None) -> bytes:
        try:
            if message and message.kind == messages.HELLO:
                return self._greet(message.sequence, Hello.decode(message.body))
            if message and message.kind in (messages.PACKED, messages.RUNS) and self._session:
                if (age := steps_from(message.sequence, self._expected)) == 0:
                    return self._expose(message)
                if age <= len(self._remembered):
                    return self._remembered[-age]
        except ValueError:
            pass
        return Message(messages.AGAIN, self._expected).encode()

    def _greet(self, sequence: int, hello: Hello) -> bytes:
        if hello.session != self._session:
            self._session, self._expected = hello.session, sequence
            self._remembered.clear()
            self._optics.set_wait(hello.wait)
        return DELIMITER + Message(messages.INFO, self._expected, self.info.encode(hello.token)).encode()

    def _expose(self, message: Message) -> bytes:
        saturated = self._optics.traffic.saturated
        values = self._optics.measure(*decode_frame(message.kind, message.body, self.info.camera))
        reading = Reading(
            tuple(np.ravel(values)), self._optics.clock(), self._optics.traffic.saturated > saturated
        )
        self._remembered.append(Message(messages.READING, self._expected, reading.encode(self.info)).encode())
        self._expected += 1
        return self._remembered[-1]


class TextBoard:
    """Speaks the text protocol. A line that isn't one frame gets no answer."""

    delimiter = b"\n"

    def __init__(self, optics: Optics) -> None:
        if optics.description.channels is not None:
            raise ValueError("The text protocol has no channels. Use a grey scene, or the framed protocol.")
        self._optics = optics
        self._on_off = Description(optics.shape)
        self._unfinished = b""

    def hear(self, received: bytes) -> list[bytes]:
        *lines, self._unfinished = (self._unfinished + received).split(self.delimiter)
        return [reply for line in lines if (reply := self._reply(line))]

    def _reply(self, line: bytes) -> bytes:
        try:
            packed = bytes.fromhex(line.decode())
        except ValueError:
            return b""
        if len(packed) != self._on_off.frame_bytes:
            return b""
        return f"{self._optics.measure(unpack_pixels(packed, self._on_off))!r}\r\n".encode()


BOARDS: dict[str, Callable[[Optics], Board]] = {"framed": FramedBoard, "text": TextBoard}
