"""What the drivers of physical cameras share."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from devices.arrays import Array
from devices.camera import Camera
from devices.description import Description
from devices.hardware.link import Link
from devices.rig import Rig


class PhysicalCamera(Camera):
    """A camera on a link. A driver implements `_expose` and `_blank`, and honours `wait`.

    Args:
        device: what the device itself says or fixes: shape, levels and channels, and perhaps its lag.
        rig: what its rig file adds: grey curve, lag, gain, pairs and wait.

    Attributes:
        wait: extra seconds between showing a frame and reading it.
        rig: a rig that opens this camera again.
    """

    def __init__(self, link: Link, device: Description, rig: Rig) -> None:
        self.rig = msgspec.structs.replace(
            rig, shape=device.shape, levels=device.levels or "any", lag=rig.lag or device.lag
        )
        described = self.rig.describe(device.shape, device.channels, device.spectrometer)
        # A rig file that names no noise doesn't make a real detector exact.
        super().__init__(dataclasses.replace(described, noise=device.noise))
        self.traffic = link.traffic
        self.wait = rig.wait
        self._link = link
        self._closed = False

    @property
    def bandwidth(self) -> float | None:
        """Packed bytes of frame that the link carries in a second. None if frames don't go that way."""
        return None

    def measure_timed(self, frames: Iterable[Array]) -> Iterator[tuple[Any, float]]:
        """Show the frames back to back on channel 0. Yields each reading with the time it was taken."""
        for frame in frames:
            yield self.measure(frame), self.clock()

    def close(self) -> None:
        """Blank the modulator and release the port."""
        if self._closed:
            return
        self._closed = True
        try:
            self._blank()
        finally:
            self._link.close()

    def _blank(self) -> None:
        """Turn every pixel off. Gives up quickly and quietly on a device that is dead."""

    def _check_address(self, shape: tuple[int, ...], channel: int) -> None:
        if self._closed:
            raise ValueError("This camera is closed. Open it again with open_device.")
        super()._check_address(shape, channel)


def shape_text(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))
