"""The picture as files: exact numbers, and something to look at."""

import uuid
from pathlib import Path

import numpy as np

from devices.arrays import Array
from simulator.figures.shading import displayed, white_range


def checked_folder(folder: Path) -> Path:
    """Make `folder` and prove that it takes files, so that no scan is spent on results that can't be kept."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`: where Windows denies access, it goes on to try two billion other names.
        probe = folder / f".{uuid.uuid4().hex}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise ValueError(f"Can't write to the folder {folder}: {cause}. Choose another.") from None
    return folder


def save_picture(folder: Path, image: Array) -> None:
    """Write `image.npy` with the exact values, and `image.png` in 8 bits."""
    from PIL import Image

    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "image.npy", image)
    shown = np.atleast_2d(displayed(image, white_range(image)))
    Image.fromarray(np.rint(255 * shown).astype(np.uint8)).save(folder / "image.png")
