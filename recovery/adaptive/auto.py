"""`auto`: look first, then go on with whatever suits the scene, the noise and the budget."""

from functools import partial

from devices.arrays import Array
from devices.queries.grid import Grid
from recovery.adaptive.detail import ROUNDS, check_rounds
from recovery.adaptive.first_look import choose_grid, first_look, last_exposure, scan_on
from recovery.adaptive.prospects import objection_to_detail
from recovery.adaptive.refinement import query_price, refine
from recovery.block_readings import block_sums
from recovery.channels import spectrometer_as_plain
from recovery.measurements import Measurements
from recovery.plan import Estimate, Plan, Setup
from recovery.scans.hadamard import hadamard
from recovery.scans.raster import raster
from recovery.solvers import Solver, solve
from recovery.spots.cells import Cells
from recovery.spots.zoom import looks_sparse, zoom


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
        note = f"Zoomed in on spots: a few points stand out of a smooth sky. {stars.note}"
        return stars.image, note.strip()
    queries = len(known) + setup.remaining() / query_price(setup, grid)
    if objection := objection_to_detail(grid, cells, queries):
        yield from scan_on(setup, grid)
        return None, f"Chose a fixed Hadamard scan: {objection}."
    yield from refine(setup, grid, known, (rounds or ROUNDS) - 1)
    return None, "Followed the detail: the budget and the noise leave room to adapt."


def _cells(known: Measurements, grid: Grid) -> Cells:
    sums = block_sums(known, grid)
    assert sums is not None
    return Cells(*grid.edges, sums[0].reshape(grid.counts), sums[1])
