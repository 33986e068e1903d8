"""Kills scans at random moments, and counts the frames that resuming shows again.

    python -m benchmarks.kills

Each scan drives the emulator through the real driver, and frames are counted at the emulator's modulator. It
is killed and resumed again and again, and its picture must equal that of a scan that was left alone.
"""

import contextlib
import multiprocessing
import random
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices import open_device
from devices.hardware.emulation.boards import FramedBoard
from devices.hardware.emulation.emulator import Emulator
from devices.hardware.emulation.optics import Optics
from devices.hardware.emulation.ports import LocalPort
from devices.rig import Rig
from scenes import load_scene
from simulator import acquire
from simulator.runs.reading import read_run

SCANS = 5
KILLS_EACH = 10
CASES = (("auto", 100, 400), ("hadamard", 100, 400), ("hadamard", 1000, 4000))


class PacedOptics(Optics):
    """Takes real time over each frame, and counts them."""

    shown = 0
    frame_seconds = 0.0

    def _detect(self, light: np.ndarray, lit: list[int]) -> np.ndarray:
        self.shown += len(light)
        time.sleep(len(light) * self.frame_seconds)
        return super()._detect(light, lit)


@dataclass
class Outcome:
    kills: int = 0
    most_repeated: int = 0
    same_picture: bool = False


@contextlib.contextmanager
def emulated(optics: Optics) -> Iterator[str]:
    with contextlib.closing(LocalPort()) as port:
        emulator = Emulator(FramedBoard(optics), port)
        serving = threading.Thread(target=emulator.serve)
        serving.start()
        try:
            yield port.name
        finally:
            emulator.stopped.set()
            serving.join()


def take(port: str, folder: Path, method: str, budget: int) -> np.ndarray:
    options = {} if method == "auto" else {"solver": "linear"}
    with open_device(port) as camera:
        resume = (folder / "run.sqlite").exists()
        return acquire(camera, method, budget, out=folder, resume=resume, **options).image


def killed_and_resumed(folder: Path, method: str, rate: int, budget: int, kills: int, seed: int) -> Outcome:
    outcome, run, chance = Outcome(), folder / "killed", random.Random(seed)
    optics = PacedOptics(load_scene("camera", size=32 if budget <= 1024 else 64), Rig(dark=0.01))
    with emulated(optics) as port:
        whole = take(port, folder / "whole", method, budget)
        optics.frame_seconds, saved = 1 / rate, 0
        for moment in sorted(chance.sample(range(20, budget - 20), kills)):
            before = optics.shown
            scan = multiprocessing.get_context("spawn").Process(target=take, args=(port, run, method, budget))
            scan.start()
            while scan.is_alive() and optics.shown - before < max(1, moment - saved):
                time.sleep(0.002)
            time.sleep(chance.uniform(0, 0.02))
            outcome.kills += scan.is_alive()
            scan.kill()
            scan.join()
            time.sleep(0.3)  # the board still shows the frames that it was sent
            earlier, saved = saved, read_run(run).exposures
            outcome.most_repeated = max(outcome.most_repeated, optics.shown - before - (saved - earlier))
        optics.frame_seconds = 0
        outcome.same_picture = np.array_equal(take(port, run, method, budget), whole)
    return outcome


def main() -> None:
    print("| method | frames a second | kills | most frames shown twice | same picture |")
    print("|---" * 5 + "|")
    for method, rate, budget in CASES:
        outcomes = []
        for seed in range(SCANS):
            with tempfile.TemporaryDirectory() as folder:
                outcomes.append(killed_and_resumed(Path(folder), method, rate, budget, KILLS_EACH, seed))
        kills, repeated = sum(each.kills for each in outcomes), max(each.most_repeated for each in outcomes)
        same = sum(each.same_picture for each in outcomes)
        print(f"| `{method}` | {rate:,} | {kills} | {repeated} | {same} of {SCANS} scans |", flush=True)


if __name__ == "__main__":
    main()
