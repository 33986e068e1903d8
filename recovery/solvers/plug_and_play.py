"""Plug-and-play ADMM (Venkatakrishnan, Bouman and Wohlberg, 2013): any denoiser D as the prior.

x ← prox(z − u)      the data step
z ← D(x + u, σ)      the prior's step, with σ falling
u ← u + x − z        the scaled multiplier
"""

from collections.abc import Callable

import numpy as np

from devices.arrays import Array
from recovery.measurements import Measurements
from recovery.solvers.scale import ImageScale, finished
from recovery.solvers.steps.fidelity import DataFidelity
from recovery.solvers.tuning import AUTOMATIC, Denoiser, Tuning
from recovery.solvers.tv import minimise_variation

# Twice as many steps fill the wide gaps of a short scan, and do nothing for a longer one.
_STEPS = 20
_SHORT_SCAN = 0.07
# The denoiser's σ falls from first to last, in units of the image's contrast.
_FIRST_SIGMA = 0.6
_LAST_SIGMA = 0.09
# Noisy readings raise σ by this many geometric means of their noise and the contrast.
_NOISE_SIGMA = 0.5
# A full scan leaves no gaps to fill: there σ ends at this share of the noise, plus a trace of the contrast.
_FULL_NOISE_SIGMA = 0.75
_FULL_LAST_SIGMA = 0.004
# The data step takes the denoised image's error to be this many σ², and half that at full coverage,
# where more noise gets through for the denoiser to remove.
_ERROR_VARIANCE = 2.2
# Light is never negative. An image counts as signed if its negative part passes this share of its contrast.
_RINGING = 0.08


def with_denoiser(measurements: Measurements, denoiser: Denoiser, tuning: Tuning) -> Array:
    """The image that fits the measurements and that the user's `denoiser` would leave nearly alone."""
    data = DataFidelity(measurements, tuning.weight)
    scale = ImageScale.of(data)
    peak = float(np.abs(scale.initial).max()) or 1.0

    def denoise(stack: Array, sigma: float) -> Array:
        noisy = data.image(stack) / peak
        clean = np.asarray(denoiser(noisy, sigma / peak), dtype=np.float32)
        if clean.shape != noisy.shape or not np.isfinite(clean).all():
            raise ValueError(f"The denoiser must return finite numbers in its image's shape, {noisy.shape}.")
        return data.stack(clean * peak)

    return finished(data, scale, admm(data, scale, minimise_variation(data, scale), denoise, tuning))


def admm(
    data: DataFidelity,
    scale: ImageScale,
    start: Array,
    denoise: Callable[[Array, float], Array],
    tuning: Tuning = AUTOMATIC,
    first_sigma: float | None = None,
) -> Array:
    """The last denoised stack z, from the stack `start`. A good one takes a low `first_sigma`."""
    negative = np.sqrt(np.mean(np.minimum(start[:, data.inside], 0) ** 2))
    floor = 0.0 if negative < _RINGING * (scale.contrast + data.noise) else -np.inf
    steps = tuning.iterations or _STEPS * (1 + (data.coverage < _SHORT_SCAN))
    fitted, clean, multiplier = start, start, np.zeros_like(start)
    for step, sigma in enumerate(_sigmas(data, scale, first_sigma or _FIRST_SIGMA, steps)):
        if step or first_sigma:
            fitted = data.prox(clean - multiplier, _ERROR_VARIANCE / (1 + data.coverage) * sigma**2)
        clean = np.maximum(denoise(fitted + multiplier, sigma), floor)
        multiplier += fitted - clean
        tuning.watch(clean)
    return clean


def _sigmas(data: DataFidelity, scale: ImageScale, first: float, steps: int) -> list[float]:
    sparse = _NOISE_SIGMA * np.sqrt(data.noise * scale.contrast)
    for_noise = np.interp(data.coverage, (0, 1), (sparse, min(sparse, _FULL_NOISE_SIGMA * data.noise)))
    last = np.interp(data.coverage, (0, 1), (_LAST_SIGMA, _FULL_LAST_SIGMA))
    return np.hypot(np.geomspace(first, last, steps) * scale.contrast, for_noise).tolist()
