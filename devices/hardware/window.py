"""A black window over a whole monitor, on which frames appear pixel for pixel."""

import os

import numpy as np

from devices.arrays import Array, Shape, plane_of
from devices.camera import DeviceError
from devices.hardware.parts import Screen
from devices.hardware.physical_camera import shape_text

_SDL_SETTINGS = {
    "PYGAME_HIDE_SUPPORT_PROMPT": "1",  # the greeting would go to standard output
    "SDL_WINDOWS_DPI_AWARENESS": "permonitorv2",  # else Windows stretches the window
    "SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS": "0",
    "SDL_NO_SIGNAL_HANDLERS": "1",
}
# What SDL falls back to, silently, where there is no display.
_INVISIBLE_DRIVERS = ("offscreen", "dummy", "evdev")
_WHITE = 255


class Window:
    """Shows frames of `shape`, or of as many macropixels as fit the region if that is None."""

    def __init__(self, screen: Screen, shape: Shape | None) -> None:
        for name, value in _SDL_SETTINGS.items():
            os.environ.setdefault(name, value)
        try:
            import pygame
        except ImportError:
            raise ValueError("A screen needs pygame-ce: pip install pygame-ce.") from None
        self._pygame = pygame
        try:
            self._open(screen, shape)
        except BaseException as error:
            self.close()
            if isinstance(error, pygame.error):
                raise DeviceError(
                    f"The screen can't be opened: {error}. Check that a display is on."
                ) from None
            raise

    def show(self, frame: Array) -> None:
        pygame = self._pygame
        for event in pygame.event.get():  # also keeps the system from greying out a window that seems hung
            if event.type == pygame.QUIT or (event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE):
                raise KeyboardInterrupt
        grey = np.rint(np.atleast_2d(frame).T * _WHITE).astype(np.uint8)
        small = pygame.surfarray.make_surface(np.stack([grey] * 3, axis=-1))
        self._surface.blit(pygame.transform.scale(small, self._size), self._corner)
        pygame.display.flip()

    def close(self) -> None:
        self._pygame.display.quit()

    def _open(self, screen: Screen, shape: Shape | None) -> None:
        display = self._pygame.display
        display.init()
        if display.get_driver() in _INVISIBLE_DRIVERS:
            raise DeviceError(
                "There is no display to show the frames on. Run from a desktop, or set DISPLAY."
            )
        monitors = display.get_desktop_sizes()
        if screen.monitor >= len(monitors):
            present = ", ".join(f"{number} ({shape_text(size)})" for number, size in enumerate(monitors))
            raise ValueError(f"There is no monitor {screen.monitor}. Monitors present: {present}.")
        self.shape, self._corner, self._size = _layout(screen, shape, monitors[screen.monitor])
        self._surface = display.set_mode(
            monitors[screen.monitor], self._pygame.FULLSCREEN, display=screen.monitor
        )
        display.set_caption("monopixel")
        display.set_allow_screensaver(False)
        self._pygame.mouse.set_visible(False)
        self._surface.fill("black")
        display.flip()


def _layout(
    screen: Screen, shape: Shape | None, monitor: tuple[int, int]
) -> tuple[Shape, tuple[int, int], tuple[int, int]]:
    """The frame's shape, and its corner and size in screen pixels, centred in the region."""
    left, top, width, height = screen.region or (0, 0, *monitor)
    if left + width > monitor[0] or top + height > monitor[1]:
        raise ValueError(
            f"The region [{left}, {top}, {width}, {height}] (left, top, width, height) goes past the edge of "
            f"monitor {screen.monitor}, which is {monitor[0]} wide and {monitor[1]} high."
        )
    if shape is None:
        if screen.macropixel is None:
            raise ValueError(
                "Say how many pixels the screen shows: --size, or shape or macropixel in the rig file."
            )
        shape = (max(height // screen.macropixel, 1), max(width // screen.macropixel, 1))
    rows, columns = plane_of(shape)
    macropixel = screen.macropixel or max(min(height // rows, width // columns), 1)
    size = (columns * macropixel, rows * macropixel)
    if size[0] > width or size[1] > height:
        raise ValueError(
            f"{shape_text(shape)} macropixels of side {macropixel} don't fit a region {width} wide and "
            f"{height} high. Choose a smaller size or macropixel."
        )
    return shape, (left + (width - size[0]) // 2, top + (height - size[1]) // 2), size
