"""Measurements rewritten block by block: multiplexed ones unmixed, and the first look as block sums."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from devices.queries.blocks import BlockPatterns, MixedBlocks
from devices.queries.grid import Grid
from devices.queries.walsh import Walsh
from devices.queries.walsh_transform import walsh_transform
from recovery.measurements import Answers, Measurements
from recovery.solvers.steps.orthogonal import walsh_rows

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
    """None unless every answer belongs to one grid's block sums or lies inside its blocks."""
    local = [answers for answers in known.answers if walsh_rows(answers) is None]
    grids = {_grid_of(answers) for answers in local} | ({grid} if grid else set())
    if len(grids) != 1 or (grid := grids.pop()) is None:
        return None
    parts: list[_Part] = []
    for channel in range(known.channels or 1):
        if (sums := block_sums(known.of_channel(channel), grid)) is None:
            return None
        parts.append((np.arange(len(grid)), channel, grid.pixels >= 0, *sums))
    parts += [_unmixed(answers, known.channels) for answers in local]
    blocks = np.concatenate([part[0] for part in parts])
    order = np.argsort(blocks, kind="stable")
    weights = np.concatenate([part[2] for part in parts], dtype=np.float32)[order]
    channels, values, variances = (
        np.concatenate([np.broadcast_to(part[column], len(part[0])) for part in parts])[order]
        for column in (1, 3, 4)
    )
    weights *= (grid.pixels >= 0)[blocks[order]]
    return BlockReadings(grid, blocks[order], channels, weights, values, variances)


def block_sums(known: Measurements, grid: Grid) -> tuple[Array, float] | None:
    """Each block's sum and the variance of one, if the Walsh answers are exactly the grid's low orders."""
    walsh = [(answers, rows) for answers in known.answers if (rows := walsh_rows(answers)) is not None]
    if not walsh or any(isinstance(a.queries, Walsh) and a.queries.scramble is not None for a, _ in walsh):
        return None
    rows = np.concatenate([rows for _, rows in walsh])
    measured, row_numbers, counts = np.unique(rows, return_inverse=True, return_counts=True)
    if not np.array_equal(measured, grid.walsh_rows):
        return None
    only_walsh = Measurements(known.shape, tuple(answers for answers, _ in walsh))
    spectrum = np.bincount(row_numbers, only_walsh.values) / counts
    variance = (np.bincount(row_numbers, only_walsh.variances) / counts**2).sum() / len(grid) ** 2
    return walsh_transform(spectrum) / len(grid), float(variance)


def _grid_of(answers: Answers) -> Grid | None:
    queries = answers.queries.patterns if isinstance(answers.queries, MixedBlocks) else answers.queries
    return queries.grid if isinstance(queries, BlockPatterns) else None


def _unmixed(answers: Answers, channels: int | None) -> _Part:
    queries = answers.queries
    channel = queries.channel if channels else 0
    if isinstance(queries, MixedBlocks):
        weights, values = queries.unmixed(answers.values, answers.shown)
        variance = float(answers.variances.mean()) / queries.order
        return queries.patterns.blocks[: len(values)], channel, weights, values, variance
    assert isinstance(queries, BlockPatterns)
    count = len(answers)
    return (
        queries.blocks[:count],
        channel,
        queries.weights(answers.shown)[:count],
        answers.values,
        answers.variances,
    )
