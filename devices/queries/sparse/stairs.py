"""Staircase weights on a shuffled picture with random signs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from devices.arrays import Array
from devices.queries import hashing
from devices.queries.base import Queries, Transfer, unchanged
from devices.queries.listed import Listed

# Gains differ a little in size, so that two equal entries never cancel exactly.
_SMALLEST_GAIN = 0.85


@dataclass(frozen=True)
class Shuffle:
    """Puts pixel (stride · place + shift) mod `pixels` at each place of a row, times a gain near ±1."""

    pixels: int
    seed: int

    def pixels_at(self, places: Array) -> Array:
        stride, shift = self._line
        return (places.astype(np.int64) * stride + shift) % self.pixels

    def places_of(self, pixels: Array) -> Array:
        stride, shift = self._line
        return (pixels.astype(np.int64) - shift) * pow(stride, -1, self.pixels) % self.pixels

    def gains_at(self, places: Array) -> Array:
        draws = 2 * hashing.uniform(hashing.derive(self.seed, "gains"), places) - 1
        return np.copysign(_SMALLEST_GAIN, draws) + (1 - _SMALLEST_GAIN) * draws

    @cached_property
    def _line(self) -> tuple[int, int]:
        stride, shift = map(int, hashing.integers(self.seed, np.arange(2), self.pixels))
        while math.gcd(stride, self.pixels) != 1:
            stride += 1
        return stride, shift


@dataclass(frozen=True, eq=False)
class Stairs(Queries):
    """Query i has the stairs j from `starts[i]` up to `starts[i + 1]`, which don't overlap.

    Stair j weights the places from `lows[j]` up to `highs[j]` of the `Shuffle` of `seed` by `heights[j]`,
    which lies between -1 and 1.
    """

    kind = "stairs"

    seed: int
    starts: Array
    lows: Array
    highs: Array
    heights: Array

    def __len__(self) -> int:
        return len(self.starts) - 1

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        return self._listed(self.starts[index : index + 2]).render(0, transfer)

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        return self._listed(self.starts).apply(picture, transfer)

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        return self._listed(self.starts).adjoint(values, transfer)

    @property
    def steps(self) -> None:
        return None

    def _listed(self, starts: Array) -> Listed:
        """The queries whose stairs begin at `starts`, pixel by pixel."""
        stairs = slice(starts[0], starts[-1])
        lengths = self.highs[stairs] - self.lows[stairs]
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        places = np.arange(offsets[-1]) + np.repeat(self.lows[stairs] - offsets[:-1], lengths)
        shuffle = Shuffle(self.pixels, self.seed)
        weights = np.repeat(self.heights[stairs], lengths) * shuffle.gains_at(places)
        return Listed(self.shape, offsets[starts - starts[0]], shuffle.pixels_at(places), weights)
