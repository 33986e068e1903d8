"""The chain of physical effects. Each effect enrols itself with its place along the light's path."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np

from devices.arrays import Array
from devices.queries import hashing
from devices.rig import Rig


@dataclass(frozen=True)
class Exposures:
    """What an effect may know about a stretch of readings, which have the shape (count, detectors)."""

    rig: Rig
    seed: int
    first: int  # how many exposures came before
    seconds: Array  # the clock at each reading, (count, 1)
    all_on: Array  # each reading's signal had its frame been all on, (count, detectors)
    reference: float  # the all-on signal that the rig's shares refer to
    memory: dict[str, Array]  # what an effect carries from one stretch to the next

    def uniform(self, label: str) -> Array:
        """Random numbers tied to the exposures' numbers, so they don't depend on how frames are batched."""
        return hashing.uniform(hashing.derive(self.seed, label), self._counters())

    def normal(self, label: str) -> Array:
        return hashing.normal(hashing.derive(self.seed, label), self._counters())

    def _counters(self) -> Array:
        count, detectors = self.all_on.shape
        return np.arange(self.first * detectors, (self.first + count) * detectors).reshape(count, detectors)


SceneEffect = Callable[[Array, Rig, int], Array]
ReadingEffect = Callable[[Array, Exposures], Array]
Effect = TypeVar("Effect")

_SCENE_EFFECTS: dict[int, SceneEffect] = {}
_READING_EFFECTS: dict[int, ReadingEffect] = {}


def on_scene(place: int) -> Callable[[SceneEffect], SceneEffect]:
    """Enrol `effect(picture, rig, seed)`, which changes what the modulator sees. Low places act first."""
    return lambda effect: _enrolled(_SCENE_EFFECTS, place, effect)


def on_readings(place: int) -> Callable[[ReadingEffect], ReadingEffect]:
    """Enrol `effect(readings, exposures)`, which changes what the detector gives. Low places act first."""
    return lambda effect: _enrolled(_READING_EFFECTS, place, effect)


def scene_as_seen(picture: Array, rig: Rig, seed: int) -> Array:
    _load_effects()
    for _, effect in sorted(_SCENE_EFFECTS.items()):
        picture = effect(picture, rig, seed)
    return picture


def readings_as_taken(light: Array, exposures: Exposures) -> Array:
    _load_effects()
    for _, effect in sorted(_READING_EFFECTS.items()):
        light = effect(light, exposures)
    return light


def _enrolled(chain: dict[int, Effect], place: int, effect: Effect) -> Effect:
    if chain.setdefault(place, effect) is not effect:
        raise ValueError(f"Two effects claim place {place} in the chain.")
    return effect


@cache
def _load_effects() -> None:
    package = importlib.import_module("devices.simulation.effects")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
