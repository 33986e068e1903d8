"""`monopixel calibrate`."""

import click

from simulator.cli.device_options import device_options


@click.command()
@device_options
def calibrate(device: str | None, protocol: str | None, baud: int | None) -> None:
    """Measure a physical camera, say what is wrong with it, and write its rig file."""
