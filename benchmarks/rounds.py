"""What `detail` gains from more rounds, and `auto` from seeing a colour picture's channels together."""

import numpy as np

from benchmarks.photographs import FILES, photograph
from devices import SimulatedCamera
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr


def picture(scene, method, budget, **options):
    return acquire(SimulatedCamera(scene, "binary"), method, budget, **options).image


def main():
    for rounds in (1, 2, 4, 8, 16, 32):
        scores = [
            psnr(picture(scene, "detail", "25%", rounds=rounds), scene) for scene in map(photograph, FILES)
        ]
        print(f"detail, 25%, {rounds} rounds: {np.mean(scores):.2f} dB", flush=True)
    for name in ("astronaut", "chelsea", "hubble"):
        scene = load_scene(name, size=64, colour=True)
        apart = np.dstack([picture(scene[..., channel], "auto", 600) for channel in range(3)])
        together = picture(scene, "auto", 1800)
        print(f"{name} in colour: {psnr(together, scene):.2f} dB together, {psnr(apart, scene):.2f} apart")


if __name__ == "__main__":
    main()
