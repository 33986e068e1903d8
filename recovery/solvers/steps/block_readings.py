"""Measurements rewritten block by block: multiplexed ones unmixed, and the first look as cell sums."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from devices.arrays import Array, Shape, plane_of
from devices.queries.blocks import BlockPatterns, MixedBlocks
from devices.queries.grid import Grid
from devices.queries.spread_blocks import SpreadBlocks
from devices.queries.walsh import Walsh
from devices.queries.walsh_transform import padded_length, walsh_transform
from recovery.measurements import Answers, Measurements
from recovery.solvers.steps.base import pooled
from recovery.solvers.steps.orthogonal import walsh_rows

Multiplexed = MixedBlocks | SpreadBlocks
# (blocks, channel, weights, values, variances)
_Part = tuple[Array, int, Array, Array, Array | float]


@dataclass(frozen=True, eq=False)
class BlockReadings:
    """Reading i is `weights[i]` times block `blocks[i]` of channel `channels[i]`, with independent noise.

    They are sorted by block, and within a block by the order in which they were taken.
    """

    grid: Grid
    blocks: Array
    channels: Array
    weights: Array
    values: Array
    variances: Array

    @property
    def starts(self) -> Array:
        """Block b has the readings from `starts[b]` up to `starts[b + 1]`."""
        return np.searchsorted(self.blocks, np.arange(len(self.grid) + 1))


def block_readings(known: Measurements, grid: Grid | None = None) -> BlockReadings | None:
    """None unless every answer lies inside one grid's blocks, or belongs to a first look at least as fine."""
    local = [answers for answers in known.answers if walsh_rows(answers) is None]
    grids = {_grid_of(answers) for answers in local} | ({grid} if grid else set())
    if len(grids) != 1 or (grid := grids.pop()) is None:
        return None
    parts: list[_Part] = []
    for channel in range(known.channels or 1):
        if (look := cell_sums(known.of_channel(channel))) is None or not look.grid.refines(grid):
            return None
        parts.append(_look_in_blocks(look, grid, channel))
    parts += [_unmixed(answers, known.channels) for answers in local]
    blocks = np.concatenate([part[0] for part in parts])
    order = np.argsort(blocks, kind="stable")
    weights = np.concatenate([part[2] for part in parts], dtype=np.float32)[order]
    channels, values, variances = (
        np.concatenate([np.broadcast_to(part[column], len(part[0])) for part in parts])[order]
        for column in (1, 3, 4)
    )
    weights *= grid.cut(np.ones(known.shape, dtype=bool) if known.mask is None else known.mask)[blocks[order]]
    return BlockReadings(grid, blocks[order], channels, weights, values, variances)


class CellSums(NamedTuple):
    grid: Grid
    sums: Array
    variance: float  # of one sum


def cell_sums(known: Measurements, grid: Grid | None = None) -> CellSums | None:
    """The light in each cell of `grid`, if its Walsh patterns were all read.

    With no `grid`, the Walsh answers must be exactly the low orders of one.
    """
    walsh = [(answers, rows) for answers in known.answers if (rows := walsh_rows(answers)) is not None]
    if not walsh or any(isinstance(a.queries, Walsh) and a.queries.scramble is not None for a, _ in walsh):
        return None
    measured, row_numbers = np.unique(np.concatenate([rows for _, rows in walsh]), return_inverse=True)
    if (grid := grid or _grid_with(measured, known.shape)) is None:
        return None
    if np.count_nonzero(own := np.isin(measured, grid.walsh_rows)) < len(grid):
        return None
    only_walsh = Measurements(known.shape, tuple(answers for answers, _ in walsh))
    spectrum, variances = (each[own] for each in pooled(row_numbers, only_walsh.values, only_walsh.variances))
    return CellSums(grid, walsh_transform(spectrum) / len(grid), float(variances.sum()) / len(grid) ** 2)


def _grid_with(rows: Array, shape: Shape) -> Grid | None:
    """The only grid that could have these low orders."""
    across = int(np.count_nonzero(rows < padded_length(shape[-1])))
    if not across or len(rows) % across or len(rows) != padded_length(len(rows)):
        return None
    return Grid(shape, (len(rows) // across, across)) if len(rows) // across <= plane_of(shape)[0] else None


def _look_in_blocks(look: CellSums, grid: Grid, channel: int) -> _Part:
    cells = np.arange(len(look.grid))
    cell_at = grid.cut(look.grid.joined(np.broadcast_to(cells[:, None], look.grid.pixels.shape)))
    down, across = (
        place * own // finer
        for place, own, finer in zip(
            np.divmod(cells, look.grid.counts[1]), grid.counts, look.grid.counts, strict=True
        )
    )
    blocks = down * grid.counts[1] + across
    return blocks, channel, cell_at[blocks] == cells[:, None], look.sums, look.variance


def _grid_of(answers: Answers) -> Grid | None:
    queries = answers.queries.patterns if isinstance(answers.queries, Multiplexed) else answers.queries
    return queries.grid if isinstance(queries, BlockPatterns) else None


def _unmixed(answers: Answers, channels: int | None) -> _Part:
    queries = answers.queries
    channel = queries.channel if channels else 0
    if isinstance(queries, Multiplexed):
        patterns, (values, variances) = queries.patterns, queries.unmixed(answers.values, answers.variances)
        weights = (patterns.weights(answers.shown) - patterns.opposite().weights(answers.shown)) / 2
        return patterns.blocks[: len(values)], channel, weights[: len(values)], values, variances
    assert isinstance(queries, BlockPatterns)
    count = len(answers)
    return (
        queries.blocks[:count],
        channel,
        queries.weights(answers.shown)[:count],
        answers.values,
        answers.variances,
    )
