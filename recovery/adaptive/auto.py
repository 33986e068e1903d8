"""`auto`: look first, then go on with whatever suits the scene, the noise and the budget."""

from functools import partial

import numpy as np

from devices.arrays import Array
from devices.queries.grid import Grid
from recovery.adaptive.detail import ROUNDS, check_rounds
from recovery.adaptive.first_look import choose_grid, first_look, last_exposure, scan_on
from recovery.adaptive.refinement import LARGEST_BLOCK, refine
from recovery.block_readings import block_sums
from recovery.channels import spectrometer_as_plain
from recovery.measurements import Measurements
from recovery.plan import Estimate, Plan, Setup
from recovery.scans.hadamard import hadamard
from recovery.scans.raster import raster
from recovery.solvers import Solver, solve
from recovery.spots.cells import Cells
from recovery.spots.zoom import looks_sparse, zoom

_CLEAREST = 0.0


def auto(setup: Setup, *, rounds: int | None = None, solver: Solver = "nonlocal") -> Plan[Estimate]:
    """The best picture that the budget allows, with a note that says what was chosen and why.

    `rounds` is a cap. Zooming in on stars takes as many as it needs, so a cap rules that out.
    """
    if rounds is not None:
        check_rounds(rounds)
    setup = setup.within(last_exposure(setup))
    if setup.camera.noise == 0 and setup.remaining() >= setup.camera.raster_exposures * setup.repeats:
        # Pairs would double the cost of Walsh patterns, and a raster scan needs none.
        estimate = yield from (raster if setup.camera.pairs else hadamard)(setup, solver="linear")
        return Estimate(estimate.image, note="Chose a full scan: the budget allows it, and it is exact.")
    plain = setup.camera.channels is None
    (image, note), known = yield from spectrometer_as_plain(partial(_measure, rounds, plain), setup)
    return Estimate(solve(known, solver) if image is None else image, note=note)


def _measure(rounds: int | None, plain: bool, setup: Setup) -> Plan[tuple[Array | None, str]]:
    """Take the exposures. Returns the picture, if no solver is needed, and the note."""
    grid = choose_grid(setup)
    if rounds == 1 or len(grid) == 1:
        yield from scan_on(setup)
        return None, "Chose a fixed Hadamard scan: there is no room for a second look."

    known = yield from first_look(setup, grid)
    cells = [_cells(known.of_channel(channel), grid) for channel in range(known.channels or 1)]
    if plain and rounds is None and looks_sparse(cells[0], setup.remaining()):
        stars = yield from zoom(setup, cells[0])
        return (
            stars.image,
            f"Zoomed in on spots: a few points stand out of a smooth sky. {stars.note}".strip(),
        )
    if grid.pixels.shape[1] > LARGEST_BLOCK:
        yield from scan_on(setup, known)
        return None, "Chose a fixed Hadamard scan: the budget is too small to follow detail."
    if max(map(_clarity, cells)) < _CLEAREST:
        yield from scan_on(setup, known)
        return (
            None,
            "Chose a fixed Hadamard scan: the noise hides the detail that adaptive patterns would follow.",
        )
    yield from refine(setup, grid, known, (rounds or ROUNDS) - 1)
    return None, "Followed the detail: the scene has structure that stands clear of the noise."


def _cells(known: Measurements, grid: Grid) -> Cells:
    sums = block_sums(known, grid)
    assert sums is not None
    return Cells(*grid.edges, sums[0].reshape(grid.counts), sums[1])


def _clarity(cells: Cells) -> float:
    """The typical difference between neighbouring cells, as a multiple of what noise alone would give."""
    means = cells.sums / np.outer(np.diff(cells.row_edges), np.diff(cells.column_edges))
    area = cells.row_edges[-1] * cells.column_edges[-1] / means.size
    steps = np.concatenate([np.diff(means, axis=axis).ravel() for axis in (0, 1)]) * area
    return float(np.sqrt(np.mean(steps**2) / (2 * cells.variance))) if cells.variance else np.inf
