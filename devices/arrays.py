"""Names for arrays and their shapes."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Shape = tuple[int, ...]


def plane_of(shape: Shape) -> tuple[int, int]:
    """(height, width). A 1-D signal counts as a picture of one row."""
    return (1, shape[0]) if len(shape) == 1 else (shape[0], shape[1])
