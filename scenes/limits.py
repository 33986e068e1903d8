"""How large a scene and its file may be, and the checks that every scene passes."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Size = int | Sequence[int]

MAX_PIXELS = 1 << 24  # 4,096×4,096, the largest camera
MAX_VALUES = 1 << 26  # pixels × channels
MAX_FILE_PIXELS = 1 << 27  # a file is resampled, so it may hold a phone's 108 megapixels


class RefusedScene(ValueError):
    """A scene that we won't take, as opposed to one that a decoder failed on."""


def checked_sides(size: Size) -> tuple[int, ...]:
    """`size` as (height, width) or (length,). One number stands for a square."""
    sides: tuple[Any, ...] = tuple(size) if isinstance(size, tuple | list | np.ndarray) else (size, size)
    whole = all(isinstance(side, Integral) and not isinstance(side, bool) and int(side) > 0 for side in sides)
    if len(sides) not in (1, 2) or not whole:
        raise ValueError(f"A size is N or (height, width), in whole pixels from 1 up; got {size!r}.")
    sides = tuple(map(int, sides))
    check_count("The size", sides, MAX_PIXELS)
    return sides


def check_count(subject: object, shape: Sequence[int], limit: int) -> None:
    """Refuse an array of `shape` that would be empty or hold more than `limit` values."""
    written = "×".join(f"{side:,}" for side in shape)
    if math.prod(shape) == 0:
        raise RefusedScene(f"{subject} is empty: its shape is {written}.")
    if math.prod(shape) > limit:
        raise RefusedScene(f"{subject} is {written}, past the limit of {limit:,} in all.")


def check_finite(subject: object, values: Array) -> None:
    if not (finite := np.isfinite(values)).all():
        first = tuple(int(index) for index in np.unravel_index(finite.argmin(), values.shape))
        raise ValueError(
            f"{subject} holds NaN or infinity, first at {first}. Replace them, with numpy.nan_to_num say."
        )
