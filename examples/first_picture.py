"""Take a picture with a simulated camera, using a tenth of the exposures that a raster scan needs."""

import numpy as np

from devices import SimulatedCamera
from scenes import load_scene
from simulator import acquire

scene = load_scene("camera", size=64)
result = acquire(SimulatedCamera(scene, rig="lab-dmd"), budget="10%", out="first-picture", force=True)

print(f"{result.cost.exposures} exposures in {result.cost.rounds} rounds for {scene.size} pixels")
print(f"relative error {np.linalg.norm(result.image - scene) / np.linalg.norm(scene):.3f}")
print("The picture is first-picture/image.png")
