"""Mean PSNR on six photographs, through a camera that is shown every frame: `auto` against the peer."""

import itertools

import numpy as np

from benchmarks import peer
from benchmarks.photographs import FILES, on_off_camera, photograph
from simulator import acquire
from simulator.scores import psnr

# The peer's TV weights to try, for each noise as a share of the all-on reading.
WEIGHTS = {0.0: (1e-5, 1e-4), 1e-4: (5e-4, 1e-3, 2e-3), 1e-3: (0.015, 0.022, 0.032, 0.045)}
OURS = (("hadamard", "tv"), ("hadamard", "nonlocal"), ("auto", "nonlocal"))


def peer_score(scenes, noise, count):
    def score(order, weight):
        scans = [
            peer.scan(scene, count, order, noise * scene.sum(), seed) for seed, scene in enumerate(scenes)
        ]
        pairs = zip(scenes, scans, strict=True)
        return np.mean([psnr(peer.solve_tv(scene.shape, *scan, weight), scene) for scene, scan in pairs])

    return max(itertools.starmap(score, itertools.product(peer.ORDERS, WEIGHTS[noise])))


def our_score(scenes, noise, count, method, solver):
    results = (
        acquire(on_off_camera(s, noise, seed), method, count, solver=solver) for seed, s in enumerate(scenes)
    )
    return np.mean([psnr(result.image, scene) for result, scene in zip(results, scenes, strict=True)])


def main():
    scenes = [photograph(file) for file in FILES]
    print("| noise | budget | peer | `hadamard`, `tv` | `hadamard` | `auto` | lead over the peer |")
    print("|---" * 7 + "|")
    for noise, percent in itertools.product(WEIGHTS, (10, 25)):
        count = scenes[0].size * percent // 100
        scores = [
            peer_score(scenes, noise, count),
            *(our_score(scenes, noise, count, *ours) for ours in OURS),
        ]
        cells = " | ".join(f"{score:.2f}" for score in scores)
        print(f"| {noise:g} | {percent}% | {cells} | {scores[-1] - scores[0]:+.2f} |", flush=True)


if __name__ == "__main__":
    main()
