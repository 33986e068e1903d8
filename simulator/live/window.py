"""The live window's own process."""

import os
from typing import Any

from simulator.live.view import SIZE, draw_view

_EVENT_SECONDS = 0.05
_NICENESS = 10  # on a busy machine, the scan comes first
# SDL falls back on these where there is no screen, and then draws to nowhere.
_SCREENLESS_DRIVERS = ("dummy", "offscreen")


def show_window(link: Any, title: str) -> None:
    """Tell `link` what went wrong, or "" once the window is open. Then draw the snapshots that it sends."""
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"  # its greeting would spoil --json
    import pygame

    try:
        pygame.display.init()
        if pygame.display.get_driver() in _SCREENLESS_DRIVERS and "SDL_VIDEODRIVER" not in os.environ:
            raise pygame.error("there is no screen")
        pygame.display.set_caption("monopixel")
        screen = pygame.display.set_mode(SIZE)
    except pygame.error as error:
        link.send(str(error))
        return
    link.send("")
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    snapshot, fresh = None, True
    while pygame.QUIT not in (events := [event.type for event in pygame.event.get()]):
        if fresh:
            screen.blit(pygame.image.frombytes(draw_view(title, snapshot).tobytes(), SIZE, "RGB"))
        if fresh or events:
            pygame.display.flip()
        fresh = link.poll(_EVENT_SECONDS)
        while link.poll():
            snapshot = link.recv()
