"""`monopixel emulate`."""

import contextlib
import os
import signal
import sys
import threading
from typing import TYPE_CHECKING

import click

from simulator.cli.options.size import Size

if TYPE_CHECKING:
    from devices.hardware.emulation.optics import Optics


@click.command()
@click.argument("scene")
@click.option("--size", type=Size(), help="The modulator's pixels.  [default: 128 for a picture]")
@click.option("--colour", is_flag=True, help="Give the board three channels: red, green and blue.")
@click.option("--rig", default="lab-dmd", show_default=True, metavar="NAME|FILE", help="The rig to simulate.")
@click.option("--protocol", type=click.Choice(["framed", "text"]), default="framed", show_default=True)
@click.option("--baud", type=click.IntRange(min=1), metavar="N", help="Be as slow as a cable at this speed.")
@click.option(
    "--faults",
    type=float,
    default=0.0,
    metavar="RATE",
    help="The chance that a message is dropped, cut, corrupted, doubled or delayed.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Fixes the scene and noise.")
def emulate(
    scene: str,
    size: tuple[int, int] | None,
    colour: bool,
    rig: str,
    protocol: str,
    baud: int | None,
    faults: float,
    seed: int,
) -> None:
    """Play a board that looks at SCENE, on a serial port.

    The first line printed is the port, to give to --device. While it runs, type `covered`, `unlit` or
    `normal` to do what `calibrate` asks for. Ctrl-C stops it.
    """
    from devices.hardware.emulation.boards import BOARDS
    from devices.hardware.emulation.emulator import Emulator
    from devices.hardware.emulation.optics import Optics
    from devices.hardware.emulation.ports import LocalPort
    from devices.rig import load_rig
    from scenes import load_scene

    if not 0 <= faults <= 1:
        raise ValueError(f"--faults is a chance from 0 to 1, such as 0.05; got {faults:g}.")
    if faults and protocol == "text":
        raise ValueError("The text protocol has no checksum to reveal --faults. Use the framed protocol.")
    physics = load_rig(rig)
    optics = Optics(load_scene(scene, size or physics.shape, colour=colour, seed=seed), physics, seed)
    board = BOARDS[protocol](optics)
    with contextlib.closing(LocalPort()) as port, contextlib.suppress(KeyboardInterrupt):
        click.echo(port.name)
        pixels = "x".join(map(str, optics.shape))
        flags = f" --protocol text --size {pixels}" if protocol == "text" else ""
        click.echo(f"In another terminal, try: monopixel run --device {port.name}{flags}", err=True)
        if sys.platform != "win32":
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # else reading the terminal halts a background job
        threading.Thread(target=_follow_typing, args=(optics,), daemon=True).start()
        Emulator(board, port, baud=baud, faults=faults, seed=seed).serve()


def _follow_typing(optics: "Optics") -> None:
    with contextlib.suppress(OSError):
        while typed := os.read(0, 1024):  # a thread blocked in sys.stdin would hold its lock at exit
            for word in typed.decode(errors="replace").split():
                if word in optics.LIGHTINGS:
                    optics.lighting = word
                    click.echo(f"Now {word}.", err=True)
