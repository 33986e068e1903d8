"""`monopixel emulate`."""

import click

from simulator.cli.size import Size


@click.command()
@click.argument("scene")
@click.option("--size", type=Size(), help="The modulator's pixels.  [default: 128 for a picture]")
@click.option("--rig", default="lab-dmd", show_default=True, metavar="NAME|FILE", help="The rig to simulate.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Fixes noise and faults.")
def emulate(scene: str, size: tuple[int, int] | None, rig: str, seed: int) -> None:
    """Play a board that looks at SCENE, on a serial port."""
