"""Scenes saved by numpy."""

from pathlib import Path

import numpy as np

from scenes.limits import MAX_FILE_PIXELS, Array, check_count, check_finite


def read_array(path: Path) -> Array:
    """A `.npy` file as floats. 8-bit and 16-bit integers are scaled to 0…1; wider ones keep their values."""
    try:
        stored = np.lib.format.open_memmap(path, mode="r")  # reads the header alone, and never unpickles
    except (ValueError, EOFError, OverflowError, SyntaxError):
        raise ValueError(f"{path} is not a whole .npy file of numbers. Save it with numpy.save.") from None
    if stored.dtype.kind not in "biuf":
        raise ValueError(f"{path} holds {stored.dtype}, but a scene is made of real numbers.")
    if stored.ndim not in (1, 2, 3):
        raise ValueError(
            f"{path} has the shape {stored.shape}. A scene is (length,), (height, width) or "
            "(height, width, channels)."
        )
    check_count(path, stored.shape, MAX_FILE_PIXELS)
    scene = np.array(stored, dtype=float, order="C")
    check_finite(path, scene)
    if stored.dtype.kind in "iu" and stored.itemsize <= 2:
        scene /= np.iinfo(stored.dtype).max
    return scene
