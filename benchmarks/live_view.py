"""How much the live window slows a scan. With no screen: `xvfb-run python -m benchmarks.live_view`."""

import statistics
import time
from contextlib import nullcontext

from devices import FunctionCamera
from devices.arrays import Array
from scenes import load_scene
from simulator.acquisition import scan
from simulator.live.viewfinder import Viewfinder

_PAIRS = 5
_EXPOSURE_SECONDS = 0.002


def _seconds(live: bool) -> float:
    scene = load_scene("camera")

    def measure(frame: Array) -> float:
        time.sleep(_EXPOSURE_SECONDS)
        return (frame * scene).sum()

    camera = FunctionCamera(measure, scene.shape, noise=0.0)
    with Viewfinder("benchmark") if live else nullcontext() as window:
        began = time.perf_counter()
        scan(camera, "auto", {}, budget="10%", watchers=[window] if window else [])
        return time.perf_counter() - began


def main() -> None:
    _seconds(live=True)  # warm-up
    ratios = [_seconds(live=True) / _seconds(live=False) for _ in range(_PAIRS)]
    print("auto, 128×128, 10%, 500 exposures a second: time with the window / time without")
    print(f"median {statistics.median(ratios):.2f}, range {min(ratios):.2f} to {max(ratios):.2f}")


if __name__ == "__main__":
    main()
