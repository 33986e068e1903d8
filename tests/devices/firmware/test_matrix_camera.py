import numpy as np
import pytest

from devices import open_device
from devices.hardware.emulation.wire import Wire
from devices.hardware.link import Link
from scenes import load_scene
from simulator import acquire
from tests.devices.firmware.simulated_uno import simulated_uno
from tests.devices.hardware.stand_ins import light_of, random_frames

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def photograph():
    return load_scene("camera", 16)


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


@pytest.mark.parametrize("scan_hz", [800, 650])
def test_a_full_hadamard_scan_matches_the_scene(photograph, scan_hz):
    with (
        simulated_uno("matrix_camera", photograph, scan_hz=scan_hz) as (port, _),
        open_device(port) as camera,
    ):
        result = acquire(camera, "hadamard", solver="linear")
    assert correlation(result.image, photograph) > 0.999
    assert result.cost.resent == 0  # the 64-byte buffer never overflowed


def test_auto_takes_a_picture(photograph):
    with simulated_uno("matrix_camera", photograph) as (port, _), open_device(port) as camera:
        result = acquire(camera, "auto", budget="50%")
    assert correlation(result.image, photograph) > 0.95


def test_loglog_finds_the_points():
    points = np.zeros((16, 16))
    points[3, 12], points[9, 2] = 1, 0.7
    with simulated_uno("matrix_camera", points) as (port, _), open_device(port) as camera:
        result = acquire(camera, "loglog", k=2)
    assert correlation(result.image, points) > 0.99


def test_each_reading_matches_its_frame_over_a_faulty_cable(photograph, monkeypatch):
    inward, outward = Wire(None, 0.1, "in"), Wire(None, 0.03, "out")
    send, receive = Link.send, Link.receive

    def through(cable, content):
        if content:
            cable.put(content, now=0)
        return cable.take(now=1e9)

    monkeypatch.setattr(Link, "send", lambda link, content: send(link, through(inward, content)))
    monkeypatch.setattr(Link, "receive", lambda link: through(outward, receive(link)))
    frames = random_frames(80, (16, 16))
    with simulated_uno("matrix_camera", photograph) as (port, _), open_device(port) as camera:
        readings, times = zip(*camera.measure_timed(frames), strict=True)
    assert camera.traffic.resent > 0
    assert correlation(readings, light_of(frames, photograph)) > 0.999
    assert (np.diff(times) > 0).all()


def test_it_flags_saturation_and_waits_when_asked(photograph):
    with simulated_uno("matrix_camera", photograph, peak_volts=6) as (port, _), open_device(port) as camera:
        camera.wait = 0.03
        (_, first), (_, second) = camera.measure_timed([np.zeros((16, 16)), np.ones((16, 16))])
    assert camera.traffic.saturated == 1
    assert second - first > 0.038
