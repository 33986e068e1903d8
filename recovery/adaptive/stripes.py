"""The part of the prior for things that stand in rows and columns: bars, lattices, lines of text.

Such a picture is nearly of low rank, a sum of few products u(y)·v(x). What the scan has missed of it most
likely shares one factor with what it has seen: it lies in the tangent space of the low-rank matrices (Candès
and Recht, 2009). So for upright stripes, and likewise for level ones,

    cov(p, q) = Σ u(y_p)·u(y_q) · exp(−|x_p − x_q| / length).

Unlike the edges' model, this doubts an area that looks flat because its bars are too fine to have shown.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from devices.arrays import Array
from devices.queries.grid import Grid
from recovery.adaptive.binning import Binning

# A profile's share of the prior's variance is this, times the square of its share of the picture's steps.
_SHARE = 0.8
_PROFILES = 3
# Stripes may go on where they haven't been seen, so an even profile gets this much of the others' shares.
_ONWARD = 0.3
# In units of the finest detail that the scan resolves.
_LENGTH = 5.0


@dataclass(frozen=True, eq=False)
class Stripes:
    """Stripes of one direction.

    Attributes:
        profiles: how their amplitude varies along them, (pixels along, profiles).
        axis: the picture's axis that they run along.
        length: the distance across them, in pixels, over which they are correlated.
    """

    profiles: Array
    axis: int
    length: float

    def correlation(self, places: Array) -> Array:
        """Between these places across the stripes."""
        return np.exp(-np.abs(np.subtract.outer(places, places)) / self.length).astype(np.float32)

    def in_blocks(self, grid: Grid, blocks: slice, cells: Binning, inside: Array) -> Array:
        """(blocks, cells, cells): the covariance of the cells' sums. `inside` is (blocks, pixels)."""
        along = np.divmod(grid.pixels[blocks].clip(0), grid.shape[-1])[self.axis]
        amplitudes = cells.summed(self.profiles.T[:, along] * inside[blocks]).transpose(1, 2, 0)
        across = np.divmod(np.arange(len(cells)), cells.shape[1])[1 - self.axis]
        covariances = np.ascontiguousarray(amplitudes) @ np.ascontiguousarray(amplitudes.mT)
        covariances *= self.correlation(cells.side * across)
        return covariances


def stripes_of(picture: Array, variance: float, resolution: float) -> list[Stripes]:
    """Upright and level stripes, for a prior whose pixels have this mean `variance`. A signal has none."""
    found = []
    for axis, lines in enumerate((picture, picture.T)) if min(picture.shape) > _PROFILES else ():
        steps = np.diff(lines).astype(float)
        products = steps @ steps.T
        energies, shapes = eigh(products, subset_by_index=(len(lines) - _PROFILES, len(lines) - 1))
        shares = energies / (np.trace(products) or 1)
        onward = np.full(len(lines), np.sqrt(_ONWARD * np.mean(shares**2 * _PROFILES) / len(lines)))
        profiles = np.column_stack([shapes * shares, onward]) * np.sqrt(_SHARE * variance * len(lines))
        found.append(Stripes(profiles.astype(np.float32), axis, _LENGTH * resolution))
    return found
