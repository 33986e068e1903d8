"""`monopixel reconstruct`: a picture from a run file, or from another program's recording."""

from pathlib import Path

import click

from simulator.cli.size import Size


@click.command()
@click.argument("source", metavar="RUN|FILE", type=click.Path(path_type=Path))
@click.option("--patterns", metavar="P", help="hadamard, walsh, haar, raster, an array file or a folder.")
@click.option("--shape", type=Size(), help="The picture's size, where the files don't show it.")
@click.option("--solver", metavar="NAME", help="linear, tv, nonlocal or l1.")
@click.option("--out", metavar="DIR", type=click.Path(path_type=Path), help="Where the picture goes.")
def reconstruct(source: Path, **options: object) -> None:
    """Solve again from a run, or from readings that another program saved."""
    raise click.ClickException("reconstruct is not built yet.")
