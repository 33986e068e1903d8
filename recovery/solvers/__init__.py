"""Solvers: from measurements to a picture."""

import pkgutil
from collections.abc import Callable

import numpy as np

from devices.arrays import Array
from devices.spelling import unknown_name
from recovery.measurements import Measurements, in_working_units

Denoiser = Callable[[Array, float], Array]
Solver = str | Denoiser

SOLVERS = {
    "linear": "linear:linear",
    "tv": "tv:tv",
    "nonlocal": "nonlocal_prior:nonlocal_prior",
    "l1": "l1:l1",
}


def solve(measurements: Measurements, solver: Solver = "nonlocal") -> Array:
    """The image that best explains `measurements`, in scene units.

    Args:
        measurements: a run's `result.measurements`.
        solver: `linear` (least squares, no prior), `tv`, `nonlocal`, `l1` (sparse scenes), or a function
            `denoise(image, sigma) -> image` to use as a plug-and-play prior. It gets images scaled to
            about 0…1, and the standard deviation of the noise to remove.
    """
    checked_solver(solver)
    if not measurements.values.any():
        return np.zeros(measurements.image_shape)
    known, unit = in_working_units(measurements)
    if callable(solver):
        from recovery.solvers.plug_and_play import with_denoiser

        return unit * with_denoiser(known, solver)
    return unit * pkgutil.resolve_name(f"{__name__}.{SOLVERS[solver]}")(known)


def checked_solver(solver: Solver) -> Solver:
    if not callable(solver) and solver not in SOLVERS:
        raise unknown_name("solver", solver, SOLVERS)
    return solver
