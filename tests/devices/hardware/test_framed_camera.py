import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from devices import DeviceError, SimulatedCamera, open_device
from devices.hardware.emulation.boards import FramedBoard
from devices.hardware.emulation.wire import FAULTS
from devices.hardware.framed import messages
from devices.hardware.framed.envelope import Message, MessageReader
from devices.rig import Rig, load_rig
from simulator import acquire
from tests.devices.hardware.stand_ins import (
    SCENE,
    VirtualPort,
    WatchedOptics,
    emulated,
    light_of,
    random_frames,
)


def plugged_in(monkeypatch, optics=None, **behaviour):
    optics = optics or WatchedOptics()
    return VirtualPort(monkeypatch, lambda: FramedBoard(optics), **behaviour)


def readings_of(camera, frames):
    return np.array([reading for reading, _ in camera.measure_timed(frames)])


def harmed(fault, wire):
    return {"drop": b"", "cut": wire[:5], "flip": wire[:4] + b"\x55" + wire[5:], "twice": 2 * wire}.get(
        fault, wire
    )


mishaps = st.dictionaries(
    st.integers(1, 60), st.sampled_from(["drop", "cut", "flip", "twice", "late"]), max_size=25
)


@settings(max_examples=40)
@given(mishaps, mishaps)
def test_each_frame_is_exposed_once_and_in_order_whatever_the_wire_does(inward, outward):
    optics, frames = WatchedOptics(), random_frames(30)
    with pytest.MonkeyPatch.context() as patch:
        plugged_in(
            patch,
            optics,
            mangle=lambda n, sent: harmed(inward.get(n), sent),
            meddle=lambda n, reply: [
                (2 if outward.get(n) == "late" else 0.002, harmed(outward.get(n), reply))
            ],
        )
        with open_device("board") as camera:
            np.testing.assert_allclose(readings_of(camera, frames), light_of(frames))
    np.testing.assert_array_equal(optics.shown, frames)


@pytest.mark.slow
def test_ten_thousand_noisy_readings_are_the_same_with_faults():
    frames = random_frames(10_000)
    unharmed = SimulatedCamera(SCENE, load_rig("lab-dmd"))
    optics = WatchedOptics(rig="lab-dmd")
    with emulated(FramedBoard(optics), faults=0.05) as emulator, open_device(emulator.port.name) as camera:
        readings = readings_of(camera, frames)
    np.testing.assert_array_equal(readings, [unharmed.measure(frame) for frame in frames])
    assert len(optics.shown) == 10_000
    assert camera.traffic.resent > 0
    assert min(wire.harmed[fault] for wire in (emulator.inward, emulator.outward) for fault in FAULTS) > 50


def test_a_lost_frame_is_reported_apart_and_not_charged(monkeypatch):
    plugged_in(monkeypatch, mangle=lambda n, sent: b"" if n == 20 else sent)
    with open_device("board") as camera:
        result = acquire(camera, "hadamard", solver="linear")
    assert result.cost.exposures == SCENE.size
    assert result.cost.resent > 0
    np.testing.assert_allclose(result.image, SCENE)


def test_it_waits_for_a_booting_board(monkeypatch):
    port = plugged_in(monkeypatch, deaf=3.0, banner=b"\xff\x00\xfebootloader 1.0\r\n")
    with open_device("board") as camera:
        assert camera.shape == SCENE.shape
        assert 3 <= port.now < 3.5


@pytest.mark.parametrize("lag", [0, 2])
def test_it_carries_on_after_a_pulled_cable_and_the_garbage_that_follows(monkeypatch, lag):
    port = VirtualPort(
        monkeypatch,
        lambda: FramedBoard(WatchedOptics(rig=Rig(lag=lag))),
        deaf=2.0,
        banner=b"\x13\x00\x07\xf0",
    )
    frames, readings = random_frames(60), []
    with open_device("board") as camera:
        for reading, _ in camera.measure_timed(frames):
            readings.append(reading)
            if len(readings) == 20:
                port.unplugged_until = port.now + 5
    np.testing.assert_allclose(readings[lag:], light_of(frames)[: 60 - lag])


def test_a_cable_that_stays_out_is_named(monkeypatch):
    port = plugged_in(monkeypatch)
    with open_device("board") as camera, pytest.raises(DeviceError, match="disconnected"):
        port.unplugged_until = np.inf
        camera.measure(np.ones(SCENE.shape))


