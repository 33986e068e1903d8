"""All channels' data steps together, each the fastest that suits its patterns."""

import math

import numpy as np

from devices.arrays import Array, plane_of
from recovery.measurements import Measurements
from recovery.solvers.steps.base import DataStep
from recovery.solvers.steps.blockwise import blockwise_step
from recovery.solvers.steps.iterative import IterativeStep
from recovery.solvers.steps.orthogonal import pixel_step, walsh_step

# Each gives None unless it suits every pattern.
_FAST_STEPS = (walsh_step, pixel_step, blockwise_step)


class Fit(DataStep):
    """Works on stacks of shape (channels, height, width), the form in which solvers hold an image.

    Attributes:
        coverage: answers for each unknown, at most 1.
    """

    def __init__(self, known: Measurements) -> None:
        self._image_shape = known.image_shape
        self._steps = [_best_step(known.of_channel(channel)) for channel in range(known.channels or 1)]
        self.stack_shape = (len(self._steps), *plane_of(known.shape))
        self.noise = float(np.mean([step.noise for step in self._steps if step]))
        self.coverage = min(1.0, len(known) / math.prod(self.stack_shape))

    def pull(self, picture: Array, variance: float) -> Array:
        pulled = [step.pull(p, variance) if step else p for step, p in zip(self._steps, picture, strict=True)]
        return pulled[0][None] if len(pulled) == 1 else np.array(pulled)

    def settle(self, picture: Array, variance: float, iterations: int = 400) -> Array:
        pairs = zip(self._steps, picture, strict=True)
        return np.array(
            [step.settle(p, variance, iterations) if step else p for step, p in pairs], dtype=float
        )

    def image(self, stack: Array) -> Array:
        """The stack in the camera's shape, with channels last."""
        return np.moveaxis(stack, 0, -1).reshape(self._image_shape).astype(float)

    def stack(self, image: Array) -> Array:
        """The inverse of `image`."""
        return np.ascontiguousarray(np.moveaxis(image.reshape(*self.stack_shape[1:], -1), -1, 0))


def _best_step(known: Measurements) -> DataStep | None:
    if not len(known):
        return None
    return next((step for make in _FAST_STEPS if (step := make(known))), None) or IterativeStep(known)
