"""Brings a picture to the camera's size."""

import numpy as np

from scenes.limits import Array


def resampled(picture: Array, sides: tuple[int, ...]) -> Array:
    """Crop (height, width[, channels]) to the centre with the aspect of `sides`, then average into pixels."""
    from PIL import Image

    if picture.shape[:2] == sides:
        return picture
    if picture.ndim == 3:
        return np.stack([resampled(channel, sides) for channel in np.moveaxis(picture, -1, 0)], axis=-1)
    height, width = sides
    scale = min(picture.shape[0] / height, picture.shape[1] / width)
    rows, columns = max(1, round(height * scale)), max(1, round(width * scale))
    top, left = (picture.shape[0] - rows) // 2, (picture.shape[1] - columns) // 2
    cropped = picture[top : top + rows, left : left + columns]
    if cropped.shape == sides:
        return cropped.astype(float)
    # Pillow resamples in single precision, whose range a power of two keeps any units within.
    unit = 2.0 ** np.frexp(max(float(cropped.max()), -float(cropped.min())))[1]
    single = np.divide(cropped, unit, out=np.empty(cropped.shape, np.float32), casting="same_kind")
    return unit * np.asarray(
        Image.fromarray(single).resize((width, height), Image.Resampling.BOX), dtype=float
    )
