"""For every block and channel, the next few patterns worth showing, and what each would gain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from devices.arrays import Array
from recovery.adaptive.block_prior import BlockPrior
from recovery.adaptive.pattern_search import search_blocks
from recovery.block_readings import BlockReadings
from recovery.threads import in_slices

# Channels are modelled together in bands of neighbours, since the work grows with a band's cube.
_BAND = 4
# Covariance entries in one slice of blocks: a megabyte, which stays in the cache.
_SLICE_VALUES = 1 << 18


class Wanted(NamedTuple):
    turns: int  # patterns for each block and channel
    noise: float  # the variance of a ±1 pattern's answer
    graded: bool  # whether weights may be grey
    focus: float  # see BlockPrior


@dataclass(frozen=True, eq=False)
class Proposals:
    """Indexed by (block, channel, turn). A turn's figures assume that the earlier turns are shown.

    Attributes:
        patterns: weights in [-1, 1] at each place of the block.
        reach, spread: with noise variance v, a pattern lowers the squared error by reach / (spread + v).
    """

    patterns: Array
    reach: Array
    spread: Array


def propose(stack: Array, readings: BlockReadings, wanted: Wanted) -> Proposals:
    """`stack` is the picture so far, in the readings' units."""
    bands = np.array_split(np.arange(len(stack)), -(-len(stack) // _BAND))
    found = [_propose_for_band(stack, readings, band, wanted) for band in bands]
    return Proposals(*(np.concatenate(arrays, axis=1) for arrays in zip(*found, strict=True)))


def _propose_for_band(
    stack: Array, readings: BlockReadings, band: Array, wanted: Wanted
) -> tuple[Array, Array, Array]:
    turns, noise, graded, focus = wanted
    grid = readings.grid
    blocks, size = grid.pixels.shape
    own = np.isin(readings.channels, band)
    channels, weights = readings.channels[own], readings.weights[own]
    starts = np.searchsorted(readings.blocks[own], np.arange(blocks + 1))
    prior = BlockPrior(stack[band], grid, focus)
    # The model has zero mean, so each block's own mean is taken out of its readings.
    means = np.array([grid.cut(picture).sum(axis=1) for picture in stack]) / (grid.pixels >= 0).sum(axis=1)
    values = readings.values[own] - means[channels, readings.blocks[own]] * weights.sum(axis=1)
    known = (channels - band[0], weights, values, readings.variances[own])

    patterns = np.zeros((blocks, len(band), turns, size), np.float32)
    reach, spread = np.zeros((2, blocks, len(band), turns))

    def search(part: slice) -> None:
        found = (patterns[part], reach[part], spread[part])
        search_blocks(
            prior.spatial(part), prior.colours[part], starts[part.start :], known, noise, graded, found
        )

    in_slices(search, blocks, max(1, _SLICE_VALUES // size**2))
    if not noise:  # exact readings have nothing to add once there is one for each pixel
        taken = np.zeros((blocks, len(band), 1))
        np.add.at(taken, (readings.blocks[own], known[0]), 1)
        reach *= taken + np.arange(turns) < (grid.pixels >= 0).sum(axis=1)[:, None, None]
    return patterns, reach, spread
