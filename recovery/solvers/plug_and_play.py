"""Plug-and-play ADMM (Venkatakrishnan, Bouman and Wohlberg, 2013): any denoiser as the prior."""

from collections.abc import Callable

import numpy as np

from devices.arrays import Array
from recovery.measurements import Measurements
from recovery.solvers import Denoiser
from recovery.solvers.gauge import Gauge, finished
from recovery.solvers.steps.fit import Fit
from recovery.solvers.tv import minimise_variation

StackDenoiser = Callable[[Array, float], Array]

_STEPS = 20
# The denoiser's σ falls from first to last, in units of the image's contrast.
_FIRST_SIGMA = 0.4
_LAST_SIGMA = 0.08
# Noisy readings raise σ by this many geometric means of their noise and the contrast.
_NOISE_SIGMA = 0.4
# A full scan leaves no gaps to fill: there σ ends at this share of the noise, plus a trace of the contrast.
_FULL_NOISE_SIGMA = 0.6
_FULL_LAST_SIGMA = 0.004
# The data step takes the denoised image's error to be this many σ², and half that at full coverage,
# where more noise gets through for the denoiser to remove.
_DOUBT = 1.4
# Light is never negative. An image counts as signed if its negative part passes this share of its contrast.
_RINGING = 0.08


def with_denoiser(measurements: Measurements, denoiser: Denoiser) -> Array:
    """The image that fits the measurements and that the user's `denoiser` would leave nearly alone."""
    fit = Fit(measurements)
    gauge = Gauge.of(fit)
    peak = float(np.abs(gauge.rough).max()) or 1.0

    def denoise(stack: Array, sigma: float) -> Array:
        noisy = fit.image(stack) / peak
        clean = np.asarray(denoiser(noisy, sigma / peak), dtype=np.float32)
        if clean.shape != noisy.shape or not np.isfinite(clean).all():
            raise ValueError(f"The denoiser must return finite numbers in its image's shape, {noisy.shape}.")
        return fit.stack(clean * peak)

    return plug_and_play(fit, gauge, denoise)


def plug_and_play(fit: Fit, gauge: Gauge, denoise: StackDenoiser) -> Array:
    """The finished image, starting from the one of least total variation."""
    clean = alternate(fit, gauge, minimise_variation(fit, gauge, gauge.rough), denoise, _STEPS)
    return finished(fit, gauge, clean)


def alternate(fit: Fit, gauge: Gauge, image: Array, denoise: StackDenoiser, steps: int) -> Array:
    """Take turns at denoising and fitting, from the stack `image`. Returns the last denoised stack."""
    doubt = _DOUBT / (1 + fit.coverage)
    negative = np.sqrt(np.mean(np.minimum(image, 0) ** 2))
    floor = 0.0 if negative < _RINGING * (gauge.contrast + fit.noise) else -np.inf
    clean, removed = image, np.zeros_like(image)
    for number, sigma in enumerate(_sigmas(fit, gauge, steps)):
        if number:
            image = fit.pull(clean - removed, doubt * sigma**2)
        clean = np.maximum(denoise(image + removed, sigma), floor)
        removed += image - clean
    return clean


def _sigmas(fit: Fit, gauge: Gauge, steps: int) -> list[float]:
    """The denoiser's σ at each step."""
    sparse = _NOISE_SIGMA * np.sqrt(fit.noise * gauge.contrast)
    for_noise = np.interp(fit.coverage, (0, 1), (sparse, min(sparse, _FULL_NOISE_SIGMA * fit.noise)))
    last = np.interp(fit.coverage, (0, 1), (_LAST_SIGMA, _FULL_LAST_SIGMA))
    return np.hypot(np.geomspace(_FIRST_SIGMA, last, steps) * gauge.contrast, for_noise).tolist()
