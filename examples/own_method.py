"""Write your own method. A plan yields rounds of queries, gets their answers, and returns its picture."""

import numpy as np

from devices import Listed, SimulatedCamera
from recovery import Round
from scenes import load_scene
from simulator import acquire


def follow_the_light(setup, *, threshold=0.1):
    """Halve every region that holds light, down to single pixels. A half's twin is known by subtraction."""
    image, numbers = np.zeros(setup.shape), np.arange(setup.pixels).reshape(setup.shape)
    (whole,) = yield Round(Listed.from_patterns([np.ones(setup.shape)]))
    regions = [(numbers.ravel(), whole.values[0])]
    while regions := [(pixels, light) for pixels, light in regions if len(pixels) > 1 and light > threshold]:
        halves = [np.array_split(pixels, 2) for pixels, _ in regions]
        (answers,) = yield Round(Listed.from_patterns([np.isin(numbers, first) for first, _ in halves]))
        lights = [(seen, light - seen) for (_, light), seen in zip(regions, answers.values, strict=True)]
        regions = [part for pair in zip(halves, lights, strict=True) for part in zip(*pair, strict=True)]
        for pixels, light in regions:
            image.flat[pixels] = light / len(pixels)
    return image


scene = load_scene("sparse-none", size=64)
result = acquire(SimulatedCamera(scene, rig="binary"), method=follow_the_light)

print(f"{result.cost.exposures} exposures in {result.cost.rounds} rounds for {scene.size} pixels")
print(f"relative error {np.linalg.norm(result.image - scene) / np.linalg.norm(scene):.3f}")
