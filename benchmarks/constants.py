"""What each tuned term of the designs and solvers earns: the dB that are lost when it is switched off.

Arguments narrow the terms to those whose names hold one of them: `python -m benchmarks.constants prior`.
Limits on work and guards against rounding aren't tuned for the picture, and aren't listed.
"""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np

from benchmarks.bench import our_score, pictures
from benchmarks.photographs import FILES, photograph
from benchmarks.targets import bars
from devices import Rig, SimulatedCamera
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr


def simulated(scenes, budget, rig="binary", noise=0.0, method="auto", **options):
    cameras = (SimulatedCamera(s, Rig(base=rig, noise=noise), seed=i) for i, s in enumerate(scenes))
    images = (acquire(camera, method, budget, **options).image for camera in cameras)
    return np.mean([psnr(image, scene) for image, scene in zip(images, scenes, strict=True)])


def photographs(size):
    return [photograph(file, size) for file in FILES]


def coloured():
    return [load_scene(name, size=64, colour=True) for name in ("astronaut", "chelsea", "hubble")]


WORK = {
    "bench": lambda: our_score(pictures(32), 256, 1e-3, "auto", seeds=3),
    "short bench": lambda: our_score(pictures(32), 128, 1e-3, "auto", seeds=3),
    "long bench": lambda: our_score(pictures(64), 409, 1e-3, "auto", seeds=1),
    "exact": lambda: simulated(photographs(128), "15%"),
    "noisy": lambda: simulated(photographs(128), "15%", noise=2e-4),
    "short": lambda: simulated(photographs(256), "1%"),
    "bars": lambda: np.mean([simulated([bars(size)], "5%") for size in (64, 128)]),
    "grey": lambda: simulated(photographs(64), "50%", rig="ideal"),
    "colour": lambda: simulated(coloured(), 1800, noise=3e-4),
    "full": lambda: simulated(photographs(64), "100%", noise=1e-4, method="hadamard"),
    "exact tv": lambda: simulated(photographs(256), "25%", method="hadamard", solver="tv"),
    "tv": lambda: simulated(photographs(128), "25%", noise=1e-4, method="hadamard", solver="tv"),
}

# (the constant under `recovery`, the value that switches it off, the work that it serves)
TERMS = (
    ("adaptive.prior._CURVATURE", 0, ("bench", "exact")),
    ("adaptive.prior._SMOOTHING", 0, ("bench", "exact")),
    ("adaptive.prior._FOCUS", 0.5, ("bench", "exact")),
    ("adaptive.prior._UNIT", 1, ("long bench", "noisy")),
    ("adaptive.prior._ISOTROPY", 10, ("bench", "exact")),
    ("adaptive.prior._BRIGHTNESS_DISTANCE", 0, ("bench", "exact")),
    ("adaptive.stripes._SHARE", 0, ("bench", "exact", "bars")),
    ("adaptive.stripes._ONWARD", 0, ("bars",)),
    ("adaptive.resolution._COEFFICIENTS", 0, ("short",)),
    ("adaptive.following._WALSH_SHARE", 0, ("long bench",)),
    ("adaptive.following._FEWEST_WALSH", 0, ("short bench",)),
    ("adaptive.following._SHARE_FOR_GREY", 2, ("grey",)),
    ("adaptive.whole.ascent._MOMENTUM", 0, ("bench",)),
    ("adaptive.blocks.block_design._CAUTION", 1, ("noisy",)),
    ("adaptive.blocks.pattern_search._SURPRISE_POWER", 0, ("exact", "noisy")),
    ("adaptive.blocks.proposals._OWN_CHANNEL", 0, ("colour",)),
    ("adaptive.blocks.texture._SHARE", 0, ("exact",)),
    ("solvers.nonlocal_prior._GROUP_SIGMA", 1, ("bench", "exact")),
    ("solvers.nonlocal_prior._CHROMA", 0, ("colour",)),
    ("solvers.plug_and_play._NOISE_SIGMA", 0, ("bench",)),
    ("solvers.plug_and_play._FULL_NOISE_SIGMA", 1e9, ("full",)),
    ("solvers.plug_and_play._FULL_LAST_SIGMA", 0.09, ("full",)),
    ("solvers.plug_and_play._ERROR_VARIANCE", 1, ("bench",)),
    ("solvers.plug_and_play._RINGING", 0, ("bench",)),
    ("solvers.tv._HUBER", 0, ("exact tv",)),
    ("solvers.tv._POWER", 0, ("tv",)),
)


@cache
def baseline(work):
    return WORK[work]()


def scores_without(term, value, works):
    with patch(f"recovery.{term}", value):
        return [WORK[work]() for work in works]


def in_fresh_process(term, value, works):
    """numba freezes constants into its cache, so the process gets an empty one."""
    with (
        tempfile.TemporaryDirectory() as empty,
        patch.dict(os.environ, NUMBA_CACHE_DIR=empty),
        ProcessPoolExecutor(1, get_context("spawn")) as fresh,
    ):
        return fresh.submit(scores_without, term, value, works).result()


def main(*words):
    for term, value, works in TERMS:
        if not words or any(word in term for word in words):
            run = in_fresh_process if "pattern_search" in term else scores_without
            pairs = zip(works, run(term, value, works), strict=True)
            print(f"{term}: " + ", ".join(f"{baseline(w) - s:+.2f} {w}" for w, s in pairs), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
