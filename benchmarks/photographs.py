"""The benchmark photographs, and a camera that looks at them."""

from functools import cache
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image

from devices import FunctionCamera

FILES = ("camera.png", "astronaut.png", "coins.png", "chelsea.png", "text.png", "hubble_deep_field.jpg")


@cache
def photograph(file, size=128):
    """Grey, cropped to the centre square, and averaged down to `size`."""
    picture = Image.open(Path(skimage.data.data_dir) / file).convert("L")
    side = min(picture.size)
    left, top = (picture.width - side) // 2, (picture.height - side) // 2
    square = picture.crop((left, top, left + side, top + side)).convert("F")
    return np.asarray(square.resize((size, size), Image.Resampling.BOX), dtype=float) / 255


def on_off_camera(scene, noise_share, seed=0):
    """A camera that shows every frame, with Gaussian noise as a share of the all-on reading."""
    noise, rng = noise_share * scene.sum(), np.random.default_rng(seed)
    return FunctionCamera(lambda frame: np.vdot(frame, scene) + noise * rng.normal(), scene.shape, 2, noise)
