"""Scenes drawn at the size asked for. Each takes (height, width) and a seed, and gives RGB or grey."""

import numpy as np

from scenes.limits import Array

_STAR_BLUR = 1.0  # pixels: a telescope that samples its own blur well
_SMALLEST_STAR_BLUR = 0.6  # so that stars stay apart on a 16×16 matrix
_NEBULA_PEAK = 0.5


def flat(shape: tuple[int, ...], seed: int) -> Array:
    return np.full(shape, 0.5)


def black(shape: tuple[int, ...], seed: int) -> Array:
    return np.zeros(shape)


def stars(shape: tuple[int, ...], seed: int) -> Array:
    """Blurred points, 4 at 16×16 to 32 at 1,024×1,024, on a flat sky as bright in total as they are."""
    random = np.random.default_rng(seed)
    count = round((shape[0] * shape[1]) ** 0.25)
    blur = float(np.clip(min(shape) / 64, _SMALLEST_STAR_BLUR, _STAR_BLUR))
    rows, columns = (
        np.exp(-0.5 * ((np.arange(side) - random.uniform(0.06, 0.94, (count, 1)) * (side - 1)) / blur) ** 2)
        for side in shape
    )
    peaks = random.uniform(0.2, 1, count)
    tints = 1 + np.outer(random.uniform(-0.25, 0.25, count), [1, 0, -1])
    field = np.stack([(rows.T * peaks * tint) @ columns for tint in tints.T], axis=-1)
    field += field.mean()
    return field / field.max()


def nebula(shape: tuple[int, ...], seed: int) -> Array:
    """The stars over a glowing cloud: neither sparse nor smooth."""
    random = np.random.default_rng([seed, 1])
    cycles = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])) * max(shape)
    down, across = np.ogrid[-1 : 1 : shape[0] * 1j, -1 : 1 : shape[1] * 1j]
    cloud = np.zeros((*shape, 3))
    for tint in ([1.0, 0.35, 0.45], [0.2, 0.65, 1.0]):
        wisps = np.fft.irfft2(np.fft.rfft2(random.normal(size=shape)) / (2 + cycles) ** 2, shape)
        wisps = (wisps - wisps.mean()) / (wisps.std() or 1)
        cloud += np.exp(0.4 * wisps - 2 * (down**2 + across**2))[..., None] * tint
    return np.minimum(stars(shape, seed) + _NEBULA_PEAK * cloud / cloud.max(), 1)


def chart(shape: tuple[int, ...], seed: int) -> Array:
    """A resolution chart: a Siemens star, ever finer bars both ways, and a grey wedge."""
    fine = max(1, 1024 // max(shape))  # samples along a pixel's side, to smooth the edges
    down, across = np.ix_(*((np.arange(side * fine) + 0.5) / (side * fine) for side in shape))
    picture = np.full((down.size, across.size), 0.1)

    def paint(where: Array, value: Array | float) -> None:
        np.copyto(picture, value, where=where)

    angle, radius = np.arctan2(down - 0.36, across - 0.36), np.hypot(down - 0.36, across - 0.36)
    paint((radius < 0.31) & (np.sin(16 * angle) > 0), 0.9)
    for along, beside in ((down, across), (across, down)):
        start = 6 / 128
        for bar in np.array([5, 4, 3, 2, 1]) / 128:
            lit = (along > start) & (along < start + 5 * bar) & ((along - start) // bar % 2 == 0)
            paint(lit & (beside > 94 / 128) & (beside < (122 if along is down else 106) / 128), 0.9)
            start += 5 * bar + 2 / 128
    wedge = (down > 110 / 128) & (down < 122 / 128) & (across > 6 / 128) & (across < 122 / 128)
    paint(wedge, np.floor((across - 6 / 128) * 128 / 116 * 8) / 7)
    return picture.reshape(shape[0], fine, shape[1], fine).mean(axis=(1, 3))
