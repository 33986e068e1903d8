"""Cuts the picture into ever more cells, until enough of them are empty to show the sky."""

import numpy as np

from devices.arrays import Array
from devices.queries.boxes import Boxes, areas
from devices.queries.flat import Flat
from devices.queries.walsh import Walsh
from devices.queries.walsh_transform import walsh_transform
from recovery.plan import Plan, Round, Setup
from recovery.spots.descent import preview_of
from recovery.spots.field import Field, halves
from recovery.spots.hints import Ending, Hints

# A lit sky is believed once two surveys agree on it this well, since a crowd of equal points can mimic one.
_SKY_AGREEMENT = 0.05
_CELLS_FOR_SKY = 16
# This many cells with nothing but a smooth sky in them show that there are no points.
_CELLS_FOR_NOTHING = 64
# A textured sky may be a crowd of faint points, so it is cut into k/ε cells, with this k if none is given.
_USUAL_K = 16


def survey_sky(setup: Setup, hints: Hints) -> Plan[tuple[Field, Ending]]:
    """The cells, read by whole-picture Walsh patterns. Each doubling keeps every earlier reading."""
    height, width = (1, *setup.shape)[-2:]
    bounds = np.array([[0, height, 0, width]])
    (total,) = yield Round(Flat(setup.shape), preview=lambda known: np.zeros(setup.shape))
    spectrum, variance = total.values, total.variances.sum()
    cells = coarser = Field.of_cells(setup.shape, bounds, spectrum, variance)
    while not _shows_sky(cells, coarser, hints, exact=not setup.noise):
        count = len(bounds)
        if 2 * count > hints.most_cells(setup.pixels) or areas(bounds).min() == 1:
            return cells, Ending.NOT_SPARSE
        bounds = np.concatenate(halves(bounds))
        finer = Boxes(setup.shape, bounds, Walsh((2 * count,), np.arange(count, 2 * count)))
        if setup.price(finer) > setup.remaining():
            return cells, Ending.OUT_OF_BUDGET
        (answers,) = yield Round(finer, preview=preview_of(cells))
        spectrum, variance = np.concatenate([spectrum, answers.values]), variance + answers.variances.sum()
        sums: Array = walsh_transform(spectrum) / len(bounds)
        cells, coarser = Field.of_cells(setup.shape, bounds, sums, variance / len(bounds) ** 2), cells
    return cells, Ending.DONE


def _shows_sky(cells: Field, coarser: Field, hints: Hints, *, exact: bool) -> bool:
    count, sky = len(cells.bounds), cells.sky
    if sky.texture:
        return count >= (hints.k or _USUAL_K) / hints.epsilon and cells.contrast > 1
    if not cells.lit.any():
        return count >= _CELLS_FOR_NOTHING or (exact and sky.dark)
    light, before = sky.under(cells.bounds).sum(), coarser.sky.under(cells.bounds).sum()
    return sky.dark or (count >= _CELLS_FOR_SKY and abs(light - before) <= _SKY_AGREEMENT * abs(light))
