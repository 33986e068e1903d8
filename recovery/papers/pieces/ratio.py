"""Where the ratio b/a puts a dominant entry: Lemmas 3.1 and 3.2 of Indyk, Price and Woodruff.

Each pair of sums is ±x·(1, t) plus noise, where x is the entry and t, from -1 to 1, is the weight of its run
on a staircase. Several pairs with independent signs lie along one line, whose slope is t. Their scatter
measures the noise, and that says how many runs around b/a could hold the entry.
"""

import math
from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from devices.queries.sparse.views import part_start

# The window reaches this many standard deviations either side. A search that still loses its entry goes back.
_WINDOW = 2.75
# What was expected of the noise counts as much as this many fresh samples of it.
_PRIOR_SAMPLES = 2


@dataclass(frozen=True)
class Lead:
    """What is believed of a vector: the size of its largest entry, and the noise of a signed sum of it."""

    height: float
    noise: float


def window(
    a: Array, b: Array, length: int, reach: int, expected: Lead | None = None, detector: float = 0.0
) -> tuple[int, int, Lead]:
    """(start, stop, lead): the run of entries to keep, about half at most, and what to expect of it.

    Args:
        a, b: the answers to two or more pairs of `Ramps`, without the staircase and with it.
        length, reach: those of the ramps.
        expected: what was believed before these answers.
        detector: the part of the noise that doesn't shrink with the vector.
    """
    # In units of the staircase's root mean square, the other entries disturb a and b equally.
    unit = math.sqrt((reach + 1) / (3 * reach))
    b, steepest = b / unit, math.atan(1 / unit)
    scale = max(*np.abs(a), *np.abs(b), detector, expected.noise if expected else 0) or 1.0  # for the squares
    a, b = a / scale, b / scale
    angle = float(np.clip(math.atan2(2 * a @ b, a @ a - b @ b) / 2, -steepest, steepest))
    along = np.abs(a * math.cos(angle) + b * math.sin(angle))
    across = b * math.cos(angle) - a * math.sin(angle)

    scatter, samples = across @ across + len(a) * along.var(), 2 * len(a) - 2
    if expected:
        scatter, samples = scatter + _PRIOR_SAMPLES * (expected.noise / scale) ** 2, samples + _PRIOR_SAMPLES
    floor = detector / scale
    noise = max(math.sqrt(scatter / samples), floor)

    doubt = math.asin(min(1, _WINDOW * noise / (math.sqrt(along @ along) or 1.0)))
    low, high = unit * np.tan(np.clip([angle - doubt, angle + doubt], -steepest, steepest))
    if high - low > 1:
        low = np.clip(unit * math.tan(angle) - 0.5, -1, 0)
        high = low + 1
    runs = 2 * reach + 1
    start = min(part_start(round(low * reach) + reach, length, runs), length - 1)
    stop = max(part_start(round(high * reach) + reach + 1, length, runs), start + 1)

    noise_left = math.sqrt((noise**2 - floor**2) * (stop - start) / length + floor**2)
    return start, stop, Lead(scale * along.mean() * math.cos(angle), scale * noise_left)
