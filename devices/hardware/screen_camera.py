"""A camera of two parts: a screen or projector, and a detector on a serial port."""

import time

from devices.arrays import Array
from devices.description import Description
from devices.hardware.link import Link
from devices.hardware.physical_camera import PhysicalCamera
from devices.hardware.text.detectors import SerialDetector
from devices.hardware.window import Window
from devices.rig import Rig

_SCREEN_LEVELS = 256


class ScreenCamera(PhysicalCamera):
    """Shows a frame, waits for the display and the detector, and reads. `link` leads to the detector."""

    def __init__(self, link: Link, rig: Rig) -> None:
        assert rig.screen and rig.detector
        if rig.levels == "any" or rig.levels > _SCREEN_LEVELS:
            raise ValueError(f"A screen shows at most {_SCREEN_LEVELS} levels, not {rig.levels}.")
        self._delay = rig.screen.delay
        self._window = Window(rig.screen, rig.shape)
        try:
            super().__init__(link, Description(self._window.shape, rig.levels), rig)
            self._detector = SerialDetector(link, rig.detector)
        except BaseException:
            self._window.close()
            raise

    def _expose(self, frame: Array, channel: int) -> float:
        self._window.show(frame)
        self.traffic.bytes += self.description.frame_bytes
        time.sleep(self._delay + self.wait)
        return self._detector.read()

    def _blank(self) -> None:
        self._window.close()
