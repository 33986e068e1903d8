"""The best fixed scan that other tools offer with no trained network: Walsh patterns and PyProximal's TV."""

import numpy as np
import pylops
import pyproximal
from fht_cpu import fht

from devices.queries.walsh_transform import rows_by_sequency

ORDERS = {"i + j": np.add, "ij + (i² + j²)/4": lambda i, j: i * j + (i**2 + j**2) / 4}
ITERATIONS = 200
# Primal steps from 0.03 to 0.35 all converge in that many iterations; smaller ones don't.
STEP = 0.03


def walsh(values):
    """The orthonormal Walsh transform of a flattened picture, which is its own inverse."""
    return fht(values / np.sqrt(values.size))


def scan(scene, count, order, noise, seed=0):
    """(rows, coefficients) at one on/off exposure each. The peer gets its offset and total for free."""
    side = len(scene)
    natural = rows_by_sequency(side)
    key = ORDERS[order](*np.indices(scene.shape))
    rows = np.add.outer(natural * side, natural).ravel()[np.argsort(key, axis=None, kind="stable")[:count]]
    return rows, walsh(scene.ravel())[rows] + 2 * noise / side * np.random.default_rng(seed).normal(
        size=count
    )


class DataTerm(pyproximal.ProxOperator):
    """½‖Ax − y‖², with its proximal step in closed form."""

    def __init__(self, rows, coefficients):
        super().__init__(None, False)
        self.rows, self.coefficients = rows, coefficients

    def __call__(self, x):
        return 0.5 * np.sum((walsh(x)[self.rows] - self.coefficients) ** 2)

    def prox(self, x, tau):
        spectrum = walsh(x)
        spectrum[self.rows] = (spectrum[self.rows] + tau * self.coefficients) / (1 + tau)
        return walsh(spectrum)


def solve_tv(shape, rows, coefficients, weight):
    start = np.zeros(np.prod(shape))
    start[rows] = coefficients
    tau = STEP / weight
    return pyproximal.optimization.primaldual.PrimalDual(
        DataTerm(rows, coefficients),
        pyproximal.L21(ndim=2, sigma=weight),
        pylops.Gradient(shape, kind="forward"),
        walsh(start),
        tau=tau,
        mu=0.99 / (8 * tau),
        niter=ITERATIONS,
    ).reshape(shape)
