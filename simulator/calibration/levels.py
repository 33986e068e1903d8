"""What steady frames read: offset, range, noise, drift, linearity and the grey curve."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from devices.arrays import Array
from devices.rig import MAX_WAIT
from simulator.calibration.bench import Bench, Figure

_BLOCK = 16  # readings of one frame in a row; drift within them is too small to pass for noise
# 120 degrees of freedom give the noise to 6%, and 1,900 give it to 1.6%.
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 128
_GREY_POINTS = 18  # 17 intervals fall on whole levels of an 8-bit modulator
_CURVE_POINTS = 52  # a rig's curve is read with straight lines, which then miss gamma 2.2 by about 1e-4


@dataclass(frozen=True)
class Levels:
    """All off and all on, in reading units. `drift` is the share that their difference gains in an hour."""

    off: Figure
    on: Figure
    off_noise: Figure
    on_noise: Figure
    drift: Figure

    @property
    def swing(self) -> float:
        return self.on.value - self.off.value


def measure_levels(bench: Bench, period: float, seconds: float) -> Levels:
    """Alternate off and on, slowed down to last `seconds` on the camera's clock, so that drift can show."""
    exposures_each = 2 * (bench.guard + _BLOCK)
    blocks = bench.affordable(seconds, exposures_each, _FEWEST_BLOCKS, _MOST_BLOCKS)
    usual_wait = bench.camera.wait
    bench.camera.wait = float(np.clip(seconds / (blocks * exposures_each) - period, usual_wait, MAX_WAIT))
    try:
        readings, times = bench.hold([bench.off, bench.on] * blocks, _BLOCK)
    finally:
        bench.camera.wait = usual_wait
    off, on = readings[::2], readings[1::2]
    hours = (times[1::2].mean(axis=1) - times[0, 0]) / 3600
    drift = _relative_slope(hours, (on - off).mean(axis=1))
    return Levels(Figure.mean_of(off), Figure.mean_of(on), _noise(off), _noise(on), drift)


def measure_excess(bench: Bench, seconds: float) -> Figure:
    """By what share the two halves' signals add up to more than the whole's. It is 0 on a linear rig."""
    half = (np.arange(bench.on.size) < bench.on.size // 2).reshape(bench.on.shape).astype(float)
    off, first, second, on = _in_turn(bench, [bench.off, half, 1 - half, bench.on], seconds)
    return Figure.mean_of(first + second - on - off) / (on - off).mean()


def measure_grey_curve(bench: Bench, levels: int, seconds: float) -> tuple[float, ...] | None:
    """The light at evenly spaced frame values, from 0 to 1. None if it can't be told from a straight line."""
    values = np.rint(np.linspace(0, levels - 1, min(levels, _GREY_POINTS))) / (levels - 1)
    readings = _in_turn(bench, [value * bench.on for value in values], seconds)
    light = (readings - readings[0]) / (readings[-1] - readings[0]).mean()
    bends = (light - values[:, None] * light[-1])[1:-1]
    if not any((bend := Figure.mean_of(each)).seen and abs(bend.value) > 1e-6 for each in bends):
        return None
    rising = np.maximum.accumulate(light.mean(axis=1).clip(0, 1))
    curve = PchipInterpolator(values, rising)(np.linspace(0, 1, min(levels, _CURVE_POINTS)))
    return tuple(np.round(curve, 5).clip(0, 1).tolist())


def measure_darkened(bench: Bench, swing: float, seconds: float) -> Figure | None:
    """The reading with the frames' light taken away. None if the frames still get through."""
    off, on = _in_turn(bench, [bench.off, bench.on], seconds)
    left = Figure.mean_of(on - off)
    return None if left.seen and abs(left.value) > 0.01 * abs(swing) else Figure.mean_of(off)


def _in_turn(bench: Bench, frames: list[Array], seconds: float) -> Array:
    """Each frame's mean reading on each of several passes, as (frames, passes)."""
    count = 2 * bench.guard  # so that most of the time goes to readings that are kept
    passes = bench.affordable(seconds, len(frames) * (bench.guard + count), 6, max(6, 256 // count))
    readings, _ = bench.hold(frames * passes, count)
    return readings.mean(axis=1).reshape(passes, len(frames)).T


def _noise(blocks: Array) -> Figure:
    noise = math.sqrt((blocks - blocks[:, :1]).var(axis=1, ddof=1).mean())
    return Figure(noise, noise / math.sqrt(2 * (blocks.size - len(blocks))))


def _relative_slope(hours: Array, swings: Array) -> Figure:
    (slope, start), covariance = np.polyfit(hours, swings - swings[0], 1, cov=True)
    return Figure(float(slope), math.sqrt(covariance[0, 0])) / float(start + swings[0])
