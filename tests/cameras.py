"""Cameras and scenes for tests."""

import numpy as np

from devices import FunctionCamera


class CountingCamera(FunctionCamera):
    """Looks at `scene` frame by frame, and keeps every frame that it was shown."""

    def __init__(self, scene, levels=2, noise=0.0, *, sigma=None, offset=0.0, seed=0, **keywords):
        self.frames = []
        rng = np.random.default_rng(seed)
        sigma = (noise or 0.0) if sigma is None else sigma

        def measure(frame):
            self.frames.append(frame)
            return np.vdot(frame, scene) + offset + sigma * rng.normal()

        super().__init__(measure, scene.shape, levels, noise, **keywords)


def speckle(shape, seed=0):
    return np.random.default_rng(seed).random(shape)
