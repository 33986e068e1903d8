"""The board's end of a port that pyserial can open: a pty, or a loopback socket where there are none."""

import contextlib
import os
import select
import socket
import sys
from typing import Protocol

_CHUNK_BYTES = 1 << 16


class Port(Protocol):
    name: str

    def read(self, timeout: float) -> bytes:
        """What the host has sent, or nothing after `timeout` seconds."""

    def write(self, content: bytes) -> int:
        """Send as much as fits without waiting, and return how much that was."""

    def close(self) -> None: ...


class SocketPort:
    """Serves one host at a time, on this machine only. A newcomer takes the place of the last."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self, timeout: float) -> bytes:
        ready, _, _ = select.select([self._listener, *filter(None, [self._host])], [], [], timeout)
        if self._listener in ready:
            self._hang_up()
            self._host, _ = self._listener.accept()
            self._host.setblocking(False)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif ready and self._host:
            with contextlib.suppress(OSError):
                if received := self._host.recv(_CHUNK_BYTES):
                    return received
            self._hang_up()
        return b""

    def write(self, content: bytes) -> int:
        try:
            return self._host.send(content) if self._host else len(content)
        except BlockingIOError:
            return 0
        except OSError:
            self._hang_up()
            return len(content)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None


if sys.platform == "win32":
    LocalPort = SocketPort
else:
    import tty

    class PtyPort:
        """It keeps the host's end open too, or every read would fail between one host and the next."""

        def __init__(self) -> None:
            self._board_end, self._host_end = os.openpty()
            tty.setraw(self._host_end)
            os.set_blocking(self._board_end, False)
            self.name = os.ttyname(self._host_end)

        def read(self, timeout: float) -> bytes:
            with contextlib.suppress(BlockingIOError):
                if select.select([self._board_end], [], [], timeout)[0]:
                    return os.read(self._board_end, _CHUNK_BYTES)
            return b""

        def write(self, content: bytes) -> int:
            try:
                return os.write(self._board_end, content)
            except BlockingIOError:
                return 0

        def close(self) -> None:
            os.close(self._board_end)
            os.close(self._host_end)

    LocalPort = PtyPort
