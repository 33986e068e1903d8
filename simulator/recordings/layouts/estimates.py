"""The offset and the noise of a scan in an orthogonal basis, where no fit has a residual to show them."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from devices.arrays import Array
from devices.queries.base import Queries

# An offset's trace counts once it stands out from the picture's own features of that form: by the first
# factor from all that lie within a few cells, and by the second from the typical one further off.
_OVER_NEAR, _NEAR_CELLS = 1.5, 2
_OVER_TYPICAL, _FAR_CELLS = 7.0, 8
# The share of a picture that is taken to have no fine detail.
_QUIETEST = 0.1


def smoothest_offset(picture: Array, trace: Array, likely: Sequence[float]) -> float:
    """The b for which `picture` - b·`trace` is smoothest, or the nearest `likely` value if it may be that.

    `trace` is the picture that a reading of 1 for every pattern gives: one corner pixel for Hadamard's.
    """
    edges = -ndimage.laplace(trace, mode="nearest")
    energy = float((edges * trace).sum())
    if energy <= 1e-12 * (trace**2).sum():
        return likely[0]
    estimate = float((edges * picture).sum()) / energy
    cell = int(np.sqrt(trace.size * (trace**2).mean() / (trace**2).max()))
    reach = [min(side - 1, _FAR_CELLS * cell) for side in picture.shape]
    rest = np.pad(picture - estimate * trace, [(0, each) for each in reach], mode="symmetric")
    spectrum = np.fft.rfft2(rest) * np.fft.rfft2(edges, rest.shape).conj()
    alike = np.abs(np.fft.irfft2(spectrum, rest.shape))[: reach[0] + 1, : reach[1] + 1] / energy
    near = alike[: _NEAR_CELLS * cell + 1, : _NEAR_CELLS * cell + 1]
    doubt = max(_OVER_NEAR * near.max(), _OVER_TYPICAL * float(np.median(alike)))
    nearest = min(likely, key=lambda value: abs(value - estimate))
    return (
        nearest if abs(nearest - estimate) <= doubt + 1e-9 * np.abs(picture).max() / trace.max() else estimate
    )


def quietest_noise(queries: Queries, values: Array, fineness: Array) -> float:
    """The standard deviation of a value, from the finer half of the patterns.

    Noise spreads evenly over the picture and detail does not, so the quietest regions show the noise alone.
    """
    fine = fineness >= np.median(fineness)
    white = np.random.default_rng(0).standard_normal(len(values))
    window = max(3, round(3 * np.sqrt(queries.pixels / fine.sum())))
    heard, unit = (ndimage.uniform_filter(queries.adjoint(v * fine) ** 2, window) for v in (values, white))
    covered = unit > 0.05 * unit.max()
    return float(
        np.sqrt(max(0.0, np.quantile(heard[covered], _QUIETEST)) / np.quantile(unit[covered], _QUIETEST))
    )
