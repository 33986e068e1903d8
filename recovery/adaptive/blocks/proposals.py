"""For every block and channel, the next few patterns worth showing, and what each would gain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from devices.arrays import Array
from devices.compiling import compiled
from devices.queries.grid import Grid
from recovery.adaptive.binning import Binning
from recovery.adaptive.blocks.pattern_search import search_blocks
from recovery.adaptive.blocks.texture import Texture
from recovery.adaptive.prior import correlation, gradient
from recovery.adaptive.so_far import Belief
from recovery.solvers.steps.block_readings import BlockReadings
from recovery.threads import in_slices

# Channels are modelled together in bands of neighbours, since the work grows with a band's cube.
_BAND = 4
# Covariance entries in one slice of blocks: a megabyte, which stays in the cache.
_SLICE_VALUES = 1 << 18
# The share of each channel's variance that is its own.
_OWN_CHANNEL = 0.05


class Wanted(NamedTuple):
    cells: Binning  # of one block
    resolution: float
    turns: int  # patterns for each block and channel
    noise: float  # the variance of a ±1 pattern's answer
    graded: bool  # whether weights may be grey


@dataclass(frozen=True, eq=False)
class Proposals:
    """Indexed by (block, channel, turn). A turn's figures assume that the earlier turns are shown.

    Attributes:
        patterns: weights in [-1, 1] at each cell of the block.
        numerators, variances: with noise v, a pattern lowers the squared error by numerator / (variance + v).
    """

    patterns: Array
    numerators: Array
    variances: Array


def propose(belief: Belief, readings: BlockReadings, wanted: Wanted) -> Proposals:
    """`readings` hold the belief's misses."""
    bands = np.array_split(np.arange(len(belief.stack)), -(-len(belief.stack) // _BAND))
    found = [_propose_for_band(belief, readings, band, wanted) for band in bands]
    return Proposals(*(np.concatenate(arrays, axis=1) for arrays in zip(*found, strict=True)))


def _propose_for_band(
    belief: Belief, readings: BlockReadings, band: Array, wanted: Wanted
) -> tuple[Array, Array, Array]:
    cells, resolution, turns, noise, graded = wanted
    grid = readings.grid
    inside = grid.cut(belief.inside)
    own = np.isin(readings.channels, band)
    blocks, channels, weights = readings.blocks[own], readings.channels[own], readings.weights[own]
    starts = np.searchsorted(blocks, np.arange(len(grid) + 1))
    fields, stripes = belief.prior(band, resolution)
    fields = cells.prior(np.array([grid.cut(field) for field in fields]), inside)
    colours = colour_covariances(belief.stack[band], grid)
    weights = cells.weights(weights, inside[blocks])
    known = (channels - band[0], weights, readings.values[own], readings.variances[own])
    texture = Texture(belief.stack[band].mean(axis=0), resolution, grid, inside)

    patterns = np.zeros((len(grid), len(band), turns, len(cells)), np.float32)
    numerators, variances = np.zeros((2, len(grid), len(band), turns))

    def search(part: slice) -> None:
        found = (patterns[part], numerators[part], variances[part])
        spatial = texture.blended(spatial_covariances(fields[part], cells.shape[1]), part, cells)
        for each in stripes:
            spatial += each.in_blocks(grid, part, cells, inside)
        search_blocks(spatial, colours[part], starts[part.start :], known, noise, graded, found)

    in_slices(search, len(grid), max(1, _SLICE_VALUES // len(cells) ** 2))
    if not noise:  # exact readings have nothing to add once there is one for each pixel
        taken = np.zeros((len(grid), len(band), 1))
        np.add.at(taken, (blocks, known[0]), 1)
        numerators *= taken + np.arange(turns) < inside.sum(axis=1)[:, None, None]
    return patterns, numerators, variances


@compiled
def spatial_covariances(fields: Array, width: int) -> Array:
    """(blocks, places, places) from the prior's fields, (blocks, places, 5)."""
    blocks, places, _ = fields.shape
    covariances = np.empty((blocks, places, places), np.float32)
    for block in range(blocks):
        own = fields[block]
        for p in range(places):
            for q in range(p + 1):
                covariance = own[p, 0] * own[q, 0] * correlation(own, width, p, q)
                covariances[block, p, q] = covariances[block, q, p] = covariance
    return covariances


def colour_covariances(stack: Array, grid: Grid) -> Array:
    """(blocks, channels, channels): how far the channels' edges agree in each block. Mean variance 1."""
    edges = np.array([np.hstack([grid.cut(slope) for slope in gradient(channel)]) for channel in stack])
    own = np.eye(len(stack))
    colours = np.einsum("cbp,dbp->bcd", edges, edges, dtype=float) * (1 + _OWN_CHANNEL * own) + 1e-12 * own
    return (colours * len(stack) / np.einsum("bcc->b", colours)[:, None, None]).astype(np.float32)
