"""What happens to the scene on its way to the modulator."""

import numpy as np

from devices.arrays import Array
from devices.queries import hashing
from devices.rig import Rig
from devices.simulation.chain import on_scene


@on_scene(10)
def blur(picture: Array, rig: Rig, seed: int) -> Array:
    """A Gaussian of `blur` pixels, mirrored at the edges so that no light is lost."""
    if not rig.blur:
        return picture
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(picture, rig.blur)


@on_scene(20)
def vignetting(picture: Array, rig: Rig, seed: int) -> Array:
    """Light falls with the square of the distance from the centre, by `vignetting` in the corners."""
    if not rig.vignetting:
        return picture
    axes = np.ix_(*(np.linspace(-1, 1, side) for side in picture.shape))
    return picture * (1 - rig.vignetting * sum(axis**2 for axis in axes) / picture.ndim)


@on_scene(30)
def dead_mirrors(picture: Array, rig: Rig, seed: int) -> Array:
    """A share of the mirrors, picked at random, never passes any light."""
    if not rig.dead_mirrors:
        return picture
    draws = hashing.uniform(hashing.derive(seed, "dead mirrors"), np.arange(picture.size))
    return picture * (draws >= rig.dead_mirrors).reshape(picture.shape)
