"""The Hadamard orders: what each scores on the photographs, and a picture of its first patterns."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.photographs import FILES, photograph
from devices import SimulatedCamera
from devices.queries.walsh import Walsh
from recovery.scans.orders import ORDERS, ordered_rows
from simulator import acquire
from simulator.scores import psnr

SHAPE, SHOWN = (16, 16), 14
PLOT = Path(__file__).parents[1] / "docs" / "images" / "orders.png"


def main():
    figure, panels = plt.subplots(len(ORDERS), SHOWN, figsize=(9, 3.7), layout="constrained")
    for order, row in zip(ORDERS, panels, strict=True):
        scores = [
            psnr(
                acquire(SimulatedCamera(scene, "binary"), "hadamard", "25%", order=order, solver="tv").image,
                scene,
            )
            for scene in map(photograph, FILES)
        ]
        print(f"{order}: {np.mean(scores):.2f} dB")
        patterns = Walsh(SHAPE, ordered_rows(SHAPE, order))
        for index, panel in enumerate(row):
            panel.imshow(patterns.render(index), cmap="gray", vmin=-1, vmax=1)
            panel.set(xticks=[], yticks=[])
        row[0].set_ylabel(order, rotation=0, ha="right", va="center")
    figure.savefig(PLOT, dpi=90)


if __name__ == "__main__":
    main()
