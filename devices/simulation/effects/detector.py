"""What the detector and its electronics do to the light."""

import math

import numpy as np

from devices.arrays import Array
from devices.simulation.chain import Exposures, on_readings


@on_readings(60)
def settling(signal: Array, exposures: Exposures) -> Array:
    """A first-order detector: exp(-`dwell` / `settling`) of each reading stays for the next."""
    rig = exposures.rig
    if not (rig.settling and rig.dwell):
        return signal
    kept = math.exp(-rig.dwell / rig.settling)
    settled = (1 - kept) * signal
    settled[0] += kept * exposures.memory.get("settling", 0.0)
    # The recursion s[i] += kept·s[i-1], in doubling strides.
    stride = 1
    while stride < len(settled) and kept > 1e-18:
        settled[stride:] += kept * settled[:-stride]
        stride, kept = 2 * stride, kept**2
    exposures.memory["settling"] = settled[-1].copy()
    return settled


@on_readings(70)
def lag(signal: Array, exposures: Exposures) -> Array:
    """Each reading belongs to the frame shown `lag` exposures earlier."""
    if not (frames := exposures.rig.lag):
        return signal
    queue = np.concatenate([exposures.memory.get("lag", np.zeros((frames, signal.shape[1]))), signal])
    exposures.memory["lag"] = queue[-frames:]
    return queue[:-frames]


@on_readings(80)
def read_noise(signal: Array, exposures: Exposures) -> Array:
    """The `dark` level, and Gaussian `noise` that doesn't shrink with the pattern."""
    rig = exposures.rig
    noise = rig.noise * exposures.normal("read noise") if rig.noise else 0.0
    return signal + (rig.dark + noise) * exposures.reference


@on_readings(90)
def saturation(signal: Array, exposures: Exposures) -> Array:
    """Readings stop at ±`full_scale`."""
    if exposures.rig.full_scale is None:
        return signal
    top = exposures.rig.full_scale * exposures.reference
    exposures.memory["saturated"] = np.abs(signal).max(axis=1) >= top
    return np.clip(signal, -top, top)


@on_readings(100)
def adc_steps(signal: Array, exposures: Exposures) -> Array:
    """Readings are rounded to the `adc_bits` steps between zero and `full_scale`."""
    rig = exposures.rig
    if rig.adc_bits is None or rig.full_scale is None:
        return signal
    step = rig.full_scale * exposures.reference / (2**rig.adc_bits - 1)
    return np.rint(signal / step) * step
