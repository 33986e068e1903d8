"""Messages on a byte stream: a kind, a sequence number, a body and a CRC-32, byte-stuffed with COBS."""

import struct
import zlib
from dataclasses import dataclass

SEQUENCE_NUMBERS = 1 << 16
DELIMITER = b"\0"

_HEAD = struct.Struct("<cH")
_CHECKSUM = struct.Struct("<I")
_LONGEST_BLOCK = 254


@dataclass(frozen=True)
class Message:
    kind: bytes
    sequence: int
    body: bytes = b""

    def encode(self) -> bytes:
        """The bytes on the wire, with the closing delimiter."""
        content = _HEAD.pack(self.kind, self.sequence % SEQUENCE_NUMBERS) + self.body
        return _stuffed(content + _CHECKSUM.pack(zlib.crc32(content))) + DELIMITER


class MessageReader:
    """Finds the messages in a stream that arrives in pieces of any size."""

    def __init__(self) -> None:
        self._unfinished = bytearray()

    def feed(self, received: bytes) -> list[Message | None]:
        """The messages that these bytes complete, with None for each damaged one."""
        self._unfinished += received
        if DELIMITER not in received:
            return []
        *finished, self._unfinished = self._unfinished.split(DELIMITER)
        return [_decoded(bytes(stuffed)) for stuffed in finished if stuffed]


def steps_from(start: int, sequence: int) -> int:
    """How far `sequence` is past `start`, going round the circle of sequence numbers."""
    return (sequence - start) % SEQUENCE_NUMBERS


def _decoded(stuffed: bytes) -> Message | None:
    whole = _unstuffed(stuffed)
    if whole is None or len(whole) < _HEAD.size + _CHECKSUM.size:
        return None
    content, checksum = whole[: -_CHECKSUM.size], whole[-_CHECKSUM.size :]
    if checksum != _CHECKSUM.pack(zlib.crc32(content)):
        return None
    kind, sequence = _HEAD.unpack_from(content)
    return Message(kind, sequence, content[_HEAD.size :])


def _stuffed(content: bytes) -> bytes:
    stuffed = bytearray()
    for stretch in content.split(DELIMITER):
        for start in range(0, len(stretch) + 1, _LONGEST_BLOCK):
            block = stretch[start : start + _LONGEST_BLOCK]
            stuffed.append(len(block) + 1)
            stuffed += block
    return bytes(stuffed)


def _unstuffed(stuffed: bytes) -> bytes | None:
    content = bytearray()
    start = 0
    while start < len(stuffed):
        end = start + stuffed[start]
        content += stuffed[start + 1 : end]
        if end < len(stuffed) and stuffed[start] <= _LONGEST_BLOCK:
            content += DELIMITER
        start = end
    return bytes(content) if start == len(stuffed) else None
