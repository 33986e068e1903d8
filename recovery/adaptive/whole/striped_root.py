"""A square root of the whole prior: the edges' model and the stripes, side by side."""

import numpy as np

from devices.arrays import Array
from recovery.adaptive.binning import Binning
from recovery.adaptive.stripes import Stripes
from recovery.adaptive.whole.vecchia import PriorRoot


class StripedRoot:
    """[R, S₁, S₂] on the `cells`, where each S is a Kronecker product. `areas` are their lit pixels."""

    def __init__(self, edges: PriorRoot, stripes: list[Stripes], cells: Binning, areas: Array) -> None:
        self._edges, self._shape = edges, cells.shape
        self._areas = areas.astype(np.float32)[:, None]
        self._factors = [
            (
                each.axis,
                each.profiles[:: cells.side],
                np.linalg.cholesky(each.correlation(cells.side * np.arange(cells.shape[1 - each.axis]))),
            )
            for each in stripes
        ]

    def apply(self, columns: Array) -> Array:
        first, count = len(self._areas), columns.shape[1]
        pictures = self._edges.apply(columns[:first])
        for axis, profiles, lower in self._factors:
            own = columns[first : (first := first + profiles.shape[1] * len(lower))]
            lines = np.tensordot(profiles, lower @ own.reshape(-1, len(lower), count), 1)
            pictures += self._areas * lines.swapaxes(0, axis).reshape(-1, count)
        return pictures

    def adjoint(self, columns: Array) -> Array:
        pictures = np.multiply(columns, self._areas, order="C").reshape(*self._shape, -1)
        parts = [self._edges.adjoint(columns)]
        for axis, profiles, lower in self._factors:
            lines = np.tensordot(profiles, pictures, (0, axis))
            parts.append((lower.T @ lines).reshape(-1, columns.shape[1]))
        return np.vstack(parts)
