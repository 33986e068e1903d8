"""The star-field branch of `auto`: from a coarse first look down to the stars' own pixels."""

import numpy as np
from scipy import ndimage

from devices.arrays import Array
from recovery.plan import Estimate, Plan, Setup
from recovery.spots.cells import Cells
from recovery.spots.descent import by_reading, descend, preview_of, unresolved
from recovery.spots.field import Field, cuts_left, denoised
from recovery.spots.reading import affordable, queries_for, read_boxes

# In a star field the cells that stand out hold this many times the energy of all the rest about the sky,
_CONTRAST = 10
# and this share of their light is in cells brighter than all their neighbours. Strokes and shapes have less.
_IN_PEAKS = 0.4
# What a star costs beyond the halvings that reach it, for the pixels of its core.
_CORE_QUERIES = 4
# Noise is averaged down to this share of the brightest cell's light, if the budget allows.
_PRECISION = 1e-4


def looks_sparse(cells: Cells, budget_left: float) -> bool:
    """Whether a few points stand out of a smooth sky, and `budget_left` exposures can reach most of them."""
    field = _field_of(cells)
    if field.contrast < _CONTRAST:
        return False
    lit = field.lit
    excess = field.excess.reshape(cells.sums.shape)
    peaks = lit & (excess == ndimage.maximum_filter(excess, 3)).ravel()
    crowded = field.excess[peaks].sum() < _IN_PEAKS * field.excess[lit].sum()
    return not crowded and bool((cuts_left(field.bounds[peaks]) + _CORE_QUERIES).sum() <= budget_left)


def zoom(setup: Setup, cells: Cells) -> Plan[Estimate]:
    """Halve the cells that stand out until the stars are resolved, then average the noise off their pixels."""
    field = Field.of_cells(setup.shape, cells.bounds, cells.sums.ravel(), cells.variance)
    precision = _PRECISION * field.excess.max()
    field = yield from descend(setup, field, by_reading(lambda boxes: precision))
    image = field.picture()
    if setup.noise:
        image = yield from _with_stars_reread(setup, field, precision)
    note = "The budget ended before the faintest light was resolved."
    return Estimate(image, note=note if len(unresolved(field)) else "")


def _field_of(cells: Cells) -> Field:
    shape = (int(cells.row_edges[-1]), int(cells.column_edges[-1]))
    return Field.of_cells(shape, cells.bounds, cells.sums.ravel(), cells.variance)


def _with_stars_reread(setup: Setup, field: Field, precision: float) -> Plan[Array]:
    """Read the stars' pixels and the rim around them in one multiplexed round, if the budget allows."""
    width = setup.shape[-1]
    image, sky = field.picture().reshape(-1, width), field.sky.picture().reshape(-1, width)
    pixels = field.only(field.areas == 1)
    at = (pixels.bounds[:, 0], pixels.bounds[:, 2])
    cores, weights, weighted = np.zeros(image.shape, dtype=bool), np.zeros(image.shape), np.zeros(image.shape)
    cores[at], weights[at], weighted[at] = pixels.lit, 1 / pixels.variances, pixels.excess / pixels.variances

    left = affordable(setup)
    rimmed = ndimage.binary_dilation(cores)
    rows, columns = at = np.nonzero(rimmed if rimmed.sum() < left else cores)
    if 0 < len(rows) < left:
        bounds = np.stack([rows, rows + 1, columns, columns + 1], axis=1)
        queries = int(min(queries_for(setup, len(rows), precision), left))
        sums, variances = yield from read_boxes(setup, bounds, queries, preview_of(field))
        weight = weights[at] + 1 / variances
        image[at] = sky[at] + denoised((weighted[at] + (sums - sky[at]) / variances) / weight, 1 / weight)
    return image.reshape(setup.shape)
