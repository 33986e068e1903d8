"""Turns the best proposals into one round of queries."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries
from devices.queries.blocks import BlockPatterns
from devices.queries.grid import Grid
from devices.queries.spread_blocks import SpreadBlocks
from recovery.adaptive.binning import Binning
from recovery.adaptive.blocks.proposals import Proposals
from recovery.adaptive.blocks.sharing import share_out

_GRADED_TOP = 127


@dataclass(frozen=True)
class Packer:
    """Writes block patterns in the form that suits a camera: with grey weights if `graded`."""

    grid: Grid
    cells: Binning
    bipolar: bool
    graded: bool = False

    def singly(self, proposals: Proposals, count: int) -> list[Queries]:
        """The `count` patterns of greatest gain, one query each: the best way with exact readings."""
        gains = np.minimum.accumulate(proposals.numerators / proposals.variances, axis=2)
        best = np.sort(np.argsort(-gains, axis=None, kind="stable")[:count])
        blocks, channels, turns = np.unravel_index(best[gains.flat[best] > 0], gains.shape)
        return [
            self._patterns(proposals, blocks[channels == channel], channel, turns[channels == channel])
            for channel in np.unique(channels).tolist()
        ]

    def spread(self, proposals: Proposals, orders: list[int], noise: Callable[[int], float]) -> list[Queries]:
        """Sets of so many exposures that the blocks share, each on the channel that gains most from it.

        A pattern that is shown throughout a set is judged at `noise(order)`.
        """
        blocks, channels, turns = proposals.numerators.shape
        numerators = np.pad(proposals.numerators, ((0, 0), (0, 0), (0, turns)))
        variances = np.pad(proposals.variances, ((0, 0), (0, 0), (0, turns)), constant_values=1)
        shown = np.zeros((blocks, channels), dtype=int)

        def offer(channel: int, order: int) -> tuple[Array, float]:
            ahead = shown[:, channel, None] + np.arange(turns)
            figures = (np.take_along_axis(each[:, channel], ahead, 1) for each in (numerators, variances))
            return share_out(next(figures), next(figures), noise(order), order)

        asked: list[Queries] = []
        for order in orders:
            offers = [offer(channel, order) for channel in range(channels)]
            channel = int(np.argmax([gain for _, gain in offers]))
            if not (counts := offers[channel][0]).any():
                break
            busiest = np.argsort(-counts, kind="stable")
            chosen = np.repeat(busiest, counts[busiest])
            turn = np.concatenate([shown[block, channel] + np.arange(counts[block]) for block in busiest])
            patterns = self._patterns(proposals, chosen, channel, turn.clip(max=turns - 1))
            asked.append(SpreadBlocks(patterns.shape, patterns, order, channel=channel))
            shown[:, channel] = (shown[:, channel] + counts).clip(max=turns)
        return asked

    def _patterns(self, proposals: Proposals, blocks: Array, channel: int, turns: Array) -> BlockPatterns:
        weights = self.cells.spread(proposals.patterns[blocks, channel, turns])
        top = _GRADED_TOP if self.graded else 1
        levels = np.rint(top * (weights if self.bipolar else (1 + weights) / 2)).astype(np.int8)
        return BlockPatterns(
            self.grid.shape, self.grid.counts, blocks, levels, top, self.bipolar, channel=channel
        )
