"""A frame as the body of a message: its pixels packed into bits, or runs where those are shorter."""

import math

import numpy as np

from devices.arrays import Array
from devices.description import Description
from devices.hardware.framed.messages import PACKED, RUNS

_CHANNEL_BYTES = 2
_REAL_WEIGHT = np.dtype("<f8")
# A repeat costs two bytes, and one more to start the literal run after it.
_SHORTEST_REPEAT = 4


def encode_frame(frame: Array, channel: int, camera: Description) -> tuple[bytes, bytes]:
    """The kind and body of the shorter message for this frame."""
    packed = pack_pixels(frame, camera.levels)
    runs = _runs(_row_changes(np.frombuffer(packed, np.uint8), _stride(camera)))
    address = channel.to_bytes(_CHANNEL_BYTES, "little")
    return (RUNS, address + runs) if len(runs) < len(packed) else (PACKED, address + packed)


def decode_frame(kind: bytes, body: bytes, camera: Description) -> tuple[Array, int]:
    """The frame and its channel. A body that isn't exactly one frame is a ValueError."""
    size = -(-camera.pixels * _bits(camera.levels) // 8)
    channel, packed = int.from_bytes(body[:_CHANNEL_BYTES], "little"), body[_CHANNEL_BYTES:]
    if kind == RUNS:
        packed = _rows_restored(_expanded(packed, size), _stride(camera))
    if len(packed) != size:
        raise ValueError(f"A frame packs into {size} bytes, not {len(packed)}.")
    return unpack_pixels(packed, camera), channel


def pack_pixels(frame: Array, levels: int | None) -> bytes:
    """Each pixel's level in as few bits as hold it, row by row, the first pixel in the top bits."""
    if levels is None:
        return frame.astype(_REAL_WEIGHT).tobytes()
    if levels == 2:
        return np.packbits(frame > 0.5).tobytes()
    steps = np.rint(frame.reshape(-1, 1) * (levels - 1)).astype(np.uint16)
    return np.packbits(steps & _place_values(levels) != 0).tobytes()


def unpack_pixels(packed: bytes, camera: Description) -> Array:
    if camera.levels is None:
        return np.frombuffer(packed, _REAL_WEIGHT).reshape(camera.shape)
    places = _place_values(camera.levels)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=camera.pixels * len(places))
    return (bits.reshape(*camera.shape, len(places)) * places).sum(axis=-1) / (camera.levels - 1)


def _bits(levels: int | None) -> int:
    return 8 * _REAL_WEIGHT.itemsize if levels is None else (levels - 1).bit_length()


def _place_values(levels: int) -> Array:
    return 1 << np.arange(_bits(levels), dtype=np.uint16)[::-1]


def _stride(camera: Description) -> int:
    """The bytes of the fewest rows that end on a byte's edge."""
    return math.lcm(camera.shape[-1] * _bits(camera.levels), 8) // 8


def _row_changes(packed: Array, stride: int) -> Array:
    """A row that repeats the one above, or inverts it, becomes a run of one byte."""
    changes = packed.copy()
    changes[stride:] ^= packed[:-stride]
    return changes


def _rows_restored(changes: bytes, stride: int) -> bytes:
    rows = np.frombuffer(changes + bytes(-len(changes) % stride), np.uint8).reshape(-1, stride)
    return np.bitwise_xor.accumulate(rows).tobytes()[: len(changes)]


def _runs(values: Array) -> bytes:
    edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    long = edges[1:] - edges[:-1] >= _SHORTEST_REPEAT
    content, runs, done = values.tobytes(), bytearray(), 0
    for start, end in zip(edges[:-1][long].tolist(), edges[1:][long].tolist(), strict=True):
        runs += _literal(content[done:start]) + _varint(2 * (end - start) + 1) + content[start : start + 1]
        done = end
    return bytes(runs + _literal(content[done:]))


def _literal(content: bytes) -> bytes:
    return _varint(2 * len(content)) + content if content else b""


def _expanded(runs: bytes, limit: int) -> bytes:
    content = bytearray()
    place = 0
    while place < len(runs):
        header, place = _read_varint(runs, place)
        count, repeated = divmod(header, 2)
        end = place + (1 if repeated else count)
        if end > len(runs) or len(content) + count > limit:
            raise ValueError("A run goes past the end of its frame.")
        content += runs[place:end] * (count if repeated else 1)
        place = end
    return bytes(content)


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number >= 0x80:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    digits.append(number)
    return bytes(digits)


def _read_varint(runs: bytes, start: int) -> tuple[int, int]:
    number = 0
    for index, digit in enumerate(runs[start : start + 5]):
        number |= (digit & 0x7F) << 7 * index
        if digit < 0x80:
            return number, start + index + 1
    raise ValueError("A run's header doesn't end.")
