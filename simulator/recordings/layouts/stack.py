"""Any patterns at all, held as a matrix.

The mean pattern is taken off every pattern and the mean value off every value. That drops the offset, and the
one large singular value that slows solvers down. The mean pattern then comes back as a query of its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator, lsqr

from devices.arrays import Array
from devices.queries.base import Queries, Transfer, unchanged
from recovery.measurements import Measurements
from recovery.solvers import solve
from simulator.recordings.layouts.base import Decoded, Layout, answers_with, offset_notes

# Past this many values the matrix is held in single precision.
_DOUBLE_VALUES = 1 << 25
_FIT_ITERATIONS = 150
# An offset within this many standard errors of zero is taken to be zero.
_SIGNIFICANT = 3
# With too few readings for a residual, these shares of their spread are tried as the noise.
_NOISE_SHARES = (0.003, 0.03, 0.1, 0.3)
_SPARE_READINGS = 16


@dataclass(frozen=True, eq=False)
class Matrix(Queries):
    """Query i is row i of `rows`. Such queries are never shown or stored."""

    rows: Array

    def __len__(self) -> int:
        return len(self.rows)

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        return transfer(self.rows[index].astype(float)).reshape(self.shape)

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        return (transfer(self.rows) @ picture.ravel().astype(self.rows.dtype)).astype(float)

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        return (values.astype(self.rows.dtype) @ transfer(self.rows)).astype(float).reshape(self.shape)


class StackLayout(Layout):
    """Value i belongs to pattern i of a stack."""

    def __init__(self, stack: Array) -> None:
        self.shape = stack.shape[1:]
        self._patterns = stack.reshape(len(stack), -1)

    def __len__(self) -> int:
        return len(self._patterns)

    def alignment(self, values: Array) -> float:
        # Only values that are in step add up to something smooth when the patterns are weighted by them.
        weights = (values - values.mean()) / (np.linalg.norm(values - values.mean()) or 1)
        ghost = np.einsum("i,ij->j", weights, self._patterns[: len(values)]).reshape(self.shape)
        return float(np.square(ndimage.gaussian_filter(ghost, 1)).sum())

    def decode(self, values: Array, offset: float | None) -> Decoded:
        rows = self._patterns[: len(values)]
        rows = rows.astype(np.float32 if rows.size > _DOUBLE_VALUES else float)
        mean = rows.mean(axis=0, dtype=float)
        rows -= mean
        centred, swings = Matrix(self.shape, rows), values - values.mean()
        fit = _least_squares(centred, swings)
        notes: tuple[str, ...] = ()
        if offset is None:
            offset = _offset(centred, fit, mean, float(values.mean()))
            notes = offset_notes(offset)
        level = Matrix(self.shape, mean[None]), np.array([values.mean() - offset])

        if (spare := len(values) - centred.pixels - 1) >= _SPARE_READINGS:
            misfit = float(np.square(swings - centred.apply(fit)).sum())
            noise = np.sqrt(misfit / spare)
            share = 1 - misfit / (np.square(swings).sum() or 1)
            notes = (*notes, f"A linear fit explains {share:.0%} of the readings' variance.")
        else:
            noise = _cross_validated_noise(centred, swings, level)
        return Decoded((answers_with(noise, centred, swings), answers_with(noise, *level)), notes)


def _least_squares(queries: Matrix, values: Array) -> Array:
    size = (len(queries), queries.pixels)
    operator = LinearOperator(size, queries.apply, lambda each: queries.adjoint(each).ravel(), dtype=float)
    tolerance = 100 * np.finfo(queries.rows.dtype).eps
    return lsqr(operator, values, atol=tolerance, btol=tolerance, iter_lim=_FIT_ITERATIONS)[0]


def _offset(centred: Matrix, fit: Array, mean_pattern: Array, mean_value: float) -> float:
    """What the mean value holds besides the picture's light, or 0 if the readings can't tell.

    The centred patterns see only a part of an even picture. The rest is filled in at the level of that part.
    """
    seen = _least_squares(centred, centred.apply(np.ones(centred.shape)))
    if seen.mean() < 1e-6:  # every pattern lets the same light through
        return 0.0
    level, unseen = fit.mean() / seen.mean(), 1 - seen
    offset = float(mean_value - mean_pattern @ (fit + level * unseen))
    contrast = np.linalg.norm(fit - level * seen) / np.sqrt(min(len(centred), centred.pixels))
    error = (
        contrast * abs(mean_pattern @ unseen) * np.sqrt(1 / (seen @ seen) + 1 / (unseen @ unseen + 1e-300))
    )
    return offset if abs(offset) > _SIGNIFICANT * error + 1e-9 * abs(mean_value) else 0.0


def _cross_validated_noise(centred: Matrix, swings: Array, level: tuple[Matrix, Array]) -> float:
    """The noise with which a picture from the first nine tenths of the values predicts the rest best."""
    kept = len(swings) - len(swings) // 10
    first, rest = Matrix(centred.shape, centred.rows[:kept]), Matrix(centred.shape, centred.rows[kept:])

    def misfit(noise: float) -> float:
        known = (answers_with(noise, first, swings[:kept]), answers_with(noise, *level))
        return float(
            np.linalg.norm(rest.apply(solve(Measurements(centred.shape, known), "tv")) - swings[kept:])
        )

    return min((share * float(swings.std()) for share in _NOISE_SHARES), key=misfit)
