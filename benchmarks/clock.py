"""Picture quality against wall-clock time on each shipped rig: modelled camera time plus real thinking."""

from pathlib import Path

import matplotlib.pyplot as plt
import msgspec
import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.photographs import photograph
from devices import SimulatedCamera
from devices.rig import load_rig
from simulator import acquire
from simulator.scores import psnr

FILES = ("camera.png", "astronaut.png", "chelsea.png")
BUDGETS = ("10%", "25%", "50%", "100%")
METHODS = {
    "auto": ("auto", {}),
    "auto, 4 rounds": ("auto", {"rounds": 4}),
    "hadamard": ("hadamard", {}),
    "hadamard, tv": ("hadamard", {"solver": "tv"}),
}
PLOT = Path(__file__).parents[1] / "docs" / "images" / "clock.png"


def point(rig, method, options, budget):
    """Mean (seconds, PSNR). Exact pictures count as 50 dB."""
    points = []
    for scene in map(photograph, FILES):
        result = acquire(SimulatedCamera(scene, rig), method, budget, **options)
        points.append((result.cost.seconds + result.cost.thinking, min(psnr(result.image, scene), 50)))
    return np.mean(points, axis=0)


def main():
    point("lab-dmd", "auto", {}, "10%")  # compiles
    figure, panels = plt.subplots(2, 3, figsize=(11, 6.4), layout="constrained")
    for name, panel in zip(
        ("lab-dmd", "projector", "led-matrix", "binary", "ideal"), panels.flat, strict=False
    ):
        lines = {label: (load_rig(name), *method) for label, method in METHODS.items()}
        if name == "lab-dmd":
            stored = msgspec.structs.replace(load_rig(name), bandwidth=None)
            lines["hadamard, tv, stored on the DMD"] = (stored, *METHODS["hadamard, tv"])
        for label, line in lines.items():
            points = np.array([point(*line, budget) for budget in BUDGETS])
            panel.semilogx(*points.T, "o-", label=label)
            print(
                f"{name}, {label}: " + "; ".join(f"{db:.1f} dB in {s:.3g} s" for s, db in points), flush=True
            )
        panel.set(title=name, xlabel="seconds", ylabel="PSNR, dB")
        panel.xaxis.set(
            major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}", minor_formatter=NullFormatter()
        )
        panel.tick_params(labelsize=8)
        panel.grid(alpha=0.3)
    key = panels.flat[-1]
    key.axis("off")
    key.legend(
        *panels.flat[0].get_legend_handles_labels(), loc="center", title=f"Budgets: {', '.join(BUDGETS)}"
    )
    figure.savefig(PLOT, dpi=90)


if __name__ == "__main__":
    main()
