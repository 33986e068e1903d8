"""Total variation, by the primal–dual method of Chambolle and Pock (2011).

Minimises λ·Σ huber(‖∇x‖) + ½·(Ax − y)ᵀ Σ⁻¹ (Ax − y). Channels share one gradient norm, after they are
decorrelated and the weak components are weighted up, so an edge in one channel is cheap in the others.
"""

import numpy as np

from devices.arrays import Array
from devices.compiling import compiled
from recovery.measurements import Measurements
from recovery.solvers.gauge import Gauge, finished, mixed, principal_components
from recovery.solvers.steps.fit import Fit

_ITERATIONS = 100
# The primal step and the knee below which gradients count quadratically, in units of the image's contrast.
_STEP = 0.2
_HUBER = 0.05
# The best λ for photographs is near _WEIGHT · (1 + coverage) · (noise / contrast)^_POWER / noise.
_WEIGHT = 0.43
_POWER = 0.35


def tv(measurements: Measurements) -> Array:
    """The image of least total variation that fits the measurements to within their noise."""
    fit = Fit(measurements)
    gauge = Gauge.of(fit)
    return finished(fit, gauge, minimise_variation(fit, gauge, gauge.rough))


def minimise_variation(fit: Fit, gauge: Gauge, start: Array, iterations: int = _ITERATIONS) -> Array:
    """Improve the stack `start`."""
    rotation, strengths = principal_components(gauge.rough)
    weakest = float(strengths[-1])
    whitening = (rotation * (weakest / strengths[:, None])).astype(np.float32)  # of norm 1, as the steps need
    noise = fit.noise or gauge.contrast
    weight = _WEIGHT * (1 + fit.coverage) / noise * (noise / gauge.contrast) ** _POWER / weakest
    step = _STEP * (gauge.contrast + fit.noise) / weakest
    knee = _HUBER * gauge.contrast * weakest

    image = ahead = start.astype(np.float32)
    flow = np.zeros((2, *image.shape), np.float32)
    divergence = np.empty_like(image)
    for _ in range(iterations):
        _ascend(flow, mixed(whitening, ahead), np.float32(1 / (8 * step)), np.float32(knee))
        _diverge(flow, np.float32(step), divergence)
        before, image = image, fit.pull(image + mixed(whitening.T, divergence), step / weight)
        ahead = 2 * image - before
    return image


@compiled
def _ascend(flow: Array, image: Array, step: np.float32, knee: np.float32) -> None:
    """Move the dual field along the gradient, and back into the unit ball."""
    channels, height, width = image.shape
    one = np.float32(1)
    damping = one / (one + step * knee)
    scales = np.empty(width, np.float32)
    for y in range(height):
        scales[:] = 0
        for channel in range(channels):
            row, below = image[channel, y], image[channel, min(y + 1, height - 1)]
            down, across = flow[0, channel, y], flow[1, channel, y]
            for x in range(width - 1):
                across[x] = damping * (across[x] + step * (row[x + 1] - row[x]))
            for x in range(width):
                down[x] = damping * (down[x] + step * (below[x] - row[x]))
                scales[x] += down[x] * down[x] + across[x] * across[x]
        for x in range(width):
            scales[x] = one / np.sqrt(max(scales[x], one))
        for channel in range(channels):
            down, across = flow[0, channel, y], flow[1, channel, y]
            for x in range(width):
                down[x] *= scales[x]
                across[x] *= scales[x]


@compiled
def _diverge(flow: Array, step: np.float32, out: Array) -> None:
    """`step` times the divergence. The field's last row and column are zero, so index -1 reads zero."""
    channels, height, width = out.shape
    for channel in range(channels):
        for y in range(height):
            row, down, above = out[channel, y], flow[0, channel, y], flow[0, channel, y - 1]
            across = flow[1, channel, y]
            row[0] = step * (down[0] - above[0] + across[0])
            for x in range(width - 1):
                row[x + 1] = step * (down[x + 1] - above[x + 1] + across[x + 1] - across[x])
