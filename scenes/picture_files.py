"""Picture files, as cameras and editors save them."""

import os

import numpy as np

from scenes.limits import Array


def read_picture(path: str | os.PathLike[str], *, colour: bool = False) -> Array:
    """The picture as floats: (height, width), or (height, width, 3) with `colour`."""
    from PIL import Image

    with Image.open(path) as image:
        return np.asarray(image.convert("RGB" if colour else "L")) / 255


def with_colour(picture: Array, colour: bool) -> Array:
    """A grey or RGB picture as RGB, or as grey by the weights of ITU-R 601, which Pillow uses too."""
    if colour:
        return picture if picture.ndim == 3 else np.repeat(picture[..., None], 3, axis=-1)
    return picture @ [0.299, 0.587, 0.114] if picture.ndim == 3 else picture
