"""The prior's covariance, conditioned on the frames so far."""

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.blas import strsm

from devices.arrays import Array
from recovery.adaptive.whole.striped_root import StripedRoot

# As a share of a typical frame's prior variance. Exact readings get this much noise, which float32 needs.
_JITTER = 1e-5


class Posterior:
    """Σ = R(I − QQᵀ)Rᵀ, where Q = RᵀAᵀL⁻ᵀ and LLᵀ = ARRᵀAᵀ + V, for the rows A with noise variances V.

    Attributes:
        jitter: the least noise variance that a frame can be taken to have.
    """

    def __init__(self, root: StripedRoot, rows: Array, variances: Array) -> None:
        whitened = root.adjoint(rows.T)
        system = (whitened.T @ whitened).astype(float)
        self.jitter = _JITTER * float(np.mean(np.diag(system))) + 1e-12
        system[np.diag_indices_from(system)] += variances + self.jitter + _JITTER * np.diag(system)
        lower = cholesky(system.T, lower=True, overwrite_a=True, check_finite=False).astype(np.float32)
        self._root, self._explained = root, strsm(1, lower, whitened.T, lower=True, overwrite_b=True).T

    def __matmul__(self, columns: Array) -> Array:
        whitened = self._root.adjoint(columns)
        whitened -= self._explained @ (self._explained.T @ whitened)
        return self._root.apply(whitened)
