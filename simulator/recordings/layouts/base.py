"""What every layout can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from devices.arrays import Array, Shape
from devices.queries.base import Queries
from recovery.measurements import Answers


@dataclass(frozen=True)
class Decoded:
    """A recording's answers, and what was assumed to get them."""

    answers: tuple[Answers, ...]
    notes: tuple[str, ...] = ()


class Layout(ABC):
    """A full scan's patterns, in the order of their values: readings, or the differences of pairs."""

    shape: Shape

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def decode(self, values: Array, offset: float | None) -> Decoded:
        """The answers that the scan's first `values` give, less an `offset` that is estimated if None."""

    def in_step(self, shifted: Sequence[Array]) -> int:
        """Which of these shifts of the values is in step with the patterns."""
        return max(range(len(shifted)), key=lambda lag: self.alignment(shifted[lag]))

    def alignment(self, values: Array) -> float:
        """A score that is highest where `values` are in step with the patterns."""
        raise ValueError("These patterns don't reveal the lag. Give it as a number of frames: --lag N.")


def answers_with(noise: float, queries: Queries, values: Array) -> Answers:
    return Answers(queries, values, np.full(len(values), noise**2))


def offset_notes(offset: float) -> tuple[str, ...]:
    if not offset:
        return ()
    return (f"An estimated offset of {offset:.4g} was taken off every value; --offset sets another.",)
