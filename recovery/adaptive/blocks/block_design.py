"""One round of patterns that each lie inside a block."""

import math
from dataclasses import dataclass

import numpy as np

from devices.queries.base import Queries
from devices.queries.blocks import BlockPatterns
from devices.queries.grid import Grid
from recovery.adaptive.binning import Binning
from recovery.adaptive.blocks.packer import Packer
from recovery.adaptive.blocks.proposals import Wanted, propose
from recovery.adaptive.blocks.sharing import set_sizes
from recovery.adaptive.so_far import Belief
from recovery.solvers.steps.block_readings import block_readings

# The search works on at most this many cells of a block. Its work grows with their square.
MOST_CELLS = 300
# A block may take this many times its even share of a round.
_GREED = 6.0
# Later rounds look for fainter things, so patterns are shown as long as if the noise were this much larger.
_CAUTION = 3.0


@dataclass(frozen=True)
class BlockDesign:
    """Under noise many blocks share each exposure. `graded` patterns have grey weights."""

    manner = "block by block"

    grid: Grid
    bipolar: bool
    graded: bool = False

    def sample(self) -> Queries:
        """A query that costs what each of this design's does."""
        dark = np.zeros_like(self.grid.pixels[:1])
        return BlockPatterns(self.grid.shape, self.grid.counts, np.zeros(1, int), dark, 1, self.bipolar)

    def __call__(self, belief: Belief, count: int, most: int) -> list[Queries] | None:
        """About `count` queries and at most `most`, or None if the scan so far doesn't keep to the blocks."""
        if (readings := block_readings(belief.misses, self.grid)) is None:
            return None
        blocks, cells = len(self.grid), Binning(self.grid.block_shape, 1)
        while len(cells) > MOST_CELLS:
            cells = Binning(cells.plane, cells.side + 1)

        def noise(order: int) -> float:
            return float(belief.noise.variance(belief.total * min(order / blocks, 1) / 2)) / order

        share = count / (blocks * len(belief.stack))
        turns = max(min(int(_GREED * share) + 2, len(cells)), math.ceil(share) + 1)
        proposals = propose(
            belief, readings, Wanted(cells, belief.resolution(most), turns, noise(blocks), self.graded)
        )
        packer = Packer(self.grid, cells, self.bipolar, self.graded)
        if not noise(blocks):
            return packer.singly(proposals, count)
        orders = set_sizes(count, most, blocks, len(belief.stack))
        return packer.spread(proposals, orders, lambda order: _CAUTION * noise(order))
