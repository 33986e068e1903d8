"""Is `auto` ever behind a Hadamard scan? Its lead in dB over many scenes, rigs, sizes and budgets.

Arguments narrow the sizes: `python -m benchmarks.safety 16 32`.
"""

import itertools
import sys

import numpy as np

from devices import SimulatedCamera
from devices.rig import load_rig, shipped_rigs
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr

SCENES = ("camera", "coins", "chelsea", "hubble", "text", "chart", "stars", "flat", "black")
PERCENTS = (2, 5, 10, 25, 50, 100)
CAP = 45


def lead(name, rig, size, budget):
    """Small pictures are quick and their scores scatter, so they get more seeds."""
    seeds = 1 if load_rig(rig).exact and name != "stars" else max(1, 128 // size)
    leads = []
    for seed in range(seeds):
        scene = load_scene(name, size=size, seed=seed)
        auto, fixed = (
            acquire(SimulatedCamera(scene, rig, seed=seed), m, budget) for m in ("auto", "hadamard")
        )
        leads.append(min(psnr(auto.image, scene), CAP) - min(psnr(fixed.image, scene), CAP))
    return np.mean(leads)


def main(sizes):
    print(f"{'':24}" + "".join(f"{name:>8}" for name in SCENES))
    leads = []
    for size, rig in itertools.product(sizes, shipped_rigs()):
        for budget in sorted({max(64, size * size * percent // 100) for percent in PERCENTS}):
            row = [lead(name, rig, size, budget) for name in SCENES]
            print(f"{size:4} {rig:11}{budget:7} " + "".join(f"{each:8.2f}" for each in row), flush=True)
            leads += row
    behind = sum(each < -0.3 for each in leads)
    print(f"{len(leads)} cases: mean {np.mean(leads):+.2f}, worst {min(leads):+.2f}, {behind} below -0.3")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or (16, 32, 64, 128, 256))
