"""Many blocks' patterns in the same exposures, told apart by orthogonal codes of several lengths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries, Transfer, unchanged
from devices.queries.blocks import BlockPatterns
from devices.queries.walsh_transform import bit_reversed, sylvester_signs, walsh_transform


@dataclass(frozen=True, eq=False)
class SpreadBlocks(Queries):
    """`order` queries, in each of which every block shows one of its `patterns`, or that one's opposite.

    A block with k patterns shows them one after another, each for order / k queries, signed by a column of
    the Sylvester matrix of that size. Each such code takes k of the `order` leaves of a tree, so that no two
    interfere: the orthogonal variable spreading factor codes of Adachi, Sawahashi and Okawa (1997). The leaf
    of the constant code is left free. It collects the offset and the blocks' own sums.

    `order` and every k are powers of two, and there are fewer than `order` patterns. They are listed block by
    block, the largest k first.
    """

    kind = "spread-blocks"

    patterns: BlockPatterns
    order: int

    def __len__(self) -> int:
        return self.order

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        lengths, starts, codes = self._spreading
        shown = np.flatnonzero(index - index % lengths == starts)
        as_is = sylvester_signs(index, codes[shown])[:, None] > 0
        levels = self.patterns.levels[shown]
        levels = np.where(as_is, levels, self.patterns.opposite_levels(levels))
        return self.patterns.painted(shown, transfer(levels / self.patterns.top))

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        plus, minus = (each.apply(picture, transfer) for each in (self.patterns, self.patterns.opposite()))
        lengths, starts, codes = self._spreading
        values = np.zeros(self.order)
        for length in np.unique(lengths).tolist():
            own = lengths == length
            spectrum = np.bincount(starts[own], (plus + minus)[own], self.order)
            spectrum[(starts + codes)[own]] = (plus - minus)[own]
            values += walsh_transform(spectrum / 2, length)
        return values

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        shared, own = self._despread(values / 2)
        plus = self.patterns.adjoint(shared + own, transfer)
        return plus + self.patterns.opposite().adjoint(shared - own, transfer)

    @property
    def signed(self) -> bool:
        return self.patterns.signed

    @property
    def steps(self) -> int | None:
        return self.patterns.steps

    def unmixed(self, values: Array, variances: Array) -> tuple[Array, Array]:
        """What each pattern reads, less its opposite and halved, and the variance. Empty if cut short."""
        if len(values) < self.order:
            return np.zeros(0), np.zeros(0)
        lengths = self._spreading[0]
        return self._despread(values)[1] / lengths, self._despread(variances)[0] / lengths**2

    def _despread(self, values: Array) -> tuple[Array, Array]:
        """For each pattern, the sum of the values while it is shown: plain, and signed by its code."""
        lengths, starts, codes = self._spreading
        plain, signed = np.zeros((2, len(lengths)))
        for length in np.unique(lengths).tolist():
            own, spectrum = lengths == length, walsh_transform(values, length)
            plain[own], signed[own] = spectrum[starts[own]], spectrum[(starts + codes)[own]]
        return plain, signed

    @cached_property
    def _spreading(self) -> tuple[Array, Array, Array]:
        """For each pattern: in how many queries it is shown, the first of those, and its column."""
        _, firsts, numbers, counts = np.unique(self.patterns.blocks, True, True, True)
        firsts, counts = firsts[numbers], counts[numbers]
        lengths = self.order // counts
        starts = (np.arange(len(lengths)) - firsts) * lengths
        return lengths, starts, bit_reversed(self.order - firsts - counts, self.order)
