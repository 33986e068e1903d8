"""A serial port that outlives a pulled cable. To the protocols above it, an outage is just silence."""

import contextlib
import errno
import sys
import time

import serial
from serial.tools import list_ports

from devices.camera import DeviceError, Traffic

# What pyserial lets through when a cable is pulled. Its own SerialException is an OSError.
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)
_BAUD_ERRORS = (OverflowError, NotImplementedError)

BITS_PER_BYTE = 10  # with the start and stop bits

# The read time-out is set once: changing it reconfigures the port, which rfc2217:// does over the network.
_POLL_SECONDS = 0.005
_REOPEN_SECONDS = 0.25
_CHUNK_BYTES = 4096
_STALLED_WRITE_SECONDS = 2.0
_NO_WRITE_TIMEOUT = ("rfc2217://",)


class Link:
    """An open port or pyserial URL.

    Attributes:
        traffic: counts every byte sent.
        breaks: how often bytes may have been lost, because the port vanished or stopped taking them.
    """

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.baud = baud
        self.traffic = Traffic()
        self.breaks = 0
        self._next_attempt = 0.0
        try:
            self._port: serial.Serial | None = self._opened()
        except _PORT_ERRORS + _BAUD_ERRORS as error:
            raise _why_not_open(name, error) from None

    def seconds_for(self, size: int) -> float:
        """How long `size` bytes take at the baud rate."""
        return size * BITS_PER_BYTE / self.baud

    def send(self, content: bytes) -> None:
        if (port := self._connected()) is None:
            return
        self.traffic.bytes += len(content)
        try:
            for start in range(0, len(content), _CHUNK_BYTES):
                port.write(content[start : start + _CHUNK_BYTES])
        except serial.SerialTimeoutException:
            self.breaks += 1
        except _PORT_ERRORS:
            self._lose()

    def receive(self, *, wait: bool = True) -> bytes:
        """The bytes that have arrived. With `wait`, a few milliseconds are given for the first."""
        if (port := self._connected()) is None:
            time.sleep(_POLL_SECONDS if wait else 0)
            return b""
        received = bytearray()
        try:
            received += port.read(1 if wait else 0)
            # On socket://, in_waiting is never more than 1.
            while len(received) < _CHUNK_BYTES and (waiting := port.in_waiting):
                received += port.read(waiting)
        except _PORT_ERRORS:
            self._lose()
        return bytes(received)

    def failure(self, problem: str, advice: str) -> DeviceError:
        """The error to give up with. A port that is gone is the cause, whatever the symptom."""
        if self._port is None:
            return DeviceError(
                f"{self.name} was disconnected and did not come back. Check the cable and power."
            )
        return DeviceError(f"{self.name} {problem}. {advice}")

    def close(self) -> None:
        self._lose()
        self._next_attempt = float("inf")

    def _opened(self) -> serial.Serial:
        stalled = _STALLED_WRITE_SECONDS + self.seconds_for(2 * _CHUNK_BYTES)
        return serial.serial_for_url(
            self.name,
            baudrate=self.baud,
            timeout=_POLL_SECONDS,
            write_timeout=None if self.name.lower().startswith(_NO_WRITE_TIMEOUT) else stalled,
            exclusive=True,
        )

    def _connected(self) -> serial.Serial | None:
        if self._port is None and time.perf_counter() >= self._next_attempt:
            with contextlib.suppress(*_PORT_ERRORS):
                self._port = self._opened()
            self._next_attempt = time.perf_counter() + _REOPEN_SECONDS
        return self._port

    def _lose(self) -> None:
        port, self._port = self._port, None
        self.breaks += 1
        self._next_attempt = time.perf_counter() + _REOPEN_SECONDS
        if port is not None:
            with contextlib.suppress(*_PORT_ERRORS):
                port.close()


def _why_not_open(name: str, error: Exception) -> Exception:
    # On Windows, pyserial keeps the system's error only as text.
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        present = ", ".join(sorted(port.device for port in list_ports.comports())) or "none"
        return ValueError(f"There is no port {name}. Check the cable and the name. Ports present: {present}.")
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return DeviceError(f"{name} is in use. Close the program that holds it, such as a serial monitor.")
    if code == errno.EACCES:
        return DeviceError(f"You may not open {name}. Join the group that owns it, often dialout.")
    reason = text.rpartition(f"{name}: ")[2].rstrip(".")
    return DeviceError(
        f"{name} can't be opened as a serial port: {reason}. Check the name and the baud rate."
    )
