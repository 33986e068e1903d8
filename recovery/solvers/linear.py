"""Least squares with no prior."""

import numpy as np

from devices.arrays import Array
from recovery.measurements import Measurements
from recovery.solvers.steps.fit import Fit

# A prior variance this many times the noise's is as good as none, and still averages repeated patterns.
_NO_PRIOR = 1e7
_MAX_ITERATIONS = 2000


def linear(measurements: Measurements) -> Array:
    """The image of least energy among those that fit the measurements best."""
    fit = Fit(measurements)
    return fit.image(fit.settle(np.zeros(fit.stack_shape), _NO_PRIOR * fit.noise**2 or 1.0, _MAX_ITERATIONS))
