"""A coarse picture: the light in each cell of a grid."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array


@dataclass(frozen=True, eq=False)
class Cells:
    """The sums over rectangles that tile the picture. A 1-D signal has one row, with `row_edges` (0, 1).

    Attributes:
        row_edges: where each row of cells begins, then the picture's height.
        column_edges: where each column of cells begins, then the picture's width.
        sums: the light in each cell, (rows, columns).
        variance: the noise variance of one sum.
    """

    row_edges: Array
    column_edges: Array
    sums: Array
    variance: float

    @property
    def bounds(self) -> Array:
        """(top, bottom, left, right) of each cell, in the order of `sums.ravel()`."""
        row, column = np.indices(self.sums.shape).reshape(2, -1)
        rows, columns = np.asarray(self.row_edges), np.asarray(self.column_edges)
        return np.stack([rows[row], rows[row + 1], columns[column], columns[column + 1]], axis=1)