@pytest.mark.parametrize(("replies", "message"), [(0, "is silent.*baud"), (5, "no reading.*cable")])
def test_a_silent_board_gets_at_least_ten_seconds(monkeypatch, replies, message):
    port = plugged_in(monkeypatch, meddle=lambda n, reply: [(0.002, reply)] * (n <= replies))
    with pytest.raises(DeviceError, match=message), open_device("board") as camera:
        readings_of(camera, random_frames(20))
    assert 10 <= port.now < 30


def test_a_board_that_talks_text_is_pointed_to_that_protocol(monkeypatch):
    plugged_in(monkeypatch, meddle=lambda n, reply: [(0.002, b"512\r\n")])
    with pytest.raises(DeviceError, match=r"something other.*--protocol text"):
        open_device("board")


def test_another_version_of_the_protocol_is_named(monkeypatch):
    def newer(number, reply):
        (info,) = MessageReader().feed(reply)
        return [(0.002, Message(info.kind, info.sequence, b"\x02" + info.body).encode())]

    plugged_in(monkeypatch, meddle=newer)
    with pytest.raises(DeviceError, match="version 2"):
        open_device("board")


def test_a_slow_board_is_sent_no_frame_twice(monkeypatch):
    plugged_in(monkeypatch, meddle=lambda n, reply: [(3.0 * (reply[1:2] == messages.READING), reply)])
    frames = random_frames(12)
    with open_device("board") as camera:
        np.testing.assert_allclose(readings_of(camera, frames), light_of(frames))
        assert camera.traffic.resent == 0


@pytest.mark.parametrize(("buffer", "most"), [(0, 1), (63, 4), (4096, 8)])
def test_frames_in_flight_fit_the_boards_buffer_and_stay_few(monkeypatch, buffer, most):
    optics = WatchedOptics()
    board = FramedBoard(optics)
    board.info = messages.Info(board.info.camera, window=16, buffer=buffer)
    port = VirtualPort(monkeypatch, lambda: board, meddle=lambda n, reply: [(0.01, reply)])
    with open_device("board") as camera:
        ahead = [len(optics.shown) - taken for taken, _ in enumerate(camera.measure_timed(random_frames(50)))]
        assert len(port.written[-1]) == 19
    assert max(ahead) == most


def test_sequence_numbers_and_the_boards_clock_wrap_round(monkeypatch):
    plugged_in(monkeypatch, WatchedOptics(rig=Rig(frame_time=500.0)), mangle=lambda n, sent: sent * (n != 9))
    frames = random_frames(20)
    with open_device("board") as camera:
        camera._session._oldest, camera.wait = 0xFFFF - 5, 0.5
        readings, times = zip(*camera.measure_timed(frames), strict=True)
    np.testing.assert_allclose(readings, light_of(frames))
    np.testing.assert_allclose(np.diff(times), 500.5)


def test_saturated_readings_are_flagged(monkeypatch):
    plugged_in(monkeypatch, WatchedOptics(rig=Rig(full_scale=0.9)))
    with open_device("board") as camera:
        assert any("saturated" in note for note in acquire(camera, "hadamard", solver="linear").notes)


@pytest.mark.parametrize("rig", ["ideal", "binary", Rig(levels=256), Rig(lag=2)])
@pytest.mark.parametrize("scene", [SCENE, SCENE.ravel(), np.stack([SCENE, SCENE**2], axis=-1)])
def test_an_exact_rig_gives_an_exact_picture(monkeypatch, rig, scene):
    plugged_in(monkeypatch, WatchedOptics(scene, rig))
    with open_device("board") as camera:
        np.testing.assert_allclose(acquire(camera, "hadamard", solver="linear").image, scene)


def test_the_wrong_size_is_refused(monkeypatch):
    plugged_in(monkeypatch)
    with pytest.raises(ValueError, match="has 6×10 pixels, not 8×8"):
        open_device("board", shape=(8, 8))


def test_a_closed_camera_says_so(monkeypatch):
    plugged_in(monkeypatch)
    camera = open_device("board")
    camera.close()
    with pytest.raises(ValueError, match="closed"):
        camera.measure(np.ones(SCENE.shape))
