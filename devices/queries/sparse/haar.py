"""Queries on a picture's Haar wavelet coefficients. Each is still one pattern.

The transform is orthonormal on any shape. Where a side is odd, cells of unequal size meet, and their wavelet
is weighted so that it still ignores a flat picture. Coefficients are laid out coarse first, in an array of
the picture's shape.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from devices.arrays import Array, Shape
from devices.queries import hashing
from devices.queries.base import Queries, Transfer, unchanged

_DITHERED_STEPS = 255
# A transfer that keeps all of these is taken to keep any weight. They fall between any camera's levels.
_PROBES = np.array([-0.9173, -0.3119, -1.37e-6, 0.0, 2.71e-6, 0.0577, 0.7411])


def haar_coefficients(picture: Array) -> Array:
    coefficients = np.array(picture, dtype=float)
    for corner, axis, first, second in _merges(picture.shape):
        cells, pairs = coefficients[corner].swapaxes(axis, -1), len(first)
        left, right = cells[..., : 2 * pairs : 2], cells[..., 1 : 2 * pairs : 2]
        merged = first * left + second * right, cells[..., 2 * pairs :], second * left - first * right
        cells[...] = np.concatenate(merged, axis=-1)
    return coefficients


def haar_picture(coefficients: Array) -> Array:
    picture = np.array(coefficients, dtype=float)
    for corner, axis, first, second in reversed(_merges(coefficients.shape)):
        cells, pairs = picture[corner].swapaxes(axis, -1), len(first)
        means, details = cells[..., :pairs], cells[..., -pairs:]
        left, right = first * means + second * details, second * means - first * details
        cells[..., 2 * pairs :] = cells[..., pairs:-pairs]
        cells[..., : 2 * pairs : 2], cells[..., 1 : 2 * pairs : 2] = left, right
    return picture


def coarse_to_fine(shape: Shape) -> Array:
    """The flat numbers of the coefficients, widest wavelets first."""
    fineness = np.zeros(shape, dtype=int)
    for number, (corner, *_) in enumerate(_merges(shape)):
        fineness[corner] = -number
    return np.argsort(fineness, axis=None, kind="stable")


@dataclass(frozen=True, eq=False)
class OnHaar(Queries):
    """The `inner` queries, asked of the picture's Haar coefficients.

    With a `dither` seed each weight is rounded up or down at random to 8 bits. A coarse wavelet is faint and
    wide, so plain rounding would err the same way over much of the picture.
    """

    kind = "on-haar"

    inner: Queries
    dither: int | None = None

    def __len__(self) -> int:
        return len(self.inner)

    @property
    def peak(self) -> float:
        return self._extent[0]

    @property
    def steps(self) -> int | None:
        if self.dither is None:
            return None
        return 1 if self._extent[1] else _DITHERED_STEPS

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        if self.dither is None:
            return transfer(self._exact(index))
        return transfer(self._lattice())[_lattice_points(self, index)]

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        if self.dither is not None:
            return _light_by_weight(self, picture.astype(float).tobytes()) @ transfer(self._lattice())
        if _leaves_unchanged(transfer):
            return self.inner.apply(haar_coefficients(picture))
        return np.array([np.vdot(self.render(index, transfer), picture) for index in range(len(self))])

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        if self.dither is None and _leaves_unchanged(transfer):
            return haar_picture(self.inner.adjoint(values))
        patterns = (value * self.render(index, transfer) for index, value in enumerate(values))
        return sum(patterns, start=np.zeros(self.shape))

    def _exact(self, index: int) -> Array:
        return haar_picture(self.inner.render(index))

    def _lattice(self) -> Array:
        """Every weight that a dithered pattern may hold."""
        steps = self.steps or 1
        return np.arange(-steps, steps + 1) / steps * self.peak

    @cached_property
    def _extent(self) -> tuple[float, bool]:
        """The largest weight, and whether all that aren't zero have that size."""
        largest, smallest = 0.0, np.inf
        for index in range(len(self)):
            sizes = np.abs(self._exact(index))
            largest, smallest = max(largest, sizes.max()), sizes.min(where=sizes > 0, initial=smallest)
        return float(largest) or 1.0, bool(smallest > largest * (1 - 1e-9))


@lru_cache(maxsize=1)  # a query's bit planes are shown one after another
def _lattice_points(queries: OnHaar, index: int) -> Array:
    """The place of each pixel's weight in the lattice."""
    steps = queries.steps or 1
    dither = hashing.uniform(queries.dither or 0, np.arange(queries.pixels) + index * queries.pixels)
    points = (queries._exact(index) / queries.peak + 1) * steps + dither.reshape(queries.shape)
    return np.clip(points.astype(np.intp), 0, 2 * steps)


@lru_cache(maxsize=1)  # every bit plane is applied to the same picture
def _light_by_weight(queries: OnHaar, picture: bytes) -> Array:
    """For each query, the picture's sum over the pixels of each weight in the lattice."""
    light, size = np.frombuffer(picture), len(queries._lattice())
    return np.array(
        [np.bincount(_lattice_points(queries, i).ravel(), light, size) for i in range(len(queries))]
    )


def _leaves_unchanged(transfer: Transfer) -> bool:
    return np.array_equal(transfer(_PROBES), _PROBES)


@lru_cache(maxsize=8)
def _merges(shape: Shape) -> list[tuple[tuple[slice, ...], int, Array, Array]]:
    """Fine to coarse: the corner that is still means, the axis along which cells pair up, their weights."""
    sizes = [np.ones(side) for side in shape]
    merges = []
    while max(map(len, sizes)) > 1:
        corner = tuple(slice(len(cells)) for cells in sizes)
        for axis, cells in enumerate(sizes):
            if len(cells) > 1:
                paired = len(cells) // 2 * 2
                first, second = cells[:paired:2], cells[1:paired:2]
                both = first + second
                merges.append((corner, axis, np.sqrt(first / both), np.sqrt(second / both)))
                sizes[axis] = np.concatenate([both, cells[paired:]])
    return merges
