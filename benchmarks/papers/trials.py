"""One trial of a paper's method against its own guarantee. The benchmarks and the tests share it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from devices import SimulatedCamera
from devices.arrays import Array
from scenes.sparse_signals import sparse_signal
from simulator import acquire
from simulator.engine.result import Result

# Errors below this are floating-point rounding, beside entries of about 1.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Scheme:
    """A k-sparse method, and the norm of its guarantee. `linf` measures the tail in that norm."""

    method: str
    p: float = 2

    def __str__(self) -> str:
        return f"{self.method}, p = {self.p:g}" if self.method in ("two-round", "lp") else self.method

    def options(self, k: int, epsilon: float) -> dict[str, Any]:
        if self.method == "linf":
            return {"k": k}
        return {"k": k, "epsilon": epsilon} | ({"p": self.p} if self.method in ("two-round", "lp") else {})

    def signal(self, n: int, k: int, epsilon: float, tail: str, margin: float, seed: int) -> Array:
        """A signal whose head is `margin` times as strong as the weakest on which all zeros would fail."""
        weakest = 1 if self.method == "linf" else ((1 + epsilon) ** self.p - 1) ** (1 / self.p)
        return sparse_signal(n, k, tail, seed=seed, strength=margin * weakest, p=self.p)

    def holds(self, signal: Array, estimate: Array, k: int, epsilon: float) -> bool:
        tail = np.linalg.norm(np.sort(np.abs(signal), axis=None)[:-k], self.p)
        errors = np.abs(signal - estimate).ravel()
        errors[errors < _ROUNDING] = 0
        if self.method == "linf":
            return bool(errors.max() <= tail / np.sqrt(k))
        return bool(np.linalg.norm(errors, self.p) <= (1 + epsilon) * tail)

    def trial(
        self, n: int, k: int, epsilon: float, tail: str, margin: float, seed: int
    ) -> tuple[bool, Result]:
        """Whether the guarantee held on the ideal rig, and the result."""
        signal = self.signal(n, k, epsilon, tail, margin, seed)
        if self.holds(signal, np.zeros(n), k, epsilon):
            raise ValueError(f"All zeros would pass on this {tail} signal, so it tests nothing.")
        result = acquire(SimulatedCamera(signal, "ideal"), self.method, seed=seed, **self.options(k, epsilon))
        return self.holds(signal, result.image, k, epsilon), result


SCHEMES = (
    Scheme("count-sketch"),
    Scheme("count-sketch-l1", 1),
    Scheme("two-round"),
    Scheme("two-round", 1),
    Scheme("loglog"),
    Scheme("small-eps"),
    Scheme("linf"),
    Scheme("few-rounds"),
    Scheme("lp", 0.5),
    Scheme("lp", 1),
    Scheme("lp", 1.5),
)


def uneven_channels(n: int, counts: list[int], tail: str, strength: float, seed: int) -> Array:
    """(n, channels), with `counts` large entries, equal tails, and ‖heads‖₁ / ‖tails‖₁ = `strength`.

    One full channel among sparse ones is the hard instance of Andoni et al., Theorem 1.3.
    """
    mean = np.mean(counts)
    columns = [
        sparse_signal(n, count, tail, seed=seed * len(counts) + j, strength=strength * count / mean, p=1)
        for j, count in enumerate(counts)
    ]
    return np.stack(columns, axis=-1)


def batch_holds(matrix: Array, estimate: Array, k: int, factor: float) -> bool:
    """Whether ‖Â - A‖₁ ≤ `factor` · ω."""
    return Scheme("batch", 1).holds(matrix, estimate, k * matrix.shape[-1], factor - 1)


def queries_by_channel(result: Result) -> Array:
    answers = result.measurements.answers
    return np.bincount([each.queries.channel for each in answers], [len(each) for each in answers])
