"""`monopixel patterns`: a fixed scan's frames, for a modulator's own player."""

from pathlib import Path

import click

from simulator.cli.size import Size


@click.command()
@click.option("--method", required=True, metavar="M", help="raster, hadamard, fourier or random.")
@click.option("--size", required=True, type=Size(), help="The picture's size in pixels.")
@click.option("--budget", metavar="B", help="The most frames to write: a number, or a share such as 10%.")
@click.option("--out", required=True, metavar="DIR|FILE", type=click.Path(path_type=Path))
def patterns(**options: object) -> None:
    """Write a fixed scan's frames as PNGs or an array, for a modulator's own player."""
    raise click.ClickException("patterns is not built yet.")
