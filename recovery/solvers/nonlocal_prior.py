"""The best solver for photographs: plug-and-play with a non-local low-rank denoiser."""

import itertools

import numpy as np

from devices.arrays import Array
from recovery.measurements import Measurements
from recovery.solvers.gauge import Gauge, mixed, principal_components
from recovery.solvers.patch_groups import PatchGroups
from recovery.solvers.plug_and_play import StackDenoiser, plug_and_play
from recovery.solvers.steps.fit import Fit

# Finding the groups costs more than using them, and they change slowly.
_STEPS_A_MATCH = 4
# A weak colour component is denoised harder, by its strength to this negative power.
_CHROMA = 0.45


def nonlocal_prior(measurements: Measurements) -> Array:
    """The image that fits the measurements and whose similar patches are most nearly of low rank."""
    fit = Fit(measurements)
    return plug_and_play(fit, Gauge.of(fit), nonlocal_denoiser())


def nonlocal_denoiser() -> StackDenoiser:
    """A denoiser for one run of steps. Channels are decorrelated, and share the strongest one's groups."""
    calls = itertools.count()
    groups: PatchGroups
    rotation: Array
    strengths: Array

    def denoise(stack: Array, sigma: float) -> Array:
        nonlocal groups, rotation, strengths
        matches, since_match = divmod(next(calls), _STEPS_A_MATCH)
        if not since_match:
            rotation, strengths = principal_components(stack)
            groups = PatchGroups(mixed(rotation, stack)[0], shift=matches)
        components = zip(mixed(rotation, stack), strengths.tolist(), strict=True)
        clean = [groups.denoised(component, sigma / strength**_CHROMA) for component, strength in components]
        return mixed(rotation.T, np.array(clean))

    return denoise
