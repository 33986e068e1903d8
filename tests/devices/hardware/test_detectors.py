import itertools

import pytest

from devices import DeviceError
from devices.hardware.link import Link
from devices.hardware.parts import Detector
from devices.hardware.text.detectors import SerialDetector
from tests.devices.hardware.stand_ins import VirtualPort
from tests.devices.hardware.virtual_screen import AskedDetector


def opened(**keys):
    link = Link("detector", 9600)
    return SerialDetector(link, Detector(port="detector", **keys)), link.traffic


def streaming(monkeypatch, *stretches):
    """A detector that has sent a second of 500s, and goes on with `stretches` of (delay, bytes)."""
    port = VirtualPort(monkeypatch, lambda: None)
    opening = port._open

    def start(name, **settings):
        opening(name)
        for delay, content in [(0.01, b"500\r\n")] * 100 + list(stretches):
            port.emit(delay, content)
        return port

    monkeypatch.setattr("serial.serial_for_url", start)
    return port


def test_an_asked_detector_averages_its_samples(monkeypatch):
    values = itertools.cycle([10, 20])
    VirtualPort(monkeypatch, lambda: AskedDetector(lambda: next(values), request=b"?"))
    detector, _ = opened(ask="?", samples=4)
    assert detector.read() == 15


def test_a_meter_is_set_up_and_read_in_scpi(monkeypatch):
    meter = AskedDetector(lambda: 1.25e-6, request=b"READ?\n", form="{:+.6E}\n")
    VirtualPort(monkeypatch, lambda: meter)
    detector, _ = opened(mode="scpi", setup=("SYST:REM", "CONF:CURR:DC"))
    assert detector.read() == 1.25e-6
    assert meter.heard.startswith(b"SYST:REM\nCONF:CURR:DC\nREAD?\n")


def test_an_overloaded_meter_gives_no_reading(monkeypatch):
    VirtualPort(monkeypatch, lambda: AskedDetector(lambda: 9.9e37, request=b"READ?\n", form="{:+.6E}\n"))
    with pytest.raises(DeviceError, match="overloaded"):
        opened(mode="scpi")[0].read()


def test_the_maximum_counts_as_saturated_and_more_is_asked_again(monkeypatch):
    values = iter([0, 0, 10231019, 1023])
    VirtualPort(monkeypatch, lambda: AskedDetector(lambda: next(values)))
    detector, traffic = opened(maximum=1023)
    assert (detector.read(), traffic.saturated) == (1023, 1)


def test_a_streams_backlog_and_the_half_line_after_it_are_dropped(monkeypatch):
    backlog = [(0.001, b"600\r\n")] * 5000
    port = streaming(monkeypatch, *backlog, (0, b"10"), (0.5, b"23\r\n"), *[(0.01, b"1023\r\n")] * 5)
    detector, _ = opened(mode="stream")
    port.now = 6.1
    assert detector.read() == 1023


def test_merged_and_garbled_lines_of_a_stream_are_never_used(monkeypatch):
    lines = [b"700\r\n", b"700\r\n", b"700700\r\n", b"7\xff0\r\n", b"700\r700\r\n", b"700\r\n", b"702\r\n"]
    port = streaming(monkeypatch, *[(0.1, line) for line in lines])
    detector, _ = opened(mode="stream", samples=2, maximum=1023)
    port.now = 1.01
    assert detector.read() == 701


def test_a_stream_that_stops_is_reported(monkeypatch):
    port = streaming(monkeypatch)
    detector, _ = opened(mode="stream")
    port.now = 2
    with pytest.raises(DeviceError, match=r'no reading.*mode = "stream"'):
        detector.read()
