"""What a scan believes between rounds: the picture so far, and how noisy the next answers will be."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from devices.arrays import Array
from devices.description import Description
from recovery.adaptive.prior import prior_fields
from recovery.adaptive.resolution import resolution_of, resolved_coefficients
from recovery.adaptive.stripes import Stripes, stripes_of
from recovery.measurements import Measurements, in_working_units
from recovery.noise import NoiseModel
from recovery.solvers.nonlocal_prior import NETWORK_SHARE, nonlocal_denoiser
from recovery.solvers.plug_and_play import admm
from recovery.solvers.scale import ImageScale, mixed, principal_components
from recovery.solvers.steps.fidelity import DataFidelity
from recovery.solvers.tuning import Tuning
from recovery.solvers.tv import minimise_variation

# Each round takes a few steps of the `nonlocal` solver from the last picture, and from this σ, in contrasts.
_STEPS = 3
_FIRST_SIGMA = 0.3
_TV_ITERATIONS = 40
# Exact readings of this share of the pixels steer as well by a plainer picture, which is quicker.
_PLAIN_COVERAGE = 0.1


@dataclass(frozen=True, eq=False)
class Belief:
    """All in units of the picture's contrast.

    Attributes:
        known: the measurements.
        stack: the picture so far, (channels, height, width).
        inside: the pixels that can be lit.
        noise: the variance of a ±1 pattern's answer, given the light of its frame.
        contrast: the unit, in scene units.
        forecasts: what each set of queries was expected to read, in scene units. None for the first look.
    """

    known: Measurements
    stack: Array
    inside: Array
    noise: NoiseModel
    contrast: float
    forecasts: tuple[Array | None, ...]

    @classmethod
    def of(cls, known: Measurements, noise: NoiseModel, before: "Belief | None") -> "Belief":
        working, unit = in_working_units(known)
        data = DataFidelity(working)
        scale = ImageScale.of(data)
        start = before.stack * np.float32(before.contrast / unit) if before else None
        stack = _updated(data, scale, start, turn=len(known.answers))
        contrast = unit * scale.contrast
        return cls(
            in_working_units(known, contrast)[0],
            stack / np.float32(scale.contrast),
            data.inside,
            replace(noise, read=noise.read / contrast**2, photon=noise.photon / contrast),
            contrast,
            before.forecast(known) if before else (None,) * len(known.answers),
        )

    def forecast(self, later: Measurements) -> tuple[Array | None, ...]:
        """`forecasts`, and this picture's for the queries that have been answered since."""
        image = self.contrast * np.moveaxis(self.stack, 0, -1).reshape(later.image_shape)
        new = later.answers[len(self.forecasts) :]
        return *self.forecasts, *(replace(later, answers=(each,)).apply(image) for each in new)

    @property
    def misses(self) -> Measurements:
        """The measurements less their forecasts: the innovations. Zero where nothing was forecast."""
        answers = (
            replace(
                each, values=0 * each.values if expected is None else each.values - expected / self.contrast
            )
            for each, expected in zip(self.known.answers, self.forecasts, strict=True)
        )
        return replace(self.known, answers=tuple(answers))

    @cached_property
    def total(self) -> float:
        """The light of a frame that is all on, in a typical channel."""
        return float(np.maximum(self.stack, 0)[:, self.inside].sum()) / len(self.stack)

    def resolution(self, more: int) -> float:
        """The finest detail that will be resolved after `more` queries, in pixels."""
        pixels, readings = int(self.inside.sum()), (len(self.known) + more) / len(self.stack)
        noise = float(self.noise.variance(self.total / 2)) ** 0.5
        coefficients = resolved_coefficients(pixels, readings, 1.0, noise)
        return resolution_of(pixels, coefficients, 1 + (min(self.inside.shape) > 1))

    def prior(self, channels: Array | slice, resolution: float) -> tuple[Array, list[Stripes]]:
        """The fields of the edges' model and the stripes, for these channels' strongest component."""
        stack = self.stack[channels]
        picture = mixed(principal_components(stack)[0][:1], stack)[0] / len(stack) ** 0.5
        fields = prior_fields(picture, resolution, self.inside)
        return fields, stripes_of(picture, float(np.mean(fields[0, self.inside] ** 2)), resolution)


def _updated(data: DataFidelity, scale: ImageScale, last: Array | None, turn: int) -> Array:
    """A few steps of the solver from the `last` picture."""
    plain = not data.noise and data.coverage >= _PLAIN_COVERAGE
    if plain or last is None:
        last = minimise_variation(data, scale, last, Tuning(iterations=_TV_ITERATIONS))
    denoise = nonlocal_denoiser(0 if plain else NETWORK_SHARE, first_turn=turn)
    return admm(data, scale, last, denoise, Tuning(iterations=_STEPS - plain), _FIRST_SIGMA)


def is_bipolar(camera: Description) -> bool:
    """Whether patterns are shown as ±1. Otherwise as (1 + w) / 2, in one exposure."""
    return camera.levels is None or camera.pairs


def answer_noise(camera: Description, reading: NoiseModel, total: float) -> NoiseModel:
    """The noise of a ±1 pattern's answer, from that of one reading. `total` is the picture's."""
    if not is_bipolar(camera):  # (1 + w) / 2 carries half the signal
        return replace(reading, read=4 * reading.read, photon=4 * reading.photon)
    return NoiseModel((1 if camera.levels is None else 2) * float(reading.variance(abs(total) / 2)))
