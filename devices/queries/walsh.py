"""Walsh–Hadamard patterns on pictures of any shape.

A side of N pixels is spread over the next power of two, at the places given by the first N bit-reversed
numbers, and uses the rows with the same numbers. That submatrix is a leading block of the Sylvester matrix
in disguise, so it is always invertible: N patterns measure N pixels exactly. The places are evenly spread,
so low orders still cut the side into nearly equal cells.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from devices.arrays import Array, Shape
from devices.queries import hashing
from devices.queries.base import Queries, Transfer, two_values, unchanged
from devices.queries.walsh_transform import bit_reversed, padded_length, walsh_transform


@dataclass(frozen=True, eq=False)
class Walsh(Queries):
    """The ±1 patterns that are the given `rows` of the Sylvester matrix, in natural numbering.

    With a `scramble` seed the pixels are shuffled first, which gives random patterns with a fast transform.
    """

    kind = "walsh"

    rows: Array
    scramble: int | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        middle, swing = two_values(transfer)
        odd = np.bitwise_count(self.columns & int(self.rows[index])) & 1
        return np.array([middle + swing, middle - swing]).take(odd).reshape(self.shape)

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        middle, swing = two_values(transfer)
        padded = np.zeros(self.order)
        padded[self.columns] = picture.ravel()
        spectrum = walsh_transform(padded)
        return middle * spectrum[0] + swing * spectrum[self.rows]

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        middle, swing = two_values(transfer)
        spectrum = np.bincount(self.rows, swing * values, self.order).astype(float)
        spectrum[0] += middle * values.sum()
        return walsh_transform(spectrum)[self.columns].reshape(self.shape)

    @property
    def spans_picture(self) -> bool:
        return True

    @property
    def order(self) -> int:
        """The side of the Sylvester matrix."""
        return math.prod(padded_length(side) for side in self.shape)

    @property
    def columns(self) -> Array:
        """The matrix column of each flat pixel."""
        return _columns(self.shape, self.scramble)


def places(length: int) -> Array:
    """Where a side's pixels sit on its padded length. These are also the rows that it uses."""
    return np.sort(bit_reversed(np.arange(length), padded_length(length)))


def natural_rows(shape: Shape) -> Array:
    """The rows of a full scan, in natural order."""
    rows = places(shape[0])
    return rows if len(shape) == 1 else np.add.outer(rows * padded_length(shape[1]), places(shape[1])).ravel()


@lru_cache(maxsize=4)
def _columns(shape: Shape, scramble: int | None) -> Array:
    columns = natural_rows(shape).astype(np.int32)
    return columns if scramble is None else columns[hashing.permutation(scramble, len(columns))]
