"""`spots` and `auto` on sparse scenes, against fixed random patterns with OMP, and against bisection.

Run `python -m benchmarks.sparse [--trials N] [--seed FIRST] [signals] [points] [stars]`.
"""

import argparse

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.photographs import on_off_camera
from devices import FunctionCamera
from devices.queries.walsh import Walsh
from simulator import acquire

PIXELS, POINTS, EPSILON = 1 << 20, 32, 0.1
# Head-to-tail energy, and about how many fixed random patterns OMP needs there.
RATIOS = {1000: 500, 10: 600, 1: 2000}


def signal_in_tail(rng, ratio, pixels=PIXELS, count=POINTS):
    """Entries of size 1 to 2 and either sign in a Gaussian tail. Returns the signal and the tail's norm."""
    places, signal = rng.choice(pixels, count, replace=False), rng.normal(size=pixels)
    head = rng.uniform(1, 2, count) * rng.choice([-1, 1], count)
    tail = np.sqrt(head @ head / ratio)
    signal[places] = 0
    signal *= tail / np.linalg.norm(signal)
    signal[places] = head
    return signal, tail


def points_of_light(rng, shape, count):
    scene = np.zeros(shape)
    scene.flat[rng.choice(scene.size, count, replace=False)] = rng.uniform(0.2, 1, count)
    return scene


def matching_pursuit(signal, patterns, rng):
    """Orthogonal matching pursuit for POINTS steps, on random rows of a shuffled Hadamard matrix."""
    queries = Walsh(
        signal.shape, rng.choice(signal.size, patterns, replace=False), int(rng.integers(1 << 30))
    )
    left = readings = queries.apply(signal)
    support = []
    for _ in range(POINTS):
        support.append(np.abs(queries.adjoint(left)).argmax())
        columns = 1.0 - 2 * (np.bitwise_count(queries.rows[:, None] & queries.columns[support]) & 1)
        sizes = np.linalg.lstsq(columns, readings)[0]
        left = readings - columns @ sizes
    return np.bincount(support, sizes, signal.size)


def bisection(scene, noise, rng):
    """Halve every lit stretch of the flat scene, one exposure each. Returns the estimate and the cost."""
    light = np.concatenate([[0], scene.ravel().cumsum()])
    estimate, exposures = np.zeros(scene.size), 1
    stretches = [(0, scene.size, light[-1] + noise * rng.normal())]
    while stretches:
        low, high, total = stretches.pop()
        if high - low == 1:
            estimate[low] = total
            continue
        middle, exposures = (low + high) // 2, exposures + 1
        first = light[middle] - light[low] + noise * rng.normal()
        stretches += [part for part in ((low, middle, first), (middle, high, total - first)) if part[2] > 0.1]
    return estimate, exposures


def report(label, trials):
    """Print the means of (success, exposures[, rounds, thinking]) over the trials."""
    means = np.mean(trials, axis=0)
    line = f"{label:34} {means[0]:4.0%} succeed, {means[1]:6.0f} exposures"
    print(
        line + (f", {means[2]:3.0f} rounds, {means[3]:.1f} s thinking" if len(means) > 2 else ""), flush=True
    )


def costs(result):
    return result.cost.exposures, result.cost.rounds, result.cost.thinking


def signals(seeds):
    for ratio, patterns in RATIOS.items():
        ours, theirs = [], []
        for seed in seeds:
            rng = np.random.default_rng([seed, ratio])
            signal, tail = signal_in_tail(rng, ratio)
            camera = FunctionCamera(signal.dot, PIXELS, levels=None, noise=0.0)
            result = acquire(camera, "spots", seed=seed, k=POINTS, epsilon=EPSILON)
            bound = (1 + EPSILON) * tail
            ours.append((np.linalg.norm(result.image - signal) <= bound, *costs(result)))
            theirs.append(
                (np.linalg.norm(matching_pursuit(signal, patterns, rng) - signal) <= bound, patterns)
            )
        report(f"head/tail {ratio}: spots", ours)
        report(f"head/tail {ratio}: random + OMP", theirs)


def points(seeds):
    ours, theirs = [], []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        scene = points_of_light(rng, (1024, 1024), POINTS)
        result = acquire(on_off_camera(scene, 1e-4, seed), "spots", seed=seed)
        estimate, exposures = bisection(scene, 1e-4 * scene.sum(), rng)
        found = [scene.flat[np.argsort(each, axis=None)[-POINTS:]].all() for each in (result.image, estimate)]
        ours.append((found[0], *costs(result)))
        theirs.append((found[1], exposures))
    report("points of light: spots", ours)
    report("points of light: bisection", theirs)


def stars(seeds):
    ours, errors = [], []
    for seed in seeds:
        blurred = gaussian_filter(points_of_light(np.random.default_rng(seed), (512, 512), 20), 1)
        scene = blurred + blurred.mean()
        result = acquire(on_off_camera(scene, 1e-5, seed), "auto", "1%", seed)
        errors.append(np.linalg.norm(result.image - scene) / np.linalg.norm(blurred))
        ours.append((errors[-1] <= 0.1, *costs(result)))
    report("blurred stars: auto", ours)
    print(f"error over the stars' norm: mean {np.mean(errors):.4f}, worst {max(errors):.4f}")


PARTS = {"signals": signals, "points": points, "stars": stars}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000, help="the first trial's")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    for part in arguments.parts or PARTS:
        PARTS[part](range(arguments.seed, arguments.seed + arguments.trials))
