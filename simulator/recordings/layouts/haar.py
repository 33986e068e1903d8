"""Haar wavelet scans."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array, Shape
from devices.queries.listed import Listed
from simulator.recordings.layouts.base import Decoded, Layout, answers_with, offset_notes
from simulator.recordings.layouts.estimates import quietest_noise, smoothest_offset

MAX_HAAR_WEIGHTS = 1 << 27


@dataclass(frozen=True, eq=False)
class HaarLayout(Layout):
    """Value i is the orthonormal Haar coefficient at flat place `places[i]` of the Mallat layout."""

    shape: Shape
    levels: int
    places: Array

    def __post_init__(self) -> None:
        most = min((side & -side).bit_length() - 1 for side in self.shape)
        if self.levels > most:
            raise ValueError(f"A picture of {self.shape[0]}×{self.shape[1]} has at most {most} Haar levels.")

    def __len__(self) -> int:
        return len(self.places)

    def decode(self, values: Array, offset: float | None) -> Decoded:
        queries, level = self._patterns(self.places[: len(values)])
        notes: tuple[str, ...] = ()
        if offset is None:
            offset = smoothest_offset(queries.adjoint(values), queries.adjoint(np.ones(len(values))), [0.0])
            notes = offset_notes(offset)
        values = values - offset
        return Decoded((answers_with(quietest_noise(queries, values, -level), queries, values),), notes)

    def _patterns(self, places: Array) -> tuple[Listed, Array]:
        """The patterns, and the level of each: a pattern of level j covers a square of side 2^j."""
        height, width = self.shape
        rows, columns = np.divmod(places, width)
        level = 1 + sum(
            ((rows < height >> j) & (columns < width >> j) for j in range(1, self.levels)),
            np.zeros_like(rows),
        )
        starts = np.concatenate([[0], np.cumsum(4**level)])
        if starts[-1] > MAX_HAAR_WEIGHTS:
            raise ValueError(
                f"These Haar patterns have {starts[-1]:,} weights; the limit is {MAX_HAAR_WEIGHTS:,}."
            )
        indices, weights = np.empty(starts[-1], np.int32), np.empty(starts[-1])
        for j in range(1, self.levels + 1):
            side, these = 1 << j, level == j
            down, along = np.divmod(np.arange(side * side), side)
            detail_down, top = np.divmod(rows[these, None], height >> j)
            detail_along, left = np.divmod(columns[these, None], width >> j)
            entries = starts[:-1][these, None] + np.arange(side * side)
            indices[entries] = (top * side + down) * width + left * side + along
            # A detail is the second half minus the first.
            halves = detail_down * (down < side // 2) + detail_along * (along < side // 2)
            weights[entries] = (-1.0) ** halves / side
        return Listed(self.shape, starts, indices, weights), level
