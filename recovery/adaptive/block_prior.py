"""A Gaussian model of each block, read off the picture so far: how it may still differ from that picture.

    cov(p, c; q, d) = colours[c, d] · a(p) · a(q) · exp(−distance(p, q))

The amplitude a is large near edges. The distance is short along the block's edges, and between pixels of
the same brightness. All constants were tuned together, for PSNR on photographs.
"""

import numpy as np
from scipy.ndimage import gaussian_filter, laplace

from devices.arrays import Array
from devices.queries.grid import Grid
from recovery.solvers.gauge import mixed, principal_components

# activity = smoothed(|gradient| + _CURVATURE·|Laplacian|) + _QUIET, and a = activity^focus.
_CURVATURE = 0.33
_SMOOTHING = 0.42
_QUIET = 0.003
# The metric is (structure tensor / its top eigenvalue + _ISOTROPY)^_ANISOTROPY / _REACH².
_TENSOR_SMOOTHING = 2.2
_ISOTROPY = 0.02
_ANISOTROPY = 1.1
_REACH = 4.5
# Distance for a brightness difference of one mean activity.
_BRIGHTNESS_DISTANCE = 0.06
# The share of each pixel's variance, and of each channel's, that is its own.
_OWN_PIXEL = 0.001
_OWN_CHANNEL = 0.05
# A block's colours are its own edges' plus this much of the whole picture's.
_COMMON_COLOURS = 0.6
# A small picture shows too little to read directions from, so level and upright stripes get a share of the
# correlation: _STRIPES_IN_ALL / blocks, up to a cap. They reach this far across and along.
_STRIPES_IN_ALL = 8.0
_MOST_STRIPES = 0.25
_STRIPE_REACH = np.array([3.0, 30.0])


class BlockPrior:
    """The model for a stack (channels, height, width) in units of its contrast. `focus` is a's power."""

    def __init__(self, stack: Array, grid: Grid, focus: float) -> None:
        self._grid = grid
        inside = grid.pixels >= 0
        picture = mixed(principal_components(stack)[0], stack)[0] / len(stack) ** 0.5
        slopes = _gradient(picture)
        activity = np.hypot(*slopes) + _CURVATURE * np.abs(laplace(picture))
        activity = grid.cut(gaussian_filter(activity, _SMOOTHING) + _QUIET)
        self._amplitudes = activity**focus
        mean_activity = activity.sum(axis=1, keepdims=True) / inside.sum(
            axis=1, keepdims=True, dtype=np.float32
        )
        self._brightness = grid.cut(picture) * _BRIGHTNESS_DISTANCE / mean_activity

        tensors = [
            [grid.cut(gaussian_filter(a * b, _TENSOR_SMOOTHING)).sum(axis=1) for a in slopes] for b in slopes
        ]
        strengths, axes = np.linalg.eigh(np.array(tensors, dtype=float).T + 1e-9 * np.eye(2))
        strengths = (np.abs(strengths) / strengths[:, 1:] + _ISOTROPY) ** _ANISOTROPY
        self._metrics = np.einsum("bik,bk,bjk->bij", axes, strengths / _REACH**2, axes)

        edges = np.array([np.hstack([grid.cut(slope) for slope in _gradient(channel)]) for channel in stack])
        own = np.einsum("cbp,dbp->bcd", edges, edges, dtype=float)
        colours = _unit_mean_diagonal(own) + _COMMON_COLOURS * _unit_mean_diagonal(own.sum(axis=0))
        self.colours = _unit_mean_diagonal(colours * (1 + _OWN_CHANNEL * np.eye(len(stack)))).astype(
            np.float32
        )

    def spatial(self, blocks: slice) -> Array:
        """The covariance between the places of each of these blocks, (blocks, places, places)."""
        height, width = self._grid.block_shape
        shifts = np.mgrid[1 - height : height, 1 - width : width].reshape(2, -1)
        distances = np.sqrt(np.einsum("is,bij,js->bs", shifts, self._metrics[blocks], shifts))
        share = min(_STRIPES_IN_ALL / len(self._grid), _MOST_STRIPES)
        stripes = np.mean(
            [np.exp(-(1 / reach) @ np.abs(shifts)) for reach in (_STRIPE_REACH, _STRIPE_REACH[::-1])], axis=0
        )
        distances = -np.log((1 - share) * np.exp(-distances) + share * stripes)
        distances[:, shifts.shape[1] // 2] = -_OWN_PIXEL
        y, x = np.divmod(np.arange(height * width), width)
        shift_between = (y[:, None] - y + height - 1) * (2 * width - 1) + x[:, None] - x + width - 1

        brightness, amplitudes = self._brightness[blocks], self._amplitudes[blocks]
        covariances = distances.astype(np.float32).take(shift_between, axis=1)
        covariances += np.abs(brightness[:, :, None] - brightness[:, None, :])
        np.exp(-covariances, out=covariances)
        covariances *= amplitudes[:, :, None]
        covariances *= amplitudes[:, None, :]
        return covariances


def _gradient(picture: Array) -> list[Array]:
    return [np.gradient(picture, axis=axis) if picture.shape[axis] > 1 else 0 * picture for axis in (0, 1)]


def _unit_mean_diagonal(matrices: Array) -> Array:
    matrices = matrices + 1e-12 * np.eye(matrices.shape[-1])
    return matrices * (matrices.shape[-1] / np.trace(matrices, axis1=-2, axis2=-1))[..., None, None]
