"""Least squares with no prior."""

import numpy as np
from scipy.sparse.linalg import lsqr

from devices.arrays import Array
from recovery.measurements import Measurements


def linear(measurements: Measurements) -> Array:
    """The image of least energy among those that fit the measurements best."""
    solution = lsqr(measurements.operator, measurements.values, atol=1e-12, btol=1e-12, iter_lim=1000)[0]
    return np.reshape(solution, measurements.image_shape)
