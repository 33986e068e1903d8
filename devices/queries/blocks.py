"""Patterns inside blocks: shown one at a time, or many at once with Hadamard weights."""

from dataclasses import dataclass, replace

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries, Transfer, unchanged
from devices.queries.grid import Grid
from devices.queries.walsh_transform import sylvester_signs, walsh_transform


@dataclass(frozen=True, eq=False)
class BlockPatterns(Queries):
    """Query i puts the weights `levels[i] / top` on block `blocks[i]` of a grid, and zero elsewhere.

    `levels` are whole numbers from 0 to `top`, or from `-top` if `bipolar`.
    """

    kind = "block-patterns"

    counts: tuple[int, int]
    blocks: Array
    levels: Array
    top: int = 1
    bipolar: bool = False

    def __len__(self) -> int:
        return len(self.blocks)

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        return self.painted(slice(index, index + 1), transfer(self.levels[index] / self.top))

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        return np.einsum("ij,ij->i", self.weights(transfer), self.grid.cut(picture)[self.blocks])

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        return self.painted(slice(None), self.weights(transfer) * values[:, None])

    @property
    def signed(self) -> bool:
        return self.bipolar

    @property
    def steps(self) -> int | None:
        return 1 if self.top == 1 else None

    @property
    def grid(self) -> Grid:
        return Grid(self.shape, self.counts)

    def weights(self, transfer: Transfer = unchanged) -> Array:
        """Each query's weights inside its block, (queries, places)."""
        return transfer(np.arange(-self.top * self.bipolar, self.top + 1) / self.top)[
            self.levels.astype(np.int16) + self.top * self.bipolar
        ]

    def opposite(self) -> "BlockPatterns":
        """The same patterns with bright and dark exchanged."""
        return replace(self, levels=self.opposite_levels(self.levels))

    def opposite_levels(self, levels: Array) -> Array:
        return -levels if self.bipolar else self.top - levels

    def painted(self, which: Array | slice, values: Array) -> Array:
        """A picture with `values` added onto the blocks of these queries."""
        pixels = self.grid.pixels[self.blocks[which]].ravel()
        return np.bincount(pixels + 1, values.ravel(), self.pixels + 1)[1:].astype(float).reshape(self.shape)


@dataclass(frozen=True, eq=False)
class MixedBlocks(Queries):
    """Block patterns in groups of `order` - 1, each group in as many different blocks.

    A group takes `order` queries. In the j-th, pattern i is shown as it is where entry (j, i + 1) of the
    Sylvester matrix is 1, and as its opposite where it is -1. Every pattern is then in every reading,
    which divides its noise by √order. Column 0 is left free: it collects what the readings share, so the
    offset and the blocks' own sums cancel. Run files hold these; the plans use `SpreadBlocks`.
    """

    kind = "mixed-blocks"

    patterns: BlockPatterns
    order: int

    def __len__(self) -> int:
        return len(self.patterns) // (self.order - 1) * self.order

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        group, row = divmod(index, self.order)
        members = slice(group * (self.order - 1), (group + 1) * (self.order - 1))
        shown = replace(
            self.patterns, blocks=self.patterns.blocks[members], levels=self.patterns.levels[members]
        )
        as_is = sylvester_signs(row, np.arange(1, self.order))[:, None] > 0
        levels = np.where(as_is, shown.levels, shown.opposite().levels)
        return shown.painted(slice(None), replace(shown, levels=levels).weights(transfer))

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        plus, minus = (
            each.apply(picture, transfer).reshape(-1, self.order - 1)
            for each in (self.patterns, self.patterns.opposite())
        )
        shared = (plus + minus).sum(axis=1, keepdims=True)
        return walsh_transform(np.hstack([shared, plus - minus]) / 2, self.order).ravel()

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        spectrum = walsh_transform(values / 2, self.order).reshape(-1, self.order)
        shared, own = spectrum[:, :1], spectrum[:, 1:]
        plus = self.patterns.adjoint((shared + own).ravel(), transfer)
        return plus + self.patterns.opposite().adjoint((shared - own).ravel(), transfer)

    @property
    def signed(self) -> bool:
        return self.patterns.signed

    @property
    def steps(self) -> int | None:
        return self.patterns.steps

    def unmixed(self, values: Array, variances: Array) -> tuple[Array, Array]:
        """What each pattern reads, less its opposite and halved, and the variance, in whole groups."""
        whole = values[: len(values) // self.order * self.order]
        readings = walsh_transform(whole / self.order, self.order).reshape(-1, self.order)[:, 1:].ravel()
        return readings, np.full(len(readings), variances.mean() / self.order)
