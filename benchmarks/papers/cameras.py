"""The papers' methods on physical rigs: a few bright points, and a photograph in the Haar basis."""

import numpy as np

from devices import SimulatedCamera
from devices.queries.sparse.haar import haar_coefficients
from recovery.methods import METHODS
from scenes import load_scene
from scenes.sparse_signals import sparse_signal
from simulator import acquire

_K_SPARSE = [
    name for name, method in METHODS.items() if method.location.startswith("papers.") and name != "one-sparse"
]
_TRIALS = 3


def points(side: int = 256, k: int = 8) -> None:
    rigs = ("binary", "lab-dmd", "projector", "led-matrix")
    print(f"{k} points in {side}×{side}: median exposures (share of points found) |", " | ".join(rigs))
    for method in _K_SPARSE:
        cells = []
        for rig in rigs:
            found, exposures = 0, []
            for seed in range(_TRIALS):
                scene = sparse_signal(side**2, k, "none", seed=seed, signed=False).reshape(side, side)
                result = acquire(SimulatedCamera(scene, rig, seed=seed), method, seed=seed, k=k)
                found += np.sum((result.image > scene / 2)[scene > 0])
                exposures.append(result.cost.exposures)
            cells.append(f"{np.median(exposures):,.0f} ({found / (k * _TRIALS):.0%})")
        print(method, *cells, sep=" | ", flush=True)


def photograph(size: int = 64, k: int = 16) -> None:
    rigs = ("ideal", "lab-dmd", "projector")
    scene = load_scene("camera", size=size)
    best = np.linalg.norm(np.sort(np.abs(haar_coefficients(scene)), axis=None)[:-k])
    print(f"camera, {size}×{size}, haar, k = {k}: exposures (error / that of the best k) |", " | ".join(rigs))
    for method in ("count-sketch", "two-round", "loglog", "small-eps"):
        results = [acquire(SimulatedCamera(scene, rig), method, k=k, basis="haar") for rig in rigs]
        cells = [f"{r.cost.exposures:,} ({np.linalg.norm(r.image - scene) / best:.2f})" for r in results]
        print(method, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    points()
    photograph()
