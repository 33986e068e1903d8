"""Finds points of light with on/off frames: survey the sky, halve the boxes that stand out, then check."""

import math
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.queries.hashing import derive
from recovery.combinators import previewed, side_by_side
from recovery.plan import Plan, Preview, Round, Setup
from recovery.spots.descent import by_reading, descend, preview_of, unresolved
from recovery.spots.field import STANDS_OUT, Field
from recovery.spots.hints import Ending, Hints
from recovery.spots.pooling import POOL_SIZE, halve_pool
from recovery.spots.reading import affordable, read_boxes, together
from recovery.spots.sky_survey import survey_sky

# Boxes are pooled if they are this many standard deviations of a reading bright,
_POOLED_BRIGHTNESS = 8.0
# and no more than this share of them are expected to have light in both halves.
_POOLED_SHARING = 0.3
# Even sharp points may turn out to be neighbours, or slightly blurred.
_LEAST_SHARING = 0.01
# About what a pooled halving costs in queries, for planning a short budget.
_POOLED_COST = 0.3
# A box that is read on its own gets noise of at most this share of its light.
_READ_PRECISION = 0.15
_CHECKED_TOGETHER = 16


def light_search(setup: Setup, hints: Hints) -> Plan[tuple[Array, Ending]]:
    """Points brighter than their sky, on a camera that can only show light."""
    cells, ending = yield from survey_sky(setup, hints)
    most, halving = hints.most_cells(setup.pixels) / 2, _Halving(cells)
    field = yield from descend(setup, cells, halving.in_pools, most, _POOLED_COST)
    if not len(unresolved(field)):
        field, mistaken = yield from _checked(setup, field)
        again = field.only(~np.isin(field.cells, mistaken)).joined(cells.only(mistaken))
        field = yield from descend(setup, again, halving.by_reading, most)
    if open_boxes := len(unresolved(field)):
        ending = Ending.NOT_SPARSE if open_boxes > most else Ending.OUT_OF_BUDGET
    elif (field.areas == 1).all():
        ending = Ending.DONE
    return field.picture(), ending


class _Halving:
    """Halves boxes in pools where that pays, and learns how often a box has light in both halves."""

    def __init__(self, cells: Field) -> None:
        occupied = max(float(cells.lit.mean()), _LEAST_SHARING)
        self._sharing = (1 - math.sqrt(1 - occupied)) ** 2 / occupied  # for points that fall at random
        self._levels = 0
        finest = math.sqrt(cells.variances.max())
        self.by_reading = by_reading(lambda boxes: max(_READ_PRECISION * boxes.excess.min(), finest))

    def in_pools(self, setup: Setup, boxes: Field, queries: float, preview: Preview) -> Plan[Field]:
        """A `Halving`."""
        self._levels += 1
        sharing = max(self._sharing, _LEAST_SHARING)
        bright = boxes.excess > _POOLED_BRIGHTNESS * np.sqrt(setup.noise**2 + boxes.doubts)
        bright &= sharing <= _POOLED_SHARING and bright.sum() > 1
        pooled = np.flatnonzero(bright)
        pools = -(-len(pooled) // POOL_SIZE)
        # Boxes come brightest first, so dealing them out gives each pool brightnesses that differ.
        plans = [
            halve_pool(
                setup, boxes.only(pooled[pool::pools]), sharing, derive(setup.seed, self._levels, pool)
            )
            for pool in range(pools)
        ]
        if not bright.all():
            plans.append(self.by_reading(setup, boxes.only(~bright), queries, preview))
        parts = yield from previewed(side_by_side(plans), preview)
        shared = sum(part.lit.reshape(2, -1).all(axis=0).sum() for part in parts)
        # The chance halves with each level for points that fall at random, but not under blur.
        self._sharing = self._sharing / 4 + shared / (len(boxes.excess) + 1) / 2
        return parts[0].joined(*parts[1:])


def _checked(setup: Setup, field: Field) -> Plan[tuple[Field, Array]]:
    """Light the pixels that were found, some at a time, and read them singly where the sum is wrong.

    Returns the field with those readings, and the cells in which a pixel lacked most of its light.
    """
    points = np.flatnonzero(field.lit & (field.areas == 1))
    groups = np.array_split(points, -(-len(points) // _CHECKED_TOGETHER)) if len(points) else []
    preview, doubted = preview_of(field), [points[:0]]
    if field.sky.texture:  # an excess then holds the texture of the larger boxes that it came from
        doubted = [points]
    elif 0 < len(groups) <= affordable(setup):
        reply = yield Round(*(together(setup, field.bounds[group]) for group in groups), preview=preview)
        for group, answer in zip(groups, reply, strict=True):
            error = answer.values[0] - (field.excess[group] + field.sky.under(field.bounds[group])).sum()
            if error**2 > STANDS_OUT**2 * (answer.variances[0] + field.variances[group].sum()):
                doubted.append(group)

    chosen = np.concatenate(doubted)
    if not 0 < len(chosen) <= affordable(setup):
        return field, points[:0]
    sums, variances = yield from read_boxes(setup, field.bounds[chosen], len(chosen), preview)
    before = field.only(chosen)
    after = replace(before, excess=sums - field.sky.under(before.bounds), variances=variances)
    lost = before.excess - after.excess
    mistaken = (lost > before.excess / 2) & (lost**2 > STANDS_OUT**2 * (before.doubts + variances))
    return field.without(chosen).joined(after), np.unique(before.cells[mistaken])
