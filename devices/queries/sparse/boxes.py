"""Patterns that are constant on each of some rectangles."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array, plane_of
from devices.compiling import compiled
from devices.queries.base import Queries, Transfer, unchanged


@dataclass(frozen=True, eq=False)
class Boxes(Queries):
    """The 1-D queries `mixing`, asked of the sums over boxes that don't overlap.

    A row of `bounds` is (top, bottom, left, right), ends excluded; a 1-D signal is one row of pixels.
    The boxes take the last places of `mixing`, which may have more. With `on_off`, its negative weights
    become zero: Walsh rows then multiplex the boxes at one exposure each.
    """

    kind = "boxes"

    bounds: Array
    mixing: Queries
    on_off: bool = False

    def __post_init__(self) -> None:
        top, bottom, left, right = self.bounds.T
        height, width = plane_of(self.shape)
        inside = (top >= 0) & (top <= bottom) & (bottom <= height)
        if not (inside & (left >= 0) & (left <= right) & (right <= width)).all():
            raise ValueError(f"A box lies outside the picture of shape {self.shape}.")
        if self.mixing.pixels < len(self.bounds):
            raise ValueError(f"{self.mixing.pixels} weights can't mix {len(self.bounds)} boxes.")

    def __len__(self) -> int:
        return len(self.mixing)

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        return self._painted(self.mixing.render(index, self._clipped(transfer)))

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        sums = np.pad(summed(picture.reshape(self.shape), self.bounds), (self._spare, 0))
        return self.mixing.apply(sums, self._clipped(transfer))

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        return self._painted(self.mixing.adjoint(values, self._clipped(transfer)))

    @property
    def signed(self) -> bool:
        return self.mixing.signed and not self.on_off

    @property
    def peak(self) -> float:
        return self.mixing.peak

    @property
    def steps(self) -> int | None:
        return self.mixing.steps

    @property
    def spans_picture(self) -> bool:
        return self.mixing.spans_picture and not self.on_off and int(areas(self.bounds).sum()) == self.pixels

    @property
    def _spare(self) -> int:
        return self.mixing.pixels - len(self.bounds)

    def _clipped(self, transfer: Transfer) -> Transfer:
        return (lambda weights: transfer(np.maximum(weights, 0))) if self.on_off else transfer

    def _painted(self, values: Array) -> Array:
        return painted(self.shape, self.bounds, values[self._spare :])


def areas(bounds: Array) -> Array:
    """How many pixels each box holds."""
    return (bounds[:, 1] - bounds[:, 0]) * (bounds[:, 3] - bounds[:, 2])


def summed(picture: Array, bounds: Array) -> Array:
    """The sum of `picture` over each box."""
    sums, rows = (
        np.zeros(len(bounds)),
        np.ascontiguousarray(picture, dtype=float).reshape(-1, picture.shape[-1]),
    )
    _sum_boxes(rows, bounds.astype(np.int64), sums)
    return sums


def painted(shape: tuple[int, ...], bounds: Array, values: Array) -> Array:
    """A picture with each box's value on all its pixels, and zero elsewhere."""
    picture = np.zeros(shape)
    _fill_boxes(picture.reshape(-1, shape[-1]), bounds.astype(np.int64), np.array(values, dtype=float))
    return picture


@compiled
def _sum_boxes(picture: Array, bounds: Array, sums: Array) -> None:
    for box in range(len(bounds)):
        total = 0.0
        for row in range(bounds[box, 0], bounds[box, 1]):
            for value in picture[row, bounds[box, 2] : bounds[box, 3]]:
                total += value
        sums[box] = total


@compiled
def _fill_boxes(picture: Array, bounds: Array, values: Array) -> None:
    for box in range(len(bounds)):
        if values[box] != 0:
            picture[bounds[box, 0] : bounds[box, 1], bounds[box, 2] : bounds[box, 3]] = values[box]
