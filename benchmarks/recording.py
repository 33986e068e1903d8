"""What the run file costs: its share of a simulated `auto` run, and its growth up to a million exposures.

python -m benchmarks.recording
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from devices import Camera, SimulatedCamera
from devices.description import Description
from scenes import load_scene
from simulator import acquire, load_run

TRIALS = 21
EXPOSURES = (10_000, 100_000, 1_000_000)


class OneAtATime(Camera):
    """The run file's worst case: readings come singly, as from a physical camera, but take no time."""

    def _expose(self, frame: np.ndarray, channel: int) -> float:
        return 1.0

    def _expose_round(self, batches):
        yield from np.random.default_rng(0).random((sum(map(len, batches)), 1))


def seconds(camera: Camera, *settings: object, **options: object) -> float:
    began = time.perf_counter()
    acquire(camera, *settings, force=True, **options)
    return time.perf_counter() - began


def overhead(folder: Path) -> None:
    scene = load_scene("camera", size=128)
    for budget in ("10%", "25%"):
        trials = [
            [seconds(SimulatedCamera(scene), "auto", budget, out=out) for out in (None, folder)]
            for _ in range(TRIALS + 1)
        ]
        plain, recorded = np.transpose(trials[1:])
        low, middle, high = np.quantile(recorded / plain - 1, (0.25, 0.5, 0.75))
        print(f"auto, 128×128, {budget}: recording adds {middle:+.0%} (quartiles {low:+.0%} and {high:+.0%})")


def growth(folder: Path) -> None:
    print(f"{'for each exposure':22}{'exposures':>10}{'µs to scan':>12}{'µs to open':>12}{'bytes':>8}")
    for name in ("simulated", "one at a time"):
        for count in EXPOSURES:
            scene = load_scene("camera", size=round(count**0.5) + 1)
            camera = SimulatedCamera(scene) if name == "simulated" else OneAtATime(Description(scene.shape))
            scan = seconds(camera, "raster", count, solver="linear", out=folder)
            began = time.perf_counter()
            load_run(folder)
            opening, size = time.perf_counter() - began, (folder / "run.sqlite").stat().st_size
            times = f"{1e6 * scan / count:12.1f}{1e6 * opening / count:12.2f}"
            print(f"{name:22}{count:10,}{times}{size / count:8.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        overhead(Path(scratch))
        growth(Path(scratch))
