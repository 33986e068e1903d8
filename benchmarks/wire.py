"""Bytes on the wire for each exposure, against the frame packed one bit to a pixel.

    python -m benchmarks.wire

Each scan goes through the real driver, a real port and the emulator, and the bytes are counted at the port.
"""

import contextlib
import threading

from devices import open_device
from devices.hardware.emulation.boards import FramedBoard
from devices.hardware.emulation.emulator import Emulator
from devices.hardware.emulation.optics import Optics
from devices.hardware.emulation.ports import LocalPort
from devices.rig import load_rig
from scenes import load_scene
from simulator import acquire

TARGET = 1.1
SIZES = (32, 64, 128, 256)
METHODS = ("random", "hadamard", "raster", "auto")
EXPOSURES = 400


class CountingPort(LocalPort):
    to_board = from_board = 0

    def read(self, timeout: float) -> bytes:
        received = super().read(timeout)
        self.to_board += len(received)
        return received

    def write(self, content: bytes) -> int:
        written = super().write(content)
        self.from_board += written
        return written


def bytes_each(method: str, size: int) -> tuple[float, float]:
    """Bytes to the board and from it, for each exposure, with the handshake and the closing."""
    options = {} if method == "auto" else {"solver": "linear"}
    with contextlib.closing(CountingPort()) as port:
        emulator = Emulator(FramedBoard(Optics(load_scene("camera", size), load_rig("binary"))), port)
        serving = threading.Thread(target=emulator.serve)
        serving.start()
        try:
            with open_device(port.name) as camera:
                exposures = acquire(camera, method, budget=EXPOSURES, **options).cost.exposures
        finally:
            emulator.stopped.set()
            serving.join()
    return port.to_board / exposures, port.from_board / exposures


def main() -> None:
    print(f"| size | packed frame, bytes | {' | '.join(METHODS)} | back from the board, bytes |")
    print("|---" * (len(METHODS) + 3) + "|")
    worst = 0.0
    for size in SIZES:
        packed = size * size // 8
        sent, returned = zip(*(bytes_each(method, size) for method in METHODS), strict=True)
        worst = max(worst, max(sent) / packed)
        ratios = " | ".join(f"{each / packed:.3f}×" for each in sent)
        print(f"| {size}×{size} | {packed:,} | {ratios} | {max(returned):.0f} |", flush=True)
    print(f"\nWorst ratio {worst:.3f}, target {TARGET}: {'met' if worst <= TARGET else 'MISSED'}.")


if __name__ == "__main__":
    main()
