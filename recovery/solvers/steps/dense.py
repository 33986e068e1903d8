"""The exact data step for a small scan of freely chosen frames, from its dense matrix."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.blas import dtrsv

from devices.arrays import Array
from devices.queries.blocks import BlockPatterns
from devices.queries.explicit.bitmaps import Bitmaps
from recovery.measurements import Answers, Measurements
from recovery.solvers.steps.base import DataStep, pooled
from recovery.solvers.steps.block_readings import Multiplexed

# The matrix holds at most this many weights (128 MB), in at most this many different rows.
MOST_WEIGHTS = 1 << 25
MOST_ROWS = 2048
# As a share of a row's energy. Keeps exact answers that depend on each other from making the system singular.
_RIDGE = 1e-8


class DenseReadings(NamedTuple):
    """`values ≈ rows @ picture.ravel()`, with a pattern that was shown several times listed once."""

    rows: Array
    values: Array
    variances: Array


class DenseStep(DataStep):
    """x = picture + Aᵀ(AAᵀ + Σ / variance)⁻¹(y − A·picture), by a Cholesky factor for each variance."""

    def __init__(self, readings: DenseReadings) -> None:
        self._rows, self._values, self._variances = readings
        self._gram = self._rows @ self._rows.T  # exact in float32: the weights are 0 and ±1
        # Only a frame's contrast says anything about the picture, once the total is known.
        lit = max(np.count_nonzero(self._rows.any(axis=0)), 1)
        self._contrasts = np.maximum(np.diag(self._gram) - self._rows.sum(axis=1) ** 2 / lit, 1)
        self.noise = float(np.sqrt(np.median(self._variances / self._contrasts)))
        self._variance: float | None = None

    def prox(self, picture: Array, variance: float) -> Array:
        factor = self._factor(variance)
        residual = self._values - self._rows @ picture.ravel()
        multipliers = dtrsv(factor, dtrsv(factor, residual, lower=1), lower=1, trans=1)
        return picture + (multipliers.astype(picture.dtype) @ self._rows).reshape(picture.shape)

    def _factor(self, variance: float) -> Array:
        if self._variance is None or (self.noise and variance != self._variance):
            system = self._gram.T.astype(float)
            system[np.diag_indices_from(system)] += self._variances / variance + _RIDGE * (1 + system.max())
            self._variance, self._lower = variance, cholesky(system, True, True, check_finite=False)
        return self._lower


def dense_step(known: Measurements) -> DataStep | None:
    if not any(
        isinstance(answers.queries, Bitmaps | BlockPatterns | Multiplexed) for answers in known.answers
    ):
        return None
    readings = dense_readings(known)
    return None if readings is None else DenseStep(readings)


def dense_readings(known: Measurements) -> DenseReadings | None:
    """One channel's measurements as a matrix, or None if that would be too large."""
    # Two patterns that read the same from a random picture are the same.
    fingerprints = known.apply(np.random.default_rng(0).integers(1 << 30, size=known.shape).astype(float))
    _, firsts, numbers = np.unique(fingerprints, return_index=True, return_inverse=True)
    if len(firsts) > MOST_ROWS or len(firsts) * np.prod(known.shape) > MOST_WEIGHTS:
        return None
    rows = np.empty((len(firsts), np.prod(known.shape)), np.float32)
    start = 0
    for answers in known.answers:
        own = (start <= firsts) & (firsts < start + len(answers))
        rows[own] = _rendered(answers, firsts[own] - start)
        start += len(answers)
    if known.mask is not None:
        rows *= known.mask.ravel()
    return DenseReadings(rows, *pooled(numbers, known.values, known.variances))


def _rendered(answers: Answers, which: Array) -> Array:
    queries = answers.queries
    if isinstance(queries, Bitmaps):
        lit = queries.lit(which).view(np.int8)
        return 2 * lit - 1 if queries.bipolar else lit
    return np.reshape([queries.render(index, answers.shown) for index in which], (len(which), queries.pixels))
