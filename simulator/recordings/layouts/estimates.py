"""The offset and the noise of a scan in an orthogonal basis, where no fit has a residual to show them."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from devices.arrays import Array
from devices.queries.base import Queries

# An offset's trace counts once it is this many times stronger than any like feature of the picture nearby.
_STANDS_OUT = 1.5
_NEARBY = 8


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
    reach = [(0, min(side - 1, max(_NEARBY, min(4 * cell, side // 4)))) for side in picture.shape]
    rest = np.pad(picture - estimate * trace, reach, mode="symmetric")
    alike = np.fft.irfft2(np.fft.rfft2(rest) * np.fft.rfft2(edges, rest.shape).conj(), rest.shape)
    doubt = _STANDS_OUT * np.abs(alike[: reach[0][1] + 1, : reach[1][1] + 1]).max() / energy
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
    window = max(3, round(4 * np.sqrt(queries.pixels / fine.sum())))
    heard, unit = (ndimage.uniform_filter(queries.adjoint(v * fine) ** 2, window) for v in (values, white))
    covered = unit > 0.05 * unit.max()
    return float(np.sqrt(max(0.0, np.quantile(heard[covered], 0.25)) / np.quantile(unit[covered], 0.25)))
