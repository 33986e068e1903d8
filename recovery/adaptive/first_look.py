"""The first look: the sum of every block of a grid, read through low-order Walsh patterns.

Those are also the start of a Hadamard scan, and they light half the picture each, which is the best
defence against noise. So whatever follows, no exposure of the first look is wasted.
"""

import math

import numpy as np

from devices.queries.base import Queries
from devices.queries.flat import Flat
from devices.queries.grid import Grid
from devices.queries.walsh import Walsh
from recovery.measurements import Measurements
from recovery.plan import Plan, Round, Setup
from recovery.scans.fixed import affordable
from recovery.scans.orders import BEST_ORDER, ordered_rows

# Blocks of about 8×8 pixels were best; 4×4 and 16×16 each lost a few tenths of a dB.
_LARGEST_GOOD_BLOCK = 90
# A small picture still gets this many blocks, down to this many pixels each, so there is a choice to make.
_FEWEST_BLOCKS = 16
_SMALLEST_BLOCK = 16
# The first look leaves at least 60% of the budget.
_LARGEST_SHARE = 0.4


def last_exposure(setup: Setup) -> int:
    """How many exposures the scan may have taken when it ends: the budget, or a quarter of a raster scan."""
    if math.isfinite(remaining := setup.remaining()):
        return int(setup.spent() + remaining + setup.camera.lag)
    least = setup.spent() + setup.price(*_look(setup, Grid(setup.shape, (1, 1)))) + setup.camera.lag
    return max(setup.camera.raster_exposures // 4, least)


def choose_grid(setup: Setup) -> Grid:
    """The finest grid that is worth having and that the budget allows."""
    grid = Grid(setup.shape, (1, 1))
    while True:
        height, width = grid.block_shape
        too_few = len(grid) < _FEWEST_BLOCKS and height * width >= 2 * _SMALLEST_BLOCK
        if height * width <= _LARGEST_GOOD_BLOCK and not too_few:
            return grid
        down, across = grid.counts
        finer = Grid(setup.shape, (2 * down, across) if height > width else (down, 2 * across))
        if setup.price(*_look(setup, finer)) > _LARGEST_SHARE * setup.remaining():
            return grid
        grid = finer


def first_look(setup: Setup, grid: Grid) -> Plan[Measurements]:
    """Measure every block's sum in every channel."""
    return Measurements(setup.shape, (yield Round(*_look(setup, grid))), setup.camera.channels)


def scan_on(setup: Setup, look: Grid | None = None) -> Plan[None]:
    """Spend the rest of the budget on a Hadamard scan, without the patterns of a first `look`."""
    full = ordered_rows(setup.shape, BEST_ORDER)[1:]
    rows = full[~np.isin(full, look.walsh_rows)] if look else full
    if setup.noise and len(full):  # a budget past one scan averages the noise down
        rows = np.concatenate([rows, np.resize(full, max(0, int(setup.remaining()) - len(rows)))])
    total: list[Queries] = [] if look else [Flat(setup.shape)]

    def first(count: int) -> list[Queries]:
        return [*total, Walsh(setup.shape, rows[: count - len(total)])]

    yield Round(*affordable(setup, first, len(total) + len(rows))[0])


def _look(setup: Setup, grid: Grid) -> list[Queries]:
    rows = grid.walsh_rows[1:]
    return [
        queries
        for channel in range(setup.camera.separate_channels)
        for queries in (Flat(setup.shape, channel=channel), Walsh(setup.shape, rows, channel=channel))
    ]
