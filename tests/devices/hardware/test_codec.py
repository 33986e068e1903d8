import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.description import Description
from devices.hardware.emulation.boards import FramedBoard
from devices.hardware.framed.envelope import Message, MessageReader
from devices.hardware.framed.messages import PACKED, RUNS, Hello, Info, Reading
from devices.hardware.framed.packing import decode_frame, encode_frame, pack_pixels
from tests.devices.hardware.stand_ins import WatchedOptics

# Long stretches with no zero reach COBS's block limit.
bodies = st.binary(max_size=40) | st.builds(
    lambda n, tail: b"\x01" * n + tail, st.integers(240, 520), st.binary()
)
messages = st.builds(Message, st.binary(min_size=1, max_size=1), st.integers(0, 0xFFFF), bodies)
shapes = st.lists(st.integers(1, 40), min_size=1, max_size=2).map(tuple)
cameras = st.builds(Description, shapes, st.sampled_from([2, 2, 3, 16, 256, 1000, 65536, None]))


@given(st.lists(messages, max_size=5), st.integers(1, 300))
def test_messages_survive_any_split_of_the_stream(sent, piece):
    stream, reader = b"".join(message.encode() for message in sent), MessageReader()
    assert [m for at in range(0, len(stream), piece) for m in reader.feed(stream[at : at + piece])] == sent


def test_every_length_around_the_block_limit_survives():
    for length in range(240, 520):
        message = Message(b"P", 0x0101, b"\x01" * length)
        assert MessageReader().feed(message.encode()) == [message]


@given(messages, st.data())
def test_a_damaged_message_is_never_taken_for_another(message, data):
    wire = bytearray(message.encode())
    start = data.draw(st.integers(0, len(wire) - 1))
    wire[start : start + data.draw(st.integers(0, 8))] = data.draw(st.binary(max_size=8))
    assert set(MessageReader().feed(bytes(wire) + b"\0")) <= {None, message}


@given(st.binary(), messages)
def test_the_reader_gets_back_in_step_after_garbage(garbage, message):
    assert MessageReader().feed(garbage + b"\0" + message.encode())[-1] == message


@given(cameras, st.sampled_from([0, 0.02, 0.5, 1]), st.sampled_from([1, 4]), st.integers(0, 0xFFFF))
def test_frames_survive_and_never_grow(camera, density, block, channel):
    random = np.random.default_rng(channel)
    top = camera.levels and camera.levels - 1
    values = random.integers(0, top + 1, camera.shape) / top if top else random.normal(size=camera.shape)
    frame = values * (random.random(camera.shape) < density)
    frame = frame[np.ix_(*(np.arange(side) // block for side in camera.shape))]
    kind, body = encode_frame(frame, channel, camera)
    decoded, decoded_channel = decode_frame(kind, body, camera)
    np.testing.assert_array_equal(decoded, frame)
    assert decoded_channel == channel
    assert len(body) <= 2 + len(pack_pixels(frame, camera.levels))


@given(cameras, st.sampled_from([PACKED, RUNS]), st.binary(max_size=30))
def test_any_body_is_one_whole_frame_or_a_value_error(camera, kind, body):
    try:
        frame, _ = decode_frame(kind, body, camera)
    except ValueError:
        return
    assert frame.shape == camera.shape


def test_pixels_are_packed_from_the_top_bit():
    assert pack_pixels(np.array([[1, 0, 0, 0, 0], [0, 0, 1, 1, 0]]), 2) == bytes([0b10000001, 0b10000000])
    assert pack_pixels(np.array([1, 2, 3, 0, 3]) / 3, 4) == bytes([0b01101100, 0b11000000])


@pytest.mark.parametrize("shape", [(32, 32), (33, 33), (32, 35), (64, 64), (256, 256)])
def test_a_random_frame_takes_at_most_a_tenth_more_than_its_bits(shape):
    frame = np.random.default_rng(0).integers(0, 2, shape)
    kind, body = encode_frame(frame, 0, Description(shape))
    assert len(Message(kind, 0x0101, body).encode()) <= 1.1 * frame.size / 8


def test_sparse_and_blocky_frames_are_short():
    point, blocks = np.zeros((256, 256)), np.kron(np.eye(4), np.ones((64, 64)))
    point[100, 37] = 1
    assert len(encode_frame(point, 0, Description(point.shape))[1]) < 20
    assert len(encode_frame(blocks, 0, Description(point.shape))[1]) < 40


@given(cameras, st.integers(0, 2**32 - 1), st.integers(1, 255), st.booleans())
def test_the_handshake_survives(camera, token, window, doubles):
    board = Info(camera, window, 63, doubles)
    assert Info.decode(board.encode(token)) == (board, token)
    assert Hello.decode(Hello(7, token, 0.25).encode()) == Hello(7, token, 0.25)


def test_a_spectrometers_reading_survives():
    board = Info(Description((4,), channels=3, spectrometer=True), 1, 0)
    reading = Reading((1.5, -2.0, 0.25), 12.5, saturated=True)
    assert Reading.decode(reading.encode(board), board) == reading


def test_the_checksum_is_the_common_crc32():
    assert Message(b"1", 0x3332, b"456789").encode() == b"\x0e123456789" + bytes.fromhex("2639f4cb 00")
    assert zlib.crc32(b"123456789") == 0xCBF43926


def test_the_conversation_in_the_docs_is_what_a_board_really_says():
    page = (Path(__file__).parents[3] / "docs" / "protocol.md").read_text(encoding="utf-8")
    turns = re.findall(r"^host  (.+)\nboard  (.+)", page, re.MULTILINE)
    board = FramedBoard(WatchedOptics(np.ones((16, 16))))
    assert len(turns) == 3
    for sent, answer in turns:
        assert b"".join(board.hear(bytes.fromhex(sent))) == bytes.fromhex(answer)
