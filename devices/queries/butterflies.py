"""The compiled loops of the Walsh–Hadamard transform."""

from typing import Any

from devices.arrays import Array
from devices.compiling import compiled

# Values that finish their short strides together, while they are still in the fastest cache.
_TILE = 4096


@compiled
def transform_runs(source: Array, target: Array, length: int) -> None:
    """Write to `target` the transform of each run of `length` values in `source`."""
    if length < 64:
        for i in range(len(source)):
            target[i] = source[i]
        _widen(target, 1, length)
        return
    tile = min(length, _TILE)
    for start in range(0, len(source), tile):
        part = target[start : start + tile]
        _first_six_stages(source[start : start + tile], part)
        _widen(part, 64, tile)
    _widen(target, tile, length)


@compiled
def _first_six_stages(x: Array, y: Array) -> None:
    # Strides shorter than a vector register are only vectorised when the compiler sees them as constants.
    for run in range(len(x) // 8):
        i = 8 * run
        y[i], y[i + 1], y[i + 2], y[i + 3], y[i + 4], y[i + 5], y[i + 6], y[i + 7] = _eight(
            x[i], x[i + 1], x[i + 2], x[i + 3], x[i + 4], x[i + 5], x[i + 6], x[i + 7]
        )
    for run in range(len(x) // 64):
        for i in range(64 * run, 64 * run + 8):
            y[i], y[i + 8], y[i + 16], y[i + 24], y[i + 32], y[i + 40], y[i + 48], y[i + 56] = _eight(
                y[i], y[i + 8], y[i + 16], y[i + 24], y[i + 32], y[i + 40], y[i + 48], y[i + 56]
            )


@compiled
def _eight(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, h: Any) -> tuple[Any, ...]:
    a, b, c, d, e, f, g, h = a + b, a - b, c + d, c - d, e + f, e - f, g + h, g - h
    a, b, c, d, e, f, g, h = a + c, b + d, a - c, b - d, e + g, f + h, e - g, f - h
    return a + e, b + f, c + g, d + h, a - e, b - f, c - g, d - h


@compiled
def _widen(x: Array, done: int, length: int) -> None:
    """Merge transforms of `done` values into transforms of `length`, two stages at a time."""
    while 4 * done <= length:
        for start in range(0, len(x), 4 * done):
            a, b, c, d = x[start:], x[start + done :], x[start + 2 * done :], x[start + 3 * done :]
            for i in range(done):
                p, q, r, s = a[i] + b[i], a[i] - b[i], c[i] + d[i], c[i] - d[i]
                a[i], b[i], c[i], d[i] = p + r, q + s, p - r, q - s
        done *= 4
    if done < length:
        for start in range(0, len(x), 2 * done):
            a, b = x[start:], x[start + done :]
            for i in range(done):
                a[i], b[i] = a[i] + b[i], a[i] - b[i]
