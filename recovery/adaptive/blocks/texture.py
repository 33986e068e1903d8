"""The part of a block's covariance that is sampled from the picture itself.

The picture so far errs mostly in where its edges and stripes lie, and in how strong they are. Such errors are
sums of slightly shifted copies of its fine detail, so those serve as the ensemble of a hybrid covariance
(Hamill and Snyder, 2000). They know a texture's period, which a kernel doesn't.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

from devices.arrays import Array
from devices.queries.grid import Grid
from recovery.adaptive.binning import Binning

# The ensemble's share of each block's variance.
_SHARE = 0.17
# In units of the finest detail that the scan resolves: the blur that is taken off, and the largest shift.
_COARSE = 1.5
_FARTHEST = 3


class Texture:
    """Of a `picture` that shows detail down to `resolution` pixels. `inside` is (blocks, places)."""

    def __init__(self, picture: Array, resolution: float, grid: Grid, inside: Array) -> None:
        shifts = max(1, int(resolution)) * np.arange(2 * _FARTHEST + 1)
        detail = picture - gaussian_filter(picture, _COARSE * resolution)
        self._detail = np.pad(detail.astype(np.float32), shifts[_FARTHEST], "symmetric")
        width, (rows, columns) = self._detail.shape[1], np.divmod(grid.pixels.clip(0), picture.shape[1])
        self._places, self._inside = rows * width + columns, inside
        self._shifts = np.add.outer(shifts * width, shifts).ravel()

    def blended(self, covariances: Array, blocks: slice, cells: Binning) -> Array:
        """These blocks' `covariances`, (blocks, cells, cells), with the ensemble's share mixed in."""
        copies = self._detail.take(self._places[blocks, None] + self._shifts[:, None])
        copies = cells.summed(copies * self._inside[blocks, None])
        energies = np.einsum("bsp,bsp->b", copies, copies) + np.float32(1e-9)
        copies *= np.sqrt(_SHARE * np.einsum("bpp->b", covariances) / energies)[:, None, None]
        return (1 - _SHARE) * covariances + copies.mT @ copies
