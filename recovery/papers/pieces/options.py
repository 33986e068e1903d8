"""Checks of the options that the papers' methods share."""

import math
from numbers import Integral, Real

DEFAULT_EPSILON = 0.25

# Far below this every method already reads each pixel, so the floor only keeps sizes finite.
_SMALLEST_EPSILON = 1e-18


def checked_k(k: int, pixels: int) -> int:
    """`k`, or the number of pixels if that is less."""
    if not isinstance(k, Integral) or isinstance(k, bool) or k < 1:
        raise ValueError(f"k, the number of entries to find, must be a whole number from 1 up; got {k!r}.")
    return min(int(k), pixels)


def checked_epsilon(epsilon: float) -> float:
    if not is_between(epsilon, 0, math.inf):
        raise ValueError(f"epsilon must be a number above zero, such as {DEFAULT_EPSILON}; got {epsilon!r}.")
    return max(float(epsilon), _SMALLEST_EPSILON)


def is_between(value: object, low: float, high: float) -> bool:
    """Whether `value` is a number strictly between the two."""
    return isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high
