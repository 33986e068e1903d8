"""What happens to the light between the modulator and the detector."""

import numpy as np

from devices.arrays import Array
from devices.simulation.chain import Exposures, on_readings

# Above this many photons a Poisson count's skew is under 1%, and a Gaussian is much cheaper to draw.
_MANY_PHOTONS = 10_000


@on_readings(10)
def leakage(light: Array, exposures: Exposures) -> Array:
    """Pixels that are off still pass 1/`contrast` of their light."""
    return light + exposures.rig.leakage * (exposures.all_on - light)


@on_readings(20)
def drift(light: Array, exposures: Exposures) -> Array:
    """The source gains `drift` of its brightness in an hour."""
    return light * (1 + exposures.rig.drift * exposures.seconds / 3600)


@on_readings(30)
def flicker(light: Array, exposures: Exposures) -> Array:
    """The source jumps by `flicker` from one exposure to the next, alike in every channel."""
    if not exposures.rig.flicker:
        return light
    return light * (1 + exposures.rig.flicker * exposures.normal("flicker")[:, :1])


@on_readings(40)
def ambient(light: Array, exposures: Exposures) -> Array:
    """Room light reaches the detector whatever the frame."""
    return light + exposures.rig.ambient * exposures.reference


@on_readings(50)
def photon_noise(light: Array, exposures: Exposures) -> Array:
    """Light arrives as a Poisson count, `photons` of them in the all-on signal."""
    if exposures.rig.photons is None:
        return light
    photon = exposures.reference / exposures.rig.photons
    expected = np.abs(light) / photon
    counts = expected + np.sqrt(expected) * exposures.normal("photons")
    if (few := expected < _MANY_PHOTONS).any():
        from scipy.stats import poisson

        counts[few] = poisson.ppf(exposures.uniform("photons")[few], expected[few])
    return np.sign(light) * counts * photon
