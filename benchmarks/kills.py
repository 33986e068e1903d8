"""Kills scans at random moments, and counts the frames that resuming shows again.

    python -m benchmarks.kills

The camera is a function that waits out its frame time and logs each frame before it answers. A scan is killed
and resumed again and again; its picture must equal that of a scan that was left alone.
"""

import multiprocessing
import random
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices import FunctionCamera
from scenes import load_scene
from simulator import Result, acquire
from simulator.runs.reading import read_run

SCANS = 5
KILLS_EACH = 10
CASES = (("auto", 100), ("hadamard", 100), ("hadamard", 2000))


@dataclass
class Outcome:
    kills: int = 0
    most_repeated: int = 0
    same_picture: bool = False


def exposures_at(rate: int) -> int:
    return 240 if rate <= 100 else 4000


def take(folder: Path, method: str, rate: int, paced: bool = True) -> Result:
    scene = load_scene("camera", size=32 if rate <= 100 else 64)
    folder.mkdir(exist_ok=True)
    with (folder / "shown").open("ab", buffering=0) as log:

        def measure(frame: np.ndarray) -> float:
            log.write(b".")
            time.sleep(paced / rate)
            return float((frame * scene).sum()) + 5

        options = {} if method == "auto" else {"solver": "linear"}
        camera, resume = FunctionCamera(measure, scene.shape), (folder / "run.sqlite").exists()
        return acquire(camera, method, exposures_at(rate), out=folder, resume=resume, **options)


def killed_and_resumed(folder: Path, method: str, rate: int, kills: int, chance: random.Random) -> Outcome:
    outcome, run = Outcome(), folder / "killed"

    def shown() -> int:
        return (run / "shown").stat().st_size if (run / "shown").exists() else 0

    saved = 0
    for moment in sorted(chance.sample(range(1, exposures_at(rate)), kills)):
        before = shown()
        scan = multiprocessing.get_context("spawn").Process(target=take, args=(run, method, rate))
        scan.start()
        while scan.is_alive() and shown() - before < max(1, moment - saved):
            time.sleep(0.001)
        time.sleep(chance.uniform(0, 0.02))
        scan.kill()
        scan.join()
        earlier, saved = saved, read_run(run).exposures
        outcome.kills += 1
        outcome.most_repeated = max(outcome.most_repeated, shown() - before - (saved - earlier))
    pictures = [take(each, method, rate, paced=False).image for each in (run, folder / "whole")]
    outcome.same_picture = np.array_equal(*pictures)
    return outcome


def main() -> None:
    chance = random.Random(0)
    print(f"{'method':10}{'frames/s':>9}{'kills':>7}{'most frames repeated':>22}{'same picture':>14}")
    for method, rate in CASES:
        outcomes = []
        for _ in range(SCANS):
            with tempfile.TemporaryDirectory() as folder:
                outcomes.append(killed_and_resumed(Path(folder), method, rate, KILLS_EACH, chance))
        kills, repeated = sum(each.kills for each in outcomes), max(each.most_repeated for each in outcomes)
        same = f"{sum(each.same_picture for each in outcomes)} of {SCANS}"
        print(f"{method:10}{rate:9,}{kills:7}{repeated:22}{same:>14}", flush=True)


if __name__ == "__main__":
    main()
