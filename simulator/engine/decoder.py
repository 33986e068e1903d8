"""Turns raw readings into answers: takes out offset, gain and drift, and keeps track of the noise."""

import copy

import numpy as np

from devices.arrays import Array
from devices.description import Description
from devices.queries.flat import Flat
from recovery.measurements import Answers
from simulator.engine.drift import drift_in
from simulator.engine.framing import Framing

# The all-on reading must stand this many standard deviations above the all-off one to count as seen.
_CLEAR_RESPONSE = 4


class Decoder:
    """Feed it every framing with its readings, in order. It learns from the all-off and all-on ones."""

    def __init__(self, camera: Description) -> None:
        self._camera = camera
        self._flats: dict[tuple[int, bool], Array] = {}
        # A stated variance, or the one that calibration measures; for a spectrometer, one for each channel.
        self._variance = np.full(camera.reading_shape, ((camera.noise or 0.0) / camera.gain) ** 2)

    def copy(self) -> "Decoder":
        """A decoder that can go on without changing this one."""
        twin = copy.copy(self)
        twin._flats = dict(self._flats)
        return twin

    @property
    def noise(self) -> float:
        """Standard deviation of one reading, in scene units."""
        return float(np.sqrt(self._variance.mean()))

    def knows_total(self, channel: int) -> bool:
        return (channel, True) in self._flats

    def warnings(self) -> list[str]:
        """What calibration found wrong. Signed weights mean a signed scene, whose total says nothing."""
        dark = [channel for channel, lit in self._flats if not lit and self.knows_total(channel)]
        if not dark or self._camera.levels is None:
            return []
        swings = np.array([self._flat(channel, True)[0] - self._flat(channel, False)[0] for channel in dark])
        if swings.max() > _CLEAR_RESPONSE * self.noise:
            return []
        if swings.min() < -_CLEAR_RESPONSE * self.noise:
            return [
                "Light lowers this detector's reading, so the picture is negative. "
                "`monopixel calibrate` writes a rig file that corrects it."
            ]
        return ["The detector doesn't see the patterns: all on reads the same as all off."]

    def calibrate(self, framing: Framing, readings: Array) -> None:
        """Take in calibration readings. Their scatter gives the noise where the camera doesn't state it."""
        self._keep_flat(framing, readings / self._camera.gain)
        freedom = sum(len(light) - 1 for light in self._flats.values())
        if self._camera.noise is None and freedom:
            scatter = sum(len(light) * (light - light[0]).var(axis=0) for light in self._flats.values())
            self._variance = np.asarray(scatter / freedom)

    def answers(self, framing: Framing, readings: Array) -> Answers:
        """The answers to as many of the queries as have all their readings."""
        light = readings / self._camera.gain
        channel = framing.queries.channel
        coefficients = framing.coefficients
        count = len(light) // framing.exposures_each
        shape = (count, len(coefficients), framing.repeats, *self._camera.reading_shape)
        planes = light[: count * framing.exposures_each].reshape(shape).mean(axis=2)
        values = np.moveaxis(planes, 1, -1) @ coefficients
        share = coefficients @ coefficients / framing.repeats
        if count and isinstance(framing.queries, Flat):
            self._keep_flat(framing, light)
            values[0], share = self._flat(channel, framing.queries.lit)

        total, total_share = self._flat(channel, True)
        offset, offset_share = self._flat(channel, False)
        offset_coefficient = -coefficients.sum() - framing.total_coefficient
        values += framing.total_coefficient * total + offset_coefficient * offset
        share += framing.total_coefficient**2 * total_share + offset_coefficient**2 * offset_share
        if count and framing.style == "shuffled":
            values -= np.apply_along_axis(drift_in, 0, values)
        values[framing.inverted(count)] *= -1
        return Answers(framing.queries, values, np.full(values.shape, share * self._variance), framing.shown)

    def _keep_flat(self, framing: Framing, light: Array) -> None:
        if isinstance(framing.queries, Flat) and len(light):
            key = (framing.queries.channel, framing.queries.lit)
            self._flats[key] = np.concatenate([self._flats.get(key, light[:0]), light])

    def _flat(self, channel: int, lit: bool) -> tuple[Array, float]:
        """The mean all-on or all-off light, and its variance as a share of one reading's."""
        light = self._flats.get((channel, lit))
        return (np.zeros(()), 0.0) if light is None else (light.mean(axis=0), 1 / len(light))
