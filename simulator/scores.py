"""How close a picture is to the scene."""

import numpy as np

from devices.arrays import Array

EXACT_PSNR = 300.0  # about the rounding error of a double; infinity would not fit in JSON or on a plot
_SSIM_WINDOW = 7


def scores(image: Array, scene: Array) -> dict[str, float | None]:
    """Every score, by its name in JSON and in results.csv."""
    return {
        "psnr": psnr(image, scene),
        "ssim": ssim(image, scene),
        "relative_error": relative_error(image, scene),
    }


def relative_error(image: Array, scene: Array) -> float | None:
    """‖image − scene‖₂ / ‖scene‖₂. Unlike PSNR, it can't be won by a black picture of a sparse scene."""
    return float(np.linalg.norm(image - scene) / size) if (size := np.linalg.norm(scene)) else None


def psnr(image: Array, scene: Array) -> float:
    """Peak signal-to-noise ratio in dB, at most `EXACT_PSNR`."""
    image, scene = _normalised(image, scene)
    return float(-10 * np.log10(max(np.mean((image - scene) ** 2), 10 ** (-EXACT_PSNR / 10))))


def ssim(image: Array, scene: Array) -> float | None:
    """Structural similarity, averaged over channels. None where the picture is too small to have one."""
    from skimage.metrics import structural_similarity

    if min(scene.shape[:2]) < _SSIM_WINDOW:
        return None
    channel_axis = -1 if scene.ndim == 3 else None
    pair = _normalised(image, scene)
    return float(structural_similarity(*pair, win_size=_SSIM_WINDOW, data_range=1, channel_axis=channel_axis))


def _normalised(image: Array, scene: Array) -> tuple[Array, Array]:
    """Both on a scale of 0…1, the image clipped to it. A scene that passes 0…1 widens the scale."""
    low, high = min(0.0, scene.min()), max(1.0, scene.max())
    return np.clip((image - low) / (high - low), 0, 1), (scene - low) / (high - low)
