"""Detectors on a serial port of their own: asked, streaming, or speaking SCPI."""

import statistics
import time

from devices.camera import DeviceError
from devices.hardware.link import Link
from devices.hardware.parts import Detector
from devices.hardware.text import dialogue
from devices.hardware.text.lines import LineReader, number_in, quoted

_REQUESTS = {"asked": "r\n", "scpi": "READ?\n"}
# SCPI's stand-ins for infinity and NaN are 9.9e37 and 9.91e37.
_SCPI_OVERLOAD = 9.9e37
# After the backlog, the first line may be a tail, and the second may have been measured before the frame.
_STALE_LINES = 2
# A USB adapter holds bytes back for up to 16 ms, so what comes this soon is backlog too.
_ADAPTER_SECONDS = 0.02


class SerialDetector:
    """Reads the light now, as the mean of `samples` values."""

    def __init__(self, link: Link, settings: Detector) -> None:
        self._link = link
        self._settings = settings
        self._advice = (
            f'Check the detector\'s power and cable, and that mode = "{settings.mode}" '
            f"and baud = {link.baud} suit it."
        )
        self._request = (settings.ask or _REQUESTS.get(settings.mode, "")).encode()
        self._dialogue = dialogue.Dialogue(link, self._advice)
        self._reader = LineReader(link)
        for command in settings.setup:
            link.send(command.encode() + b"\n")
        if settings.mode == "stream":
            self._streamed()
        else:
            self._dialogue.get_in_step(self._request)

    def read(self) -> float:
        values = self._streamed() if self._settings.mode == "stream" else self._asked()
        if self._settings.mode == "scpi" and max(map(abs, values)) >= _SCPI_OVERLOAD:
            raise DeviceError(f"The meter on {self._link.name} is overloaded. Set a higher range in `setup`.")
        self._link.traffic.saturated += self._settings.maximum in values
        return statistics.fmean(values)

    def _asked(self) -> list[float]:
        values: list[float] = []
        deadline = time.perf_counter() + dialogue.PATIENCE
        while len(values) < self._settings.samples:
            if self._in_range(value := self._dialogue.ask(self._request, [self._request])):
                values.append(value)
                deadline = time.perf_counter() + dialogue.PATIENCE
            elif time.perf_counter() > deadline:
                raise self._link.failure(f"keeps reading {value:g}", "Check `maximum` in the rig file.")
        return values

    def _streamed(self) -> list[float]:
        fresh_at = time.perf_counter() + _ADAPTER_SECONDS
        deadline = fresh_at + dialogue.PATIENCE
        while (
            self._link.receive(wait=False) or time.perf_counter() < fresh_at
        ) and time.perf_counter() < deadline:
            self._link.receive()
        values: list[float] = []
        stale, breaks, last = _STALE_LINES, self._link.breaks, b""
        while len(values) < self._settings.samples:
            lines = self._reader.lines()
            if self._link.breaks != breaks:
                stale, breaks = _STALE_LINES, self._link.breaks
            for last in lines:
                stale -= 1
                if stale < 0 and (value := number_in(last)) is not None and self._in_range(value):
                    values.append(value)
                    deadline = time.perf_counter() + dialogue.PATIENCE
            if time.perf_counter() > deadline:
                sent = f"; it sent {quoted(last)}" if last else ""
                raise self._link.failure(f"gave no reading for {dialogue.PATIENCE:.0f} s{sent}", self._advice)
        return values[: self._settings.samples]

    def _in_range(self, value: float) -> bool:
        """A value above the detector's maximum is two lines run together."""
        return self._settings.maximum is None or value <= self._settings.maximum
